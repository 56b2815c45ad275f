import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
from scipy.optimize import rosen, rosen_der

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE.parents[1]
EXAMPLES = ROOT / "docs" / "examples"

START = np.linspace(-1.2, 1.0, 12)


def rosenbrock(x):
    return rosen(x), rosen_der(x)


def bowl(centre, weights=1.0):
    def fun(x):
        return np.sum(weights * (x - centre) ** 2) / 2, weights * (x - centre)
    return fun


class Recorder:
    """An objective that keeps what it is given, and raises error at call number `at`."""

    def __init__(self, fun=rosenbrock, at=None, error=None):
        self.fun, self.at, self.error = fun, at, error
        self.points, self.values = [], []

    def __call__(self, x):
        if len(self.points) + 1 == self.at:
            raise self.error
        f, g = self.fun(x)
        self.points.append(x)
        self.values.append(f)
        return f, g


def script(source, **options):
    """Start another Python, with its output on a pipe."""
    prelude = "import os, sys, time, numpy as np, hugeopt\n"
    return subprocess.Popen(
        [sys.executable, "-u", "-c", prelude + textwrap.dedent(source)],
        stdout=subprocess.PIPE, text=True, **options,
    )


def finish(process):
    output, _ = process.communicate(timeout=120)
    assert process.returncode == 0, output
    return output


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def children(pid):
    files = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for file in files for child in file.read_text().split()]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
