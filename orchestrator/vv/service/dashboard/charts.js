// Axes and lines in SVG. A missing value is null, and breaks its line.

import { amount, h, svg } from "./elements.js";

export function range(lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (const value of list) if (value != null && Math.abs(value) < 1e150) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  if (high - low > 1e-9 * Math.abs(high) + 1e-12) return [low, high];
  return Math.abs(low) < 1e-9 ? [0, 1] : [low - Math.abs(low) / 2, low + Math.abs(low) / 2];
}

export const widened = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];

export function scale([low, high], start, end, mostTicks) {
  const place = (value) => Math.min(Math.max(start + ((value - low) * (end - start)) / (high - low), -1e5), 1e5);
  const power = 10 ** Math.floor(Math.log10((high - low) / mostTicks));
  const step = power * [1, 2, 5, 10, 20].find((size) => (high - low) / (power * size) < mostTicks);
  const first = Math.ceil(low / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
  return Object.assign(place, { ticks, start, end, inverse: (at) => low + ((at - start) * (high - low)) / (end - start) });
}

const tickText = (tick) => (tick && (Math.abs(tick) >= 1e6 || Math.abs(tick) < 1e-3) ? Number(tick.toPrecision(6)).toExponential() : String(Number(tick.toPrecision(9))));

export const axes = (x, y) => [
  svg("path", { class: "rule", d: [...x.ticks.map((t) => `M${x(t)} ${y.start}V${y.end}`), ...y.ticks.map((t) => `M${x.start} ${y(t)}H${x.end}`)].join("") }),
  x.ticks.map((tick) => svg("text", { x: x(tick), y: y.start + 13, "text-anchor": "middle" }, tickText(tick))),
  y.ticks.map((tick) => svg("text", { x: x.start - 4, y: y(tick) + 3, "text-anchor": "end" }, tickText(tick))),
];

export function outline(xs, ys, x, y, count = xs.length) {
  let text = "", isDown = false;
  for (let index = 0; index < count; index++) {
    const isKnown = xs[index] != null && ys[index] != null;
    if (isKnown) text += `${isDown ? "L" : "M"}${x(xs[index]).toFixed(1)} ${y(ys[index]).toFixed(1)}${isDown ? "" : "h0"}`;
    isDown = isKnown;
  }
  return text;
}

// The last sample at or before a time, or -1 outside the log: nothing is shown where nothing was logged.
export function sampleAt(times, time) {
  if (!(time <= times.at(-1) + 1e-9)) return -1;
  let low = -1, high = times.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time + 1e-9) low = middle;
    else high = middle;
  }
  return low;
}

export function place(marker, x, y, at, up, degrees = 0) {
  const isKnown = at != null && up != null;
  marker.setAttribute("visibility", isKnown ? "visible" : "hidden");
  if (isKnown) marker.setAttribute("transform", `translate(${x(at)} ${y(up)}) rotate(${degrees})`);
}

// A text signal's values count its texts. Those of a second case are put into the lanes of the first.
function inLanes(curve, own, lanes) {
  if (!own || !lanes) return {};
  lanes.push(...own.filter((text) => !lanes.includes(text)));
  return { y: curve.y.map((value) => (value == null ? null : lanes.indexOf(own[value]))) };
}

const bands = ({ time, y: lanes }, x, y) =>
  lanes.map((lane, index) => (lane == null ? "" : `M${x(time[index]).toFixed(1)} ${y(lane).toFixed(1)}H${(x(time[index + 1] ?? time[index]) + 0.5).toFixed(1)}`)).join("");

const STROKES = ["──", "╌╌", "┈┈", "─·"];

// One plot, as each of the cases has it. Of one case, colour tells the curves apart; of two, the cases.
export function plot(versions, span, seek) {
  const [first] = versions;
  const curves = versions.flatMap((version, which) =>
    (version?.curves ?? []).map((curve, index) => ({ ...curve, ...inLanes(curve, version.texts, first.texts), dash: index % 4, colour: `colour${versions.length > 1 ? which : index % 4}` })),
  );
  const isTimed = curves.every((curve) => !curve.x);
  const x = scale(isTimed ? span : range(curves.map((curve) => curve.x)), 40, 270, 6);
  const heights = first.texts ? [-0.4, first.texts.length - 0.3] : widened(range([...curves.map((curve) => curve.y), first.limits]), 0.05);
  const y = scale(heights, 132, 6, 5);
  const cursor = svg("path", { class: "now" });
  const dots = curves.map((curve) => svg("circle", { class: `dot ${curve.colour}`, r: 3.5 }));
  const readings = curves.map((curve) => h("span", { class: curve.colour }));
  function drag(event) {
    const box = event.currentTarget.getBoundingClientRect();
    if (isTimed && event.buttons === 1) seek(x.inverse(((event.clientX - box.left) * 280) / box.width));
  }
  const lanes = first.texts && { ...y, ticks: [] };
  const chart = svg(
    "svg",
    { class: "chart", viewBox: "0 0 280 150", role: "img", "aria-label": first.title, onpointerdown: drag, onpointermove: drag },
    lanes ? axes(x, Object.assign((value) => y(value), lanes)) : axes(x, y),
    first.texts?.map((text, lane) => svg("text", { x: x.start + 3, y: y(lane) - 8 }, text.slice(0, 40))),
    first.limits.map((limit) => svg("path", { class: "bound", d: `M${x.start} ${y(limit)}H${x.end}` })),
    curves.map((curve) =>
      first.texts
        ? svg("path", { class: `line band ${curve.colour}`, d: bands(curve, x, y) })
        : svg("path", { class: `line ${curve.colour} dash${curve.dash}`, d: outline(curve.x ?? curve.time, curve.y, x, y) }),
    ),
    first.marks.map((time) => svg("path", { class: "mark", d: `M${x(time)} ${y.start}V${y.end}l-3 -5h6l-3 5` })),
    cursor,
    dots,
  );
  const notes = first.notes.map(([verifier, note]) => h("div", { class: "limit" }, `${verifier} ${note}`));
  const caption = h("figcaption", null, h("b", null, first.title), ` ${first.axes}`, notes);
  const reading = h("div", { class: "reading small" }, readings.map((one) => [one, " "]));

  function show(time) {
    if (isTimed) cursor.setAttribute("d", `M${x(time)} ${y.start}V${y.end}`);
    curves.forEach((curve, index) => {
      const at = sampleAt(curve.time, time);
      place(dots[index], x, y, curve.x ? curve.x[at] : time, curve.y[at]);
      const label = first.curves.length > 1 ? `${STROKES[curve.dash]} ${curve.label} ` : "";
      readings[index].textContent = `${label}${amount(first.texts ? first.texts[curve.y[at]] : curve.y[at])}`.replaceAll(" ", "\u00a0");
    });
  }
  return { element: h("figure", null, caption, chart, reading), show };
}
