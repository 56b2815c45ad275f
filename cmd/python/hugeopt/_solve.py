"""A solve: its pauses, its best point and its result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

from ._conversation import Conversation
from ._options import Options
from ._problem import Problem
from ._progress import Display, adapt_callback
from ._result import (
    STOPPED_BY_CALLBACK, Error, Message, Result, Vector, number, progress_of, result_of,
)
from ._resume import disagreement
from ._vectors import real_array

_BY_CALLBACK = "the callback raised StopIteration"


class Solve(Conversation):
    def __init__(
        self, problem: Problem, options: Options, callback: Callable[..., Any] | None
    ) -> None:
        super().__init__(problem, options)
        self._callback = None if callback is None else adapt_callback(callback)
        self._display = Display(options.get("disp"), options.get("iprint"))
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

    def evaluate(self, request: Message, x: Vector, g: Vector) -> float:
        self._evaluating = True
        f = self.problem.objective(x, g)
        self._evaluating = False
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
        result = self._result(report)
        if bad_start:
            result["fun"] = self._bad_start
        if report["message"] == _BY_CALLBACK:
            result.status = STOPPED_BY_CALLBACK
        self._display.end(result)
        return result

    def _start(self, message: Message) -> str:
        self.problem.release(self.scratch)
        if message["f"] is not None and self.options.get("verify", True) and self._fetch():
            self._verify(message["f"])
        self._accepted = True
        self._display.start(message)
        return "go"

    def _iteration(self, message: Message) -> str:
        self._display.iteration(message)
        if self._callback is not None and message["iterations"] > 0 and self._fetch():
            x = self._read(self._x, mapped=self.options.get("inplace", False))
            try:
                self._callback(progress_of(message, x))
            except StopIteration:
                return f"finish {_BY_CALLBACK}"
        return "go"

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

    def _result(self, report: Message) -> Result:
        output = self.options.get("o")
        x = self._read(self._x, mapped=output is not None)
        if report.get("output"):
            with suppress(ValueError):  # it is in another format
                x = real_array(output, "o")
        result = result_of(report, x, self._read(self._g, mapped=output is not None))
        # A limit may end a line search whose best trial's gradient has been overwritten.
        if _is_empty(self._g) and report["status"] in ("limit", "stalled"):
            result.jac = np.empty_like(x) if output is None else self.scratch.vector()
            self.problem.objective(x, result.jac)
            result.nfev = result.njev = result.nfev + 1
        return result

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
            setattr(error, "hugeopt_result", result_of(report, x, g))
            getattr(error, "add_note")(note)


def _is_empty(file: IO[bytes]) -> bool:
    return os.fstat(file.fileno()).st_size == 0


def _all_finite(g: Vector) -> bool:
    return math.isfinite(g.min()) and math.isfinite(g.max())
