"""Solver processes that wait between small calls, since starting one takes longer than they do.

A call takes a process for itself, so threads and nested calls never share one, and a fork
starts with none.
"""

from __future__ import annotations

import atexit
import os
from typing import IO

from ._binary import find_binary
from ._options import VECTORS, Options
from ._server import Server
from ._vectors import Layout, Scratch

_MOST_VALUES = 100_000  # n times m, at which a run's files take about 3 MB
_RAM = "/dev/shm"  # making and removing those files on a disk takes half of a small call
# With these a run depends on the caller's folder, umask or memory, or maps the files that it lends.
_NEED_OWN_PROCESS = (
    "dir", "scratch", "mem", "o", "save", "trace", "cpuprofile", "dry_run", "inplace",
)

_idle: list[Standby] = []


class _RamScratch(Scratch):
    """Emptying a file on a disk, as each call must, takes a third of a millisecond."""

    def _open(self) -> IO[bytes]:
        try:
            # The command tells files apart by where their links lead, which is to this name.
            return open(os.memfd_create(f"hugeopt-{len(self._files)}"), "r+b")
        except (AttributeError, OSError):  # only Linux has these, and a sandbox may refuse them
            return super()._open()


class Standby:
    """A `hugeopt serve -repeat`, and the nameless files that it inherited for its runs."""

    def __init__(self, surroundings: object) -> None:
        self.surroundings = surroundings
        folder = _RAM if os.access(_RAM, os.W_OK | os.X_OK) else None
        self.flags = [f"-scratch={folder}"] if folder else []
        self._scratch = _RamScratch(Layout((1,), "C"), None, None)
        try:
            self.files = [self._scratch.new() for _ in ("x0", *VECTORS, "best x", "best g")]
            self.server = Server(None, self._scratch.descriptors)
        except BaseException:
            self._scratch.close()
            raise

    def put_back(self) -> None:
        """Keep this for another call. Its run must have ended, and no file of it be mapped."""
        if self.server.inherited or len(_idle) >= (os.cpu_count() or 1):
            self.close()
            return
        for file in self.files:
            file.seek(0)
            file.truncate()
        _idle.append(self)

    def close(self) -> None:
        self.server.close()
        self._scratch.close()


def take(size: int, options: Options) -> Standby | None:
    """Return a process for a call, if the call is small."""
    if (
        os.name != "posix" or os.environ.get("HUGEOPT_STANDBY") == "0"
        or size * max(options.pairs(), 10) > _MOST_VALUES or isinstance(options.get("m"), str)
        or any(options.get(name) for name in _NEED_OWN_PROCESS)
    ):
        return None
    surroundings = find_binary(), os.geteuid(), dict(os.environ)
    while standby := _pop():
        if standby.surroundings == surroundings and standby.server.running:
            return standby
        standby.close()
    return Standby(surroundings)


def _pop() -> Standby | None:
    try:
        return _idle.pop()  # atomic, where a lock could be held at a fork
    except IndexError:
        return None


@atexit.register
def dismiss() -> None:
    """End the idle processes; in a fork, only let go of the parent's."""
    while standby := _pop():
        standby.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=dismiss)
