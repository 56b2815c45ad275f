"""The problem that a call states: the objective, the start, bounds, L1 weights and a diagonal."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._bounds import split_bounds
from ._objective import make_objective
from ._options import VECTORS, Options
from ._vectors import Layout, Scratch, fingerprint, is_path, pieces, real_array

# The value at which each has no effect.
_NEUTRAL = {"lower": -np.inf, "upper": np.inf, "l1": 0.0}


class Problem:
    """Checked inputs. Each of arrays has x's shape, and may be a broadcast number or a file."""

    def __init__(
        self, fun: Callable[..., Any], x0: Any, args: Any, jac: Any, bounds: Any, options: Options
    ) -> None:
        start = real_array(x0, "x0")
        if start.size == 0:
            raise ValueError("x0 is empty")
        self.layout = layout = Layout.of(start)
        args = args if isinstance(args, tuple) else (args,)
        self.objective = make_objective(fun, jac, args, options.get("inplace", False), layout)
        if bounds is not None:
            for side, value in zip(("lower", "upper"), split_bounds(bounds, layout)):
                options.add(side, value, "bounds")

        self._given = {"x0": x0, **{name: options.get(name) for name in VECTORS}}
        self.arrays = {"x0": start.reshape(layout.shape)}
        # A restart would keep those of the run that it is not given.
        self._numbers = dict(_NEUTRAL) if options.get("restart") else {}
        self._saved: list[IO[bytes]] = []
        for name in VECTORS:
            if self._given[name] is not None:
                self._add(name, real_array(self._given[name], name))
        if "lower" in self.arrays and "upper" in self.arrays:
            for low, high in pieces(self.arrays["lower"], self.arrays["upper"], order=layout.order):
                if (crossed := low > high).any():
                    raise ValueError(f"a lower bound, {low[crossed][0]}, is above its upper bound, "
                                     f"{high[crossed][0]}")

        # A resume of the command may leave its inputs out, but a call here states the whole
        # problem. So all that the solver would not miss goes into the name, which it compares.
        self.name = f"{options.get('name', 'Python')}, from x0 {fingerprint(start, layout)}"
        self.name += "".join(f", with {name}" for name in VECTORS if name in self.arrays)

    def _add(self, name: str, array: NDArray[Any]) -> None:
        least, most = (float(array.min()), float(array.max())) if array.size else (0.0, 0.0)
        if np.isnan(least):
            hint = "; inf stands for no bound" if name in ("lower", "upper") else ""
            raise ValueError(f"{name} holds NaN{hint}")
        if name == "l1" and (least < 0 or most == np.inf):
            raise ValueError(f"l1 must be finite and not negative, but runs from {least} to {most}")
        if name == "diag" and (least <= 0 or most == np.inf):
            raise ValueError(f"diag must be finite and positive, but runs from {least} to {most}")
        if array.size == self.layout.size:
            array = self.layout.fit(array, name)
        else:
            try:
                array = np.broadcast_to(array, self.layout.shape)
            except ValueError:
                raise ValueError(
                    f"{name} has shape {array.shape}, but x has {self.layout.shape}") from None
        if least == most == _NEUTRAL.get(name):
            return
        self._numbers.pop(name, None)
        if least == most and name != "diag":
            self._numbers[name] = least
        self.arrays[name] = array

    def flags(self, scratch: Scratch) -> list[str]:
        texts = {"name": self.name, **{name: repr(v) for name, v in self._numbers.items()}}
        for name, array in self.arrays.items():
            given = self._given[name]
            if name in texts:
                continue
            if is_path(given) and real_array(given, name).shape == array.shape:
                texts[name] = os.path.abspath(given)
            else:
                self._saved.append(scratch.save(array))
                texts[name] = scratch.path(self._saved[-1])
        return [f"-{name}={text}" for name, text in texts.items()]

    def release(self, scratch: Scratch) -> None:
        """Free what flags has written, and all but l1, once the run has its own copies."""
        for file in self._saved:
            scratch.release(file)
        self.arrays = {name: array for name, array in self.arrays.items() if name == "l1"}
