// A run: its progress, its requirements, and its cases with their filters.

import { follow, get, link, path, post } from "./api.js";
import { button, caseText, choice, fill, h, heading, levelText, row, table, verdict } from "./elements.js";
import { Grid } from "./grid.js";

const WORST_FIRST = ["fail", "error", "inconclusive", "unverified", "pass", "not_applicable"];
const MOST_ROWS = 200;
const EXITS = { 0: "", 1: ": the gate fails", 3: ": the evidence is incomplete", 130: ": the run was cut short" };
const FILES = [["index.html", "Report"], ["report.pdf", "PDF"], ["results.json", "JSON"], ["results.csv", "CSV"], ["junit.xml", "JUnit"], ["junit-gate.xml", "JUnit of the gate"]];

// Keeps `run` up to date, from the stream while the run lasts and from its files at the end.
export function watchRun(id, left, changed) {
  const run = { status: null, study: null, cases: [], results: new Map(), whole: null, files: [] };
  follow(["runs", id, "events"], left, async (news) => {
    if (news.verdict) {
      const [study, whole, files] = await Promise.all([get("runs", id, "files", "study.json"), get("runs", id, "results"), get("runs", id, "files")]);
      Object.assign(run, { whole, files, study, results: new Map(whole.cases.map((one) => [one.number, one])) });
      if (run.cases.length !== whole.cases.length) run.cases = whole.cases;
    } else {
      if (news.plan) Object.assign(run, { study: news.plan.study, cases: news.plan.cases, results: new Map() });
      for (const one of news.cases) run.results.set(one.number, one);
    }
    run.status = news;
    changed(run);
  });
}

// The verifiers of each requirement, with those of the requirements below it.
function verifiersOf(study) {
  const found = new Map(study.requirements.map((one) => [one.id, new Set()]));
  const parents = new Map(study.requirements.map((one) => [one.id, one.parents]));
  function add(name, verifier) {
    if (!found.has(name) || found.get(name).has(verifier)) return;
    found.get(name).add(verifier);
    for (const parent of parents.get(name)) add(parent, verifier);
  }
  for (const one of study.requirements) for (const verifier of one.verified_by) add(one.id, verifier);
  return new Map([...found].map(([name, verifiers]) => [name, [...verifiers]]));
}

const worstOf = (result, verifiers) => WORST_FIRST.find((name) => verifiers.some((v) => result.verifiers[v]?.verdict === name));

function tools({ status, files }) {
  const order = (verb) => () => post(["runs", status.id, verb]);
  if (status.exit_code == null) {
    const isPaused = status.status === "paused";
    return [button(isPaused ? "Resume" : "Pause", order(isPaused ? "resume" : "pause"), { key: "hold" }), button("Cancel", order("cancel"))];
  }
  const links = FILES.filter(([file]) => files.includes(file)).map(([file, name]) => h("a", { href: path("runs", status.id, "files", file) }, name));
  return [links, status.verdict && h("a", { href: path("runs", status.id, "archive") }, "Folder")];
}

const atGate = (result) => result.gate_verdict ?? result.verdict;

function remarks(cases) {
  const tests = {
    "retried": (one) => one.retries.length,
    "ended early": (one) => one.ended_by,
    "vacuous for some verifier": (one) => Object.values(one.verifiers).some((outcome) => outcome.untested),
    "failed under a waiver": (one) => Object.keys(one.waived).length,
    "reused": (one) => one.reused,
  };
  const found = Object.entries(tests).map(([words, test]) => [cases.filter(test).length, words]).filter(([count]) => count);
  return found.length > 0 && h("p", { class: "quiet" }, `Of the cases: ${found.map((pair) => pair.join(" ")).join(", ")}.`);
}

function banner({ status, whole }) {
  const counts = `${status.completed} of ${status.total} completed, ${status.running} running, ${status.pending} pending`;
  if (!whole) {
    const state = h("span", { class: "v" }, status.status);
    const progress = status.total > 0 && [h("progress", { max: status.total, value: status.completed, "aria-label": "Cases completed" }), h("p", null, status.stage || counts)];
    return [h("div", { class: `banner tools ${status.error ? "error" : "busy"}` }, state, progress), status.error && h("p", { class: "code" }, status.error)];
  }
  const passing = (verdicts, noun) => `${verdicts.filter((one) => one === "pass").length} of ${verdicts.length} ${noun}${verdicts.length === 1 ? "" : "s"}`;
  const isStudy = whole.gate === "none", rivals = isStudy ? [] : whole.cases.filter((one) => !one.gated);
  const deciding = whole.cases.filter((one) => isStudy || one.gated).map((one) => one.verdict);
  const gate = isStudy ? ": a design study has no gate" : whole.complete ? ": the gate holds" : ": the gate is not decided";
  const counted = `${passing(Object.values(whole.requirements).map(atGate), "requirement")} and ${passing(deciding, rivals.length ? "gated case" : "case")} pass.`;
  const leading = atGate(whole);
  return [
    h(
      "div",
      { class: `banner tools ${isStudy ? "study" : leading}` },
      isStudy ? h("span", { class: "v" }, "Design study") : verdict(leading),
      h("p", null, h("b", null, (isStudy && whole.advice.decision) || counted), ` The run ${status.status === "finished" ? "finished" : "was cancelled"} with exit code ${status.exit_code}${EXITS[status.exit_code] || gate}.`),
    ),
    rivals.length > 0 && h("p", { class: "quiet" }, `Outside the gate, and deciding nothing, ${passing(rivals.map((one) => one.verdict), "case")} pass.`),
    remarks(whole.cases),
    (whole.lacking ?? []).slice(0, 10).map((text) => h("p", { class: "notice text" }, `Lacks evidence: ${text}`)),
    !whole.complete && h("p", { class: "notice" }, "This run is partial: it does not hold every case of its matrix."),
    [...status.warnings, ...whole.provenance.notes].map((note) => h("p", { class: "notice" }, note)),
  ];
}

