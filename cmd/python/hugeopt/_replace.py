"""Standing in for L-BFGS-B itself, with its defaults: replacing_scipy and fmin_l_bfgs_b."""

from __future__ import annotations

import functools
import importlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from ._options import SCIPY_DEFAULTS, Options
from ._result import Error, Result, Vector
from ._solve import solve

# minimize and fmin_l_bfgs_b look this name up in their own modules at every call, so replacing
# it there reaches every copy of them that has been imported.
_ENTRY = "_minimize_lbfgsb"
_MODULES = ("scipy.optimize._minimize", "scipy.optimize._lbfgsb_py")

_blocks: list[Options] = []  # those that are open, in any thread
_originals: dict[ModuleType, Callable[..., Any]] = {}
_lock = threading.Lock()


@contextmanager
def replacing_scipy(**options: Any) -> Iterator[None]:
    """Within a with block, have hugeopt do every solve that is asked of SciPy's L-BFGS-B.

    That covers scipy.optimize.minimize and fmin_l_bfgs_b in every module and thread of this
    process, however early they were imported. SciPy's default tolerances and limits apply.

    Parameters
    ----------
    **options
        Keywords of hugeopt.minimize for every solve, such as method="adaptive"; here the
        default is "lbfgs". They take the place of the caller's own.
    """
    block = Options(options)
    modules = [importlib.import_module(name) for name in _MODULES]
    for module in modules:
        if not hasattr(module, _ENTRY):
            raise Error(f"this version of SciPy has no {module.__name__}.{_ENTRY} to replace")
    with _lock:
        if not _blocks:
            for module in modules:
                _originals[module] = getattr(module, _ENTRY)
                setattr(module, _ENTRY, _stand_in(_originals[module]))
        _blocks.append(block)
    try:
        yield
    finally:
        with _lock:
            _blocks.remove(block)
            if not _blocks:
                for module in modules:
                    setattr(module, _ENTRY, _originals.pop(module))


def _stand_in(original: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)  # scipy.optimize.show_options prints its docstring
    def stand_in(*args: Any, **keywords: Any) -> Any:
        for block in _blocks[-1:]:
            return _lbfgsb(block, *args, **keywords)
        return original(*args, **keywords)  # a reference has outlived the block

    return stand_in


def fmin_l_bfgs_b(
    func: Callable[..., Any], x0: Any, fprime: Callable[..., Any] | None = None, args: Any = (),
    approx_grad: bool | int = False, bounds: Any = None, m: int = 10, factr: float = 1e7,
    pgtol: float = 1e-5, epsilon: float = 1e-8, iprint: int = -1, maxfun: int = 15000,
    maxiter: int = 15000, disp: int | None = None, callback: Callable[..., object] | None = None,
    maxls: int = 20,
) -> tuple[Vector, float, dict[str, Any]]:
    """Take the place of scipy.optimize.fmin_l_bfgs_b, with or without SciPy installed.

    Returns x, f, and a dict with grad, task, funcalls, nit and warnflag.
    """
    result = _lbfgsb(
        Options(), func, x0, args, None if approx_grad else fprime or True, bounds, callback,
        maxcor=m, ftol=factr * np.finfo(float).eps, gtol=pgtol, eps=epsilon, iprint=iprint,
        maxfun=maxfun, maxiter=maxiter, disp=disp, maxls=maxls, hess_inv=False,
    )
    return result.x, result.fun, dict(
        grad=result.jac, task=result.message, funcalls=result.nfev, nit=result.nit,
        warnflag=result.status,
    )


def _lbfgsb(
    block: Options, fun: Callable[..., Any], x0: Any, args: Any = (), jac: Any = None,
    bounds: Any = None, callback: Any = None, **given: Any,
) -> Result:
    options = Options(given, through_scipy=True, replacing=True)
    options.override(block)
    # Libraries count on the solution of least norm, which adaptive's diagonal steers away from.
    options.default(method="lbfgs", hess_inv=True, **SCIPY_DEFAULTS)
    x0 = np.asarray(x0).ravel()
    if bounds is not None and len(bounds) != x0.size:
        raise ValueError(f"x0 has length {x0.size}, but bounds has length {len(bounds)}")
    if hasattr(callback, "stop_iteration"):
        callback = _unwrapped(callback)
    return solve(fun, x0, args, jac, bounds, callback, options)


def _unwrapped(wrapped: Any) -> Callable[..., None]:
    """From 1.11 on, SciPy wraps either form of callback as one that takes a result."""
    def callback(intermediate_result: Result) -> None:
        try:
            wrapped(intermediate_result)
        except StopIteration:
            wrapped.stop_iteration = True
            raise
    return callback
