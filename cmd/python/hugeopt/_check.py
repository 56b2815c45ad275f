"""hugeopt.check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import PathLike
from ._conversation import Conversation
from ._fields import Branch, Field
from ._options import Options
from ._problem import Problem
from ._result import Error, Message, Result, Vector, number

_ULPS = 16  # that rounding may add to a difference of two or three values of f


def check(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    jac: bool | Callable[..., Any] | None = None,
    bounds: Any = None,
    inplace: bool = False,
    keep_dtype: bool = False,
    mem: int | str | None = None,
    scratch: PathLike | None = None,
) -> Result:
    """Compare the gradient at x0 with finite differences, at a cost that does not grow with n.

    The arguments are those of minimize. The result has success, message and fun, and
    report["differences"] lists the slopes that were compared. If x0 has fields, each is checked
    on its own, so that one of small weight is not hidden, and fields holds their results by name.
    """
    if not inplace and (isinstance(jac, str) or not jac):
        raise ValueError("check needs the gradient: give jac=True, jac=function or inplace=True")
    options = Options(dict(inplace=inplace, keep_dtype=keep_dtype, mem=mem, scratch=scratch))
    problem = Problem(fun, x0, args, jac, bounds, options)
    if not isinstance(problem.structure.tree, Branch):
        return _Check(problem, options).run()
    x, g = problem.scratch.vector(), problem.scratch.vector()
    return _combine({
        field.name: _check_field(problem, field, x, g, dict(mem=mem, scratch=scratch))
        for field in problem.structure.fields if field.span.stop > field.start
    })


def _check_field(whole: Problem, field: Field, x: Vector, g: Vector, machine: Any) -> Result:
    """Check the function of one field that remains when the others stay at the start."""
    def fun(part: Vector, gradient: Vector) -> float:
        x.reshape(-1)[field.span] = part
        f = whole.objective(x, g)
        gradient[:] = g.reshape(-1)[field.span]
        values.append(f)
        return f

    values: list[float] = []
    parts = {name: array.reshape(-1)[field.span] for name, array in whole.arrays.items()}
    x[...] = whole.arrays["x0"]
    x.clip(whole.arrays.get("lower", -np.inf), whole.arrays.get("upper", np.inf), out=x)
    start = parts.pop("x0")
    options = Options(parts, machine, dict(inplace=True))
    result = _Check(Problem(fun, start, (), None, None, options), options).run()
    noise = _ULPS * _precision(values) * abs(result.fun)
    if not result.success and all(_gap(row) <= noise for row in result.report["differences"]):
        result.update(success=None, message="it moves f too little for its gradient to be checked")
    return result


def _precision(values: list[float]) -> float:
    with np.errstate(over="ignore"):
        single = np.array_equal(np.array(values, np.float32), values)
    return 2.0**-23 if single else 2.0**-52


def _gap(row: Message) -> float:
    """Return how far the change in f over a step was from what the gradient promised."""
    return abs(number(row, "analytic") - number(row, "numeric")) * number(row, "step")


def _combine(fields: dict[str, Result]) -> Result:
    reports = [result.report for result in fields.values()]
    success = all(result.success is not False for result in fields.values())
    message = "\n".join(f"{name}: {result.message}" for name, result in fields.items())
    rows = [
        {"field": name, **row} for name, report in zip(fields, reports)
        for row in report["differences"]
    ]
    report = dict(
        status="ok" if success else "mismatch", message=message, f=reports[0]["f"],
        n=sum(report["n"] for report in reports), differences=rows,
    )
    return Result(_result_of(report), fields=fields)


def _result_of(report: Message) -> Result:
    return Result(
        message=report["message"], success=report["status"] == "ok", fun=number(report, "f"),
        report=report,
    )


class _Check(Conversation):
    def flags(self) -> list[str]:
        return ["-check"]

    def conclude(self, report: Message) -> Result:
        if report["status"] not in ("ok", "mismatch"):
            raise Error(report["message"])
        return _result_of(report)
