"""What a solve and a check share: a solver's process, and answers to its requests."""

from __future__ import annotations

import sys
import warnings
from contextlib import closing

from ._options import Options
from ._problem import Problem
from ._result import Error, Message, Result, Vector
from ._server import BadFlag, Server
from ._vectors import Requests, Scratch

_NO_FILE = "cannot map the solver's file: "
# x0 is in a new file each time, but the run's name vouches for its values. And the result
# holds the best point of a run without a folder too.
_MOOT_WARNINGS = ("-x0 ", "without -dir, a run that reaches -time-limit")


def warn(text: str) -> None:
    """Warn in the name of the nearest line outside this package and SciPy."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("hugeopt.", "scipy.")):
        level, frame = level + 1, frame.f_back
    warnings.warn(f"hugeopt: {text}", RuntimeWarning, stacklevel=level)


class Conversation:
    """One call's dealings with the solver, from starting it to leaving nothing behind."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.scratch = Scratch(problem.layout, options.get("scratch"), options.get("dir"))
        self._requests = Requests(problem.layout)

    def run(self) -> Result:
        with closing(self.scratch), closing(self._requests):
            flags = [*self.options.flags(), *self.problem.flags(self.scratch), *self.flags()]
            self.server = Server(flags, self.scratch.descriptors)
            try:
                return self._converse()
            except BadFlag as error:
                raise ValueError(self.options.reword(str(error))) from None
            except BaseException as error:
                if not self.server.inherited:  # a fork's exit must not end its parent's run
                    self.server.stop(f"Python raised {type(error).__name__}")
                    self.abandoned(error)
                raise
            finally:
                self.server.close()

    def flags(self) -> list[str]:
        """Return the flags beyond those of the options and the problem."""
        raise NotImplementedError

    def conclude(self, report: Message) -> Result:
        """Make the result from the solver's last line."""
        raise NotImplementedError

    def pause(self, message: Message) -> str:
        """Return the reply to a message that is no request."""
        return "go"

    def evaluate(self, request: Message, x: Vector, g: Vector) -> float:
        return self.problem.objective(x, g)

    def abandoned(self, error: BaseException) -> None:
        """Called when the solver has stopped because of error, which is about to be raised."""

    def receive(self) -> Message | None:
        return self.server.receive(self._warn)

    def _warn(self, text: str) -> None:
        if not text.startswith(_MOOT_WARNINGS):
            warn(self.options.reword(text))

    def _converse(self) -> Result:
        while message := self.receive():
            reply = self._answer if message["status"] == "evaluate" else self.pause
            self.server.send(reply(message))
        report = self.server.report
        assert report is not None
        report["message"] = self.options.reword(report["message"])
        if report["message"].startswith(_NO_FILE):
            raise Error(report["message"])
        return self.conclude(report)

    def _answer(self, request: Message) -> str:
        try:
            x = self._requests.open(request["x"], request["keep"])
            g = self._requests.open(request["g"], request["keep"])
        except OSError as error:  # if the solver has just been stopped, its own reason stands
            return f"stop {_NO_FILE}{error.strerror}"
        return f"{request['id']} {self.evaluate(request, x, g)!r}"
