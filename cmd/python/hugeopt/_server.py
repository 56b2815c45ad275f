"""The child process, `hugeopt serve`, and the lines traded with it (docs/protocol.md)."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, cast

from ._binary import find_binary
from ._result import Error, Message

_WANT_REPLY = ("evaluate", "start", "iteration", "written")
_GRACE = 0.5  # seconds for an idle server to exit by itself


class BadFlag(Exception):
    """The command refused a flag."""


class Server:
    """A running `hugeopt serve`. Call close when done with it.

    Without flags, it serves one run for each call of begin.
    """

    def __init__(self, flags: list[str] | None, descriptors: Sequence[int]) -> None:
        # Ctrl-C goes to a whole process group, and it is for Python to decide what it means.
        apart: dict[str, Any] = {"start_new_session": True, "pass_fds": descriptors}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        binary = find_binary()
        environment = {**os.environ, "HUGEOPT_MPI": "off"}  # each rank of mpi4py has its own run
        self._repeats = flags is None
        if self._repeats:
            # It must not keep the caller's folder busy, and has no budget to collect garbage for.
            binary = os.path.abspath(binary) if os.sep in binary else binary
            apart["cwd"] = os.sep
            environment.setdefault("GOGC", "400")
        try:
            self._process = subprocess.Popen(
                [binary, "serve", *(["-repeat"] if flags is None else flags)], bufsize=0,
                # A pipe of its own for stderr could fill up unread.
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                env=environment, **apart,
            )
        except OSError as error:
            raise Error(f"cannot start {binary}: {error.strerror}") from error
        self._input = cast(io.RawIOBase, self._process.stdin)
        self._output = io.BufferedReader(cast(io.RawIOBase, self._process.stdout))
        self._owner = os.getpid()
        self._complaints: list[str] = []
        self._refusal: str | None = None
        self._code: int | None = None  # the run's exit code, once it has ended
        self.report: Message | None = None

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def begin(self, flags: list[str]) -> None:
        self._complaints, self._refusal, self._code, self.report = [], None, None, None
        self.send(json.dumps(flags))

    @property
    def inherited(self) -> bool:
        """Whether this is a fork of the process that started the server."""
        return os.getpid() != self._owner

    def send(self, line: str) -> None:
        try:
            self._input.write(line.encode() + b"\n")
        except (OSError, ValueError):
            pass  # it has exited or been stopped, and its last lines say why

    def receive(self, warn: Callable[[Message], None]) -> Message | None:
        """Return the next message that wants a reply, or None once report is set."""
        while self._code is None and (line := self._output.readline()):
            if line.startswith(b'{"status":') and line.endswith(b"\n"):
                message: Message = json.loads(line.decode())
                if message["status"] in _WANT_REPLY:
                    return message
                if message["status"] == "exit":
                    self._code = message["code"]
                elif message["status"] == "warning":
                    warn(message)
                elif message["status"] == "refused":
                    self._refusal = message["message"]
                else:
                    self.report = message
            else:
                self._complaints.append(line.decode(errors="replace").rstrip())
        code = self._process.wait() if self._code is None else self._code
        if self.report is not None:
            return None
        if self._refusal is not None:
            raise BadFlag(self._refusal)
        said = "\n".join(self._complaints[:20])
        how = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        raise Error(f"the solver's process {how}" + (f": {said}" if said else ""))

    def stop(self, reason: str) -> None:
        """End the run wherever the conversation has got to, and wait for its checkpoint."""
        self.send(f"stop {reason}")
        self._input.close()  # a server that is between runs would ignore that line
        try:
            while self.receive(lambda _: None):
                pass
        except (Error, BadFlag):
            pass  # the caller has the first cause

    def close(self) -> None:
        self._input.close()
        if self.inherited:
            self._process.returncode = 0  # or Popen would warn that it still runs
        else:
            if self._repeats and self._code is not None:
                with suppress(subprocess.TimeoutExpired):  # a fork may hold its stdin open
                    self._process.wait(_GRACE)
            self._process.kill()  # a run is still going only after a second Ctrl-C
            self._process.wait()
        self._output.close()