export async function runPage(id, options, left) {
  const first = await get("runs", id);
  const parts = Object.fromEntries(["banner", "requirements", "filters", "grid", "note", "list"].map((name) => [name, h("div")]));
  const actions = h("div", { class: "tools" });
  const top = heading(`Run ${id}`, first.name, actions);
  const filter = new Map(options); // by "requirement", "verdict", or "is." and a factor's name
  let run, grid, verifiers;

  function setFilter(changes) {
    for (const [name, value] of Object.entries(changes)) filter.set(name, value);
    history.replaceState(null, "", link(["runs", id], Object.fromEntries(filter)));
    draw();
  }

  function requirementRows() {
    const results = [...run.results.values()];
    return run.study.requirements.map(({ id: name, title, text }) => {
      const found = results.map((one) => worstOf(one, verifiers.get(name)));
      const worst = WORST_FIRST.slice(0, 4).find((kind) => found.includes(kind));
      const isOfRivals = run.whole && run.whole.gate !== "none" && !results.some((one, index) => one.gated && found[index] === worst);
      const count = found.filter((kind) => kind === worst).length;
      const show = () => setFilter({ requirement: name, verdict: worst });
      const label = `${count} ${{ fail: "failing", error: "in error" }[worst] ?? worst}`, where = isOfRivals ? " outside the gate" : "";
      const final = run.whole?.requirements[name]; // nothing passes before the run has ended
      const line = row(
        [h("b", null, name), ` ${title}`, h("div", { class: "small quiet excerpt" }, text), h("div", { class: `small ${final && atGate(final) === "pass" ? "quiet" : "inconclusive"}` }, final?.gate_verdict ? final.gate_reason : final?.reason)],
        final && [verdict(atGate(final)), final.waived && " waived"],
        worst && [button(label, show, { key: `failing ${name}`, class: "small", "aria-label": `${name}: ${label}${where}` }), h("div", { class: "small quiet" }, where)],
      );
      line.classList.toggle("chosen", filter.get("requirement") === name);
      return line;
    });
  }

  function filters() {
    const one = (label, key, listed) => choice(label, [["", "all"], ...listed], filter.get(key) ?? "", (value) => setFilter({ [key]: value }));
    const factors = run.study.factors.filter((factor) => Object.keys(factor.levels).length > 1);
    const clear = () => setFilter(Object.fromEntries([...filter.keys()].map((key) => [key, ""])));
    return h(
      "div",
      { class: "tools" },
      one("Verdict", "verdict", ["pass", "fail", "error", "inconclusive", "not_applicable"].map((name) => [name, name.replace("_", " ")])),
      one("Requirement", "requirement", run.study.requirements.map((requirement) => [requirement.id])),
      factors.map((f) => one(f.name, `is.${f.name}`, Object.keys(f.levels).map((label) => [label, levelText(f, label)]))),
      button("Clear", clear, { usable: [...filter.values()].some(Boolean) }),
    );
  }

  function draw() {
    top.querySelector("h1").textContent = run.status.name;
    fill(actions, tools(run));
    fill(parts.banner, banner(run));
    if (!run.study) return;
    const href = (one) => link(["runs", id, "cases", one.number]);
    if (grid?.cases !== run.cases) {
      [grid, verifiers] = [new Grid(run.cases, run.study.factors, href), verifiersOf(run.study)];
      parts.grid.replaceChildren(grid.element);
    }
    const running = new Set(run.status.running_cases), judges = verifiers.get(filter.get("requirement"));
    function stateOf(one) {
      const result = run.results.get(one.number);
      if (!result) return running.has(one.number) ? "running" : "pending";
      return judges ? worstOf(result, judges) ?? "unverified" : result.verdict;
    }
    const levels = [...filter].filter(([key, value]) => value && key.startsWith("is."));
    const matching = run.cases.filter(
      (one) => levels.every(([key, value]) => one.factors[key.slice(3)] === value) && [stateOf(one), "", undefined].includes(filter.get("verdict")),
    );
    const shown = grid.update(matching, stateOf);
    const by = judges ? `, judged by ${filter.get("requirement")} alone` : "";
    fill(parts.note, h("p", { class: "small quiet" }, `${shown} of ${run.cases.length} cases are shown${by}. The arrow keys move among them, and Enter opens one.`));
    fill(parts.requirements, h("h2", null, "Requirements"), h("div", { class: "scrolls" }, table(["Requirement", "Verdict", "Cases"], requirementRows())));
    fill(parts.filters, h("h2", null, "Cases"), filters());
    const ended = matching.filter((one) => run.results.has(one.number)).slice(0, MOST_ROWS);
    const line = (one) => {
      const result = run.results.get(one.number);
      const failed = Object.keys(result.verifiers).filter((name) => !["pass", "not_applicable"].includes(result.verifiers[name].verdict));
      const why = h("span", { class: "text" }, result.reason ?? failed.join(", "));
      return row(h("a", { href: href(one), tabindex: -1 }, one.number), caseText(one, run.study.factors), [verdict(stateOf(one)), run.whole && run.whole.gate !== "none" && !result.gated && " (not gated)"], why);
    };
    fill(parts.list, ended.length > 0 && table(["Case", "Factors", "Verdict", "Not passed"], ended.map(line)));
  }

  watchRun(id, left, (news) => {
    run = news;
    draw();
  });
  const columns = h("div", { class: "panes" }, parts.requirements, h("div", null, parts.filters, parts.grid, parts.note));
  return h("div", null, top, parts.banner, columns, parts.list);
}
