"""From SciPy's options and our keywords to the command's flags."""

from __future__ import annotations

import datetime
import difflib
import math
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._scipy import also_scipys, warn

_DEFAULT_METHOD = "adaptive"

VECTORS = ("lower", "upper", "l1", "diag")
_OURS = ("inplace", "verify", "disp", "name", "keep_dtype", "hess_inv")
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
# L-BFGS-B's options. maxls does nothing here: the line search sets its own limit.
_SCIPYS = (
    "tol", "gtol", "ftol", "iprint", "maxls", "eps", "finite_diff_rel_step", "workers", *_SYNONYMS,
)
SCIPY_DEFAULTS = {"gtol": 1e-5, "ftol": 1e7 * 2.0**-52, "maxiter": 15000, "maxfun": 15000}
_IDLE = ("hess", "hessp")
_KNOWN = (*FLAGS, *RENAMED, *VECTORS, *_OURS, *_SCIPYS, *_IDLE)


class Options:
    """The options of one call, each under one name. None means not given.

    through_scipy says that SciPy made the call, and replacing that it meant L-BFGS-B.
    """

    def __init__(
        self, *sources: Mapping[str, Any], through_scipy: bool = False, replacing: bool = False
    ) -> None:
        self.through_scipy, self._replacing = through_scipy, replacing
        self._values: dict[str, Any] = {}
        self._typed: dict[str, str] = {}
        for source in sources:
            for keyword, value in source.items():
                self.add(keyword, value)

    def add(self, keyword: str, value: Any, origin: str | None = None) -> None:
        if keyword not in _KNOWN:
            self._unknown(keyword, value)
            return
        if value is None:
            return
        name, typed = _SYNONYMS.get(keyword, keyword), origin or keyword
        if name in self._values:
            raise TypeError(f"{name} is given twice, as {self._typed[name]} and as {typed}")
        if name not in VECTORS and getattr(value, "shape", None) in ((), (1,)):
            value = np.asarray(value).item()
        if keyword == "maxls" and not value > 0:
            raise ValueError("maxls must be positive")
        if keyword == "maxiter" and isinstance(value, numbers.Real) and value < math.inf:
            value = math.ceil(max(float(value), 1))  # L-BFGS-B looks only after an iteration
        self._values[name], self._typed[name] = value, typed

    def _unknown(self, keyword: str, value: Any) -> None:
        near = difflib.get_close_matches(str(keyword), _KNOWN, 1)
        hint = f"did you mean {near[0]!r}?" if near else "see help(hugeopt.minimize)"
        if not self.through_scipy:
            raise TypeError(f"unknown option {keyword!r}; {hint}")
        if value is not None:  # SciPy hands its method any parameter that it gains
            category = also_scipys(RuntimeWarning, "OptimizeWarning")
            warn(f"unknown option {keyword!r} is ignored; {hint}", category)

    def default(self, **defaults: Any) -> None:
        for keyword, value in defaults.items():
            by_tol = keyword in ("gtol", "ftol") and "tol" in self._values
            if _SYNONYMS.get(keyword, keyword) not in self._values and not by_tol:
                self.add(keyword, value)

    def override(self, other: Options) -> None:
        if "tol" in other._values:
            self._values = {k: v for k, v in self._values.items() if k not in ("gtol", "ftol")}
        self._values.update(other._values)
        self._typed.update(other._typed)

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def pairs(self) -> int:
        """Return m, or the usual number if it is no count."""
        m = self.get("m")
        return int(m) if isinstance(m, numbers.Real) and 1 <= float(m) < math.inf else 10

    @property
    def speaks_scipy(self) -> bool:
        """Whether the call came through SciPy, or states what it wants in L-BFGS-B's terms."""
        typed = set(self._typed.values())
        return self.through_scipy or "stop" not in typed and (
            not typed.isdisjoint(_SCIPYS) or str(self.get("method")).lower() == "l-bfgs-b"
        )

    def scipy_tolerances(self) -> tuple[float, float]:
        """Return the gtol and ftol that L-BFGS-B would have had."""
        gtol, ftol = (self.get(k, self.get("tol", SCIPY_DEFAULTS[k])) for k in ("gtol", "ftol"))
        try:
            return float(gtol), float(ftol)
        except (TypeError, ValueError):
            return 0, 0  # the command is about to refuse them, by name

    def take_maxfun(self, differences: bool) -> float:
        """Return the calls of fun after which no iteration may begin, as in L-BFGS-B.

        Where the command's own limit can serve, which is exact, leave it to that.
        """
        limit = self.get("max_evals")
        if not isinstance(limit, numbers.Real) or not limit < math.inf:
            return math.inf
        scipys = self._typed["max_evals"] == "maxfun"
        if differences or scipys and (self._replacing or limit < 1):
            return float(self._values.pop("max_evals"))
        if scipys:
            self._values["max_evals"] = math.floor(limit)
        return math.inf

    def warn_of_idle(self) -> None:
        for name in _IDLE:
            if name in self._values:
                warn(f"{name} has no effect: second derivatives are not needed")

    def flags(self) -> list[str]:
        values = {"method": _DEFAULT_METHOD, **self._values}
        if str(values["method"]).lower() == "l-bfgs-b":
            values["method"] = "lbfgs"
        if "tol" in values:  # as scipy.optimize.minimize does for L-BFGS-B
            values = {"gtol": values["tol"], "ftol": values["tol"], **values}
        if "gtol" in values:
            values.setdefault("stop", "max")
        # The first number is for the outermost parallel region.
        threads = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        limit = [f"-max-threads={threads}"] if re.fullmatch("[1-9][0-9]{0,8}", threads) else []
        return limit + [
            f"-{_flag(name)}={_text(name, value)}" for name, value in values.items()
            if (name in FLAGS or name in RENAMED) and not _is_off(name, value)
        ]

    def terms(self) -> str:
        """Return the flag that has the command's messages use the caller's keywords."""
        typed = dict.fromkeys(("gtol", "ftol"), "tol") if "tol" in self._typed else {}
        typed.update(self._typed)
        names = (*FLAGS, *RENAMED, *VECTORS, "x0")
        return "-terms=check=hugeopt.check," + ",".join(
            f"{_flag(name)}={typed.get(name, name)}" for name in names
        )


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
