"""What must hold for any logs, test reports and edits. The checks' own properties are under tests/checks."""

import json
import os
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from projects import outcomes
from recorded import verified, write_log, write_requirements

CHECKS = st.lists(
    st.builds(
        str.format,
        st.sampled_from(["max(v) < {}", "mean(v) >= {}", "always(v > 1 m/s implies eventually[0 s, 2 s](v <= {}))"]),
        st.sampled_from(["2 m/s", "7.2 km/h", "3 m/s", "0.5 m/s"]),
    ),
    min_size=1,
    max_size=3,
)
LOGS = st.lists(st.lists(st.sampled_from([0, 1, 2, 3, None]), min_size=1, max_size=8), min_size=1, max_size=4)
UNITS = {"m/s": 1, "km/h": 3.6, "cm/s": 100}


@settings(max_examples=25)
@given(CHECKS, LOGS, st.randoms(use_true_random=False))
def test_other_units_and_another_order_of_files_change_no_verdict(checks, logs, chance):
    def verdicts(units, order):
        for n, (values, unit) in enumerate(zip(logs, units, strict=True)):
            clock, scale = ("s", 1) if unit == "m/s" else ("ms", 1000)
            rows = ((t * scale, None if v is None else v * UNITS[unit]) for t, v in enumerate(values))
            write_log(f"{n}.csv", f"time ({clock}),v ({unit})", *rows)
        results = verified(write_requirements(*checks), *(f"{n}.csv" for n in order)).results
        return results.exit_code, {c.source: [own.verdict for own in c.verifiers.values()] for c in results.cases}

    order = list(range(len(logs)))
    assert verdicts(["m/s"] * len(logs), order) == verdicts(
        chance.choices(list(UNITS), k=len(logs)), chance.sample(order, len(order))
    )


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from("ab"), st.sampled_from(["", "<failure/>", "<error/>", "<skipped/>"])),
        min_size=1,
        max_size=6,
    ),
    st.data(),
)
def test_removing_a_named_test_or_file_never_makes_a_pass(tests, data):
    folder = Path(tempfile.mkdtemp(dir="."))
    files, names = sorted({f"{folder}/{file}.xml" for file, _ in tests}), [f"T.t{n}" for n in range(len(tests))]
    requirements = write_requirements({"junit": files, "tests": names})
    lost = data.draw(st.sets(st.sampled_from(names + files), min_size=1))
    for path in set(files) - lost:
        own = (
            f'<testcase classname="T" name="t{n}">{inner}</testcase>'
            for n, (file, inner) in enumerate(tests)
            if path.endswith(f"{file}.xml") and names[n] not in lost
        )
        Path(path).write_text(f"<testsuite>{''.join(own)}</testsuite>")
    assert verified(requirements).results.exit_code in (1, 3)


def _edits(project, chance):
    def number():
        return round(chance.uniform(0.2, 3), 2)

    def set_key(name, key, value):
        text = (project.folder / name).read_text()
        start = text.index(key) + len(key)
        end = min(text.index(mark, start) for mark in "\n}, " if mark in text[start:])
        project.write(name, f"{text[:start]}{value}{text[end:]}")

    return [
        lambda: project.write("lib/target.py", f"SPEED = {number()}"),
        lambda: project.write("trim.json", json.dumps(number())),
        lambda: project.write("drag.txt", str(number() / 10)),
        lambda: (project.folder / "drag.txt").unlink(missing_ok=True),
        lambda: project.write(f"maps/{number()}.map", ""),
        lambda: os.environ.update(CART_OFFSET=str(number())),
        lambda: os.environ.pop("CART_OFFSET", None),
        lambda: set_key("architecture.yaml", "gain: ", number()),
        lambda: set_key("requirements.yaml", "max(abs(accel)) < ", number()),
        lambda: set_key("matrix.yaml", "after: ", chance.randint(2, 5)),
        lambda: set_key("matrix.yaml", "bias: ", number()),
        lambda: set_key("matrix.yaml", "seed: ", chance.randint(0, 9)),
        lambda: set_key("cart.py", "GRAVITY = ", 9 + number()),
        lambda: project.write("notes.txt", str(number())),
    ]


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.long), pytest.param(3, marks=pytest.mark.long)])
def test_after_any_edit_a_run_with_reuse_equals_a_fresh_one_on_other_workers(project, monkeypatch, seed):
    monkeypatch.setenv("CART_OFFSET", "0")
    project.write("lib/target.py", "SPEED = 2")
    project.write("trim.json", "1")
    project.write("maps/0.map", "")
    project.edit("control.py", "class Hold:", "import json, os\n\nclass Hold:")
    lazily = (
        "from lib.target import SPEED\n        trim = json.load(open('trim' + '.json')) if t > 1 else 1\n        return"
    )
    project.edit("control.py", "return", lazily)
    project.edit("control.py", "2.0 -", "SPEED * trim + float(os.getenv('CART_OFFSET', 0)) -")
    drag = (
        "GRAVITY = 9.81\ntry:\n    DRAG = float(open('dr' + 'ag.txt').read())\n"
        "except OSError:\n    DRAG = 0\n\nclass Cart:"
    )
    project.edit("cart.py", "class Cart:", f"import os\n{drag}")
    project.edit("cart.py", "- 9.81 *", "- DRAG - 0.01 * len(os.listdir('maps')) - GRAVITY *")
    project.append("matrix.yaml", "seed: 0\nfaults: {none: [], off: [{signal: speed, bias: 0.1}]}")

    def run(*flags, out):
        project.vv("run", "matrix.yaml", "--no-pdf", "--out", out, *flags, env=dict(os.environ))
        return project.results(out)

    chance, reused = random.Random(seed), 0
    edits = chance.sample(_edits(project, chance), 14)
    run(out="out")
    for edit in edits:
        edit()
        again = run("--jobs", 1, out="out")
        assert outcomes(again) == outcomes(run("--fresh", "--jobs", 2, out="fresh"))
        reused += again["cases"][0]["reused"]
    assert 3 <= reused <= 7  # a threshold, a note and another case's fault at least; and an edit may change nothing
