// The tables of tours and of prices, their filters, and the choice of tours to show.

const chosen = { first: null, second: null };

function choose(first, second) {
  Object.assign(chosen, { first, second: second === first ? null : second });
  showTours(chosen.first, chosen.second);
  tourTable.refresh();
  priceTable.refresh();
}

function chooseAndReveal(first, second) {
  choose(first, second);
  byId("chosen").scrollIntoView({ block: "nearest" });
}

function offer(line, tour) {
  if (!tour) return;
  line.tabIndex = 0;
  line.className = tour === chosen.first ? "first" : tour === chosen.second ? "second" : "";
  line.onclick = () => chooseAndReveal(tour, chosen.second);
  line.onkeydown = (event) => event.target === line && event.key === "Enter" && line.click();
}

function compareButton(tour) {
  const onclick = (event) => {
    event.stopPropagation();
    chooseAndReveal(chosen.first ?? tour, chosen.second === tour ? null : tour);
  };
  return tour ? element("button", { type: "button", onclick }, "Compare") : "";
}

// The columns that end both tables. The download has a column for each fly-by, as `castpath export` does.
function closingColumns(tourOf, downloaded) {
  const length = Math.max(...RESULTS.map((result) => result.asteroids));
  const ids = (row) => tourOf(row)?.bodies.map((body) => body.id).join(", ") ?? null;
  return [
    { title: "Asteroids in order", value: ids, look: "text list" },
    { title: "", value: tourOf, show: compareButton, look: "screen" },
    ...Array.from({ length }, (_, at) => ({ key: `id_${at + 1}`, value: (row) => tourOf(row)?.bodies[at]?.id })),
    ...downloaded,
    { key: "notice", value: (row) => row.result.notice },
  ];
}

const speedColumn = (title, key, value, digits = 4) => ({ title, unit: "km/s", key, value, show: fixed(digits) });
const yesOrNo = (flag) => (flag ? "yes" : "no");
const scienceColumn = {
  title: "Science",
  unit: "value",
  key: "science_value",
  value: (tour) => tour.value,
  show: (value) => value?.toLocaleString("en", { maximumSignificantDigits: 5 }) ?? "",
};

const keplerColumn = speedColumn("On fixed ellipses", "cost_kepler_km_s", (tour) => tour.kepler);
const groupColumns = DATA.groups.map((label, group) => {
  return { title: label, unit: "count", key: `group_${group + 1}`, value: (tour) => tour.groups[group], look: "screen" };
});

const TOTAL = LAUNCHED ? "Total" : undefined;
const GOES_ON = RESULTS.some((result) => result.tours.some((tour) => !tour.stops.at(-1).body));

// Where tours have routes of their own, these tell them apart.
const planetsOf = (tour) => tour.stops.filter((stop) => stop.role === "swing-by").map((stop) => stop.orbit);
const routeColumns = [
  { title: "Launch", key: "launch_date", value: (tour) => (tour.c3 === null ? null : isoDay(tour.stops[0].epoch)) },
  { title: "Swing-bys", key: "swingbys", value: (tour) => planetsOf(tour).join(", ") || "none", look: "text name" },
];

const tourTable = new PagedTable(
  "tour",
  [
    { title: "Result", key: "result", value: (tour) => tour.result.label, look: "text name" },
    { title: "Rank", key: "rank", value: (tour) => tour.rank },
    speedColumn(TOTAL, "dv_total_km_s", (tour) => tour.total),
    { key: "dv_launch_km_s", value: (tour) => tour.launch },
    speedColumn("On board", "dv_onboard_km_s", (tour) => tour.onboard),
    ...(RESULTS.some((result) => result.listed.kepler) ? [keplerColumn] : []),
    { key: "propellant_kg", value: (tour) => tour.propellant },
    speedColumn("Fastest fly-by", "max_speed_km_s", (tour) => tour.fastest, 2),
    angleColumn("Worst elong.", "elongation", "min_elongation_deg", "screen"),
    angleColumn("Worst phase", "phase", "max_phase_deg", "screen"),
    ...groupColumns,
    ...(RESULTS.some((result) => result.ownRoutes) ? routeColumns : []),
    { title: GOES_ON ? "Last asteroid" : "Ends", key: "last_date", value: (tour) => isoDay(tour.lastFlyby) },
    ...(RESULTS.some((result) => result.listed.value) ? [scienceColumn] : []),
    { title: "Feasible", key: "feasible", value: (tour) => tour.feasible, show: yesOrNo },
    { title: "Proven", key: "proven", value: (tour) => tour.proven, show: yesOrNo },
    ...closingColumns((tour) => tour, [
      { key: "dv_launch_excess_km_s", value: (tour) => tour.excess },
      { key: "launch_c3_km2_s2", value: (tour) => tour.c3 },
      { key: "launch_declination_deg", value: (tour) => tour.declination },
    ]),
  ],
  { pageSize: 10, sortBy: DATA.onboard ? "dv_onboard_km_s" : "dv_total_km_s", decorate: offer },
);

