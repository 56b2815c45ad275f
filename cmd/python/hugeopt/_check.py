"""hugeopt.check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ._conversation import Conversation
from ._options import Options
from ._problem import Problem
from ._result import Error, Message, Result, number
from ._vectors import PathLike


def check(
    fun: Callable[..., Any],
    x0: ArrayLike | PathLike,
    args: Any = (),
    *,
    jac: bool | Callable[..., ArrayLike] | None = None,
    bounds: Any = None,
    inplace: bool = False,
    mem: int | str | None = None,
    scratch: PathLike | None = None,
) -> Result:
    """Compare the gradient at x0 with finite differences, at a cost that does not grow with n.

    The arguments are those of minimize. The result has success, message and fun, and
    report["differences"] lists the slopes that were compared.
    """
    options = Options(dict(inplace=inplace, mem=mem, scratch=scratch))
    return _Check(Problem(fun, x0, args, jac, bounds, options), options).run()


class _Check(Conversation):
    def flags(self) -> list[str]:
        return ["-check"]

    def conclude(self, report: Message) -> Result:
        if report["status"] not in ("ok", "mismatch"):
            raise Error(report["message"])
        return Result(
            message=report["message"], success=report["status"] == "ok", fun=number(report, "f"),
            report=report,
        )
