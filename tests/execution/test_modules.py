"""Each case, and each variant in it, meets the project's modules as a new process would."""

import pytest

import vv

A, M = "architecture.yaml", "matrix.yaml"
HOLD = "{top}\nclass Hold:\n    def __init__(self, gain=0): pass\n    def step(self, t, inputs):\n        {step}\n"


def first(signal):
    run = vv.run_matrix(M, jobs=1, pdf=False)
    return [run.log(case["number"])[signal][0] for case in run.results["cases"]]


def test_what_a_case_leaves_in_a_module_or_a_class_is_gone_in_the_next(project):
    project.write("lib/tally.py", "seen = []")
    step = "Hold.n += 1; tally.seen.append(t); return {'accel': Hold.n + len(tally.seen)}"
    project.write("control.py", HOLD.format(top="from lib import tally", step=step) + "    n = 0\n")
    assert first("accel") == [2] * 4


@pytest.mark.parametrize("batch", [1, 4])
def test_rivals_get_their_own_modules_of_one_name(project, batch):
    for gain, name in enumerate(("soft", "hard"), 1):
        project.write(f"{name}/lib/gains.py", f"GAIN = {gain}")
        project.write(f"{name}/late.py", f"GAIN = {10 * gain}")
        step = "import late; return {'accel': gains.GAIN + late.GAIN}"
        project.write(f"{name}/control.py", HOLD.format(top="from lib import gains", step=step))
    project.edit(A, "Low gain, use: ", "Low gain, use: soft/")
    project.edit(A, "High gain, use: ", "High gain, use: hard/")
    project.edit("cart.py", 'version = "1"', "batch = True")
    project.append(M, f"batch: {batch}")
    assert first("accel") == [11, 22] * 2


def test_rivals_that_put_folders_on_the_path_get_their_own_even_in_a_batch(project):
    for gain, name in enumerate(("Low", "High"), 1):
        project.write(f"v{gain}/law.py", f"GAIN = {gain}")
        top = f"import sys; sys.path.insert(0, 'v{gain}'); import law"
        project.write(f"{name}.py", HOLD.format(top=top, step="return {'accel': law.GAIN}"))
        project.edit(A, f"{name} gain, use: control.py", f"{name} gain, use: {name}.py")
    project.edit("cart.py", 'version = "1"', "batch = True")
    project.append(M, "batch: 4")
    assert first("accel") == [1, 2] * 2


def test_two_components_of_one_case_get_their_own_modules_of_one_name_and_share_the_rest(project):
    project.write("common.py", "seen = []")
    for gain, (name, signal) in enumerate((("one", "accel"), ("two", "other")), 1):
        project.write(f"{name}/lib/gains.py", f"GAIN = {gain}")
        step = (
            f"from lib import gains; common.seen.append(t); return {{'{signal}': 10 * gains.GAIN + len(common.seen)}}"
        )
        project.write(f"{name}/control.py", HOLD.format(top="import common, lib.gains", step=step))
    project.edit(A, "use: control.py", "use: one/control.py")
    project.append(A, "  - {id: TWO, outputs: {other: 1}, use: two/control.py:Hold}")
    assert (first("accel"), first("other")) == ([11] * 4, [22] * 4)
