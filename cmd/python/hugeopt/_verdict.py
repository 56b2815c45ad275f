"""L-BFGS-B's own tests of convergence, for callers who expect its verdict.

They never end a run. They only say whether one that fell short of our stricter rule had
come to where L-BFGS-B would have reported success.
"""

from __future__ import annotations

from ._options import Options
from ._result import Message, number

# After these stalls f can fall no further, and a fall of nothing passes the test on ftol.
_NO_FALL = ("precision", "noise", "kink")
# After these, whatever held on the way says nothing of the point reached.
_UNSOUND = ("unbounded", "changed")


class Verdict:
    def __init__(self, options: Options, differences: bool) -> None:
        # Differences contradict f once the distance that is left is as short as their step.
        self._no_fall = (*_NO_FALL, "gradient") if differences else _NO_FALL
        self._gtol, self._ftol = options.scipy_tolerances()
        # A direct caller wants to hear of a limit, and so does one who may resume the run.
        limit = options.through_scipy and options.get("dir") is None
        self._forgiven = ("stalled", "limit") if limit else ("stalled",)
        self._last: Message | None = None
        self._held = ""

    def see(self, iterate: Message) -> None:
        last, self._last = self._last, iterate
        if self._held:
            return
        f, gmax, k = number(iterate, "f"), number(iterate, "gmax"), iterate["iterations"]
        if gmax <= self._gtol:
            self._held = f"iteration {k} had max abs(g) = {gmax:.3g}, within gtol {self._gtol:.3g}"
        elif last is not None and last["iterations"] == k - 1:
            fall = (number(last, "f") - f) / max(abs(number(last, "f")), abs(f), 1)
            if fall <= self._ftol:
                self._held = (f"iteration {k} lowered f by {fall:.3g} of its size, "
                              f"within ftol {self._ftol:.3g}")

    def excuse(self, report: Message) -> str | None:
        """Return the message of a success, if a run that has not converged counts as one."""
        cause = report.get("cause")
        if report["status"] not in self._forgiven or cause in _UNSOUND:
            return None
        held = self._held
        if not held and cause in self._no_fall and report["iterations"] > 0:
            held = "the last search could not lower f, which is within ftol"
        if not held:
            return None
        return f"converged by L-BFGS-B's tests: {held}. The run then ended: {report['message']}"
