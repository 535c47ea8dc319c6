// The chosen tour, or two side by side: trajectory, itinerary and totals.

// The rule of viewing.py.
const isFlagged = (row, { figure, side, limit }) => typeof row[figure] === "number" && side * (row[figure] - limit) > 0;

// Shows a figure, with a mark if it is beyond its caution's limit.
const marked = (figure, digits) => (value) => {
  const flagged = DATA.cautions.some((caution) => isFlagged({ [figure]: value }, caution));
  return flagged ? element("strong", { className: "flagged" }, `! ${value.toFixed(digits)}`) : fixed(digits)(value);
};

function angleColumn(title, figure, key, look = "") {
  return { title, unit: "deg", key, value: (row) => row[figure] ?? null, show: marked(figure, 1), look };
}

function cautionsOf(tour) {
  const flybys = tour.stops.filter((stop) => stop.body);
  return DATA.cautions.flatMap((caution) => {
    const orders = flybys.flatMap((stop, place) => (isFlagged(stop, caution) ? [place + 1] : []));
    return orders.length ? [`! Fly-by${orders.length > 1 ? "s" : ""} ${orders.join(", ")}: ${caution.words}`] : [];
  });
}

// A browser would break a line inside an option, after its dashes.
function cautionNote(text) {
  const parts = text.split(/(--[\w-]+)/).map((part, place) => (place % 2 ? element("span", {}, part) : part));
  return element("p", { className: "caution" }, ...parts);
}

// Columns on an asteroid's nature, less those that the catalogues never fill.
function natureColumns(bodyOf, look = "") {
  return [
    { title: "H", unit: "mag", key: "h_mag", field: "h", show: fixed(1), look },
    { title: "Diameter", unit: "km", key: "diameter_km", field: "diameter", show: fixed(1), look },
    { title: "Type", key: "spectral_type", field: "type", look: `text ${look}` },
    { title: "Orbit", unit: "U", key: "uncertainty", field: "uncertainty", show: marked("uncertainty", 0), look },
  ]
    .filter(({ field }) => RESULTS.some((result) => result.bodies.some((body) => body[field] || body[field] === 0)))
    .map((column) => {
      const value = (row) => bodyOf(row)?.[column.field] ?? null;
      return { ...column, value: (row) => (value(row) === "" ? null : value(row)) };
    });
}

// The lines of schedule.py.
function totalsOf(tour) {
  const against = (dv, limit) =>
    `${dv.toFixed(4)} km/s` + (limit === null ? "" : `, ${dv <= limit ? "within" : "over"} the budget of ${limit}`);
  const [maxTotal, maxOnboard] = tour.result.limits;
  const paid = tour.excess >= 0.00005 ? `, of which ${tour.excess.toFixed(4)} on board` : "";
  const launch = tour.c3 === null ? [] : [
    ["Launch v-infinity", `${(tour.launch + tour.excess).toFixed(4)} km/s${paid}`],
    ["Launcher's C3", `${tour.c3.toFixed(3)} km2/s2, at declination ${fixed(1)(tour.declination)} deg`],
  ];
  const spent = ["On-board delta-v", against(tour.onboard, maxOnboard)];
  return [
    ...(tour.result.rankedBy === "onboard" ? [spent, ...launch] : [...launch, spent]),
    ...(launch.length || maxTotal !== null ? [["Total", against(tour.total, maxTotal)]] : []),
    ...(tour.kepler === null ? [] : [["On fixed ellipses", `${tour.kepler.toFixed(4)} ${tour.result.unit}`]]),
    ["Propellant", `${grouped(Math.round(tour.propellant))} kg`],
  ];
}

function itinerary(tour, shared) {
  const columns = [
    { title: "#", value: (stop) => (stop.body ? tour.bodies.indexOf(stop.body) + 1 : null) },
    { title: "Date", value: (stop) => stop.epoch, show: isoDay, look: "text" },
    { title: "Event", value: (stop) => stop.name, look: "text name" },
    { title: "Impulse", unit: "km/s", value: (stop) => stop.impulse, show: fixed(4) },
    { title: "Speed", unit: "km/s", value: (stop) => stop.speed, show: fixed(2) },
    angleColumn("Elong.", "elongation"),
    angleColumn("Phase", "phase"),
    { title: "Sun", unit: "au", value: (stop) => stop.sun ?? null, show: fixed(2), look: "detail" },
    { title: "Earth", unit: "au", value: (stop) => stop.earth ?? null, show: fixed(2), look: "detail" },
    ...natureColumns((stop) => stop.body, "detail"),
  ];
  const headings = columns.map((column) => element("th", { className: column.look ?? "" }, ...heading(column)));
  const lines = tour.stops.map((stop) => {
    const className = shared.has(stop.body?.id) ? "shared" : "";
    return element("tr", { className }, ...columns.map((column) => cell(column, stop)));
  });
  const totals = totalsOf(tour).flatMap(([name, quantity]) => [element("dt", {}, name), element("dd", {}, quantity)]);
  const unflown = tour.unflown.map((stop) => `${stop.name} on ${isoDay(stop.epoch)}`).join(", ");
  const which = tour.through ? `the cheapest tour through ${tour.through.label}` : `tour ${tour.rank}`;
  return [
    element("h3", {}, `${tour.result.label}: ${which} (${tour.proven ? "proven" : "heuristic"})`),
    element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...lines)),
    element("dl", { className: "totals" }, ...totals),
    unflown && element("p", { className: "aside" }, `${DATA.notFlown}: ${unflown}.`),
    ...[...cautionsOf(tour), tour.result.dynamics].filter(Boolean).map(cautionNote),
  ];
}

function showTours(first, second) {
  const alike = second ? likeness(first, second) : { shared: new Set() };
  byId("chosen").hidden = false;
  byId("chosen").classList.toggle("comparing", Boolean(second));
  byId("second").hidden = byId("likeness").hidden = !second;
  byId("first").replaceChildren(...itinerary(first, alike.shared));
  if (second) {
    byId("second").replaceChildren(...itinerary(second, alike.shared));
    const extra = headline(second) - headline(first);
    byId("likeness").textContent =
      `The second tour costs ${Math.abs(extra).toFixed(4)} km/s ${extra < 0 ? "less" : "more"}${DATA.onboard ? " on board" : ""}. ` +
      `Asteroids in common, in bold: ${alike.shared.size}. Consecutive pairs in common: ${alike.pairs}. ` +
      `Similarity: ${Number(alike.score.toFixed(6))}. `;
    const onclick = () => choose(first, null);
    byId("likeness").append(element("button", { type: "button", className: "screen", onclick }, "Stop comparing"));
  }
  for (const draw of [drawSky, drawTimelines]) draw(second ? [first, second] : [first]);
}
