"""hugeopt.minimize."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ._conversation import warn
from ._options import Options
from ._problem import Problem
from ._result import Result
from ._solve import Solve
from ._vectors import PathLike


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | PathLike,
    args: Any = (),
    method: str | None = None,
    jac: bool | Callable[..., ArrayLike] | None = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    l1: ArrayLike | PathLike | None = None,
    m: int | str | None = None,
    dir: PathLike | None = None,
    mem: int | str | None = None,
    o: PathLike | None = None,
    inplace: bool | None = None,
    verify: bool | None = None,
    disp: bool | int | None = None,
    **keywords: Any,
) -> Result:
    """Minimise fun from x0. Call it as scipy.optimize.minimize, or give it to that as method.

    Parameters
    ----------
    fun
        fun(x, *args) returns f, or (f, gradient) with jac=True. x is a new float64 array in
        the shape of x0. If f is NaN or inf, the solver tries a shorter step.
    x0
        An array of any shape, a list, a memmap or the path of a .npy file.
    method
        A name from `hugeopt list`; by default "adaptive". "L-BFGS-B" means "lbfgs".
    jac
        True, or jac(x, *args) returning the gradient. There are no finite differences.
    bounds
        A (min, max) pair for each variable, a scipy.optimize.Bounds, or one (lower, upper) for
        all, each side a number, an array or a path. None is no bound.
    tol
        Sets gtol and ftol.
    callback
        callback(x) or callback(intermediate_result), after each iteration. It may raise
        StopIteration to end the run.
    options
        Any of the keywords below, as a dict.
    l1
        Adds sum(l1 * abs(x)) to f: a number, an array or a path.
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
    verify
        If false, a resume does not spend an evaluation on testing that fun is the run's own.
    disp
        True prints a line per iteration, and a number k one for every k.
    **keywords
        maxiter, maxfun, gtol (the largest entry of the projected gradient) and ftol (the
        relative fall of f in one iteration), as in L-BFGS-B. Without gtol, the stop rule is the
        command's, which does not depend on units. The flags of `hugeopt help serve` are
        keywords too, with underscores: time_limit=3600, pairs="float32", restart=True. With
        stop, gtol is that rule's tolerance. The flag -ftol is total_ftol.

    Returns
    -------
    Result
        With x, fun, jac, nit, nfev, success, status and message.

    Raises
    ------
    TypeError, ValueError
        For a bad argument, an unknown option or constraints.
    Error
        If the solver fails, or dir holds the run of another function or start.

    An exception from fun or callback, or Ctrl-C, ends the run with a checkpoint, and is raised
    again with the best point so far as its attribute hugeopt_result.
    """
    if constraints is not None and (not hasattr(constraints, "__len__") or len(constraints)):
        raise ValueError("hugeopt takes bounds and l1, but no constraints; add a penalty to fun")
    named = dict(
        method=method, hess=hess, hessp=hessp, tol=tol, l1=l1, m=m, dir=dir, mem=mem, o=o,
        inplace=inplace, verify=verify, disp=disp,
    )
    given = Options(named, keywords, options or {})
    problem = Problem(fun, x0, args, jac, bounds, given)
    given.warn_of_idle(warn)
    return Solve(problem, given, callback).run()
