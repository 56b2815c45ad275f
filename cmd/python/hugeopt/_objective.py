"""The user's function, in each of its forms, as one that fills g and returns f."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._result import Vector
from ._vectors import Layout

Objective = Callable[[Vector, Vector], float]

_NO_GRADIENT = (
    "hugeopt needs the gradient: give jac=True if fun returns (f, gradient), jac=function, or "
    "inplace=True for fun(x, g) -> f. It does not take finite differences, which would cost "
    "one evaluation per variable at every step; PyTorch or JAX can derive a gradient for you"
)


def make_objective(
    fun: Callable[..., Any], jac: Any, args: tuple[Any, ...], inplace: bool, layout: Layout
) -> Objective:
    # SciPy splits a jac=True function in two, at the cost of copies and comparisons of x.
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun:
        fun, jac = getattr(fun, "fun"), True

    def in_place(x: Vector, g: Vector) -> float:
        x, g = x.view(), g.view()
        x.flags.writeable = False
        try:
            return _value(fun(x, g, *args))
        finally:
            g.flags.writeable = False  # its file is about to hold another vector

    def together(x: Vector, g: Vector) -> float:
        answer = fun(x.copy("K"), *args)
        if not isinstance(answer, (tuple, list)) or len(answer) != 2:
            raise TypeError(f"with jac=True, fun must return (f, gradient), not {_kind(answer)}")
        f = _value(answer[0])
        if math.isfinite(f):
            _store(answer[1], g, layout)
        return f

    def apart(x: Vector, g: Vector) -> float:
        f = _value(fun(x.copy("K"), *args))
        if math.isfinite(f):
            _store(jac(x.copy("K"), *args), g, layout)
        return f

    if not callable(fun):
        raise TypeError(f"fun must be callable, not {_kind(fun)}")
    if inplace and jac:
        raise ValueError("with inplace=True, fun(x, g) writes the gradient; leave out jac")
    if inplace:
        return in_place
    if callable(jac):
        return apart
    if isinstance(jac, str) or not jac:
        raise ValueError(_NO_GRADIENT)
    return together


def _kind(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "None" if value is None else f"a {type(value).__name__}"


def _value(f: Any) -> float:
    if isinstance(f, (np.ndarray, np.generic)) and f.size == 1:
        f = f.item()
    try:
        if not isinstance(f, (str, bytes)):
            return float(f)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"f must be one real number, not {_kind(f)}")


def _store(gradient: Any, g: Vector, layout: Layout) -> None:
    array = np.asarray(gradient)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"the gradient must be an array of real numbers, not {_kind(gradient)}")
    g[...] = layout.fit(array, "the gradient")
