"""Three carts, which differ in known ways."""

import html
import math
import re

import numpy as np
import pypdf
import pytest

import vv
from projects import Project
from vv.advice.siblings import siblings_of, signal_gaps
from vv.store.database import read_log
from vv.store.stored_run import open_stored_run

RAMP = """
import sys

import vv


class Ramp:
    signals = {"speed": "m/s", "position": "m"}
    commands = {"accel": "m/s^2"}

    def reset(self, case):
        self.dt, self.position, self.pace = case.step, 0.0, float(sys.argv[1]) * case.parameters["pace"]
        if sys.argv[2:] == [str(case.parameters["pace"])]:
            raise ValueError("no such pace")
        return {"speed": 2.0, "position": 0.0}

    def step(self, commands):
        self.position += self.pace * self.dt
        return {"speed": 2.0, "position": self.position}


vv.run_simulator(Ramp())
"""
MATRIX = """
architecture: architecture.yaml
requirements: requirements.yaml
simulator:
  - {name: true, command: [python, ramp.py, 1]}
  - {name: near, command: [python, ramp.py, 1.01, 3]}
  - {name: <i>slow, command: [python, ramp.py, 0.5]}
parameters: {pace: [0.1, 1.5, 4, 3]}
variants: {CTL: soft}
step: 0.5 s
stop: {after: 1 s}
retries: 0
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = Project.cart(tmp_path_factory.mktemp("siblings"))
    project.write("ramp.py", RAMP)
    vv.run_matrix(project.write("matrix.yaml", MATRIX), out=project.folder / "out", jobs=1)
    return project.folder / "out"


def test_verdicts_agree_differ_or_are_missing(folder):
    archive = open_stored_run(folder)
    siblings = siblings_of(archive.snapshot, archive.results.cases)
    progress = siblings.verifiers["V1"]  # over 1 m in 1 s
    assert (progress.passed, progress.failed, progress.undecided) == (1, 1, 1)
    assert [family["true"].factors["pace"] for family in progress.split] == ["1.5"]
    assert siblings.summary.endswith("in 2 of 4 shared cases, and disagree in 1, on V1. In 1, a verdict is missing.")
    assert siblings_of(archive.snapshot, archive.results.cases[:4]) is None


def test_signals_are_compared_over_every_two_that_finished(folder):
    archive = open_stored_run(folder)
    families = siblings_of(archive.snapshot, archive.results.cases).families
    position, *others = signal_gaps(families, lambda case: read_log(folder, case.log, case.log_sha256))
    assert (position.name, position.pairs, position.close) == ("position", 10, 3)
    assert position.widest.share == pytest.approx(0.51 / 1.01 * math.sqrt(np.mean(np.square([0, 0.5, 1]))))
    assert [case.factors["simulator"] for case in position.widest.cases] == ["near", "<i>slow"]
    assert [(signal.close, signal.widest.peak) for signal in others] == [(10, 0), (10, 0)]


def test_both_reports_have_the_section(folder):
    page = (folder / "index.html").read_text()
    section = page.partition('id="section-siblings"')[2].partition("</section>")[0]
    assert section.count("<svg") == 1 and "<i>slow" not in page and 'href="cases/case-10.html"' in section
    in_pdf = " ".join(sheet.extract_text() for sheet in pypdf.PdfReader(folder / "report.pdf").pages)
    for text in (html.unescape(re.sub("<[^>]*>", " ", section)), in_pdf):
        text = " ".join(text.split())
        assert "with 0.75 m" in text and "3 of 10" in text and "<i>slow" in text
