// Building the page. Text only ever becomes a text node, so nothing that a project holds is read as HTML.

export const SIGNS = { pass: "✓", fail: "✗", error: "!", inconclusive: "?", unverified: "○", not_applicable: "–", running: "…" };

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function made(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

export const h = (tag, attributes, ...children) => made(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  made(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Replace an element's content. The focus stays with whatever has the same data-key.
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  const fresh = h("div", null, children);
  if (fresh.innerHTML === element.innerHTML) return; // so that a click that has begun is not lost
  element.replaceChildren(...fresh.childNodes);
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export const verdict = (name) => h("span", { class: `v ${name}` }, `${SIGNS[name] ?? ""} ${name.replace("_", " ")}`);

export const table = (headers, rows) =>
  h("table", null, h("thead", null, h("tr", null, headers.map((name) => h("th", null, name)))), h("tbody", null, rows));

export const row = (...cells) => h("tr", null, cells.map((cell) => h("td", null, cell)));

// A button that cannot be used keeps the focus, which a disabled one would lose.
export const button = (label, action, { usable = true, key = label, ...rest } = {}) =>
  h("button", { type: "button", "data-key": key, "aria-disabled": !usable && "true", onclick: () => usable && action(), ...rest }, label);

export function choice(label, options, chosen, onchange) {
  const select = h(
    "select",
    { "aria-label": label, "data-key": `choose ${label}`, onchange: () => onchange(select.value) },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text ?? value)),
  );
  return h("label", null, `${label} `, select);
}

export function heading(kicker, title, ...tools) {
  document.title = `${title} · vv`;
  const text = h("div", null, h("p", { class: "kicker" }, kicker), h("h1", { tabindex: -1 }, title));
  return h("div", { class: "heading" }, text, tools);
}

export function amount(value, unit) {
  if (value == null) return "–";
  if (typeof value === "string") return value;
  const size = Math.abs(value);
  const short = size && size < 1e-4 ? value.toExponential(1) : Number(value.toPrecision(4));
  const digits = size >= 1e4 && size < 1e9 ? value.toFixed(0) : String(short);
  const symbol = (unit ?? "").replace(/^1$/, "").replace(/\^2\b/g, "²").replace(/\^3\b/g, "³");
  return `${digits.replace(/^-/, "−")} ${symbol}`.trim();
}

export function levelText(factor, label) {
  const meaning = factor && Object.hasOwn(factor.levels, label) && factor.levels[label];
  return meaning && meaning !== label && meaning.length <= 40 ? `${label} (${meaning})` : label;
}

export const caseText = (one, factors = []) =>
  Object.entries(one.factors)
    .map(([name, label]) => (label.startsWith(name) ? "" : `${name} `) + levelText(factors.find((f) => f.name === name), label))
    .join(" · ");
