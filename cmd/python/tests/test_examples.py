"""The examples of the manual, as they are typed there."""

import os
import re
import runpy
import subprocess
import sys

import numpy as np
import pytest

from helpers import EXAMPLES, ROOT, bowl


def python(*args):
    environment = {**os.environ, "OMP_NUM_THREADS": "1"}
    return subprocess.check_output([sys.executable, *args], text=True, env=environment)


def examples(page):
    return "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


@pytest.mark.parametrize("page, printed", [
    ("README.md", "True "),
    ("docs/python.md", "True\n" * 5),
    ("docs/scipy.md", "1.0\n"),
    ("docs/protocol.md", "converged\n"),
])
def test_page(page, printed):
    assert python("-c", examples(page)).startswith(printed)


def test_pytorch_fits_and_resumes():
    first, again = (python(EXAMPLES / "fit_torch.py", "run").splitlines() for _ in range(2))
    assert float(first[-1].split()[-1]) < 0.02  # the heights' own spread is 0.4
    assert "resuming at iteration 500" in again[0] and again[-2:] == first[-2:]


@pytest.mark.parametrize("logged", [True, False])
def test_asktell_gives_no_stale_answer(logged):
    minimize = runpy.run_path(str(EXAMPLES / "asktell.py"))["minimize"]
    x, result = minimize(bowl(1.0, np.array([1, 3])), [0, 0], "run")
    assert result["status"] == "converged" and np.allclose(x, 1, atol=1e-4)
    if not logged:  # as the first release left its folders
        os.remove("run/asktell.log")
    assert np.array_equal(minimize(bowl(1.0, np.array([1, 3])), [0, 0], "run")[0], x)
    for fun, x0 in (bowl(2.0), [0, 0]), (bowl(1.0, np.array([1, 3])), [5, 5]):
        with pytest.raises(RuntimeError, match="another function or start"):
            minimize(fun, x0, "run")
