"""A plan as the files of a project that runs as it is written."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from vv.base.problems import BadInput
from vv.base.text import save
from vv.driving.crash.reports.facts import Unreadable
from vv.driving.crash.reports.ledger import assumptions_of, facts_of, left_out_of
from vv.driving.crash.reports.openscenario import LAST, ROAD_FILE, road_text, scenario_text, speed_parameter
from vv.driving.crash.reports.planner import CrashPlan
from vv.driving.crash.reports.replay import replayed_sides
from vv.driving.crash.reports.tracks import BULKS

SCENARIO, READING = "scenario.xosc", "reading.md"
_TEMPLATE = Path(__file__).parent / "template"
_USERS_OWN = ("architecture.yaml", "requirements.yaml", "design.py")  # written once, and then left alone
_MARK = "# How vv read "


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _matrix(plan: CrashPlan, title: str) -> str:
    moving = [own for own in plan.actors if own.pace != "standing"]
    factors = "".join(f"  {speed_parameter(own)}: [{', '.join(f'{v:g}' for v in own.speeds)}]\n" for own in moving)
    mass = plan.actors[plan.ego].driven_mass
    lighter = f", mass: {mass:g} kg, wheel_mass: {mass / 10:g} kg" if mass < BULKS["car"].mass else ""
    return f"""\
# Written by vv crash. {READING} says what came from the text, and what is assumed.
name: {_quoted(title)}
architecture: architecture.yaml
requirements: requirements.yaml
report: report.yaml
simulator: twin
scenario:
  openscenario: {SCENARIO}
  ego: {plan.actors[plan.ego].told.name}
  vehicle: {{body: soft{lighter}}}
parameters:
{factors}step: 0.05 s
stop: {{after: {LAST + 1:g} s}}
gate: {{DRIVER: design}}
"""


def _report(plan: CrashPlan, title: str) -> str:
    text = f"The design drives {plan.actors[plan.ego].told.name}. The report says: {plan.account.impact.sentence}"
    text += f" Assumed: {' '.join(assumptions_of(plan))}"
    if left_out := dict.fromkeys(own.value for own in plan.account.left_out):
        text += f" Left out: {'; '.join(left_out)}."
    return f"""\
title: {_quoted(title)}
text: {_quoted(text)}
figures:
  - {{name: Change of speed, value: max(delta_v)}}
  - {{name: Crush, value: max(crush)}}
  - {{name: Peak deceleration, value: max(peak_deceleration)}}
plots:
  - {{title: Speed, y: [speed, delta_v]}}
  - {{title: Brake, y: brake}}
  - {{title: Side that was hit, y: impact_side}}
"""


def _reading(plan: CrashPlan, source: str) -> str:
    rows = (" | ".join(cell.replace("|", "\\|") for cell in fact.values()) for fact in facts_of(plan))
    lines = [f"{_MARK}{source}", "", "## From the text", "", "| About | Fact | Value | Sentence |", "| --- " * 4 + "|"]
    lines += (f"| {row} |" for row in rows)
    for heading, items in (("Assumed", assumptions_of(plan)), ("Left out", left_out_of(plan))):
        lines += ["", f"## {heading}", "", *(f"- {item}" for item in items)] if items else []
    return "\n".join(lines) + "\n"


def _measured(plan: CrashPlan, files: dict[str, str]) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        for name in (SCENARIO, ROAD_FILE):
            save(Path(folder, name), files[name])
        sides = replayed_sides(Path(folder, SCENARIO), {})
    if sides != {own.told.name: own.approach.side for own in plan.actors if own.told.number is not None}:
        raise Unreadable("the replay does not meet on the sides that it gives", "write that scenario yourself")
    return {name.removeprefix("V"): side for name, side in sides.items()}


def _refuse_to_overwrite(folder: Path, names: list[str]) -> None:
    try:
        is_ours = (folder / READING).read_bytes().startswith(_MARK.encode())
    except OSError:
        is_ours = False
    if not is_ours and (taken := next((name for name in names if (folder / name).exists()), None)):
        raise BadInput.at(folder / taken, "this file would be overwritten", "give --out a new folder")


def write_crash_project(plan: CrashPlan, source: str, folder: Path) -> dict[str, str]:
    """Returns each vehicle's side at the replay's first contact. Raises Unreadable and BadInput before it writes."""
    source = "".join(own if own.isprintable() else " " for own in source)
    title = f"The crash of {source}"
    files = {READING: _reading(plan, source), SCENARIO: scenario_text(plan, title), ROAD_FILE: road_text(plan)}
    files |= {"matrix.yaml": _matrix(plan, title), "report.yaml": _report(plan, title)}
    sides = _measured(plan, files)
    _refuse_to_overwrite(folder, [*files, *_USERS_OWN])
    files |= {name: (_TEMPLATE / name).read_text("utf-8") for name in _USERS_OWN if not (folder / name).exists()}
    for name, text in files.items():
        save(folder / name, text)
    return sides
