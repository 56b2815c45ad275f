"""SciPy's L-BFGS-B on an objective at the other end of a pipe: N M.

It reads the start, and then writes each point and reads f and the gradient there,
all as raw float64. It ends when its input does, or when it can do no more.
"""

import importlib
import sys
from typing import Any

np = importlib.import_module("numpy")
optimize = importlib.import_module("scipy.optimize")


def read(count: int) -> Any:
    data = sys.stdin.buffer.read(8 * count)
    if len(data) < 8 * count:
        sys.exit(0)
    return np.frombuffer(data).copy()


def evaluate(x: Any) -> tuple[float, Any]:
    sys.stdout.buffer.write(x.tobytes())
    sys.stdout.buffer.flush()
    answer = read(len(x) + 1)
    return answer[0], answer[1:]


def main() -> None:
    n, m = map(int, sys.argv[1:3])
    options = {"maxcor": m, "maxiter": 10**9, "maxfun": 10**9, "ftol": 0, "gtol": 0}
    optimize.minimize(evaluate, read(n), jac=True, method="L-BFGS-B", options=options)


if __name__ == "__main__":
    main()
