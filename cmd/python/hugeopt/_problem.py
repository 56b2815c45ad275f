"""The problem that a call states: the objective, the start, bounds, L1 weights and a diagonal."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_array, describe, is_path
from ._bounds import split_bounds
from ._differences import Differences
from ._objective import Copying, InPlace, Objective
from ._options import VECTORS, Options
from ._structure import Structure
from ._vectors import Scratch, fingerprint, pieces

# The value at which each has no effect.
_NEUTRAL = {"lower": -np.inf, "upper": np.inf, "l1": 0.0}


class Problem:
    """Checked inputs. Each of arrays has the layout's shape, and may be one number or a file."""

    def __init__(
        self, fun: Callable[..., Any], x0: Any, args: Any, jac: Any, bounds: Any, options: Options
    ) -> None:
        self.structure = structure = Structure(x0, options.get("keep_dtype", False))
        self.layout = layout = structure.layout
        self.scratch = Scratch(layout, options.get("scratch"), options.get("dir"))
        if bounds is not None:
            sides = split_bounds(bounds, structure, options.through_scipy)
            for side, value in zip(("lower", "upper"), sides):
                options.add(side, value, "bounds")

        self._given = {"x0": x0, **{name: options.get(name) for name in VECTORS}}
        self.arrays = {"x0": structure.start(self.scratch.vector)}
        # A restart would keep those of the run that it is not given.
        self._numbers = dict(_NEUTRAL) if options.get("restart") else {}
        self._saved: list[IO[bytes]] = []
        for name in VECTORS:
            if (value := self._given[name]) is not None:
                absent = _NEUTRAL.get(name, 1.0)
                self._add(name, structure.gather(value, name, absent, self.scratch.vector))
        if "lower" in self.arrays and "upper" in self.arrays:
            for low, high in pieces(self.arrays["lower"], self.arrays["upper"], order=layout.order):
                if (crossed := low > high).any():
                    raise ValueError(f"the bounds cross: a lower bound, {low[crossed][0]}, is "
                                     f"above its upper bound, {high[crossed][0]}")
        self.objective = self._objective(fun, jac, args, options)

        # A resume of the command may leave its inputs out, but a call here states the whole
        # problem. So all that the solver would not miss goes into the name, which it compares.
        start = fingerprint(self.arrays["x0"], layout)
        self.name = f"{options.get('name', 'Python')}, from x0 {start}{structure.identity()}"
        self.name += "".join(f", with {name}" for name in VECTORS if name in self.arrays)

    def _objective(self, fun: Any, jac: Any, args: Any, options: Options) -> Objective:
        args = args if isinstance(args, tuple) else (args,)
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {describe(fun)}")
        if options.get("inplace"):
            if jac:
                raise ValueError("with inplace=True, fun(x, g) writes the gradient; leave out jac")
            return InPlace(fun, args, self.structure)
        if callable(jac) or jac and not isinstance(jac, str):
            return Copying(fun, jac, args, self.structure, options.through_scipy)
        lower, upper = (self.arrays.get(side, _NEUTRAL[side]) for side in ("lower", "upper"))
        return Differences(fun, args, jac or None, self.structure, lower, upper, options)

    def _add(self, name: str, array: NDArray[Any]) -> None:
        values = array if any(array.strides) else array.flat[:1]  # a broadcast number is read once
        least, most = float(values.min()), float(values.max())
        if np.isnan(least):
            hint = "; inf stands for no bound" if name in ("lower", "upper") else ""
            raise ValueError(f"{name} holds NaN{hint}")
        if name == "l1" and (least < 0 or most == np.inf):
            raise ValueError(f"l1 must be finite and not negative, but runs from {least} to {most}")
        if name == "diag" and (least <= 0 or most == np.inf):
            raise ValueError(f"diag must be finite and positive, but runs from {least} to {most}")
        if least == most == _NEUTRAL.get(name):
            return
        self._numbers.pop(name, None)
        if least == most and name != "diag":
            self._numbers[name] = least
        self.arrays[name] = array

    def flags(self) -> list[str]:
        texts = {"name": self.name, **{name: repr(v) for name, v in self._numbers.items()}}
        for name, array in self.arrays.items():
            given = self._given[name]
            if name in texts:
                continue
            as_it_is = is_path(given) and self.structure.is_plain
            if as_it_is and as_array(given, name).shape == array.shape:
                texts[name] = os.path.abspath(given)
            else:
                self._saved.append(self.scratch.save(array))
                texts[name] = self.scratch.path(self._saved[-1])
        return [f"-{name}={text}" for name, text in texts.items()]

    def release(self) -> None:
        """Free what flags has written, and all but l1, once the run has its own copies."""
        for file in self._saved:
            self.scratch.release(file)
        self.arrays = {name: array for name, array in self.arrays.items() if name == "l1"}
