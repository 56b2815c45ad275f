"""The test that a folder's run belongs to the function at hand.

No hash of a function's code sees the data that it reads, so the function is asked: it must
give the run's best point the value and the gradient that the run has stored.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._objective import Objective
from ._result import Vector
from ._vectors import Order, pieces

# Room for another machine's rounding. Near a minimum, rounding is a larger share of g.
_F_TOLERANCE = 1e-10
_G_TOLERANCE = 1e-3
# A function that does not repeat itself may be off by this many times its own scatter.
_SCATTER = 10
_REPEATS = 3


def disagreement(
    objective: Objective, x: Vector, f: float, g: Vector, l1: NDArray[Any] | None,
    new_vector: Callable[[], Vector], order: Order,
) -> str | None:
    """Say how the objective at x differs from the stored f and g, if it does. g may be NaN."""
    first = new_vector()
    penalty = 0.0 if l1 is None else math.fsum(w @ abs(v) for w, v in pieces(l1, x, order=order))
    now = objective(x, first)
    f_gap, f_room = abs(now + penalty - f), _F_TOLERANCE * max(abs(f), abs(now))
    if not math.isfinite(now):
        return f"f was {f!r}, and is now {now!r}"
    g_norm = _distance(g, np.zeros(()), order)
    g_gap, g_room = _distance(first, g, order), _G_TOLERANCE * g_norm
    if math.isnan(g_norm):  # the run has not kept that point's gradient
        g_gap = g_room = 0.0
    for _ in range(_REPEATS):
        if f_gap <= f_room and g_gap <= g_room:
            break
        again = objective(x, later := new_vector())
        if not math.isfinite(again):
            break
        f_scatter, g_scatter = abs(again - now), _distance(first, later, order)
        if f_scatter == g_scatter == 0:
            break
        f_room, g_room = max(f_room, _SCATTER * f_scatter), max(g_room, _SCATTER * g_scatter)
    if not f_gap <= f_room:
        return f"f was {f!r}, and is now {now + penalty!r}"
    if not g_gap <= g_room:
        return f"the gradient had norm {g_norm:.3g}, and has changed by {g_gap:.3g}"
    return None


def _distance(a: Vector, b: Vector, order: Order) -> float:
    total = 0.0
    for u, v in pieces(a, b, order=order):
        difference = u - v
        largest = float(abs(difference).max())  # scaling keeps the squares in range
        if largest != 0:
            total = math.hypot(total, largest * float(np.linalg.norm(difference / largest)))
    return total
