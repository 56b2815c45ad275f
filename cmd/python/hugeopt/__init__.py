"""Minimise smooth functions of up to billions of variables, with SciPy's interface.

    result = hugeopt.minimize(fun, x0, jac=True, bounds=(0, None))
    result = scipy.optimize.minimize(fun, x0, jac=True, method=hugeopt.minimize)
    with hugeopt.replacing_scipy():
        LogisticRegression().fit(X, y)
"""

from typing import TYPE_CHECKING

from ._binary import package_version as _package_version
from ._check import check
from ._minimize import minimize
from ._replace import fmin_l_bfgs_b, replacing_scipy
from ._result import Error, Result

__all__ = ["Error", "Result", "check", "fmin_l_bfgs_b", "minimize", "replacing_scipy"]

if TYPE_CHECKING:  # to which __getattr__ would make every misspelt name valid
    __version__: str
else:
    def __getattr__(name: str) -> str:
        if name != "__version__":
            raise AttributeError(f"module 'hugeopt' has no attribute {name!r}")
        return _package_version()
