// The chosen tour, or two side by side: trajectory, itinerary and totals.

// Columns on an asteroid's nature, less those that the catalogues never fill.
function natureColumns(bodyOf, look = "") {
  return [
    { title: "H", unit: "mag", key: "h_mag", field: "h", show: fixed(1), look },
    { title: "Diameter", unit: "km", key: "diameter_km", field: "diameter", show: fixed(1), look },
    { title: "Type", key: "spectral_type", field: "type", look: `text ${look}` },
  ]
    .filter(({ field }) => RESULTS.some((result) => result.bodies.some((body) => body[field])))
    .map((column) => {
      const value = (row) => bodyOf(row)?.[column.field] ?? null;
      return { ...column, value: (row) => (value(row) === "" ? null : value(row)) };
    });
}

function itinerary(tour, shared) {
  const columns = [
    { title: "#", value: (stop) => (stop.body ? tour.bodies.indexOf(stop.body) + 1 : null) },
    { title: "Date", value: (stop) => stop.epoch, show: isoDay, look: "text" },
    { title: "Event", value: (stop) => stop.name, look: "text name" },
    { title: "Impulse", unit: "km/s", value: (stop) => stop.impulse, show: fixed(4) },
    { title: "Speed", unit: "km/s", value: (stop) => stop.speed, show: fixed(2) },
    ...natureColumns((stop) => stop.body, "detail"),
  ];
  const headings = columns.map((column) => element("th", { className: column.look ?? "" }, ...heading(column)));
  const lines = tour.stops.map((stop) => {
    const className = shared.has(stop.body?.id) ? "shared" : "";
    return element("tr", { className }, ...columns.map((column) => cell(column, stop)));
  });
  const budget = `${tour.feasible ? "within" : "over"} the budget of ${tour.result.budget}`;
  const totals = [
    ["Launch v-infinity", `${tour.launch.toFixed(4)} km/s`],
    ["On-board delta-v", `${tour.onboard.toFixed(4)} km/s`],
    ["Total", `${tour.total.toFixed(4)} km/s, ${budget}`],
    ["Propellant", `${grouped(Math.round(tour.propellant))} kg`],
  ].flatMap(([name, quantity]) => [element("dt", {}, name), element("dd", {}, quantity)]);
  const which = tour.through ? `the cheapest tour through ${tour.through.label}` : `tour ${tour.rank}`;
  return [
    element("h3", {}, `${tour.result.label}: ${which} (${tour.proven ? "proven" : "heuristic"})`),
    element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...lines)),
    element("dl", { className: "totals" }, ...totals),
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
    const extra = second.total - first.total;
    byId("likeness").textContent =
      `The second tour costs ${Math.abs(extra).toFixed(4)} km/s ${extra < 0 ? "less" : "more"}. ` +
      `Asteroids in common, in bold: ${alike.shared.size}. Consecutive pairs in common: ${alike.pairs}. ` +
      `Similarity: ${Number(alike.score.toFixed(6))}. `;
    const onclick = () => choose(first, null);
    byId("likeness").append(element("button", { type: "button", className: "screen", onclick }, "Stop comparing"));
  }
  drawSky(second ? [first, second] : [first]);
}
