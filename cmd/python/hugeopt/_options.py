"""From SciPy's options and our keywords to the command's flags, and its errors back."""

from __future__ import annotations

import datetime
import difflib
import math
import numbers
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

_DEFAULT_METHOD = "adaptive"

VECTORS = ("lower", "upper", "l1", "diag")
_OURS = ("inplace", "verify", "disp", "iprint", "tol", "name")
_TIMES = ("checkpoint", "time_limit")
_SWITCHES = ("restart", "dry_run")
_LIMITS = ("max_iter", "max_evals", "max_step")
# Keywords that are flags, but for their underscores.
FLAGS = (
    "method", "method_param", "m", "pairs", "h0", "search", "c1", "c2", "stop", "gtol",
    "dir", "scratch", "mem", "threads", "o", "o_format", "save", "save_every", "save_format",
    "trace", "cpuprofile", *_LIMITS, *_TIMES, *_SWITCHES,
)
# SciPy's ftol is not the command's, so both go by other names there.
RENAMED = {"ftol": "step-ftol", "total_ftol": "ftol"}
_SYNONYMS = {"maxcor": "m", "maxiter": "max_iter", "maxfun": "max_evals"}
# Options of L-BFGS-B that a working call may hold, and why they do nothing here.
_IDLE = {
    "maxls": "the line search sets its own limit",
    "eps": "there are no finite differences",
    "finite_diff_rel_step": "there are no finite differences",
    "workers": "there are no finite differences",
    "hess": "second derivatives are not needed",
    "hessp": "second derivatives are not needed",
}
_KNOWN = (*FLAGS, *RENAMED, *VECTORS, *_OURS, *_SYNONYMS, *_IDLE)
_FLAG = r"(?<![^\s(])-([a-z][a-z0-9-]*)(?![\w/])"


class Options:
    """The options of one call, each under one name. None means not given."""

    def __init__(self, *sources: Mapping[str, Any]) -> None:
        self._values: dict[str, Any] = {}
        self._typed: dict[str, str] = {}
        for source in sources:
            for keyword, value in source.items():
                self.add(keyword, value)

    def add(self, keyword: str, value: Any, origin: str | None = None) -> None:
        if keyword not in _KNOWN:
            near = difflib.get_close_matches(str(keyword), _KNOWN, 1)
            hint = f"did you mean {near[0]!r}?" if near else "see help(hugeopt.minimize)"
            raise TypeError(f"unknown option {keyword!r}; {hint}")
        if value is None:
            return
        name, typed = _SYNONYMS.get(keyword, keyword), origin or keyword
        if name in self._values:
            raise TypeError(f"{name} is given twice, as {self._typed[name]} and as {typed}")
        self._values[name], self._typed[name] = value, typed

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def warn_of_idle(self, warn: Callable[[str], None]) -> None:
        for name, reason in _IDLE.items():
            if name in self._values:
                warn(f"{name} has no effect: {reason}")

    def flags(self) -> list[str]:
        values = {"method": _DEFAULT_METHOD, **self._values}
        if str(values["method"]).lower() == "l-bfgs-b":
            values["method"] = "lbfgs"
        if "tol" in values:  # as scipy.optimize.minimize does for L-BFGS-B
            values = {"gtol": values["tol"], "ftol": values["tol"], **values}
        if "gtol" in values:
            values.setdefault("stop", "max")
        return [
            f"-{_flag(name)}={_text(name, value)}" for name, value in values.items()
            if (name in FLAGS or name in RENAMED) and not _is_off(name, value)
        ]

    def reword(self, text: str) -> str:
        """Put the caller's keywords in place of the flags that a message names."""
        typed = dict.fromkeys(("gtol", "ftol"), "tol") if "tol" in self._typed else {}
        typed.update(self._typed)
        names = (*FLAGS, *RENAMED, *VECTORS, "x0")
        keywords = {_flag(name): typed.get(name, name) for name in names}
        text = re.sub(r"`hugeopt check`( or solver\.Check)?", "hugeopt.check", text)
        text = re.sub(r":? /dev/fd/\d+", "", text)
        return re.sub(_FLAG, lambda match: keywords.get(match[1], match[0]), text)


def _flag(name: str) -> str:
    return RENAMED.get(name, name.replace("_", "-"))


def _is_off(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Real):
        return False
    if name in ("max_iter", "max_evals"):
        return float(value) >= 2.0**63
    return value == (0 if name in RENAMED else math.inf if name in _LIMITS else None)


def _text(name: str, value: Any) -> str:
    if name in _SWITCHES:
        return "true" if value else "false"
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_text(key, item)}" for key, item in value.items())
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number or a string, not {type(value).__name__}")
    if name in _TIMES:
        return f"{float(value):f}s"
    return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
