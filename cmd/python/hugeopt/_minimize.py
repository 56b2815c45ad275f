"""hugeopt.minimize."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ._arrays import PathLike
from ._options import Options
from ._result import Result
from ._scipy import is_scipys_method
from ._solve import solve


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | None = None,
    jac: bool | str | Callable[..., Any] | None = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    l1: Any = None,
    m: int | str | None = None,
    dir: PathLike | None = None,
    mem: int | str | None = None,
    o: PathLike | None = None,
    inplace: bool | None = None,
    keep_dtype: bool | None = None,
    hess_inv: bool | None = None,
    verify: bool | None = None,
    disp: bool | int | None = None,
    **keywords: Any,
) -> Result:
    """Minimise fun from x0. Call it as scipy.optimize.minimize, or give it to that as method.

    Parameters
    ----------
    fun
        fun(x, *args) returns f, or (f, gradient) with jac=True. x is new, of float64, and in
        the form of x0. If f is NaN or inf, the solver tries a shorter step.
    x0
        An array of any shape, a list, a memmap, an HDF5 or NetCDF variable or the path of a
        .npy file; or dicts, lists and tuples of those, which are x's fields. A complex number
        is a pair of variables, and its gradient is df/d(real) + 1j df/d(imag).
    method
        A name from `hugeopt list`; by default "adaptive". "L-BFGS-B" means "lbfgs".
    jac
        True, or jac(x, *args) returning the gradient. Up to 10,000 variables, None, "2-point",
        "3-point" and "cs" take finite differences, as in SciPy.
    bounds
        A (min, max) pair for each variable, a scipy.optimize.Bounds, or one (lower, upper) for
        all, each side a number, an array or a path. None is no bound. With fields, any of
        those for each: {"vp": (1500, 5500)}.
    tol
        Sets gtol and ftol.
    callback
        callback(x) or callback(intermediate_result), after each iteration. It may raise
        StopIteration to end the run.
    options
        Any of the keywords below, as a dict.
    l1
        Adds sum(l1 * abs(x)) to f: a number, an array, a path, or one of those for each field.
    m
        The number of pairs kept, "auto" or "all"; also called maxcor.
    dir
        A folder for checkpoints. The same call resumes the run.
    mem
        The solver's RAM budget, in bytes or as "4GiB".
    o
        A file for the solution. The result's x and jac then stay on disk, read-only.
    inplace
        If true, fun(x, g, *args) fills g and returns f. Nothing is copied, so the arrays that
        fun and callback get are valid only during the call.
    keep_dtype
        If true, fields of float32, float16 or complex64 reach fun and the result in that type.
    hess_inv
        Whether to keep the 2m vectors that the result's hess_inv needs. By default they are
        kept if they take under 32 MiB.
    verify
        If false, a resume does not spend an evaluation on testing that fun is the run's own.
    disp
        True prints a line per iteration, and a number k one for every k.
    **keywords
        maxiter, maxfun, gtol (the largest entry of the projected gradient) and ftol (the
        relative fall of f in one iteration), and eps, finite_diff_rel_step and workers, as in
        L-BFGS-B. Without gtol, the stop rule is the command's; see docs/stopping.md. The flags
        of `hugeopt help serve` are keywords too, with underscores: time_limit=3600,
        pairs="float32", restart=True. With stop, gtol is that rule's tolerance. The flag -ftol
        is total_ftol.

    Returns
    -------
    Result
        With x, fun, jac, hess_inv, nit, nfev, njev, success, status and message. Through SciPy
        or with its options, a stall is a success if L-BFGS-B's own tests had held.

    Raises
    ------
    TypeError, ValueError
        For a bad argument, constraints, or an unknown option. Through SciPy, that is a warning.
    Error
        If the solver fails, or dir holds the run of another function or start.

    An exception from fun or callback, or Ctrl-C, ends the run with a checkpoint, and is raised
    again with the best point so far as its attribute hugeopt_result.
    """
    if constraints is not None and (not hasattr(constraints, "__len__") or len(constraints)):
        raise ValueError("hugeopt takes bounds and l1, but no constraints; add a penalty to fun")
    named = dict(
        method=method, hess=hess, hessp=hessp, tol=tol, l1=l1, m=m, dir=dir, mem=mem, o=o,
        inplace=inplace, keep_dtype=keep_dtype, hess_inv=hess_inv, verify=verify, disp=disp,
    )
    given = Options(named, keywords, options or {}, through_scipy=is_scipys_method())
    return solve(fun, x0, args, jac, bounds, callback, given)
