// Search, filter and sort. It only reads the page's text, and hides or moves rows.
const words = document.getElementById("filter"), verdict = document.getElementById("verdict");
const items = [...document.querySelectorAll("[data-verdict]")];
const texts = new Map();
const textOf = (item) => texts.get(item) ?? texts.set(item, item.textContent.toLowerCase()).get(item);

function find() {
  const wanted = words.value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  const fits = (own) => (verdict.value === "short" ? !["pass", "not_applicable"].includes(own) : [own, ""].includes(verdict.value));
  for (const item of items) item.hidden = !(fits(item.dataset.verdict) && wanted.every((word) => textOf(item).includes(word)));
  for (const table of document.querySelectorAll("table.list")) table.hidden = !table.querySelector("[data-verdict]:not([hidden])");
  const isFiltered = wanted.length > 0 || verdict.value !== "";
  document.body.classList.toggle("filtered", isFiltered);
  const shown = (where) => document.querySelectorAll(`${where}[data-verdict]:not([hidden])`).length;
  document.getElementById("found").value = isFiltered ? `${shown("article")} requirements, ${shown("table.list tr")} cases` : "";
}

const collator = new Intl.Collator("en", { numeric: true });

function keyOf(cell) {
  const number = Number.parseFloat(cell?.dataset.sort);
  return Number.isNaN(number) ? (cell && "sort" in cell.dataset ? Infinity : cell?.textContent.trim().replace(/^[✓✗!?○–] /, "") ?? "") : number;
}

// The list of cases is several tables, so that a long one is drawn quickly. They are sorted as one.
function sort(header) {
  const table = header.closest("table"), direction = header.ariaSort === "ascending" ? -1 : 1;
  const tables = table.classList.contains("list") ? [...document.querySelectorAll("table.list")] : [table];
  const sizes = tables.map((one) => one.tBodies[0].rows.length);
  const rows = tables.flatMap((one) => [...one.tBodies[0].rows]).map((row) => [keyOf(row.cells[header.cellIndex]), row]);
  rows.sort(([a], [b]) => direction * (typeof a === "number" ? (a > b) - (a < b) : collator.compare(a, b)));
  tables.forEach((one, index) => {
    one.tBodies[0].replaceChildren(...rows.splice(0, sizes[index]).map(([, row]) => row));
    for (const other of one.tHead.rows[0].cells) other.ariaSort = other.cellIndex === header.cellIndex ? ["descending", "", "ascending"][direction + 1] : null;
  });
  find();
}

for (const header of document.querySelectorAll(".sortable thead th")) {
  header.tabIndex = 0;
  header.addEventListener("click", (event) => event.target.closest("a") || sort(header));
  header.addEventListener("keydown", (event) => event.key === "Enter" && event.target === header && sort(header));
}
for (const control of [words, verdict]) control.addEventListener("input", find);
// A link must lead to its target, even if that is filtered out.
document.addEventListener("click", (event) => {
  const target = document.getElementById(event.target.closest('a[href^="#"]')?.hash.slice(1));
  if (!target || target.checkVisibility()) return;
  words.value = verdict.value = "";
  find();
});
document.querySelector(".finder").hidden = false;
