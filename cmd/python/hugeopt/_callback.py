"""The callback, in both of SciPy's forms."""

from __future__ import annotations

import functools
import inspect
import sys
import threading
import weakref
from collections.abc import Callable
from typing import Any

from ._result import Result


class Intermediate(Result):
    """A callback's result. x is fetched from the solver only when something asks for it."""

    def defer(self, fetch: Callable[[], Any]) -> None:
        vars(self).update(_fetch=fetch, _lock=threading.Lock())

    def load(self) -> None:
        with self._lock:
            if "_fetch" in vars(self):
                self["x"] = self._fetch()
                del vars(self)["_fetch"]

    def __missing__(self, key: str) -> Any:
        if key != "x" or "x" not in self:  # the second test fetches it
            raise KeyError(key)
        return self[key]


def _loading(name: str) -> Callable[..., Any]:
    @functools.wraps(getattr(dict, name))
    def method(self: Intermediate, *args: Any) -> Any:
        if name not in ("get", "__contains__") or args[0] == "x":
            self.load()
        return getattr(dict, name)(self, *args)
    return method


for _name in (
    "__contains__ __delitem__ __eq__ __iter__ __len__ __ne__ __or__ __reversed__ copy get items "
    "keys pop popitem setdefault values"
).split():
    setattr(Intermediate, _name, _loading(_name))


class Callback:
    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise TypeError(f"callback must be callable, not {type(function).__name__}")
        self._function = function
        self._takes_result = _parameters(function) == {"intermediate_result"}

    def stops(self, known: dict[str, Any], fetch_x: Callable[[], Any]) -> bool:
        """Call the function, and return whether it raised StopIteration."""
        if not self._takes_result:
            return _raises_stop(self._function, fetch_x())
        result = Intermediate(known)
        result.defer(fetch_x)
        try:
            return _raises_stop(self._function, intermediate_result=result)
        finally:
            # If the callback has kept the result, x must be in it before the solver moves on.
            reference = weakref.ref(result)
            del result
            if (kept := reference()) is not None:
                kept.load()


def _raises_stop(function: Callable[..., Any], *args: Any, **keywords: Any) -> bool:
    try:
        function(*args, **keywords)
    except StopIteration:
        return True
    return False


def _parameters(function: Callable[..., Any]) -> set[str]:
    """SciPy tells its two forms apart by the name of the parameter."""
    how: dict[str, Any] = {}
    if sys.version_info >= (3, 14):  # by default, annotations would be evaluated
        import annotationlib
        how["annotation_format"] = annotationlib.Format.FORWARDREF
    try:
        return set(inspect.signature(function, **how).parameters)
    except ValueError:  # some built-in functions have no signature
        return set()
