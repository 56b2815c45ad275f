"""Minimise smooth functions of up to billions of variables, with SciPy's interface.

    result = hugeopt.minimize(fun, x0, jac=True, bounds=(0, None))
    result = scipy.optimize.minimize(fun, x0, jac=True, method=hugeopt.minimize)
"""

from ._check import check
from ._minimize import minimize
from ._result import Error, Result

__all__ = ["Error", "Result", "check", "minimize"]
