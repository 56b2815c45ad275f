"""A gradient by finite differences, with the steps that SciPy's L-BFGS-B would take."""

from __future__ import annotations

import math
import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_array, spread
from ._objective import Objective, value_of
from ._options import Options
from ._result import Vector
from ._structure import Structure

SCHEMES = ("2-point", "3-point", "cs")
_MOST_VARIABLES = 10_000
_DEFAULT_EPS = 1e-8


class _Call:
    """fun with its arguments, in a form that a worker process can be sent."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self._fun, self._args = fun, args

    def __call__(self, x: Any) -> Any:
        return self._fun(x, *self._args)


class Differences(Objective):
    """An objective whose function gives f alone. No point that it asks for is out of bounds."""

    def __init__(
        self, fun: Callable[..., Any], args: tuple[Any, ...], scheme: str | None,
        structure: Structure, lower: Any, upper: Any, options: Options,
    ) -> None:
        n, calls = structure.layout.size, 2 if scheme == "3-point" else 1
        if scheme is not None and scheme not in SCHEMES:
            raise ValueError(f"jac must be True, a function or one of {SCHEMES}, not {scheme!r}")
        if n > _MOST_VARIABLES:
            raise ValueError(
                f"hugeopt needs the gradient above {_MOST_VARIABLES} variables: finite differences "
                f"would call fun {calls * n + 1} times at every step. Give jac=True if fun returns "
                "(f, gradient), or jac=function; PyTorch or JAX can derive a gradient for you"
            )
        if scheme == "cs" and any(field.dtype != np.float64 for field in structure.fields):
            raise ValueError("jac='cs' needs x to be of float64")
        self._call, self._scheme, self._structure = _Call(fun, args), scheme, structure
        self._lower, self._upper = self._flat(lower, "lower"), self._flat(upper, "upper")
        self._free = np.flatnonzero(self._lower < self._upper)
        self._eps = self._flat(options.get("eps"), "eps")
        self._relative = self._flat(options.get("finite_diff_rel_step"), "finite_diff_rel_step")
        self._workers, self._pool = options.get("workers", 1), ExitStack()
        if not callable(self._workers) and (self._workers < 1 and self._workers != -1):
            raise ValueError("workers must be a positive number, -1, or a function like map")
        self.cost = calls * self._free.size
        self._last_steps = np.zeros(n)

    def _flat(self, value: Any, name: str) -> Any:
        if value is None:
            return None
        array = spread(as_array(value, name), self._structure.layout.shape, name)
        return np.array(array, np.float64).ravel()

    def __call__(self, x: Vector, g: Vector) -> float:
        at = self._structure.round(x.flatten())
        answer = self._call(self._show(at.copy()))
        f = value_of(answer)
        if math.isfinite(f):
            slopes = np.zeros(at.size)
            self._last_steps = self._steps(at, answer)
            slopes[self._free] = self._slopes(at, f, self._last_steps)
            g[...] = slopes.reshape(g.shape)
        return f

    def blur(self, x: Vector, g: Vector) -> float:
        """Return the change in f over the steps, leaving out variables that a bound holds."""
        x, g = x.ravel(), g.ravel()
        movable = np.where(g > 0, x > self._lower, x < self._upper)
        return 0 if self._scheme == "cs" else float(abs(g * self._last_steps)[movable].sum())

    def mark_unknown(self, g: Vector) -> None:
        g[(self._lower == self._upper).reshape(g.shape)] = np.nan

    def close(self) -> None:
        self._pool.close()

    def _show(self, flat: NDArray[Any]) -> Any:
        return self._structure.show(flat.reshape(self._structure.layout.shape))

    def _steps(self, x: Vector, f: Any) -> Vector:
        """Return each variable's step, before the bounds have their say."""
        epsilon = self._structure.epsilon
        for narrow in "float32", "float16":
            if narrow in str(getattr(f, "dtype", "")):
                epsilon = max(epsilon, float(np.finfo(narrow).eps))
        sign = np.where(x >= 0, 1.0, -1.0)
        usual: Vector = epsilon ** (1 / (3 if self._scheme == "3-point" else 2)) * sign
        usual *= np.maximum(1, abs(x))
        if self._scheme is None and self._eps is not None:
            steps = self._eps
        elif self._relative is not None:
            steps = self._relative * sign * abs(x)
        elif self._scheme is None and epsilon < _DEFAULT_EPS:  # or rounding would hide the step
            steps = _DEFAULT_EPS
        else:
            return usual
        return np.where(self._structure.round(x + steps) == x, usual, steps)

    def _slopes(self, x: Vector, f: float, h: Vector) -> Any:
        free, below, above = self._free, x - self._lower, self._upper - x
        room, inwards = np.maximum(below, above), np.where(above >= below, 1.0, -1.0)
        if self._scheme == "cs":
            answers = self._answers(x.astype(complex), x + 1j * h)
            return [np.imag(answer).item() / step for answer, step in zip(answers, h[free])]

        def probe(step: Vector) -> tuple[Vector, Vector]:
            moved = self._structure.round(np.clip(x + step, self._lower, self._upper))
            values = np.array([value_of(answer) for answer in self._answers(x, moved)])
            return (moved - x)[free], values

        if self._scheme != "3-point":
            blocked = np.where(h > 0, h > above, -h > below)
            step, values = probe(np.where(abs(h) > room, inwards * room, np.where(blocked, -h, h)))
            with np.errstate(all="ignore"):  # the solver steps back from a slope that is not finite
                return (values - f) / step

        # Central differences where they fit as well as two steps to one side would.
        near, h = np.minimum(below, above), abs(h)
        central = near >= np.minimum(h, room / 2)
        h = np.where(central, np.minimum(h, near), inwards * np.minimum(h, room / 2))
        (a, fa), (b, fb) = probe(h), probe(np.where(central, -h, 2 * h))
        with np.errstate(all="ignore"):
            return np.where(central[free], (fa - fb) / (a - b), (4 * fa - 3 * f - fb) / b)

    def _answers(self, x: NDArray[Any], moved: NDArray[Any]) -> list[Any]:
        """Call fun once for each free variable, with that one alone taken from moved."""
        def points() -> Iterator[Any]:
            for i in self._free:
                point = x.copy()
                point[i] = moved[i]
                yield self._show(point)

        self.extra_calls += self._free.size
        return list(self._map(points()))

    def _map(self, points: Iterable[Any]) -> Any:
        if self._workers == 1:  # not map, which would take fun's StopIteration for the end
            return [self._call(point) for point in points]
        if not callable(self._workers):
            pool = multiprocessing.Pool(None if self._workers == -1 else int(self._workers))
            self._workers = self._pool.enter_context(pool).map
        return self._workers(self._call, points)
