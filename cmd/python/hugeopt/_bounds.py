"""Bounds, from any of SciPy's forms to a lower and an upper side."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._vectors import Layout, is_path

_FORMS = "a (min, max) pair for each variable, one pair for all, or a scipy.optimize.Bounds"


def split_bounds(bounds: Any, layout: Layout) -> tuple[Any, Any]:
    """Return the two sides, each None, a number, an array or a path."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return bounds.lb, bounds.ub
    if is_path(bounds) or not np.iterable(bounds):
        raise TypeError(f"bounds must be {_FORMS}")
    if not isinstance(bounds, np.ndarray):
        bounds = bounds if isinstance(bounds, tuple) else list(bounds)
    if len(bounds) == 0:
        return None, None
    if len(bounds) == 2 and _are_sides(bounds, layout):
        return bounds[0], bounds[1]
    pairs = _table(bounds)
    if pairs.shape not in ((1, 2), (layout.size, 2), (*layout.shape, 2)):
        raise ValueError(
            f"bounds has shape {pairs.shape}, but x has {layout.size} variables; give {_FORMS}"
        )
    return _side(pairs[..., 0], -np.inf), _side(pairs[..., 1], np.inf)


def _are_sides(two: Any, layout: Layout) -> bool:
    """Tell (lower, upper) from the pairs of two variables, or of two rows of them."""
    shape = np.shape(two[0])
    if shape != np.shape(two[1]) or shape[-1:] != (2,):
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


def _table(bounds: Any) -> Any:
    if isinstance(bounds, np.ndarray):
        return bounds
    # As objects, so that None is not turned into NaN, which is an error.
    return np.array(bounds, dtype=object)


def _side(values: Any, none: float) -> Any:
    if values.dtype != object:
        return values
    flat = (none if value is None else value for value in values.flat)
    try:
        return np.fromiter(flat, np.float64, values.size).reshape(values.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"bounds must hold numbers or None: {error}") from None
