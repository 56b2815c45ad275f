"""What a solve and a check share: a solver's process, and answers to its requests."""

from __future__ import annotations

from contextlib import closing, suppress

from . import _standby
from ._options import Options
from ._problem import Problem
from ._result import Error, Message, Result, Vector
from ._scipy import warn
from ._server import BadFlag, Server
from ._vectors import MappedFiles

_NO_FILE = "cannot map the solver's file: "
# x0 is in a new file each time, but the run's name vouches for its values. And the result
# holds the best point of a run without a folder too.
_MOOT_WARNINGS = ("start-differs", "not-resumable")
# Libraries start from their last solution, or outside the bounds, as a matter of course.
_UNMOVED = "start-accepted"
_ODD_START = ("zero-gradient", "start-moved")


class Conversation:
    """One call's dealings with the solver, from starting it to leaving nothing behind."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options, self.scratch = problem, options, problem.scratch
        self._mapped = MappedFiles(problem.layout)
        self._server: Server | None = None

    @property
    def server(self) -> Server:
        assert self._server is not None
        return self._server

    def run(self) -> Result:
        self._standby = standby = _standby.take(self.problem.layout.size, self.options)
        reusable = False
        try:
            with closing(self.scratch), closing(self._mapped), closing(self.problem.objective):
                if standby:
                    self.scratch.borrow(standby.files)
                flags = ["-coded", self.options.terms(), "-quiet", *self.options.flags()]
                flags += [*self.problem.flags(), *self.flags()]
                result = self._converse_or_stop(flags)
            reusable = standby is not None and self._server is standby.server
            return result
        finally:
            if standby and reusable:
                standby.put_back()
            else:
                if self._server:
                    self._server.close()
                if standby:
                    standby.close()

    def _converse_or_stop(self, flags: list[str]) -> Result:
        try:
            return self._converse(self._begin(flags))
        except BadFlag as error:
            raise ValueError(self.scratch.unname(str(error))) from None
        except BaseException as error:
            # A fork's exit must not end its parent's run.
            if self._server and not self._server.inherited:
                self._server.stop(f"Python raised {type(error).__name__}")
                self.abandoned(error)
            raise

    def _begin(self, flags: list[str]) -> Message | None:
        """Start the run, and return its first message."""
        if self._standby:
            self._server = self._standby.server
            self._server.begin(flags + self._standby.flags)
            with suppress(Error, BadFlag):
                if message := self.receive():
                    return message
            # It may have just exited, or found no room in RAM. Any other fault will recur.
            self._server.close()
            self._server = None
            for file in self._standby.files:
                file.seek(0)  # on macOS the reader shares this position
        self._server = Server(flags, self.scratch.descriptors)
        return self.receive()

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

    def _warn(self, warning: Message) -> None:
        code = warning["code"]
        if not (
            code in _MOOT_WARNINGS or self._standby and code == "folder"  # which is in RAM
            or self.options.speaks_scipy and code == _UNMOVED
            or self.options.through_scipy and code in _ODD_START
        ):
            warn(self.scratch.unname(warning["message"]))

    def _converse(self, message: Message | None) -> Result:
        while message:
            reply = self.answer if message["status"] == "evaluate" else self.pause
            self.server.send(reply(message))
            message = self.receive()
        report = self.server.report
        assert report is not None
        report["message"] = self.scratch.unname(report["message"])
        if report["message"].startswith(_NO_FILE):
            raise Error(report["message"])
        return self.conclude(report)

    def answer(self, request: Message) -> str:
        """Return the reply to a request for an evaluation."""
        try:
            x = self._mapped.open(request["x"], request["keep"])
            g = self._mapped.open(request["g"], request["keep"])
        except OSError as error:  # if the solver has just been stopped, its own reason stands
            return f"stop {_NO_FILE}{error.strerror}"
        return f"{request['id']} {self.evaluate(request, x, g)!r}"
