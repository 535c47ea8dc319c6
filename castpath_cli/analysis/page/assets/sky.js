// Tours drawn in the plane of the ecliptic.

const SKY_SIZE = 440;
const SMALL_ORBIT = 40; // a radius, in the same pixels
const DIAMOND = [[0, -8], [8, 0], [0, 8], [-8, 0]];
const TRIANGLE = [[0, -7], [6, 5], [-6, 5]];
const CORNERS = {
  launch: TRIANGLE,
  start: TRIANGLE,
  "swing-by": [[-4, -4], [4, -4], [4, 4], [-4, 4]],
  manoeuvre: [[0, 6], [5, -4], [-5, -4]],
  arrival: DIAMOND,
  rendezvous: DIAMOND,
  end: DIAMOND,
};
const SIGNS = {
  launch: "▲", start: "▲", "swing-by": "■", "fly-by": "●", manoeuvre: "▼", arrival: "◆", rendezvous: "◆", end: "◆",
};

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(byId("sky").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const moved = (state, slope, step) => state.map((value, axis) => value + step * slope[axis]);

function gravity([x, y, z]) {
  const pull = -DATA.mu / Math.hypot(x, y, z) ** 3;
  return [pull * x, pull * y, pull * z];
}

// One step of the classical Runge-Kutta method, in au and days.
function stepped(state, epoch, step, acceleration) {
  const rate = (at, days) => [...at.slice(3), ...acceleration(at, epoch + days)];
  const k1 = rate(state, 0);
  const k2 = rate(moved(state, k1, step / 2), step / 2);
  const k3 = rate(moved(state, k2, step / 2), step / 2);
  const k4 = rate(moved(state, k3, step), step);
  return moved(state, k1.map((k, axis) => k + 2 * k2[axis] + 2 * k3[axis] + k4[axis]), step / 6);
}

// The points of a coast round the Sun.
function coast(start, days) {
  const points = [start];
  for (let left = days; left > 0 && points.length < 20000; ) {
    const state = points.at(-1);
    const radius = Math.hypot(...state.slice(0, 3));
    const step = Math.min(left, 2 * radius ** 1.5, (0.04 * radius) / Math.hypot(...state.slice(3)));
    points.push(stepped(state, 0, step, gravity));
    left -= step;
  }
  return points;
}

// Where a cruise is at `epoch`, between two rows of its track.
function onTrack(track, epoch) {
  const later = track.findIndex((row, place) => place && row[0] >= epoch);
  const [[start, ...from], [end, ...to]] = later < 0 ? track.slice(-2) : track.slice(later - 1, later + 1);
  return moved(from, moved(to, from, -1), end > start ? (epoch - start) / (end - start) : 0);
}

// The points of a detour's arc. Its offset d from the route r follows d'' = g(r + d) - g(r).
function detour(track, { epoch, offset }, end) {
  const acceleration = (d, at) => {
    const r = onTrack(track, at);
    return moved(gravity(moved(r, d, 1)), gravity(r), -1);
  };
  const steps = Math.min(Math.ceil((end - epoch) / 3) || 1, 2000);
  const step = (end - epoch) / steps;
  const offsets = [offset];
  for (let done = 0; done < steps; done++) offsets.push(stepped(offsets[done], epoch + done * step, step, acceleration));
  return offsets.map((d, done) => moved(onTrack(track, epoch + done * step), d, 1));
}

// On a cruise, only the arcs that are off the route.
function arcsOf({ stops, result: { track } }) {
  const legs = stops.slice(1).map((stop, place) => [stops[place], stop]);
  if (!track) return legs.map(([from, to]) => coast(from.state, to.epoch - from.epoch));
  return legs.filter(([from, to]) => from.body || to.body).map(([from, to]) => detour(track, from, to.epoch));
}

// The scale that fits `points` in the drawing, and the function that places one.
function framing(points) {
  const [across, up] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]).sort((a, b) => a - b);
    return { middle: (values[0] + values.at(-1)) / 2, span: values.at(-1) - values[0] };
  });
  const scale = (SKY_SIZE - 70) / Math.max(across.span, up.span);
  const place = ([x, y]) => [SKY_SIZE / 2 + scale * (x - across.middle), SKY_SIZE / 2 - scale * (y - up.middle)];
  return { scale, place };
}

