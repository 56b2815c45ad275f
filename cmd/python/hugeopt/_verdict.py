"""L-BFGS-B's own tests of convergence, for callers who expect its verdict.

They never end a run. They only say whether one that fell short of our stricter rule had
come to where L-BFGS-B would have reported success.
"""

from __future__ import annotations

import math

from ._options import Options
from ._result import Message, number

# After these stalls f can fall no further, and a fall of nothing passes the test on ftol.
_NO_FALL = ("precision", "noise", "kink")
# After these, whatever held on the way says nothing of the point reached.
_UNSOUND = ("unbounded", "changed")
# A fall by this share of f shows that an earlier small one was no sign of convergence.
_LARGE_FALL = 0.01
# A sound gradient's small errors show only once it has shrunk to this share of its largest.
_SHRUNK = 1e-3
# Differences are too coarse if, at the end, their own steps change f by this share.
_COARSE = 1e-4


class Verdict:
    def __init__(self, options: Options) -> None:
        self._gtol, self._ftol = options.scipy_tolerances()
        # A direct caller wants to hear of a limit, and so does one who may resume the run.
        limit = options.through_scipy and options.get("dir") is None
        self._forgiven = ("stalled", "limit") if limit else ("stalled",)
        self._last: Message | None = None
        self._largest_fall = self._largest_g = 0.0
        self._by_gtol = self._by_ftol = ""
        self._f_at_ftol = math.nan

    def see(self, iterate: Message) -> None:
        last, self._last = self._last, iterate
        f, gmax, k = number(iterate, "f"), number(iterate, "gmax"), iterate["iterations"]
        self._largest_g = max(self._largest_g, gmax)
        if not self._by_gtol and gmax <= self._gtol:
            self._by_gtol = (f"iteration {k} had max abs(g) = {gmax:.3g}, "
                             f"within gtol {self._gtol:.3g}")
        if _fall(self._f_at_ftol, f) > _LARGE_FALL:
            self._by_ftol = ""
        if last is None or last["iterations"] != k - 1:
            return
        fall = _fall(number(last, "f"), f)
        # From a tiny x our first steps are tiny, unlike L-BFGS-B's, so wait until f slows down.
        if not self._by_ftol and fall <= self._ftol and fall < self._largest_fall:
            self._f_at_ftol = f
            self._by_ftol = (f"iteration {k} lowered f by {fall:.3g} of its size, "
                             f"within ftol {self._ftol:.3g}")
        self._largest_fall = max(self._largest_fall, fall)

    def excuse(self, report: Message, blur: float | None) -> str | None:
        """Return the message of a success, if a run that has not converged counts as one.

        blur is the change in f over the steps of finite differences, if the run took those.
        """
        cause = report.get("cause")
        if report["status"] not in self._forgiven or cause in _UNSOUND:
            return None
        if blur is None:
            if cause == "gradient" and number(report, "gmax") > _SHRUNK * self._largest_g:
                return None
            no_fall = cause in _NO_FALL
        else:
            # Differences contradict f once the distance that is left is as short as their step.
            no_fall = cause in (*_NO_FALL, "gradient") and not too_coarse(report, blur)
        held = self._by_gtol or self._by_ftol
        if not held and no_fall and report["iterations"] > 0:
            held = "the last search could not lower f, which is within ftol"
        if not held:
            return None
        return f"converged by L-BFGS-B's tests: {held}. The run then ended: {report['message']}"


def too_coarse(report: Message, blur: float) -> bool:
    return blur > _COARSE * max(abs(number(report, "f")), 1)


def _fall(before: float, after: float) -> float:
    return (before - after) / max(abs(before), abs(after), 1)
