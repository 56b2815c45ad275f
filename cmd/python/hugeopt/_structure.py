"""Between x as the user sees it and the one array of float64 that the solver sees."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import as_array, dtype_of, is_stored, sliceable, spread
from ._fields import Branch, Field, Node, build, grow, label, pair_up
from ._result import Vector
from ._vectors import Layout

_FLOAT64 = np.dtype(np.float64)
# A longer list of equal arrays is the rows of a table, which check must not take one by one.
_MOST_STACKED = 16


class Structure:
    """The fields of x. Plain x is a single one, of float64.

    NumPy reads a list of equal arrays as one array, and so the objective gets one. Its items
    still count as fields for bounds, weights and check.
    """

    def __init__(self, x0: Any, keep_dtype: bool = False) -> None:
        self._keep_dtype = keep_dtype
        self.fields: list[Field] = []
        self._starts: list[Any] = []
        self.tree = self._shown = grow(x0, self._add_field)
        size = self._size()
        if size == 0:
            raise ValueError("x0 is empty")
        shape = None if keep_dtype else _stacked_shape(self.tree)
        if isinstance(self.tree, Field):
            shape = self.tree.shape + (2,) * self.tree.is_complex
        elif shape is not None:
            self._shown = Field((), shape, _FLOAT64, 0)
            if len(self.fields) > _MOST_STACKED:
                self.tree, self.fields = self._shown, [self._shown]
                self._starts = [as_array(x0, "x0")]
        self.is_plain = isinstance(self._shown, Field) and self._shown.dtype == _FLOAT64
        self.epsilon = max(float(np.finfo(field.dtype).eps) for field in self.fields)
        self.is_narrow = self.epsilon > float(np.finfo(np.float64).eps)
        self.layout = Layout(shape or (size,), "C")
        if self.is_plain and self.tree is self._shown and isinstance(self._starts[0], np.ndarray):
            self.layout = Layout.of(self._starts[0])

    def _add_field(self, keys: tuple[Any, ...], value: Any) -> Field:
        name = label("x0", keys)
        array = sliceable(value, name)
        dtype = dtype_of(array, name).newbyteorder("=")
        if not (self._keep_dtype and dtype.char in "efF"):
            dtype = np.dtype(np.complex128) if dtype.kind == "c" else _FLOAT64
        shape = tuple(array.shape) if keys or array.shape else (1,)
        self.fields.append(Field(keys, shape, dtype, self._size()))
        self._starts.append(array)
        return self.fields[-1]

    def _size(self) -> int:
        return int(self.fields[-1].span.stop) if self.fields else 0

    def identity(self) -> str:
        """Return what a run's name must hold, since the layout does not show it."""
        if self.is_plain:
            return ""
        text = repr([(field.name, field.shape, field.dtype.name) for field in self.fields])
        return f", in fields {hashlib.sha256(text.encode()).hexdigest()[:16]}"

    def show(self, vector: NDArray[Any], *, cast: bool = True) -> Any:
        """Return a vector in the form of x0: views of it, but for fields of a narrower type."""
        if self.is_plain:
            return vector
        flat = vector.reshape(-1)
        if not (cast and self.is_narrow):
            return build(self._shown, lambda field: field.view(flat))
        with np.errstate(over="ignore"):
            return build(self._shown, lambda f: f.view(flat).astype(f.dtype, copy=False))

    def arrays_of(self, shown: Any) -> list[NDArray[Any]]:
        """Return the arrays in what show has returned."""
        return [array for _, array in pair_up(self._shown, shown, "x")]

    def store(self, gradient: Any, g: Vector) -> None:
        """Copy a gradient that has the form of x, or is flat, into the solver's."""
        if isinstance(self._shown, Branch) and self._is_flat(gradient):
            Field((), g.shape, _FLOAT64, 0).store(gradient, g)
            return
        for field, part in pair_up(self._shown, gradient, "the gradient"):
            field.store(part, g if self.is_plain else field.view(g.reshape(-1)))

    def _is_flat(self, value: Any) -> bool:
        return getattr(value, "shape", None) == (self.layout.size,)

    def start(self, new_vector: Callable[[], Vector]) -> NDArray[Any]:
        """Return x0 in the solver's form. The structure keeps no hold on it after that."""
        starts, self._starts = self._starts, []
        if self.is_plain and len(starts) == 1 and isinstance(starts[0], np.ndarray):
            return starts[0].reshape(self.layout.shape)
        vector = new_vector()
        for field, array in zip(self.fields, starts):
            field.fill(vector.reshape(-1), array, "x0")
        return vector

    def gather(
        self, value: Any, name: str, absent: float, new_vector: Callable[[], Vector]
    ) -> NDArray[Any]:
        """Return a bound or weights in the solver's form, with absent in fields left out."""
        shown, shape = self._shown, self.layout.shape
        if self.is_plain and isinstance(shown, Field) and not self.is_by_field(value):
            array = sliceable(value, name)
            if isinstance(array, np.ndarray):
                shown.check_kind(array, name)
                return np.asanyarray(spread(array, shape, name))
            parts = [(shown, array)]
        elif isinstance(value, (int, float)) and not self.is_narrow:
            return np.broadcast_to(float(value), shape)
        elif isinstance(shown, Branch) and self._is_flat(value):
            parts = [(Field((), shape, _FLOAT64, 0), value)]
        else:
            parts = list(pair_up(self.tree, value, name))
        if self.layout.order == "F":  # fill writes by rows
            return np.asanyarray(spread(as_array(value, name), shape, name))
        vector = new_vector()
        for field, part in parts:
            field.fill(vector.reshape(-1), absent if part is None else part, name)
        if np.isinf(absent):  # a bound moves inwards, so that no rounded x lies beyond it
            self.round(vector.reshape(-1), -absent)
        return vector

    def is_by_field(self, value: Any) -> bool:
        """For a list of equal arrays: whether value has parts, and does not broadcast to it."""
        if not isinstance(self.tree, Branch) or not isinstance(value, (list, tuple)):
            return isinstance(self.tree, Branch) and isinstance(value, Mapping)
        if not any(v is None or is_stored(v) or isinstance(v, np.memmap) for v in value):
            with suppress(ValueError, TypeError):
                spread(as_array(value, ""), self.layout.shape, "")
                return False
        return True

    def round(self, flat: Vector, towards: float | None = None) -> Vector:
        """Round flat in place to what the objective would see of it, and return it."""
        for field in self.fields if self.is_narrow else ():
            field.round(flat, towards)
        return flat


def _stacked_shape(node: Node) -> tuple[int, ...] | None:
    """Return the shape of the one real array that NumPy would make of a tree, if it would."""
    if not isinstance(node, Branch):
        return None if node is None or node.is_complex else node.shape
    shapes = {_stacked_shape(child) for child in node.children.values()}
    shape = shapes.pop() if len(shapes) == 1 and not issubclass(node.kind, dict) else None
    return None if shape is None else (len(node.children), *shape)
