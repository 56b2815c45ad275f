"""Fitting in with SciPy where the program uses it, without ever importing it."""

from __future__ import annotations

import functools
import sys
import warnings
from collections.abc import Iterator
from types import FrameType
from typing import Any, TypeVar, cast

T = TypeVar("T")


def from_scipy(name: str) -> Any:
    """Return a name of scipy.optimize, or None if that is not loaded."""
    return getattr(sys.modules.get("scipy.optimize"), name, None)


def also_scipys(ours: type[T], name: str) -> type[T]:
    """Return a class that is both ours and, if SciPy is loaded, its class of that name."""
    theirs = from_scipy(name)
    if theirs is None or issubclass(ours, theirs):
        return ours
    return cast("type[T]", _joint((ours, theirs)))


@functools.cache
def _joint(bases: Any) -> type:
    name = bases[0].__name__.lstrip("_")
    return type(name, bases, {"__module__": "hugeopt", "__doc__": bases[0].__doc__})


def _frames(frame: FrameType | None) -> Iterator[tuple[FrameType, str]]:
    """Yield a frame and its callers, with their modules' names."""
    while frame is not None:
        yield frame, frame.f_globals.get("__name__", "")
        frame = frame.f_back


def is_scipys_method() -> bool:
    """Whether scipy.optimize.minimize called our caller as its method, perhaps through a wrapper.

    An objective that makes a call of its own has some other frame of ours or SciPy's above it.
    """
    for frame, module in _frames(sys._getframe(1).f_back):
        if module.startswith(("hugeopt.", "scipy.")):
            return (module, frame.f_code.co_name) == ("scipy.optimize._minimize", "minimize")
    return False


def warn(text: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn in the name of the nearest line outside this package and SciPy."""
    outside = (
        level for level, (_, module) in enumerate(_frames(sys._getframe()), 1)
        if not module.startswith(("hugeopt.", "scipy."))
    )
    warnings.warn(f"hugeopt: {text}", category, stacklevel=next(outside, 1))
