// The embedded data (see data.py) as objects, and the questions asked of them.

const DATA = JSON.parse(document.getElementById("data").textContent);

const folded = (text) =>
  text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[()]/g, "").replace(/\s+/g, " ").trim().toLowerCase();
const isoDay = (epoch) => new Date(Date.UTC(2000, 0, 1) + epoch * 864e5).toISOString().slice(0, 10);
const fixed = (digits) => (value) => (value === null ? "" : value.toFixed(digits));
const grouped = (count) => count.toLocaleString("en");

function unpackBody([id, name, designation, type, h, diameter, epoch]) {
  const label = name && name !== id ? `${id} ${name}` : id;
  const keys = [id, name, designation, label].filter(Boolean).map(folded);
  return { id, name, label, type, h, diameter, epoch, keys };
}

function unpackTours(result, packed) {
  const events = packed.events.map(([kind, number, epoch, impulse, speed, ...state]) => {
    const body = kind === DATA.kinds.flyby ? result.bodies[number] : null;
    const launch = kind === DATA.kinds.launch;
    const name = body ? body.label : `${result.planets[-1 - number]} ${launch ? "launch" : "swing-by"}`;
    return { body, launch, name, epoch, impulse, speed: launch ? null : speed, state };
  });
  return packed.routes.map((route, row) => {
    const stops = route.filter((place) => place >= 0).map((place) => events[place]);
    const flybys = stops.filter((stop) => stop.body);
    return {
      result,
      stops,
      bodies: flybys.map((stop) => stop.body),
      rank: row + 1,
      total: packed.total[row],
      launch: packed.launch[row],
      onboard: packed.total[row] - packed.launch[row],
      propellant: packed.propellant[row],
      feasible: Boolean(packed.feasible[row]),
      proven: Boolean(packed.proven[row]),
      value: packed.value ? packed.value[row] : null,
      fastest: Math.max(...flybys.map((stop) => stop.speed)),
      end: stops.at(-1).epoch,
    };
  });
}

// A row for each candidate, with the cheapest tour through it if there is one.
function unpackPrices(result) {
  const tours = unpackTours(result, result.prices);
  const through = new Map(result.prices.through.map((index, row) => [index, tours[row]]));
  return result.bodies.slice(1).map((body, row) => {
    const tour = through.get(row + 1) ?? null;
    if (tour) tour.through = body;
    return { result, body, tour, price: tour && Math.max(tour.total - through.get(0).total, 0) };
  });
}

const RESULTS = DATA.results;
for (const result of RESULTS) {
  result.bodies = result.bodies.map(unpackBody);
  result.tours = unpackTours(result, result.listed);
  result.priced = result.prices && unpackPrices(result);
}

// For each comma-separated term, the asteroids it names. A number must match whole: 16 is not 1631.
function namedBodies(text) {
  const bodies = RESULTS.flatMap((result) => result.bodies.slice(1));
  return text.split(",").map(folded).filter(Boolean).map((term) => {
    const exact = bodies.filter((body) => body.keys.includes(term));
    if (exact.length || /^\d+$/.test(term)) return new Set(exact);
    return new Set(bodies.filter((body) => body.keys.some((key) => key.includes(term))));
  });
}

function likeness(one, other) {
  const ids = (tour) => tour.bodies.map((body) => body.id);
  const pairs = (tour) => ids(tour).slice(1).map((id, place) => `${tour.bodies[place].id}\n${id}`);
  const common = (items) => {
    const theirs = new Set(items(other));
    return items(one).filter((item) => theirs.has(item));
  };
  const [asteroids, consecutive] = [common(ids), common(pairs)];
  const [asteroidWeight, pairWeight] = one.result.weights;
  const score = asteroidWeight * asteroids.length + pairWeight * consecutive.length;
  return { shared: new Set(asteroids), pairs: consecutive.length, score };
}
