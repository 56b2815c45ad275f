"""A solve: its pauses, its best point and its result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ._arrays import as_array
from ._callback import Callback
from ._conversation import Conversation
from ._differences import Differences
from ._hess_inv import Iterates
from ._options import Options
from ._problem import Problem
from ._progress import Display
from ._result import STOPPED_BY_CALLBACK, Error, Message, Result, Vector, number, status_of
from ._resume import disagreement
from ._verdict import Verdict, too_coarse

_BY_CALLBACK = "the callback raised StopIteration"
_BY_MAXFUN = "passed the limit on calls of fun"


def solve(
    fun: Callable[..., Any], x0: Any, args: Any, jac: Any, bounds: Any,
    callback: Callable[..., Any] | None, options: Options,
) -> Result:
    problem = Problem(fun, x0, args, jac, bounds, options)
    options.warn_of_idle()
    return _Solve(problem, options, callback).run()


class _Solve(Conversation):
    """A minimisation. Conversation._converse is the loop, and this class fills in its hooks."""

    def __init__(
        self, problem: Problem, options: Options, callback: Callable[..., Any] | None
    ) -> None:
        super().__init__(problem, options)
        differences = isinstance(problem.objective, Differences)
        self._callback = None if callback is None else Callback(callback)
        self._display = Display(options.get("disp"), options.get("iprint"))
        self._verdict: Verdict | None = None
        if options.speaks_scipy or differences:
            self._verdict = Verdict(options)
        self._iterates = Iterates(problem.layout.size, options)
        self._maxfun = options.take_maxfun(differences)
        self._iteration_seen = -1
        self._uncounted = 0  # what nfev holds beyond this process's calls and the evaluations
        self._bad_start: float | None = None  # f, if it or the gradient was not finite
        self._evaluating = False
        self._accepted = False  # the run is this problem's

    def flags(self) -> list[str]:
        self._x, self._g = self.scratch.new(), self.scratch.new()
        watched = self._callback is not None or self._display.every > 0
        return [
            "-pause=start,iteration" if watched else "-pause=start",
            f"-best-x={self.scratch.path(self._x)}", f"-best-g={self.scratch.path(self._g)}",
        ]

    def answer(self, request: Message) -> str:
        last = request.get("last")
        if last and self._reached(last) and self._is_past_maxfun(last):
            return f"finish {_BY_MAXFUN}"
        return super().answer(request)

    def _reached(self, iterate: Message) -> bool:
        """Take note of an iterate, and return whether it is new."""
        if iterate["iterations"] <= self._iteration_seen or iterate["f"] is None:
            return False
        self._iteration_seen = iterate["iterations"]
        self._iterates.accept()
        if self._verdict:
            self._verdict.see(iterate)
        return True

    def _is_past_maxfun(self, iterate: Message) -> bool:
        return bool(iterate["iterations"] > 0 and self._counts(iterate)["nfev"] > self._maxfun)

    def _counts(self, message: Message) -> dict[str, Any]:
        extra = self.problem.objective.extra_calls + self._uncounted
        return dict(
            fun=number(message, "f"), nit=message["iterations"],
            nfev=message["evaluations"] + extra, report=message,
        )

    def evaluate(self, request: Message, x: Vector, g: Vector) -> float:
        self._evaluating = True
        f = self.problem.objective(x, g)
        self._evaluating = False
        self._iterates.note(x, g)
        if request["id"] == 1:
            self._bad_start = None if math.isfinite(f) and _all_finite(g) else f
        return f

    def pause(self, message: Message) -> str:
        return self._start(message) if message["status"] == "start" else self._iteration(message)

    def conclude(self, report: Message) -> Result:
        # SciPy, too, returns from a start that is not finite, so a loop over starts goes on.
        bad_start = self._bad_start is not None and report["f"] is None and report["evaluations"]
        if report["status"] == "failed" and not bad_start:
            raise Error(report["message"])
        if report["message"] == _BY_MAXFUN:
            report.update(status="limit", message=f"{_BY_MAXFUN}, {self._maxfun:.0f}")
        self._reached(report)
        result = self._final(report)
        if bad_start:
            result["fun"] = self._bad_start
        if report["message"] == _BY_CALLBACK:
            result.status = STOPPED_BY_CALLBACK
        self._judge(report, result)
        self._display.end(result)
        return result

    def _judge(self, report: Message, result: Result) -> None:
        objective, blur = self.problem.objective, None
        if isinstance(objective, Differences):
            blur = objective.blur(*(self._read(file, mapped=False) for file in (self._x, self._g)))
        if self._verdict and (excuse := self._verdict.excuse(report, blur)):
            result.update(success=True, status=0, message=excuse)
        elif blur and report["status"] == "stalled" and too_coarse(report, blur):
            result.message = (
                f"the steps of the finite differences change f by {blur:.3g}, which is too coarse: "
                f"give an eps that suits each variable, or jac. The run ended: {result.message}"
            )

    def _start(self, message: Message) -> str:
        objective = self.problem.objective
        self.problem.release()
        if message["f"] is not None and self.options.get("verify", True) and self._fetch():
            self._verify(message["f"])
        self._uncounted = message["evaluations"] * objective.cost - objective.extra_calls
        self._accepted = True
        self._display.start(message)
        return "go"

    def _iteration(self, message: Message) -> str:
        self._display.iteration(message)
        if self._callback and message["iterations"] > 0:
            if self._callback.stops(self._counts(message), self._iterate):
                return f"finish {_BY_CALLBACK}"
        return "go"

    def _iterate(self) -> Any:
        """Return x at a pause. A run that has ended meanwhile has written it too."""
        if self.server.inherited:
            raise Error("a callback's x must be read before a fork, not after")
        self._fetch()
        x = self._read(self._x, mapped=self.options.get("inplace", False))
        return self.problem.structure.show(x)

    def _fetch(self) -> bool:
        """Have the best point written. That fails only if the run has ended meanwhile."""
        self.server.send("write")
        return self.receive() is not None

    def _verify(self, f: float) -> None:
        problem = self.problem
        x, g = self._read(self._x, mapped=True), self._read(self._g, mapped=True)
        change = disagreement(
            problem.objective, x, f, g, problem.arrays.get("l1"), self.scratch.vector,
            problem.layout.order,
        )
        if change:
            raise Error(
                f"the run in {self.options.get('dir')} is of another function: at its best point, "
                f"{change}. Use another dir, or restart=True to go on from that point; "
                "verify=False skips this test"
            )

    def _read(self, file: IO[bytes], *, mapped: bool) -> Vector:
        if _is_empty(file):
            return np.broadcast_to(np.nan, self.problem.layout.shape)
        view = self.problem.layout.view(file)
        return view if mapped else view.copy("K")

    def _final(self, report: Message) -> Result:
        output, objective = self.options.get("o"), self.problem.objective
        on_disk = output is not None
        x, g = self._read(self._x, mapped=on_disk), self._read(self._g, mapped=on_disk)
        if report.get("output"):
            with suppress(ValueError):  # it is in another format
                x = as_array(output, "o")
        # A limit may end a line search whose best trial's gradient has been overwritten.
        again = _is_empty(self._g) and report["status"] in ("limit", "stalled")
        if again:
            g = self.scratch.vector() if on_disk else np.empty_like(x)
            objective(x, g)
        if g.flags.writeable:
            objective.mark_unknown(g)
        result = self._result(report, x, g, cast=not on_disk)
        result.update(nfev=result.nfev + again, njev=result.njev + again)
        result.hess_inv = self._iterates.inverse_hessian()
        return result

    def _result(self, report: Message, x: Vector, g: Vector, *, cast: bool) -> Result:
        status, show = status_of(report), self.problem.structure.show
        return Result(
            message=report["message"], success=status == 0, status=status, x=show(x, cast=cast),
            **self._counts(report), njev=report["evaluations"], jac=show(g, cast=cast),
        )

    def abandoned(self, error: BaseException) -> None:
        report, folder = self.server.report, self.options.get("dir")
        if not self._accepted or report is None or math.isnan(number(report, "f")):
            return
        # Mapped, since the error may be that memory has run out.
        x, g = self._read(self._x, mapped=True), self._read(self._g, mapped=True)
        note = (f"hugeopt: this exception's hugeopt_result holds the best point so far, "
                f"with f = {report['f']:.10g} at iteration {report['iterations']}")
        if folder is not None:
            note += f"; the same call resumes the run in {folder}"
        if report.get("unfinished_output"):
            note += f"; {report['unfinished_output']} holds it too"
        if self._evaluating and isinstance(error, Exception):
            note += ". If the step was too long, let fun return inf there, or set max_step"
        with suppress(AttributeError):  # the error may be frozen; notes are new in Python 3.11
            setattr(error, "hugeopt_result", self._result(report, x, g, cast=False))
            getattr(error, "add_note")(note)


def _is_empty(file: IO[bytes]) -> bool:
    return os.fstat(file.fileno()).st_size == 0


def _all_finite(g: Vector) -> bool:
    return math.isfinite(g.min()) and math.isfinite(g.max())
