// The embedded data (see data.py) as objects, and the questions asked of them.

const DATA = JSON.parse(document.getElementById("data").textContent);

// The page sorts, filters and compares by on-board delta-v if any result has a launcher.
const headline = (tour) => (DATA.onboard ? tour.onboard : tour.total);
const HEADLINE_UNIT = DATA.onboard ? "km/s on board" : "km/s";

const folded = (text) =>
  text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[()]/g, "").replace(/\s+/g, " ").trim().toLowerCase();
const isoDay = (epoch) => new Date(Date.UTC(2000, 0, 1) + epoch * 864e5).toISOString().slice(0, 10);
const fixed = (digits) => (value) => (value === null ? "" : value.toFixed(digits));
const grouped = (count) => count.toLocaleString("en");

function unpackBody([id, name, designation, type, h, diameter, epoch, uncertainty, groups]) {
  const label = name && name !== id ? `${id} ${name}` : id;
  const keys = [id, name, designation, label].filter(Boolean).map(folded);
  return { id, name, label, type, h, diameter, epoch, uncertainty, groups, keys };
}

function unpackTours(result, packed) {
  const events = packed.events.map(([meeting, epoch, impulse, speed, elongation, phase, sun, earth, ...states]) => {
    const { number, hasSpeed, ...what } = packed.meetings[meeting];
    const body = what.role === "fly-by" ? result.bodies[number] : null;
    const [state, offset] = [states.slice(0, 6), states.slice(6)];
    const seen = body && { elongation, phase, sun, earth, uncertainty: body.uncertainty };
    return { ...what, ...seen, body, epoch, impulse, speed: hasSpeed ? speed : null, state, offset };
  });
  return packed.chains.map((chain, row) => {
    const all = chain.map((place) => events[place]);
    const stops = all.filter((stop) => stop.flown);
    const flybys = stops.filter((stop) => stop.body);
    return {
      result,
      stops,
      unflown: all.filter((stop) => !stop.flown),
      orbits: packed.orbits,
      bodies: flybys.map((stop) => stop.body),
      rank: row + 1,
      total: packed.total[row],
      launch: packed.launch[row],
      excess: packed.excess[row],
      c3: packed.c3[row],
      declination: packed.declination[row],
      onboard: packed.onboard[row],
      cost: packed[result.rankedBy][row],
      propellant: packed.propellant[row],
      feasible: Boolean(packed.feasible[row]),
      proven: Boolean(packed.proven[row]),
      value: packed.value ? packed.value[row] : null,
      fastest: Math.max(...flybys.map((stop) => stop.speed)),
      elongation: Math.min(...flybys.map((stop) => stop.elongation)),
      phase: Math.max(...flybys.map((stop) => stop.phase)),
      groups: DATA.groups.map((_, group) => flybys.filter((stop) => stop.body.groups[group]).length),
      kepler: packed.kepler ? packed.kepler[row] : null,
      lastFlyby: flybys.at(-1).epoch,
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
    return { result, body, tour, price: tour && Math.max(tour.cost - through.get(0).cost, 0) };
  });
}

// A row for each candidate of a cruise, with the cheapest detour to it alone.
function unpackPasses(result) {
  return result.passes.map(([distance, speed, dv, leave, rejoin, elongation, phase], row) => {
    return { result, body: result.bodies[row + 1], distance, speed, dv, leave, rejoin, elongation, phase };
  });
}

const RESULTS = DATA.results;
for (const result of RESULTS) {
  result.bodies = result.bodies.map(unpackBody);
  result.tours = unpackTours(result, result.listed);
  result.priced = result.prices && unpackPrices(result);
  result.passes &&= unpackPasses(result);
}
const LAUNCHED = RESULTS.some((result) => !result.track); // otherwise every total is all on board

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
