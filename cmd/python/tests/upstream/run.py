"""Runs SciPy's or scikit-learn's own tests, where they are installed, under replacing_scipy.

    python3 run.py scipy|sklearn [PYTEST ARGUMENTS]

A test counts if it reaches L-BFGS-B. One that then fails must be listed with its reason in
scipy.txt or sklearn.txt.
"""

import importlib
import os
import sys
from pathlib import Path
from unittest import mock

import pytest

import hugeopt
from hugeopt import _replace

# The least share that must pass, and the tests of every solver or estimator that calls L-BFGS-B.
SUITES = {
    "scipy": (0.90, [
        "optimize/tests/test_optimize.py",
        "optimize/tests/test_lbfgsb_hessinv.py",
        "optimize/tests/test_minimize_constrained.py",
        "optimize/tests/test__basinhopping.py",
        "optimize/tests/test__differential_evolution.py",
        "optimize/tests/test__dual_annealing.py",
        "optimize/tests/test__shgo.py",
    ]),
    "sklearn": (0.98, [
        "gaussian_process/tests/test_gpc.py",
        "gaussian_process/tests/test_gpr.py",
        "linear_model/_glm/tests/test_glm.py",
        "linear_model/tests/test_huber.py",
        "linear_model/tests/test_logistic.py",
        "linear_model/tests/test_ridge.py",
        "neighbors/tests/test_nca.py",
        "neural_network/tests/test_mlp.py",
    ]),
}


class Tally:
    """A pytest plugin that sorts the tests that reach L-BFGS-B by their outcome."""

    def __init__(self):
        self.reached, self.passed, self.failed = set(), set(), set()
        self.current = None

    def solve(self, *args, real=_replace.solve):
        self.reached.add(self.current)
        return real(*args)

    def pytest_runtest_logstart(self, nodeid):
        self.current = name_of(nodeid)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed.add(self.current)
        elif report.passed and report.when == "call":
            self.passed.add(self.current)


def name_of(nodeid):
    file, _, test = nodeid.partition("::")
    return f"{Path(file).name}::{test}"


def listed(package):
    """Return the names in a list whose paragraphs are each a reason, as comments, and its tests."""
    names = set()
    for paragraph in Path(__file__).with_name(f"{package}.txt").read_text().split("\n\n"):
        assert paragraph.startswith("#"), f"no reason is given for {paragraph}"
        names |= {line for line in paragraph.splitlines() if not line.startswith("#")}
    return names


def main(package, *arguments):
    least, files = SUITES[package]
    root = Path(importlib.import_module(package).__file__).parent
    tally, known = Tally(), listed(package)
    with hugeopt.replacing_scipy(), mock.patch.object(_replace, "solve", tally.solve):
        code = pytest.main([
            "-q", "--tb=no", "-rN", "--disable-warnings", "-p", "no:cacheprovider",
            "-c", os.devnull, "--rootdir", str(root), *arguments,
            *(str(root / file) for file in files),
        ], [tally])
    failed = tally.reached & tally.failed
    passed = tally.reached & tally.passed - failed
    share = len(passed) / max(len(passed | failed), 1)
    print(f"{package}: {len(passed)} pass of the {len(passed | failed)} that reach L-BFGS-B")
    for name in sorted(known - failed):  # no fault: a close call may go either way on another CPU
        print(f"{package}: is listed, but does not fail: {name}")
    faults = [f"fails, and is not listed: {name}" for name in sorted(failed - known)]
    if share < least:
        faults.append(f"{share:.1%} pass, which is under {least:.0%}")
    if code not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        faults.append(f"pytest ended with {code!r}")
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
