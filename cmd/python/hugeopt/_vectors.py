"""Vectors on their way to and from the solver, a piece at a time if they are large."""

from __future__ import annotations

import errno
import hashlib
import math
import mmap
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._result import Error, Vector

Order = Literal["C", "F"]

_PIECE = 1 << 16
_HEADER = 4096  # bytes before the values, in the files of a request


def pieces(*arrays: NDArray[Any], order: Order) -> Iterator[Any]:
    """Yield matching runs of the arrays as float64. Each is valid until the next."""
    each: Any = [["readonly", "contig"]] * len(arrays)
    yield from np.nditer(
        arrays, ["external_loop", "buffered"], each, [np.float64] * len(arrays),
        order=order, casting="same_kind", buffersize=_PIECE,
    )


@dataclass(frozen=True)
class Layout:
    """The shape of x, and the order of its values in the run's files."""

    shape: tuple[int, ...]
    order: Order

    @staticmethod
    def of(x0: NDArray[Any]) -> Layout:
        # A file is best read in the order in which it is stored.
        by_columns = isinstance(x0, np.memmap) and np.isfortran(x0)
        return Layout(x0.shape or (1,), "F" if by_columns else "C")

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def view(self, file: IO[bytes], offset: int = 0, *, writable: bool = False) -> Vector:
        """Map a file. The mapping lasts as long as any array that looks into it."""
        access = mmap.ACCESS_WRITE if writable else mmap.ACCESS_READ
        memory = mmap.mmap(file.fileno(), offset + 8 * self.size, access=access)
        # Unlike the constructor, frombuffer stops the mapping from being closed under it.
        values = np.frombuffer(memory, np.float64, self.size, offset)
        return values.reshape(self.shape, order=self.order)


def fingerprint(x0: NDArray[Any], layout: Layout) -> str:
    """Identify a starting point by its values, and check them on the way."""
    digest = hashlib.sha256(f"{layout.shape} {layout.order}".encode())
    for piece in pieces(x0, order=layout.order):
        finite = np.isfinite(piece)
        if not finite.all():
            raise ValueError(f"x0 must be finite, but holds {piece[~finite][0]}")
        digest.update(piece)
    return digest.hexdigest()[:16]


class MappedFiles:
    """The files that the solver's requests name."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._mapped: dict[str, Vector] = {}

    def open(self, path: str, keep: bool) -> Vector:
        vector = self._mapped.get(path)
        if vector is None:
            with open(path, "r+b", buffering=0) as file:
                vector = self._layout.view(file, _HEADER, writable=True)
            if len(self._mapped) > 32:  # some are of files that have been replaced
                self._mapped.clear()
            if keep:
                self._mapped[path] = vector
        return vector

    def close(self) -> None:
        self._mapped.clear()


class Scratch:
    """Temporary files for the solver. Where they can be nameless, no kill leaves them behind."""

    def __init__(self, layout: Layout, scratch: Any, run: Any) -> None:
        self._layout = layout
        self._files: list[IO[bytes]] = []
        self._lent: list[IO[bytes]] = []
        self._spare: list[IO[bytes]] = []
        self._paths: set[str] = set()
        self._folder = scratch
        if scratch is None and run is not None:  # that disk has room, and /tmp may be RAM
            path = Path(run).absolute()
            nearest = next(folder for folder in (path, *path.parents) if folder.is_dir())
            # A named file would make a new run's folder look as if it were in other use.
            if os.access(nearest, os.W_OK) and (os.name == "posix" or nearest != path):
                self._folder = nearest

    @property
    def descriptors(self) -> list[int]:
        return [file.fileno() for file in self._files + self._lent if not file.closed]

    def borrow(self, files: list[IO[bytes]]) -> None:
        """Have new hand out these empty files, which stay their owner's to close."""
        self._lent, self._spare = files, list(files)

    def new(self) -> IO[bytes]:
        return self._spare.pop() if self._spare else self._create()

    def _create(self) -> IO[bytes]:
        try:
            file = self._open()
        except OSError as error:
            folder = self._folder or tempfile.gettempdir()
            raise Error(f"cannot make a temporary file in {folder}: {error.strerror}") from None
        self._files.append(file)
        # A daemon may have closed its standard streams, but the solver's pipes get those numbers.
        return file if file.fileno() > 2 else self._create()

    def _open(self) -> IO[bytes]:
        if os.name != "posix":
            return tempfile.NamedTemporaryFile(prefix="hugeopt-", dir=self._folder, delete=False)
        return tempfile.TemporaryFile(prefix="hugeopt-", dir=self._folder)

    def path(self, file: IO[bytes]) -> str:
        path = f"/dev/fd/{file.fileno()}" if os.name == "posix" else file.name
        self._paths.add(path)
        return path

    def unname(self, message: str) -> str:
        """Take these files' paths, which mean nothing to the caller, out of a message."""
        for path in sorted(self._paths, key=len, reverse=True):
            message = message.replace(f": {path}", "").replace(f" {path}", "")
        return message

    def save(self, array: NDArray[Any]) -> IO[bytes]:
        """Write an array of x's shape as a .npy file."""
        file, layout = self.new(), self._layout
        header = {"descr": "<f8", "fortran_order": layout.order == "F", "shape": layout.shape}
        np.lib.format.write_array_header_1_0(file, header)  # type: ignore
        for piece in pieces(array, order=layout.order):
            file.write(piece)
        file.seek(0)  # which flushes it; on macOS the reader shares this position
        return file

    def vector(self) -> Vector:
        """Return a writable vector, on disk if it is large, which lasts as long as the array."""
        if self._layout.size <= _PIECE:
            return np.zeros(self._layout.shape, order=self._layout.order)
        file = self._create()
        if sys.platform == "linux":  # a full disk would otherwise be a fault, not an error
            try:
                os.posix_fallocate(file.fileno(), 0, 8 * self._layout.size)
            except OSError as error:  # 524 is how Cray's DVS says that it lacks the call
                if error.errno not in (errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524):
                    raise
        file.truncate(8 * self._layout.size)
        vector = self._layout.view(file, writable=True)
        self.release(file)
        return vector

    def release(self, file: IO[bytes]) -> None:
        if file in self._lent:
            return
        try:
            file.close()
            if os.name != "posix":
                os.remove(file.name)
        except OSError:
            pass  # a full disk has been reported; Windows keeps a file that is mapped

    def close(self) -> None:
        while self._files:
            self.release(self._files.pop())
