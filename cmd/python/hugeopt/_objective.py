"""The user's function, in each of its forms, as one that fills g and returns f."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import describe, detached
from ._result import Vector
from ._structure import Structure


class NotOneNumber(TypeError, ValueError):
    """f is no number. Programs written for SciPy expect a ValueError."""


class Objective:
    # Calls of fun beyond one for each evaluation: so far, and for each gradient.
    extra_calls = cost = 0

    def __call__(self, x: Vector, g: Vector) -> float:
        raise NotImplementedError

    def mark_unknown(self, g: Vector) -> None:
        """Put NaN in the entries of a gradient that this objective cannot find."""

    def close(self) -> None:
        pass


class Copying(Objective):
    """fun(x) gives f and the gradient, or f beside a jac(x). Each gets an x of its own."""

    def __init__(
        self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...], structure: Structure,
        through_scipy: bool,
    ) -> None:
        # SciPy's x is flat, and it takes a gradient in whatever shape fun gave that x.
        self._flattens = through_scipy and len(structure.layout.shape) == 1
        # SciPy splits a jac=True function in two, at the cost of copies and comparisons of x.
        if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun:
            fun, jac = getattr(fun, "fun"), True
        self._fun, self._jac, self._args, self._structure = fun, jac, args, structure

    def __call__(self, x: Vector, g: Vector) -> float:
        answer = self._call(self._fun, x)
        if callable(self._jac):
            f = value_of(answer)
            gradient = self._call(self._jac, x) if math.isfinite(f) else None
        elif isinstance(answer, (tuple, list)) and len(answer) >= 2:
            f, gradient = value_of(answer[0]), answer[1]
        else:
            raise TypeError(f"with jac=True, fun must return (f, gradient), not {describe(answer)}")
        if math.isfinite(f):
            if self._flattens and isinstance(gradient, np.ndarray):
                gradient = gradient.ravel()
            self._structure.store(gradient, g)
        return f

    def _call(self, function: Callable[..., Any], x: Vector) -> Any:
        return function(self._structure.show(x.copy("K")), *self._args)


class InPlace(Objective):
    """fun(x, g) fills the solver's own g."""

    def __init__(
        self, fun: Callable[..., Any], args: tuple[Any, ...], structure: Structure
    ) -> None:
        if structure.is_narrow:
            raise ValueError("with inplace=True, x and g are of float64; leave out keep_dtype")
        self._fun, self._args, self._structure = fun, args, structure

    def __call__(self, x: Vector, g: Vector) -> float:
        x = x.view()
        x.flags.writeable = False
        shown = self._structure.show(g.view())
        views = self._structure.arrays_of(shown)
        try:
            return value_of(self._fun(self._structure.show(x), shown, *self._args))
        finally:
            for view in views:
                view.flags.writeable = False  # its file is about to hold another vector


def value_of(f: Any) -> float:
    if isinstance(f, float):
        return float(f)
    number = detached(f)
    try:
        if hasattr(number, "shape") or isinstance(number, list):
            number = np.asarray(number).item()
        if not isinstance(number, (str, bytes)):
            return float(number)
    except (TypeError, ValueError):
        pass
    raise NotOneNumber(f"f must be one real number, not {describe(f)}")
