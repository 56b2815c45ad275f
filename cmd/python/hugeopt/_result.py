"""What minimize returns and raises."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._scipy import also_scipys

Vector = NDArray[np.float64]
Message = dict[str, Any]

# L-BFGS-B's values of status, and one for what it has no word for.
_STATUS = {"converged": 0, "limit": 1, "stalled": 2, "failed": 2}
_INTERRUPTED = 3
STOPPED_BY_CALLBACK = 99


class Error(RuntimeError):
    """The solver could not go on: a full disk, say, or the folder of another run."""

    __module__ = "hugeopt"


class Result(dict[str, Any]):
    """A dict whose keys are attributes too, and an OptimizeResult if scipy.optimize is loaded.

    status is 0 if the run converged, 1 at a limit, 2 if it could get no further, 3 after
    a signal or time_limit, and 99 if the callback stopped it. report holds every key of
    the command's JSON. A callback's result has x, fun, nit, nfev and report.
    """

    __module__ = "hugeopt"

    x: Any
    fun: float
    jac: Any
    hess_inv: Any
    nit: int
    nfev: int
    njev: int
    success: bool
    status: int
    message: str
    report: Message

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        return dict.__new__(also_scipys(cls, "OptimizeResult"))

    def __reduce__(self) -> Any:
        """The class that __new__ makes cannot be imported, and the reader may lack SciPy."""
        return Result, (dict(self),)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        with np.printoptions(threshold=8, edgeitems=2):
            rows = [f"{key:>8}: {value}" for key, value in self.items() if key != "report"]
        return "\n".join(row.replace("\n", "\n" + 10 * " ") for row in rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise show a plain dict."""
        printer.text(repr(self))


def number(message: Message, key: str) -> float:
    """Return a float of a message, in which null stands for NaN."""
    return float("nan" if message[key] is None else message[key])


def status_of(report: Message) -> int:
    return _STATUS.get(report["status"], _INTERRUPTED)
