"""SciPy's L-BFGS-B on one task with bounds: REFEREE TASK.

REFEREE is the shared library built from runners/referee. It evaluates the
objective on SciPy's own arrays, and ends the run.
"""

import ctypes
import importlib
import sys
from typing import Any

np = importlib.import_module("numpy")
optimize = importlib.import_module("scipy.optimize")


def address(array: Any) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def main() -> None:
    referee = ctypes.CDLL(sys.argv[1])
    referee.RefereeEvaluate.restype = ctypes.c_double
    m, weight = ctypes.c_int32(), ctypes.c_double()
    n = referee.RefereeOpen(sys.argv[2].encode(), ctypes.byref(m), ctypes.byref(weight))
    start, lower, upper = np.empty((3, n))
    referee.RefereeStart(address(start))
    referee.RefereeBounds(address(lower), address(upper))

    def evaluate(x: Any) -> tuple[float, Any]:
        g = np.empty(n)
        return referee.RefereeEvaluate(address(x), address(g)), g

    options = {"maxcor": m.value, "maxiter": 10**9, "maxfun": 10**9, "ftol": 0, "gtol": 0}
    optimize.minimize(evaluate, start, jac=True, method="L-BFGS-B",
                      bounds=optimize.Bounds(lower, upper), options=options)
    referee.RefereeClose()


if __name__ == "__main__":
    main()
