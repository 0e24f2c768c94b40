"""`make mutate`: plant each of mutmut's faults in `checks/` and `verdicts/`, and see whether a test fails.

The tests run once to learn which lines each reaches. Then each mutant meets those that reach its line, in a fork
of this process. mutmut's own runner would start pytest anew for each, which takes longer than most kills do.
A command that a test starts has no mutant in it, so such a test catches none.
"""

import argparse
import functools
import gc
import importlib
import json
import multiprocessing
import os
import pkgutil
import resource
import signal
import sys
import tempfile
import time
from collections import defaultdict
from itertools import groupby
from pathlib import Path

import coverage
import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings

from mutants import mutants_of

ROOT = Path(__file__).parents[2]
MODULES = [
    f"{package}.{module.name}"
    for package in ("checks", "verdicts")
    for module in pkgutil.iter_modules([ROOT / "orchestrator" / "vv" / package])
]
TESTS = ["tests/checks", "tests/verdicts", "--ignore=tests/checks/test_no_false_pass.py"]  # seconds for each survivor
TESTS += [f"tests/trust/test_{name}.py" for name in ("ends_and_gaps", "statistics", "test_reports", "blind_spots")]
KILLERS = ROOT / "build" / "mutants.json"  # the test that caught each mutant last time, which is tried first
SURVIVORS = ROOT / "build" / "survivors.txt"
LEAST_CAUGHT = 0.95


class Trial:
    """A plug-in of pytest's that runs the tests against the mutants."""

    def __init__(self, mutants, killers, longest):
        self.mutants, self.killers, self.longest = mutants, killers, longest
        self.items, self.seconds, self.reaching = {}, {}, defaultdict(set)
        self.is_mutated = self.has_failed = False

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self):
        settings.register_profile("unshrunk", settings.default, phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if self.is_mutated and call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.has_failed, call.excinfo = True, None  # it takes time to describe a failure

    def pytest_runtestloop(self, session):
        global _trial
        _trial = self
        self.items = {item.nodeid: item for item in session.items if "project" not in item.fixturenames}
        self.folders = session.config._tmp_path_factory
        self._learn_what_each_reaches()
        gc.freeze()
        functions = [list(own) for _, own in groupby(range(len(self.mutants)), lambda n: self.mutants[n].function)]
        with multiprocessing.get_context("fork").Pool() as pool:
            for done, found in enumerate(pool.imap_unordered(_try_function, functions), 1):
                self.killers |= found
                KILLERS.write_text(json.dumps(self.killers, indent=0))
                print(f"\r{done} of {len(functions)} functions", end="", file=sys.stderr, flush=True)
        return True

    def _learn_what_each_reaches(self):
        paths = {mutant.path for mutant in self.mutants}
        tracer = coverage.Coverage(data_file=None, include=sorted(paths), config_file=False)
        with tracer.collect():
            for name, item in self.items.items():
                _forget_results()
                tracer.switch_context(name)
                started = time.monotonic()
                if not all(report.passed or report.skipped for report in runtestprotocol(item, log=False)):
                    pytest.exit(f"{name} fails with no mutant", 2)
                self.seconds[name] = time.monotonic() - started
        for path in paths:
            for line, names in tracer.get_data().contexts_by_lineno(path).items():
                self.reaching[path, line].update(names)

    def _tests_for(self, mutant, likely):
        reaching = {name for line in mutant.lines for name in self.reaching[mutant.path, line]} & self.items.keys()
        first = [name for name in (self.killers.get(mutant.name), *likely) if name in reaching]
        rest = sorted((name for name in reaching if self.seconds[name] <= self.longest), key=self.seconds.get)
        return dict.fromkeys([*first, *rest])

    def _fails(self, name):
        self.has_failed = False
        signal.setitimer(signal.ITIMER_REAL, 2 + 10 * self.seconds[name])  # which ends this process
        runtestprotocol(self.items[name], log=False)
        signal.setitimer(signal.ITIMER_REAL, 0)
        return self.has_failed

    def _try_in_turn(self, mutants, found, notes):
        """Before each test, note it as the killer: so it stands if this process hangs or dies."""
        resource.setrlimit(resource.RLIMIT_DATA, (2**32, 2**32))
        self.is_mutated, self.folders._basetemp = True, Path(notes.name).parent
        for mutant in mutants:
            _forget_results(mutant.function)
            with mutant.planted():
                for name in self._tests_for(mutant, reversed(found.values())):
                    print(json.dumps({mutant.name: name}), file=notes, flush=True)
                    if self._fails(name):
                        break
                else:
                    name = None
            found[mutant.name] = name
            print(json.dumps({mutant.name: name}), file=notes, flush=True)
            _forget_results(mutant.function)
            if name and self._fails(name):
                return  # the mutant left damage behind, which would be laid at the next one's door

    def killers_of(self, mutants):
        """For each, the first test that fails, crashes or takes ten times as long as it did."""
        found = {}
        while left := [mutant for mutant in mutants if mutant.name not in found]:
            with tempfile.TemporaryDirectory() as folder, Path(folder, "notes").open("w") as notes:
                if not (child := os.fork()):
                    try:
                        self._try_in_turn(left, found, notes)
                    finally:
                        os._exit(0)
                os.waitpid(child, 0)
                for line in Path(notes.name).read_text().splitlines():
                    found |= json.loads(line)
            assert left[0].name in found, f"could not plant {left[0].text}"
        return found


def _try_function(numbers):
    return _trial.killers_of([_trial.mutants[number] for number in numbers])


def _forget_results(mutated=None):
    """A result that a cache holds would hide the code that made it. The parser is slow to build, and is kept."""
    for cached in _caches():
        if cached.cache_info().maxsize or cached.__wrapped__ is mutated:
            cached.cache_clear()


@functools.cache
def _caches():
    modules = (importlib.import_module(f"vv.{name}") for name in MODULES)
    return {value for module in modules for value in vars(module).values() if hasattr(value, "cache_clear")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="modules, such as verdicts.rates; all by default")
    parser.add_argument("--survivors", action="store_true", help="try only those that were not caught last time")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="files of tests, in place of the usual ones")
    parser.add_argument("--longest", type=float, default=1.0, help="leave out tests that take more seconds")
    options = parser.parse_args()
    os.environ["NUMBA_DISABLE_JIT"] = "1"  # or the compiled loops could take no mutant
    os.chdir(ROOT)
    mutants = [mutant for module in options.only or MODULES for mutant in mutants_of(f"vv.{module}")]
    KILLERS.parent.mkdir(exist_ok=True)
    killers = json.loads(KILLERS.read_text()) if KILLERS.exists() else {}
    tried = [mutant for mutant in mutants if not (options.survivors and killers.get(mutant.name))]
    trial = Trial(tried, killers, options.longest)
    if code := pytest.main([*options.tests, "-qq", "-p", "no:cacheprovider", "--disable-warnings"], [trial]):
        return code
    survivors = [mutant for mutant in mutants if not killers[mutant.name]]
    SURVIVORS.write_text("".join(f"{mutant.text}\n" for mutant in survivors))
    caught = 1 - len(survivors) / len(mutants)
    print(f"{caught:.1%} of {len(mutants):,} mutants caught. {SURVIVORS.relative_to(ROOT)} lists the others.")
    return int(caught < LEAST_CAUGHT)


if __name__ == "__main__":
    sys.exit(main())
