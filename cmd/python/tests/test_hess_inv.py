"""The result's inverse Hessian, against the BFGS formula on dense matrices."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen_der

import hugeopt
from helpers import START, bowl, finish, rosenbrock, script


def dense(points):
    h = np.eye(START.size)
    for a, b in zip(points, points[1:]):
        s, y = b - a, rosen_der(b) - rosen_der(a)
        if s @ y > 0:
            v = np.eye(s.size) - np.outer(s, y) / (s @ y)
            h = v @ h @ v.T + np.outer(s, s) / (s @ y)
    return h


@pytest.mark.parametrize("method", ["lbfgs", "adaptive"])
@pytest.mark.parametrize("maxiter", [2, 25, None])
def test_is_the_update_by_the_last_steps(method, maxiter):
    points = [START]
    result = hugeopt.minimize(rosenbrock, START, jac=True, method=method, m=4, maxiter=maxiter,
                              callback=points.append)
    assert isinstance(result.hess_inv, scipy.optimize.LbfgsInvHessProduct)
    for operator in pickle.loads(pickle.dumps(result)).hess_inv, result.hess_inv:
        np.testing.assert_allclose(operator.todense(), dense(points[-5:]), atol=1e-9)


def test_needs_no_scipy():
    finish(script("""
        import pickle
        w = np.arange(1.0, 6)
        result = hugeopt.minimize(lambda x: (w @ x**4, 4 * w * x**3), 1 / w, jac=True, maxiter=4)
        assert "scipy" not in sys.modules and type(result) is hugeopt.Result
        with open("result", "wb") as file:
            pickle.dump(result, file)
    """))
    with open("result", "rb") as file:
        ours = pickle.load(file).hess_inv
    w = np.arange(1.0, 6)
    theirs = hugeopt.minimize(lambda x: (w @ x**4, 4 * w * x**3), 1 / w, jac=True, maxiter=4)
    np.testing.assert_allclose(ours.todense(), theirs.hess_inv.todense())
    np.testing.assert_allclose(ours @ w, theirs.hess_inv @ w)


def test_a_large_run_keeps_its_steps_only_on_request():
    x0 = np.zeros(200_000)
    with pytest.raises(hugeopt.Error, match="give hess_inv=True"):
        hugeopt.minimize(bowl(1.0, 4.0), x0, jac=True).hess_inv.todense()
    result = hugeopt.minimize(bowl(1.0, 4.0), x0, jac=True, hess_inv=True, maxiter=1)
    np.testing.assert_allclose(result.hess_inv @ (x0 + 1), 0.25)
