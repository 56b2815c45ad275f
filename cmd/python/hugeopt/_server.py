"""The child process, `hugeopt serve`, and the lines traded with it (docs/protocol.md)."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any, cast

from ._binary import find_binary
from ._result import Error, Message

_PAUSES = ("evaluate", "start", "iteration", "written")
_BAD_FLAGS = 2


class BadFlag(Exception):
    """The command refused a flag."""


class Server:
    """A running `hugeopt serve`. Call close when done with it."""

    def __init__(self, flags: list[str], descriptors: Sequence[int]) -> None:
        # Ctrl-C goes to a whole process group, and it is for Python to decide what it means.
        apart: dict[str, Any] = {"start_new_session": True, "pass_fds": descriptors}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        binary = find_binary()
        try:
            self._process = subprocess.Popen(
                [binary, "serve", "-quiet", *flags], bufsize=0,
                # One pipe keeps warnings in order with the rest, and cannot fill up unread.
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                env={**os.environ, "HUGEOPT_MPI": "off"},  # each rank of mpi4py has its own run
                **apart,
            )
        except OSError as error:
            raise Error(f"cannot start {binary}: {error.strerror}") from error
        self._input = cast(io.RawIOBase, self._process.stdin)
        self._output = io.BufferedReader(cast(io.RawIOBase, self._process.stdout))
        self._owner = os.getpid()
        self._complaints: list[str] = []
        self.report: Message | None = None

    @property
    def inherited(self) -> bool:
        """Whether this is a fork of the process that started the server."""
        return os.getpid() != self._owner

    def send(self, line: str) -> None:
        try:
            self._input.write(line.encode() + b"\n")
        except OSError:
            pass  # it has exited, and its last lines say why

    def receive(self, warn: Callable[[str], None]) -> Message | None:
        """Return the next message that wants a reply, or None once report is set."""
        while line := self._output.readline():
            if line.startswith(b'{"status":') and line.endswith(b"\n"):
                message: Message = json.loads(line.decode())
                if message["status"] in _PAUSES:
                    return message
                self.report = message
                continue
            text = line.decode(errors="replace").rstrip().removeprefix("hugeopt: ")
            if text.startswith("warning: "):
                warn(text.removeprefix("warning: "))
            else:
                self._complaints.append(text)
        code = self._process.wait()
        if self.report is not None:
            return None
        said = "\n".join(self._complaints[:20])
        if code == _BAD_FLAGS and len(self._complaints) == 1:
            raise BadFlag(said)
        how = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        raise Error(f"the solver's process {how}" + (f": {said}" if said else ""))

    def stop(self, reason: str) -> None:
        """End the run wherever the conversation has got to, and wait for its checkpoint."""
        self.send(f"stop {reason}")
        try:
            while self.receive(lambda _: None):
                pass
        except (Error, BadFlag):
            pass  # the caller has the first cause

    def close(self) -> None:
        if not self.inherited:
            self._process.kill()  # only after a second Ctrl-C is it still running
            self._process.wait()
        self._input.close()
        self._output.close()
