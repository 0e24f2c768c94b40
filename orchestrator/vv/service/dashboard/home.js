// The project's matrices, its runs and its simulations; and the registry.

import { get, link, post, repeat, simulate } from "./api.js";
import { button, fill, h, heading, row, table, verdict } from "./elements.js";

const MOST_RUNS = 200;

function matrixRow(entry) {
  const { matrix } = entry;
  const usable = !entry.problems.length;
  const number = h("input", { type: "number", min: 1, value: 1, "aria-label": `Case of ${matrix}` });
  const start = async () => (location.hash = link(["runs", (await post(["runs"], { matrix })).id]));
  return row(
    [h("b", null, entry.name), entry.problems.map((problem) => h("p", { class: "notice small text" }, problem))],
    h("code", null, matrix),
    entry.cases === 0 ? "from a script or a search" : entry.cases?.toLocaleString("en"),
    button("Run", start, { usable, class: "main", "aria-label": `Run ${matrix}` }),
    [button("Simulate case", () => simulate(matrix, number.value), { usable, "aria-label": `Simulate a case of ${matrix}` }), " ", number],
  );
}

function runRow(run, refresh) {
  const cancel = () => post(["runs", run.id, "cancel"]).then(refresh);
  return row(
    [h("a", { href: link(["runs", run.id]), "data-key": run.id }, run.name), h("div", { class: "small quiet" }, run.id)],
    new Date(run.created).toLocaleString(),
    run.status,
    run.total > 0 && `${run.completed} of ${run.total}`,
    run.verdict && (run.gate_verdict || run.exit_code ? verdict(run.gate_verdict ?? (run.exit_code === 1 ? "fail" : "inconclusive")) : run.verdict === "pass" ? verdict("pass") : "study"),
    run.exit_code ?? button("Cancel", cancel, { key: `cancel ${run.id}`, "aria-label": `Cancel ${run.id}` }),
  );
}

const simulationRow = (one) =>
  row(
    h("a", { href: link(["simulations", one.id]), "data-key": one.id }, `Case ${one.case}`),
    h("code", null, one.matrix),
    one.status,
    one.verdict && verdict(one.verdict),
  );

export async function homePage(left) {
  const lists = h("div");
  async function refresh() {
    const [runs, simulations] = await Promise.all([get("runs"), get("simulations")]);
    const rows = runs.slice(0, MOST_RUNS).map((run) => runRow(run, refresh));
    fill(
      lists,
      simulations.length > 0 && [h("h2", null, "Simulations"), table(["Case", "Matrix", "Status", "Verdict"], simulations.map(simulationRow))],
      h("h2", null, "Runs"),
      rows.length ? table(["Run", "Started", "Status", "Cases", "Verdict", "Exit code"], rows) : h("p", { class: "quiet" }, "There are none yet."),
      runs.length > MOST_RUNS && h("p", { class: "quiet" }, `These are the newest ${MOST_RUNS} of ${runs.length}.`),
    );
  }
  const [matrices] = await Promise.all([get("matrices"), refresh()]);
  repeat(1.5, left, refresh);
  const listed = table(["Matrix", "File", "Cases", "All its cases", "One case, step by step"], matrices.map(matrixRow));
  return h("div", null, heading("Project", "Matrices and runs"), h("h2", null, "Matrices"), listed, lists);
}

const health = (entry) => h("b", { class: { healthy: "pass", unhealthy: "fail" }[entry.health] ?? "quiet" }, entry.health);

export function registryPage(left) {
  const lists = h("div", null, h("p", { class: "quiet" }, "Asking each simulator for its hello…"));
  async function refresh() {
    const { simulators, workers } = await get("registry");
    const detail = (entry) => h("span", { class: "text" }, entry.detail);
    fill(
      lists,
      h("h2", null, "Simulators"),
      table(
        ["Simulator", "Kind", "Matrices", "Health", "Detail"],
        simulators.map((one) => row(h("code", null, one.simulator), one.kind, one.matrices.join(", "), health(one), detail(one))),
      ),
      h("h2", null, "Workers"),
      table(["Worker", "Slots", "Health", "Detail"], workers.map((one) => row(one.worker, one.slots, health(one), detail(one)))),
    );
  }
  refresh();
  repeat(10, left, refresh);
  return h("div", null, heading("Registry", "Simulators and workers"), lists);
}
