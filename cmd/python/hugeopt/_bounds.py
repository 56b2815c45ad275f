"""Bounds, from any of SciPy's forms to a lower and an upper side."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ._arrays import is_path
from ._fields import Branch, Node
from ._structure import Structure
from ._vectors import Layout

_FORMS = "a (min, max) pair for each variable, one pair for all, or a scipy.optimize.Bounds"


def split_bounds(bounds: Any, structure: Structure, through_scipy: bool) -> tuple[Any, Any]:
    """Return the two sides, each None, a number, an array, a path or a tree of those."""
    if through_scipy and isinstance(bounds, (list, tuple)) and structure.layout.size == 2:
        # These could be (lower, upper), but SciPy reads them as a pair for each variable.
        if all(_shape(item) in ((2,), (2, 1)) for item in bounds):
            bounds = [tuple(item) for item in bounds]
    if isinstance(structure.tree, Branch) and structure.is_plain:
        # A list of equal arrays is one array first. Only what does not fit that is by field.
        with suppress(ValueError, TypeError):
            sides = _split_array(bounds, structure.layout)
            if not any(structure.is_by_field(side) for side in sides):
                return sides
    return _split_tree(bounds, structure.tree)


def _split_tree(bounds: Any, node: Node) -> tuple[Any, Any]:
    if bounds is None or node is None:
        return None, None
    if not isinstance(node, Branch):
        return _split_array(bounds, Layout(node.shape, "C"))
    if _is_by_child(bounds, node):
        parts = node.match(bounds, "bounds").items()
        sides = {key: _split_tree(part, node.children[key]) for key, part in parts}
        lower, upper = ({key: pair[i] for key, pair in sides.items()} for i in (0, 1))
        return lower, upper
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    if isinstance(bounds, (list, tuple)) and len(bounds) == 2:
        return bounds[0], bounds[1]
    raise ValueError("bounds must have the structure of x, or be one (lower, upper) for all")


def _is_by_child(bounds: Any, node: Branch) -> bool:
    """Tell bounds for each child from (lower, upper), which two children make look alike."""
    if issubclass(node.kind, dict) or not isinstance(bounds, (list, tuple)):
        return isinstance(bounds, Mapping)
    if len(bounds) != 2 or len(node.children) != 2:
        return len(bounds) != 2
    if node.kind is list and isinstance(bounds, tuple) and all(type(b) is list for b in bounds):
        return False
    pairs = (list, tuple, Mapping, type(None))
    return all(isinstance(item, pairs) or hasattr(item, "lb") for item in bounds)


def _split_array(bounds: Any, layout: Layout) -> tuple[Any, Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return bounds.lb, bounds.ub
    if is_path(bounds) or isinstance(bounds, Mapping) or not np.iterable(bounds):
        raise TypeError(f"bounds must be {_FORMS}")
    if not isinstance(bounds, np.ndarray):
        bounds = bounds if isinstance(bounds, tuple) else list(bounds)
    if len(bounds) == 0:
        return None, None
    if len(bounds) == 2 and _are_sides(bounds, layout):
        return bounds[0], bounds[1]
    pairs = _table(bounds)
    if pairs.shape == (layout.size, 2, 1):  # each bound is an array of one element
        pairs = pairs[..., 0]
    if pairs.shape not in ((1, 2), (layout.size, 2), (*layout.shape, 2)):
        raise ValueError(
            f"bounds has shape {pairs.shape}, but x has {layout.size} variables; give {_FORMS}"
        )
    return _side(pairs[..., 0], -np.inf), _side(pairs[..., 1], np.inf)


def _are_sides(two: Any, layout: Layout) -> bool:
    """Tell (lower, upper) from the pairs of two variables, or of two rows of them."""
    shape = _shape(two[0])
    if shape != _shape(two[1]) or shape[-1:] != (2,):
        return True
    arrays = isinstance(two, tuple) and all(isinstance(side, np.ndarray) for side in two)
    if (2, *shape) not in ((layout.size, 2), (*layout.shape, 2)):
        return arrays or len(shape) > 1  # two plain pairs are SciPy's form, miscounted
    if arrays or (shape == layout.shape and len(shape) > 1 and not isinstance(two, np.ndarray)):
        raise ValueError(
            f"for x of shape {layout.shape}, these bounds could be (lower, upper) or a pair for "
            "each variable; give lower= and upper="
        )
    return False


def _shape(side: Any) -> tuple[int, ...]:
    return tuple(np.shape(_numbers(side)))


def _numbers(pair: Any) -> Any:
    """Return a pair with its arrays of one element as numbers, and anything else as it is."""
    if isinstance(pair, (list, tuple)) and len(pair) == 2:
        return [v.item() if isinstance(v, np.ndarray) and v.size == 1 else v for v in pair]
    return pair


def _table(bounds: Any) -> Any:
    if isinstance(bounds, np.ndarray):
        return bounds
    # As objects, so that None is not turned into NaN, which is an error.
    return np.array([_numbers(pair) for pair in bounds], dtype=object)


def _side(values: Any, none: float) -> Any:
    if values.dtype != object:
        return values
    flat = (none if value is None else value for value in values.flat)
    try:
        return np.fromiter(flat, np.float64, values.size).reshape(values.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"bounds must hold numbers or None: {error}") from None
