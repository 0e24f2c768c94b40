// A fleet on its map in sectors, and its distances against time. Of two cases, the first is drawn.

import { axes, outline, range, sampleAt, scale, widened } from "./charts.js";
import { h, svg } from "./elements.js";

const WIDTH = 540, HEIGHT = 400, LEFT = 44, BOTTOM = 20;

const figure = (title, caption, ...parts) =>
  h("figure", null, h("figcaption", null, h("b", null, title), " ", caption), svg("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title }, parts));

function map({ streets, times, moments, colours }) {
  const points = [...streets.flatMap(([, line]) => line), ...(streets.length ? [] : moments.flatMap((moment) => moment.dots))];
  const spans = [0, 1].map((axis) => range([points.map((point) => point[axis])])), room = [WIDTH - LEFT - 6, HEIGHT - BOTTOM - 6];
  const metres = 0.55 * Math.max(...spans.map(([low, high], axis) => (high - low) / room[axis]));
  const [across, up] = spans.map(([low, high], axis) => [-1, 1].map((side) => (low + high) / 2 + side * metres * room[axis]));
  const x = scale(across, LEFT, WIDTH - 6, 8), y = scale(up, HEIGHT - BOTTOM, 6, 8);
  const colour = (sector) => colours.at((sector - 1) % colours.length), sectors = [...new Set(streets.map(([sector]) => sector))];
  const drawn = (line) => outline(line.map((point) => point[0]), line.map((point) => point[1]), x, y);
  const roads = sectors.map((sector) => svg("path", { class: "street", stroke: colour(sector), d: streets.map(([own, line]) => (own === sector ? drawn(line) : "")).join("") }));
  const dots = svg("g"), reading = h("span");
  function show(time) {
    const moment = moments[sampleAt(times, Math.min(time, times.at(-1)))] ?? { dots: [], of: 0 };
    const dot = ([atX, atY, sector, isTested]) => svg("circle", { class: "agent", cx: x(atX), cy: y(atY), r: 2.5, fill: isTested ? "#111827" : colour(sector) });
    dots.replaceChildren(...moment.dots.map(dot).reverse());
    const shown = moment.dots.length < moment.of ? `, of which ${moment.dots.length} are drawn` : "";
    reading.textContent = `in m, a colour for each. ${moment.of} on the road${shown}; black is under test.`;
  }
  return { element: figure("Sectors", reading, axes(x, y), roads, dots), show };
}

function distances({ trajectories, colours }, span) {
  const x = scale(span, LEFT, WIDTH - 6, 8), y = scale(widened(range(trajectories.map((one) => one.y)), 0.03), HEIGHT - BOTTOM, 6, 8);
  const line = (one, index) => svg("path", { class: "trajectory", stroke: colours[index % colours.length], d: outline(one.time, one.y, x, y) }, svg("title", null, one.label));
  const cursor = svg("path", { class: "now" });
  const element = figure("Distance", "along each route (m), against time (s)", axes(x, y), trajectories.map(line), cursor);
  return { element, show: (time) => cursor.setAttribute("d", `M${x(time)} ${y.start}V${y.end}`) };
}

export function fleet([{ fleet: own }], span) {
  if (!own) return { element: null, show() {} };
  const parts = [own.streets.length + own.moments.length > 0 && map(own), own.trajectories.length > 0 && distances(own, span)].filter(Boolean);
  return { element: h("div", { class: "fleet" }, parts.map((part) => part.element)), show: (time) => parts.forEach((part) => part.show(time)) };
}
