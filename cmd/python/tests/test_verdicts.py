import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

import hugeopt
from helpers import START
from hugeopt._options import Options
from hugeopt._verdict import Verdict


@pytest.mark.parametrize("method", ["adaptive", "lbfgs"])
def test_tol_does_not_count_a_step_too_short_to_bend(method):
    entropy = hugeopt.minimize(
        lambda x: (x @ np.log(x), np.log(x) + 1), np.full(5, 1e-8), jac=True,
        bounds=(1e-8, None), tol=1e-5, method=method,
    )
    assert entropy.success and entropy.fun == pytest.approx(-5 / np.e, abs=1e-4)
    sine = hugeopt.minimize(
        lambda x: (np.sin(x[0]), np.cos(x)), [np.pi], jac=True, tol=1e-9, method=method,
    )
    assert sine.success and sine.fun == pytest.approx(-1)


def through_scipy(fun, x0, **keywords):
    return scipy.optimize.minimize(fun, x0, method=hugeopt.minimize, **keywords)


def test_a_limit_after_short_first_steps_is_no_success():
    entropy = through_scipy(lambda x: (x @ np.log(x), np.log(x) + 1), np.full(5, 1e-12), jac=True,
                            bounds=[(1e-12, None)] * 5, options={"maxiter": 3})
    assert entropy.fun > -1 and entropy.status == 1
    sine = through_scipy(lambda x: np.sin(x[0]), [np.pi], jac=np.cos, options={"maxiter": 1})
    assert sine.fun > -0.9 and sine.status == 1


@pytest.mark.parametrize("last, success", [(4.99, True), (4, False)])
def test_a_small_fall_is_forgotten_once_f_falls_far(last, success):
    verdict = Verdict(Options(through_scipy=True))
    for k, f in enumerate([10, 5, 5 - 1e-10, last]):
        verdict.see({"iterations": k, "f": f, "gmax": 1})
    report = {"status": "limit", "message": "", "iterations": 3, "f": last, "gmax": 1}
    assert bool(verdict.excuse(report, None)) == success


def test_a_wrong_gradient_is_no_success_though_a_test_held():
    faint = through_scipy(lambda x: 1e-12 * rosen(x), START, jac=lambda x: -1e-12 * rosen_der(x))
    assert faint.status == 2 and faint.message.startswith("the gradient seems wrong")
    entropy = through_scipy(lambda x: x @ np.log(x), np.full(5, 1e-12), jac=np.log,
                            bounds=[(1e-12, None)] * 5)
    assert entropy.status == 2


def test_a_slightly_inexact_gradient_may_end_in_success():
    result = through_scipy(rosen, np.full(4, 2.0), jac=lambda x: rosen_der(x) + 1e-4 * np.sign(x),
                           options={"gtol": 1e-12})
    assert result.report["cause"] == "gradient" and result.success and result.fun < 1e-6


def test_differences_too_coarse_for_x_are_no_success():
    def misfit(x):
        return np.sum((x[0] * np.exp(-seconds / x[1]) - 5 * np.exp(-seconds / 2e-8)) ** 2)

    seconds, bounds = np.linspace(0, 1e-7, 20), [(0, None), (1e-10, None)]
    coarse = through_scipy(misfit, [1, 5e-8], bounds=bounds)
    assert coarse.fun > 1 and coarse.status == 2 and "eps" in coarse.message
    fine = through_scipy(misfit, [1, 5e-8], bounds=bounds, options={"eps": [1e-8, 1e-16]})
    assert fine.success and fine.x == pytest.approx([5, 2e-8], rel=1e-4)
