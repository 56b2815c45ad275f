"""Minimise a SciPy-style objective with hugeopt's init, ask and tell.

    from asktell import minimize
    x, result = minimize(fun, x0, "run", "-m", "20", "-gtol", "1e-8")

Calling it again with the same folder goes on from the last evaluation.
It starts two processes per evaluation; the hugeopt package is far quicker.
"""

import hashlib
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]

# By these shares f and norm(g) may differ from one call to the next.
ROUNDING = np.array([1e-9, 1e-3])


def hugeopt(*args: str) -> str:
    """Run the command. Exit code 3, a limit or a stall, is still a result."""
    done = subprocess.run(["hugeopt", *args], capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr.strip())
    return done.stdout


def digest(x: ArrayLike) -> str:
    return hashlib.sha256(np.asarray(x, np.float64).tobytes()).hexdigest()[:16]


def minimize(
    fun: Callable[[Vector], tuple[float, ArrayLike]],
    x0: ArrayLike,
    folder: str,
    *flags: str,
) -> tuple[Vector, dict[str, Any]]:
    """Return the best x and the JSON result. fun(x) gives (f, gradient)."""
    best = str(Path(folder, "best.npy"))
    with tempfile.TemporaryDirectory() as scratch:
        start = str(Path(scratch, "x0.npy"))
        np.save(start, x0)
        hugeopt("init", "-dir", folder, "-x0", start, "-o", best, *flags)

    # Each line is a point's digest, f and norm(g); the first is x0's digest alone.
    log = Path(folder, "asktell.log")
    if not log.exists():
        log.write_text(digest(x0) + "\n")
    evaluated = set()
    while (reply := json.loads(hugeopt("ask", "-dir", folder)))["status"] == "evaluate":
        x = np.load(reply["x"])
        evaluated.add(point := digest(x))
        f, gradient = fun(x)
        if np.isfinite(f):  # otherwise hugeopt tries a shorter step
            g = np.load(reply["g"], mmap_mode="r+")
            g[...] = np.reshape(gradient, g.shape)
            with log.open("a") as file:
                print(point, float(f), np.linalg.norm(g), file=file)
        answer = ["-id", str(reply["id"]), "-f", repr(float(f))]
        hugeopt("tell", "-dir", folder, *answer)

    x = np.load(best)
    if digest(x) not in evaluated:  # an earlier call found it, maybe for another problem
        (first,), *rows = map(str.split, log.read_text().splitlines())
        logged = {row[0]: row[1:] for row in rows if len(row) == 3}
        was = np.array(logged.get(digest(x), [reply["f"], reply["gnorm"]]), np.float64)
        f, gradient = fun(x.copy())
        now = np.array([f, np.linalg.norm(np.asarray(gradient, np.float64))])
        same = (abs(now - was) <= ROUNDING * abs(was)).all()
        if not same or digest(x0) not in (first, digest(x)):
            raise RuntimeError(f"{folder} holds the run of another function or start")
    return x, reply
