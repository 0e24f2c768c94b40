// A case replayed, alone or with another laid over it. One clock drives the view from above and every plot.

import { Above, firstChoice, readout } from "./above.js";
import { fleet } from "./fleet.js";
import { scene } from "./scene.js";
import { get, link, path, simulate } from "./api.js";
import { plot, range } from "./charts.js";
import { amount, button, caseText, choice, fill, h, heading, row, table, verdict } from "./elements.js";
import { watchRun } from "./run.js";

const LONGEST_PLAY = 20, MOST_CHOICES = 2000; // s, after which a replay runs faster than real time

function player(logs, clock, chosen, left) {
  const span = range(logs.map((log) => log.time));
  const times = [...new Set(logs.flatMap((log) => log.time))].sort((a, b) => a - b);
  const slider = h("input", { type: "range", min: 0, max: times.length - 1, "aria-label": "Time", oninput: () => seek(times[slider.valueAsNumber]) });
  const reading = h("output", { "aria-live": "off" }), toggle = button("Play", () => (frame ? halt() : play()));
  const above = new Above(chosen), signals = readout(logs), users = scene(logs), many = fleet(logs, span);
  const plots = logs[0].plots.map(({ title }, index) => {
    const versions = logs.map((log) => (log.plots[index]?.title === title ? log.plots[index] : null));
    return plot(versions, span, seek);
  });
  let frame = 0;

  function seek(time) {
    clock.time = time;
    const index = Math.max(times.findLastIndex((one) => one <= time + 1e-9), 0);
    slider.value = index;
    slider.ariaValueText = reading.textContent = `${Number(times[index].toFixed(6))} s`;
    for (const part of [many, users, above, signals, ...plots]) part.show(times[index]);
  }
  function halt() {
    cancelAnimationFrame(frame);
    [frame, toggle.textContent] = [0, "Play"];
  }
  function play() {
    const speed = Math.max(1, (span[1] - span[0]) / LONGEST_PLAY);
    let last = performance.now();
    if (clock.time >= span[1]) seek(span[0]);
    toggle.textContent = "Pause";
    frame = requestAnimationFrame(function advance(now) {
      seek(clock.time + (speed * Math.max(now - last, 0)) / 1000);
      last = now;
      if (clock.time >= span[1] || left.aborted || !slider.isConnected) halt();
      else frame = requestAnimationFrame(advance);
    });
  }
  above.draw(logs);
  seek(clock.time);
  const grid = h("div", { class: "plots" }, plots.map((one) => one.element));
  return [h("div", { class: "tools clock" }, toggle, slider, reading), many.element, users.element, above.element, grid, h("h2", null, "Signals"), signals.element].filter(Boolean);
}

// In the unit in which the limit was typed.
const asTyped = ({ unit, typed }, number, isDifference) => (typed ? amount((number - (isDifference ? 0 : typed.shift)) / typed.factor, typed.unit) : amount(number, unit));

export const outcomeText = (outcome) => [
  verdict(outcome.verdict),
  outcome.failed_at != null && ` at ${amount(outcome.failed_at, "s")}`,
  outcome.value != null && `, value ${asTyped(outcome, outcome.value)}`,
  outcome.limit != null && `, limit ${asTyped(outcome, outcome.limit)}`,
  outcome.headroom != null
    ? `, headroom ${asTyped(outcome, outcome.headroom, true)}`
    : outcome.margin != null && `, margin ${amount(outcome.margin, outcome.margin_unit ?? outcome.unit)}`,
  outcome.untested && ", vacuous",
  outcome.reason && h("div", { class: "small inconclusive" }, outcome.reason),
];

function summary(logs, study) {
  const cases = logs.map((log) => log.case);
  const name = (one, which) => h("b", { class: cases.length > 1 && `colour${which}` }, `Case ${one.number}`);
  const lines = study.verifiers.filter((one) => Object.hasOwn(cases[0].verifiers, one.id)).map(({ id, check }) => {
    const owners = study.requirements.filter((one) => one.verified_by.includes(id)).map((one) => one.id);
    const outcomes = cases.map((one) => [outcomeText(one.verifiers[id]), Object.hasOwn(one.waived, id) && `, waived by ${one.waived[id]}`]);
    return row([h("b", null, id), owners.length > 0 && ` for ${owners.slice(0, 3).join(", ")}`], h("code", { class: "small" }, check), ...outcomes);
  });
  return [
    cases.map((one, which) => [
      h("p", null, name(one, which), " ", verdict(one.verdict), ` ${caseText(one, study.factors)}`),
      one.reason && h("p", { class: "notice text" }, `It did not finish: ${one.reason}`),
      one.ended_by && h("p", { class: one.aborted && "notice" }, `It ended early, because ${one.ended_by}.`),
      one.retries.map((reason, index) => h("p", { class: "notice text" }, `Try ${index + 1} failed and was retried: ${reason}`)),
      !logs[which].time?.length && h("p", { class: "notice" }, "It has no log to replay, or its log has changed since it was judged."),
    ]),
    table(["Verifier", "Check", ...cases.map(name)], lines),
  ];
}

export async function casePage(id, number, options, left) {
  const own = await get("runs", id, "cases", number);
  const run = await new Promise((resolve) => watchRun(id, left, resolve));
  const failures = Object.values(own.case.verifiers).map((outcome) => outcome.failed_at).filter((time) => time != null);
  const clock = { time: failures.length ? Math.min(...failures) : 0 }, chosen = own.time && firstChoice(own);
  const facts = h("div"), replay = h("div");
  let latest;

  async function overlay(other) {
    latest = other;
    const logs = other ? [own, await get("runs", id, "cases", other)] : [own];
    if (other !== latest || left.aborted) return;
    history.replaceState(null, "", link(["runs", id, "cases", number], { with: other }));
    fill(facts, summary(logs, run.study));
    const playable = logs.filter((log) => log.time?.length);
    replay.replaceChildren(...(playable[0] === own ? player(playable, clock, chosen, left) : []));
  }

  // The cases that differ in the fewest factors come first: they show what one change does.
  const differing = (one) => Object.entries(one.factors).filter(([name, label]) => own.case.factors[name] !== label);
  const others = [...run.results.values()].filter((one) => one.number !== own.case.number && one.log);
  others.sort((a, b) => differing(a).length - differing(b).length || a.number - b.number);
  const difference = (one) => caseText({ factors: Object.fromEntries(differing(one)) }, run.study.factors) || `repeat ${one.repeat}`;
  const offered = others.slice(0, MOST_CHOICES).map((one) => [String(one.number), `${one.number}, ${one.verdict}: ${difference(one)}`]);
  const file = (name, label) => name && h("a", { href: path("runs", id, "files", ...name.split("/")) }, label);
  const { matrix } = run.status;
  const tools = h(
    "div",
    { class: "tools" },
    choice("Overlay", [["", "no other case"], ...offered], options.get("with") ?? "", overlay),
    matrix && button("Simulate", () => simulate(matrix, own.case.id)),
    file(own.case.log, "Log"),
    file(own.case.output, "Output"),
  );
  await overlay(options.get("with") ?? "");
  const back = h("a", { href: link(["runs", id]) }, `← ${run.status.name}`);
  return h("div", null, heading(back, `Case ${own.case.number}`, tools), facts, replay);
}
