"""Compiled code and logs go stale with all the code that made them, wherever that lies."""

import subprocess
import sys

import grimp

from vv.base.cache import reachable
from vv.execution.fingerprint import log_making_modules


def test_the_patterns_find_every_import_that_the_parser_does():
    graph = grimp.build_graph("vv", exclude_type_checking_imports=True, cache_dir=None)
    for module in graph.modules:
        assert graph.find_upstream_modules(module) <= set(reachable(module)), module


def test_the_simulators_have_a_hand_in_a_log_and_the_report_has_none():
    modules = reachable(*log_making_modules())
    assert {"vv.driving.twin.tyres", "vv.driving.roads.osm", "vv.checks.live", "vv.base.units"} <= set(modules)
    assert not [name for name in modules if name.startswith(("vv.report", "vv.advice", "vv.verdicts", "vv.cli"))]


def test_a_compiled_function_is_compiled_again_when_a_callee_in_another_package_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    head = "from vv.base.compiled import compiled\n"
    for name in ("kit", "kit/near", "kit/far"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").touch()
    caller = "from kit.far.callee import gain\n@compiled\ndef twice():\n    return 2 * gain()"
    (tmp_path / "kit/near/caller.py").write_text(head + caller)

    def result(gain):
        (tmp_path / "kit/far/callee.py").write_text(f"{head}@compiled\ndef gain():\n    return {gain}")
        script = "from kit.near.caller import twice; print(twice())"
        return int(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path))

    assert [result(3), result(4)] == [6, 8]
