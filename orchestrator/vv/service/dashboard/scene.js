// Every road user from above. The view goes along with the first one of the first case.

import { sampleAt } from "./charts.js";
import { choice, h, svg } from "./elements.js";

const WIDTH = 1100, HEIGHT = 300, VIEWS = [40, 120, 400, 2000];

function lines(found, kind) {
  const d = found.map((line) => "M" + line.map(([x, y]) => `${x} ${y}`).join("L")).join("");
  return svg("path", { class: kind, d });
}

function box([, x, y, heading, length, width], isFirst) {
  const a = length / 2, b = width / 2, d = `M${a} ${b}H${-a}V${-b}H${a}ZM${0.4 * a} ${b}L${a} 0L${0.4 * a} ${-b}`;
  return svg("path", { class: isFirst ? "user first" : "user", d, transform: `translate(${x} ${y}) rotate(${(heading * 180) / Math.PI})` });
}

export function scene(logs) {
  const drawn = logs.filter((log) => log.scene);
  if (!drawn.length) return { element: null, show() {} };
  let across = VIEWS[1], now = 0;
  const layers = drawn.map((log) => svg("g", { class: `colour${logs.indexOf(log)}` })), names = svg("g");
  const world = svg("g", null, lines(drawn[0].scene.dashed, "lane"), lines(drawn[0].scene.lines, "edge"), layers);
  function show(time) {
    now = time;
    const users = drawn.map((log) => log.scene.users[sampleAt(log.time, Math.min(time, log.time.at(-1)))] ?? []);
    const [, x = 0, y = 0] = users[0][0] ?? [], size = WIDTH / across;
    world.setAttribute("transform", `translate(${WIDTH / 2} ${HEIGHT / 2}) scale(${size} ${-size}) translate(${-x} ${-y})`);
    layers.forEach((layer, which) => layer.replaceChildren(...users[which].map((user, index) => box(user, !index))));
    const name = ([id, atX, atY, , , width], index) => {
      const off = (width / 2) * size + 6, up = HEIGHT / 2 - (atY - y) * size + (index % 2 ? -off : off + 9);
      return svg("text", { x: WIDTH / 2 + (atX - x) * size, y: up, "text-anchor": "middle" }, id);
    };
    names.replaceChildren(...users[0].slice(0, 12).map(name));
  }
  const zoom = choice("Across", VIEWS.map((metres) => [String(metres), `${metres} m`]), String(across), (value) => {
    across = Number(value);
    show(now);
  });
  const picture = svg("svg", { class: "chart scene", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Road users" }, world, names);
  return { element: h("div", null, h("div", { class: "tools" }, h("b", null, "Road users"), zoom), picture), show };
}
