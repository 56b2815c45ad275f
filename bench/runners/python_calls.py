"""One call of a minimiser from Python; prints its outcome as JSON.

    scipy|hugeopt|inplace N M ITERATIONS SCRATCH THREADS   a fixed number of iterations
    tiny-scipy|tiny-hugeopt N M CALLS SCRATCH THREADS      many whole solves of a quadratic
    huge N M BYTES SCRATCH THREADS                         a whole solve within a budget
"""

import importlib
import json
import os
import resource
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np

hugeopt = importlib.import_module("hugeopt")

PIECE = 1 << 15


def timed(solver: str, n: int, m: int, iterations: int, **machine: Any) -> dict[str, Any]:
    """Time a whole call on the chained Rosenbrock function, less the function's own time."""
    optimize = importlib.import_module("scipy.optimize")
    inside = 0.0

    def in_place(x: Any, g: Any) -> float:
        nonlocal inside
        began = time.perf_counter()
        f, g[:] = optimize.rosen(x), optimize.rosen_der(x)
        inside += time.perf_counter() - began
        return float(f)

    def fun(x: Any) -> tuple[float, Any]:
        nonlocal inside
        began = time.perf_counter()
        answer = optimize.rosen(x), optimize.rosen_der(x)
        inside += time.perf_counter() - began
        return answer

    options: dict[str, Any] = {"maxcor": m, "maxiter": iterations, "ftol": 0, "gtol": 0}
    call: dict[str, Any] = {"fun": fun, "jac": True, "method": "L-BFGS-B"}
    if solver != "scipy":
        call["method"] = hugeopt.minimize
        options.update({"method": "lbfgs", **machine})
    if solver == "inplace":
        call.update(fun=in_place, jac=None)
        options["inplace"] = True
    x0 = np.random.default_rng(0).uniform(-1.2, 0, n)
    began = time.perf_counter()
    result = optimize.minimize(x0=x0, options=options, **call)
    seconds = time.perf_counter() - began - inside
    return {"iterations": result.nit, "evaluations": result.nfev, "solver_seconds": seconds}


def tiny(solver: str, n: int, m: int, calls: int) -> dict[str, Any]:
    """Take the median time of a call that has next to nothing to solve, with default options."""
    optimize = importlib.import_module("scipy.optimize")
    method, weights = "L-BFGS-B" if solver == "scipy" else hugeopt.minimize, np.arange(1.0, n + 1)

    def fun(x: Any) -> tuple[float, Any]:
        return weights @ (x - 1) ** 2, 2 * weights * (x - 1)

    seconds = []
    for _ in range(calls):
        began = time.perf_counter()
        result = optimize.minimize(fun, np.zeros(n), jac=True, method=method, options={"maxcor": m})
        seconds.append(time.perf_counter() - began)
        assert result.success, result
    return {"seconds": float(np.median(seconds))}


def own_memory() -> int:
    """Return the resident bytes that no file backs."""
    return int(Path("/proc/self/status").read_text().split("RssAnon:")[1].split()[0]) << 10


def huge(n: int, m: int, budget: int, **machine: Any) -> dict[str, Any]:
    """Minimise a sum of cosh(x - c), from a file to a file, with c between 0 and 2."""
    def offset(lo: int, x: Any) -> Any:
        part = x[lo:lo + PIECE]
        return part - np.arange(lo, lo + part.size) * (2 / n)

    def fun(x: Any, g: Any) -> float:
        f = 0.0
        for lo in range(0, n, PIECE):
            r = offset(lo, x)
            np.sinh(r, out=g[lo:lo + PIECE])
            f += float(np.sum(np.cosh(r) - 1))
        return f

    peak = before = own_memory()

    def watch() -> None:
        nonlocal peak
        while True:
            peak = max(peak, own_memory())
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    start, best = (os.path.join(machine["scratch"], name) for name in ("x0.npy", "best.npy"))
    np.lib.format.open_memmap(start, "w+", np.float64, (n,))  # type: ignore
    began = time.perf_counter()
    result = hugeopt.minimize(fun, start, inplace=True, m=m, mem=budget, o=best, **machine)
    seconds = time.perf_counter() - began
    return {
        "status": result.report["status"], "iterations": result.nit, "evaluations": result.nfev,
        "seconds": seconds, "objective_seconds": result.report["phase_seconds"]["objective"],
        "error": max(abs(offset(lo, result.x)).max() for lo in range(0, n, PIECE)),
        "vectors": result.report["plan"]["working_set_bytes"], "before": before, "python": peak,
        "solver": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss << 10,
    }


def main() -> None:
    kind, (n, m, amount) = sys.argv[1], map(int, sys.argv[2:5])
    machine = {"scratch": sys.argv[5], "threads": int(sys.argv[6])}
    if kind == "huge":
        print(json.dumps(huge(n, m, amount, **machine)))
    elif kind.startswith("tiny-"):
        print(json.dumps(tiny(kind.removeprefix("tiny-"), n, m, amount)))
    else:
        print(json.dumps(timed(kind, n, m, amount, **machine)))


if __name__ == "__main__":
    main()