// The spot beside a point that is clearest of those `taken`; of equals, the farthest from the Sun.
function labelSpot([x, y], taken, sun) {
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const merit = (spot) => Math.min(...taken.map((other) => apart(spot, other))) + 0.1 * apart(spot, sun);
  const turns = Array.from({ length: 16 }, (_, step) => (step * Math.PI) / 8);
  const spots = turns.map((turn) => [x + 15 * Math.cos(turn), y + 15 * Math.sin(turn)]);
  return spots.reduce((best, spot) => (merit(spot) > merit(best) ? spot : best));
}

function stopMark(stop, [x, y], radius) {
  const title = shape("title", {}, `${stop.name}, ${isoDay(stop.epoch)}`);
  if (stop.body) return shape("circle", { cx: x, cy: y, r: radius }, title);
  const corners = CORNERS[stop.role];
  return shape("polygon", { points: corners.map(([dx, dy]) => [x + dx, y + dy]).join(" ") }, title);
}

function drawSky(tours) {
  const met = ({ stops, orbits }) => stops.filter(({ orbit }) => orbit in orbits).map(({ orbit }) => [orbit, orbits[orbit]]);
  const orbits = [...new Map(tours.flatMap(met))];
  const roles = new Set(tours.flatMap((tour) => tour.stops.map((stop) => stop.role)));
  const signs = Object.entries(SIGNS).filter(([role]) => roles.has(role));
  byId("marks").textContent = signs.map(([role, sign]) => `${sign}\u00a0${role}`).join(", ");
  const tracks = [...new Set(tours.map((tour) => tour.result.track))].filter(Boolean);
  const routes = tracks.map((track) => track.map(([, ...position]) => position));
  byId("on-cruise").hidden = !routes.length;
  const arcs = tours.map(arcsOf);
  const { scale, place } = framing([...orbits.flatMap(([, orbit]) => orbit), ...arcs.flat(2), ...routes.flat()]);
  const line = (points, look = "") => shape("polyline", { points: points.map(place).join(" "), class: look });
  const words = ([x, y], text) => shape("text", { x, y }, text);
  const sun = place([0, 0]);
  const bar = 10 ** Math.floor(Math.log10((0.4 * SKY_SIZE) / scale));
  const backdrop = shape(
    "g",
    { class: "backdrop" },
    shape("circle", { cx: sun[0], cy: sun[1], r: 6, class: "sun" }),
    shape("polyline", { points: `10,${SKY_SIZE - 10} ${10 + bar * scale},${SKY_SIZE - 10}` }),
    words([10 + (bar * scale) / 2, SKY_SIZE - 20], `${bar} au`),
  );
  const small = []; // a name inside one of these would cover its neighbours
  for (const [name, orbit] of orbits) {
    const [x, y] = place(orbit.reduce((top, point) => (point[1] > top[1] ? point : top)));
    backdrop.append(line(orbit, "orbit"));
    if (sun[1] - y < SMALL_ORBIT) small.push([sun[1] - y, name]);
    else backdrop.append(words([x, y + 12], name));
  }
  const inner = small.sort(([a], [b]) => a - b).map(([, name]) => name);
  if (inner.length) backdrop.append(words([SKY_SIZE / 2, 14], `From the Sun out: ${inner.join(", ")}`));
  const taken = tours.flatMap((tour) => tour.stops.map((stop) => place(stop.state)));
  taken.push(...arcs[0].flat().filter((_, step) => step % 2).map(place));
  const layers = tours.map((tour, which) => {
    const layer = shape("g", { class: which ? "second" : "first" }, ...arcs[which].map((arc) => line(arc)));
    layer.classList.toggle("detours", Boolean(tour.result.track));
    layer.append(...tour.stops.map((stop) => stopMark(stop, place(stop.state), which ? 2.8 : 4.5)));
    tour.stops.filter((stop) => stop.body).forEach((stop, order) => {
      if (which && tours[0].bodies[order]?.id === stop.body.id) return; // it has this number already
      taken.push(labelSpot(place(stop.state), taken, sun));
      layer.append(words(taken.at(-1), order + 1));
    });
    return layer;
  });
  byId("sky").setAttribute("viewBox", `0 0 ${SKY_SIZE} ${SKY_SIZE}`);
  byId("sky").replaceChildren(backdrop, ...routes.map((route) => line(route, "track")), ...layers);
}