const priceTable = new PagedTable(
  "price",
  [
    { key: "id", value: (row) => row.body.id },
    { key: "name", value: (row) => row.body.name },
    { title: "Asteroid", value: (row) => row.body.label, look: "text name" },
    { title: "Fly-by", key: "date", value: (row) => isoDay(row.body.epoch) },
    ...natureColumns((row) => row.body),
    { ...speedColumn("Price", "price_km_s", (row) => row.price), show: (price) => price?.toFixed(4) ?? "none" },
    speedColumn(TOTAL, "dv_total_km_s", (row) => row.tour?.total ?? null),
    speedColumn("On board", undefined, (row) => row.tour?.onboard ?? null),
    { title: "Feasible", key: "feasible", value: (row) => Boolean(row.tour?.feasible), show: yesOrNo },
    ...closingColumns((row) => row.tour, [{ key: "dv_onboard_km_s", value: (row) => row.tour?.onboard }]),
  ],
  { pageSize: 15, sortBy: "price_km_s", decorate: (line, row) => offer(line, row.tour) },
);

// Of equal tours, the proven one comes first.
const ALL_TOURS = RESULTS.flatMap((result) => result.tours);
ALL_TOURS.sort((a, b) => headline(a) - headline(b) || b.proven - a.proven);

// Several results may find one tour. A copy that has a science value adds something, so it stays.
const seen = new Set();
for (const tour of ALL_TOURS) {
  const costs = [tour.total, tour.onboard].map(fixed(6));
  const key = [...costs, tour.lastFlyby, ...tour.bodies.map((body) => body.id)].join("\n");
  tour.repeat = seen.has(key) && tour.value === null;
  seen.add(key);
}
const REPEATS = ALL_TOURS.some((tour) => tour.repeat);

function filterTours() {
  const [search, without, result, cost, speed] = ["search", "without", "result", "max-total", "max-speed"].map(
    (id) => byId(id).value.trim(),
  );
  const [elongation, phase] = ["min-elongation", "max-phase"].map((id) => byId(id).value);
  const [wanted, unwanted] = [namedBodies(search), namedBodies(without)];
  const visits = (tour) => (bodies) => tour.bodies.some((body) => bodies.has(body));
  const unknown = wanted.some((bodies) => !bodies.size) ? ", which names something that is no candidate" : "";
  const filters = [
    [search, `with ${search}${unknown}`, (tour) => wanted.every(visits(tour))],
    [without, `without ${without}`, (tour) => !unwanted.some(visits(tour))],
    [result, `from ${RESULTS[result]?.label}`, (tour) => tour.result === RESULTS[result]],
    [cost, `up to ${cost} ${HEADLINE_UNIT}`, (tour) => headline(tour) <= Number(cost)],
    [speed, `fly-bys up to ${speed} km/s`, (tour) => tour.fastest <= Number(speed)],
    [elongation, `elongation at least ${elongation} deg`, (tour) => tour.elongation >= Number(elongation)],
    [phase, `phase up to ${phase} deg`, (tour) => tour.phase <= Number(phase)],
    ...DATA.groups.map((label, group) => {
      const least = byId(`group-${group + 1}`).value;
      return [least, `at least ${least} of ${label}`, (tour) => tour.groups[group] >= Number(least)];
    }),
    [byId("feasible").checked, "feasible", (tour) => tour.feasible],
    [REPEATS && !result && byId("once").checked, "each listed once", (tour) => !tour.repeat],
  ].filter(([active]) => active);
  const rows = ALL_TOURS.filter((tour) => filters.every(([, , passes]) => passes(tour)));
  tourTable.setRows(rows, filters.map(([, words]) => words).join("; "));
}

function filterPrices() {
  const result = RESULTS[byId("price-result").value];
  const wanted = namedBodies(byId("price-search").value);
  const rows = result.priced.filter((row) => !wanted.length || wanted.some((bodies) => bodies.has(row.body)));
  priceTable.setRows(rows, `candidates of ${result.label}`);
}

RESULTS.forEach((result, value) => {
  byId("result").append(element("option", { value }, result.label));
  if (result.priced) byId("price-result").append(element("option", { value }, result.label));
});
for (const [id, filter] of [["filters", filterTours], ["price-filters", filterPrices]]) {
  Object.assign(byId(id), { oninput: filter, onsubmit: (event) => event.preventDefault() });
}
filterTours();
if (RESULTS.some((result) => result.priced)) filterPrices();
if (DATA.best !== null) choose(RESULTS[DATA.best].tours[0], null);
