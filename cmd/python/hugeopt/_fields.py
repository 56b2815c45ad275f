"""The tree of dicts, lists and tuples that x may be, and the arrays at its leaves."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from ._arrays import check_shape, describe, detached, is_path, slabs, sliceable, spread
from ._result import Vector


@dataclass(frozen=True)
class Field:
    """One array of x, and its place in the solver's flat vector of reals."""

    keys: tuple[Any, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]  # as the objective sees it
    start: int

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + math.prod(self.shape) * (1 + self.is_complex))

    @property
    def name(self) -> str:
        return ".".join(map(str, self.keys))

    def view(self, flat: Vector) -> NDArray[Any]:
        part = flat[self.span]
        return (part.view(np.complex128) if self.is_complex else part).reshape(self.shape)

    def check_kind(self, array: NDArray[Any], name: str) -> None:
        if array.dtype.kind == "c" and not self.is_complex:
            raise TypeError(f"{name} must hold real numbers, not {array.dtype}")

    def store(self, gradient: Any, view: NDArray[Any]) -> None:
        name = label("the gradient", self.keys)
        array = np.asarray(detached(gradient))
        if array.dtype.kind not in "biufc":
            raise TypeError(f"{name} must be an array of numbers, not {describe(gradient)}")
        self.check_kind(array, name)
        if array.shape != self.shape:
            check_shape(array.shape, self.shape, name)
        view[...] = array.reshape(self.shape)

    def fill(self, flat: Vector, value: Any, name: str) -> None:
        """Copy a start, a bound or weights in pieces. A real one serves both complex parts."""
        name, at = label(name, self.keys), self.start
        for slab in slabs(spread(sliceable(value, name), self.shape, name), name):
            self.check_kind(slab, name)
            if slab.dtype.kind == "c":
                slab = slab.astype(np.complex128).view(np.float64)
            elif self.is_complex:
                slab = slab.repeat(2)
            flat[at:at + slab.size] = slab
            at += slab.size

    def round(self, flat: Vector, towards: float | None = None) -> None:
        """Round to values of the field's own type: the nearest, or the next towards an infinity."""
        real = np.finfo(self.dtype).dtype
        if real == np.float64:
            return
        for slab in slabs(flat[self.span], ""):  # of a flat array, these are views
            with np.errstate(over="ignore"):
                near = slab.astype(real)
                if towards is not None:
                    short = near < slab if towards > 0 else near > slab
                    near[short] = np.nextafter(near[short], real.type(towards))
            slab[:] = near


@dataclass(frozen=True)
class Branch:
    """A dict, list or tuple of x. A None in it holds no variables, as in JAX."""

    keys: tuple[Any, ...]
    kind: type[Any]
    children: dict[Any, Node]

    def match(self, value: Any, name: str) -> dict[Any, Any]:
        """Return value's part for each child: None if it has none, and a number's own self."""
        name = label(name, self.keys)
        if isinstance(value, Mapping):
            for key in value:
                if key not in self.children:
                    raise ValueError(f"{name} has {key!r}, but x has only {list(self.children)}")
            return {key: value.get(key) for key in self.children}
        if isinstance(value, (list, tuple)) and not issubclass(self.kind, dict):
            if len(value) != len(self.children):
                raise ValueError(f"{name} has {len(value)} items, but x has {len(self.children)}")
            return dict(enumerate(value))
        if value is None or isinstance(value, Number) or getattr(value, "size", None) == 1:
            return dict.fromkeys(self.children, value)
        raise ValueError(f"{name} must be a {self.kind.__name__} as in x, not {describe(value)}")


Node = Union[Field, Branch, None]


def label(name: str, keys: tuple[Any, ...]) -> str:
    return name + "".join(f"[{key!r}]" for key in keys)


def grow(value: Any, leaf: Callable[[Any, Any], Field], keys: tuple[Any, ...] = ()) -> Node:
    """Return the tree of value, in which leaf(keys, array) makes each field."""
    kind: type = type(value)
    if isinstance(value, Mapping):
        kind, items = OrderedDict if isinstance(value, OrderedDict) else dict, list(value.items())
    elif isinstance(value, (list, tuple)) and _holds_arrays(value):
        items = list(enumerate(value))
    else:
        return None if value is None and keys else leaf(keys, value)
    return Branch(keys, kind, {key: grow(item, leaf, (*keys, key)) for key, item in items})


def _holds_arrays(value: Any) -> bool:
    """Tell a list of fields from a list of numbers, however deeply either is nested."""
    if isinstance(value, (list, tuple)):
        return not set(map(type, value)) <= {int, float} and any(map(_holds_arrays, value))
    return (
        isinstance(value, Mapping) or is_path(value) or len(getattr(value, "shape", ())) > 0
        or getattr(value, "requires_grad", False)
    )


def build(node: Node, leaf: Callable[[Field], Any]) -> Any:
    """Return containers like those of x, with leaf(field) in each field's place."""
    if not isinstance(node, Branch):
        return node and leaf(node)
    items = {key: build(child, leaf) for key, child in node.children.items()}
    if issubclass(node.kind, dict):
        return node.kind(items)
    return getattr(node.kind, "_make", node.kind)(items.values())  # a named tuple has _make


def pair_up(node: Node, value: Any, name: str) -> Iterator[tuple[Field, Any]]:
    """Yield each field with its part of value."""
    if isinstance(node, Branch):
        for key, part in node.match(value, name).items():
            yield from pair_up(node.children[key], part, name)
    elif node is not None:
        yield node, value
