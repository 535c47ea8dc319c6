// The table of what a cruise passes.

const dayOrNull = (epoch) => (epoch === null ? null : isoDay(epoch));

const passTable = new PagedTable(
  "candidate",
  [
    { key: "id", value: (row) => row.body.id },
    { key: "name", value: (row) => row.body.name },
    { title: "Asteroid", value: (row) => row.body.label, look: "text name" },
    { title: "Date", key: "date", value: (row) => isoDay(row.body.epoch) },
    { title: "Distance", unit: "au", value: (row) => row.distance / DATA.au, show: fixed(4) },
    { key: "separation_km", value: (row) => row.distance },
    speedColumn("Speed", "speed_km_s", (row) => row.speed, 2),
    angleColumn("Elongation", "elongation", "solar_elongation_deg"),
    angleColumn("Phase", "phase", "approach_phase_deg"),
    ...natureColumns((row) => row.body),
    { ...speedColumn("Detour", "detour_dv_km_s", (row) => row.dv), show: (dv) => dv?.toFixed(4) ?? "none" },
    { title: "Leave", key: "leave_date", value: (row) => dayOrNull(row.leave) },
    { title: "Rejoin", key: "rejoin_date", value: (row) => dayOrNull(row.rejoin) },
    { key: "notice", value: (row) => row.result.notice },
  ],
  { pageSize: 15, sortBy: "detour_dv_km_s", decorate: () => {} },
);

function filterPasses() {
  const { passes } = RESULTS[byId("candidate-result").value];
  const wanted = namedBodies(byId("candidate-search").value);
  passTable.setRows(passes.filter((row) => !wanted.length || wanted.some((bodies) => bodies.has(row.body))), "");
}

// Results of one mission share their candidates.
RESULTS.forEach((result, value) => {
  if (result.passes && RESULTS.findIndex((other) => other.mission === result.mission) === value) {
    byId("candidate-result").append(element("option", { value }, result.label));
  }
});
byId("candidate-result").parentElement.hidden = !RESULTS[0].mission;
Object.assign(byId("candidate-filters"), { oninput: filterPasses, onsubmit: (event) => event.preventDefault() });
filterPasses();
