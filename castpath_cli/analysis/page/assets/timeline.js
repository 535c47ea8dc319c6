// A tour against time: its fly-bys, its burns, its distance from the Sun and its solar conjunctions.

const TIMELINE = { width: 1000, height: 215, left: 76, right: 990, top: 24, middle: 128, burns: 146, bottom: 192 };
const NEAR_EARTH = 0.05; // au; closer than this, the drawn path is too rough to give an angle
const CONJUNCTION = DATA.cautions.find(({ figure }) => figure === "elongation").limit;

// The spacecraft's epoch and position, every three days or less.
function pathOf({ stops, result: { track } }) {
  return stops.slice(1).flatMap((to, place) => {
    const from = stops[place];
    const steps = Math.min(Math.ceil((to.epoch - from.epoch) / 3) || 1, 2000);
    const step = (to.epoch - from.epoch) / steps;
    const epochs = Array.from({ length: steps + 1 }, (_, done) => from.epoch + done * step);
    let points = [from.state];
    if (!track) while (points.length <= steps) points.push(coast(points.at(-1), step).at(-1));
    else if (from.body || to.body) points = detour(track, from, to.epoch);
    else points = epochs.map((epoch) => onTrack(track, epoch));
    return epochs.map((epoch, done) => ({ epoch, position: points[done].slice(0, 3) }));
  });
}

// The first and last epoch of each spell in which Earth sees the spacecraft close to the Sun.
function conjunctionsOf(path) {
  const spells = [];
  let within = false;
  for (const { epoch, position } of path) {
    const earth = onTrack(DATA.earth, epoch);
    const sight = moved(position, earth, -1);
    const range = Math.hypot(...sight);
    const cosine = -sight.reduce((sum, part, axis) => sum + part * earth[axis], 0) / range / Math.hypot(...earth);
    const hidden = range > NEAR_EARTH && cosine > Math.cos((CONJUNCTION * Math.PI) / 180);
    if (hidden && !within) spells.push([epoch, epoch]);
    if (hidden) spells.at(-1)[1] = epoch;
    within = hidden;
  }
  return spells;
}

function timeline(tour, look) {
  const { width, height, left, right, top, middle, burns, bottom } = TIMELINE;
  const path = pathOf(tour);
  const [start, end] = [path[0].epoch, path.at(-1).epoch];
  const radius = (position) => Math.hypot(...position.slice(0, 3));
  const farthest = Math.ceil(Math.max(...path.map(({ position }) => radius(position))));
  const x = (epoch) => left + 8 + ((right - left - 16) * (epoch - start)) / (end - start);
  const y = (au) => middle - ((middle - top) * au) / farthest;
  const line = (points, kind, ...inside) => shape("polyline", { points: points.join(" "), class: kind }, ...inside);
  const words = (across, up, text, kind = "") => shape("text", { x: across, y: up, class: kind }, text);
  const level = (up, text) => [line([[left, up], [right, up]], "grid"), words(left - 5, up, text, "scale")];

  const spells = conjunctionsOf(path).map(([first, last]) => {
    const box = { x: x(first), y: top, width: Math.max(x(last) - x(first), 1), height: bottom - top };
    return shape("rect", box, shape("title", {}, `Solar conjunction, ${isoDay(first)} to ${isoDay(last)}`));
  });
  const grid = [];
  for (let au = 0; au <= farthest; au += Math.ceil(farthest / 5)) grid.push(...level(y(au), `${au} au`));
  const months = [1, 3, 6, 12, 24, 60].find((count) => (end - start) / (30.4 * count) <= 12) ?? 120;
  for (let month = 0, epoch = start; epoch <= end; month += months) {
    epoch = (Date.UTC(Number(isoDay(start).slice(0, 4)), month) - Date.UTC(2000, 0)) / 864e5;
    if (epoch < start || epoch > end) continue;
    grid.push(line([[x(epoch), top], [x(epoch), bottom + 4]], "grid"));
    grid.push(words(x(epoch), bottom + 13, isoDay(epoch).slice(0, months < 12 ? 7 : 4), "date"));
  }
  const paid = tour.stops.map((stop) => [stop, stop.role === "launch" ? tour.excess : stop.impulse]);
  const largest = Math.max(...paid.map(([, dv]) => dv), 0.001);
  grid.push(...level(bottom, "0"), ...level(burns, `${largest.toPrecision(2)} km/s`));
  const bars = paid.filter(([, dv]) => dv > 0).map(([stop, dv]) => {
    const ends = [bottom, bottom - ((bottom - burns) * dv) / largest].map((up) => [x(stop.epoch), up]);
    return line(ends, "burn", shape("title", {}, `${stop.name}: ${dv.toFixed(4)} km/s`));
  });
  let lastAbove = -Infinity; // a number too near the one before goes under its mark
  const marks = tour.stops.flatMap((stop) => {
    const spot = [x(stop.epoch), y(radius(stop.state))];
    const mark = stopMark(stop, spot, 4);
    mark.classList.toggle("flagged", DATA.cautions.some((caution) => isFlagged(stop, caution)));
    if (!stop.body) return [mark];
    const above = spot[0] - lastAbove > 18;
    if (above) lastAbove = spot[0];
    return [mark, words(spot[0], spot[1] + (above ? -13 : 14), tour.bodies.indexOf(stop.body) + 1)];
  });
  const curve = line(path.map(({ epoch, position }) => [x(epoch), y(radius(position))]), "");
  const about = { viewBox: `0 0 ${width} ${height}`, class: `timeline ${look}`, role: "img", "aria-label": "Timeline" };
  return shape("svg", about, ...spells, ...grid, curve, ...bars, ...marks);
}

function drawTimelines(tours) {
  byId("timelines").replaceChildren(...tours.map((tour, which) => timeline(tour, which ? "second" : "first")));
}
