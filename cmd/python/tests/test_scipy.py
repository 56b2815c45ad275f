"""As SciPy's method, and with SciPy's meanings."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

import hugeopt
from helpers import START, Recorder, bowl, rosenbrock


def through_scipy(fun=rosenbrock, jac=True, **keywords):
    return scipy.optimize.minimize(fun, START, jac=jac, method=hugeopt.minimize, **keywords)


def test_both_ways_of_calling_agree():
    fun, options = Recorder(), {"maxcor": 4, "method": "lbfgs"}
    alone = hugeopt.minimize(rosenbrock, START, method="L-BFGS-B", jac=True, options={"maxcor": 4})
    assert (alone.report["method"], alone.report["m"]) == ("lbfgs", 4)
    for objective in (fun, True), (rosen, rosen_der):
        assert np.array_equal(through_scipy(*objective, options=options).x, alone.x)
    assert len(fun.points) == alone.nfev


def test_gtol_is_the_largest_entry():
    largest = []
    result = through_scipy(options={"gtol": 1e-2},
                           callback=lambda x: largest.append(abs(rosen_der(x)).max()))
    assert result.success and largest[-1] <= 1e-2 < min(largest[:-1])


@pytest.mark.parametrize("keywords", [{"options": {"ftol": 1e-3}}, {"tol": 1e-3}])
def test_ftol_is_the_relative_fall_in_one_iteration(keywords):
    def raised(x):
        return rosen(x) + 50, rosen_der(x)

    values = [raised(START)[0]]
    result = through_scipy(raised, callback=lambda x: values.append(raised(x)[0]), **keywords)
    falls = -np.diff(values) / values[:-1]
    assert result.success and falls[-1] <= 1e-3 < falls[:-1].min()


def test_limits():
    result = through_scipy(options={"maxiter": 7, "maxfun": np.inf, "gtol": 0, "ftol": 0})
    assert (result.success, result.status, result.nit) == (False, 1, 7)


@pytest.mark.parametrize("limit", range(1, 8))
def test_maxfun_may_end_a_line_search(limit):
    fun = Recorder(bowl(1000.0))  # so far off that the first search goes on and on
    result = through_scipy(fun, options={"maxfun": limit, "gtol": 0})
    assert limit <= result.nfev == len(fun.values) <= limit + 1 or result.success
    assert result.fun == min(fun.values) and np.array_equal(result.jac, result.x - 1000)


def test_both_callback_forms_see_each_iterate():
    points, results = [], []
    final = through_scipy(callback=points.append)
    through_scipy(callback=lambda intermediate_result: results.append(intermediate_result))
    assert [r.nit for r in results] == list(range(1, final.nit + 1))
    assert all(np.array_equal(r.x, x) and r.fun == rosen(x) for r, x in zip(results, points))
    assert np.array_equal(points[-1], final.x)


def test_stop_iteration():
    seen = []

    def callback(x):
        seen.append(x)
        if len(seen) == 5:
            raise StopIteration

    result = through_scipy(callback=callback, options={"o": "early.npy"})
    assert (result.success, result.status, result.nit) == (False, 99, 5)
    assert np.array_equal(result.x, seen[-1]) and np.array_equal(np.load("early.npy"), seen[-1])
    assert np.array_equal(result.jac, rosen_der(seen[-1]))


def test_nothing_is_ignored_in_silence():
    with pytest.raises(ValueError, match="needs the gradient"):
        through_scipy(rosen, jac="3-point")
    with pytest.raises(ValueError, match="no constraints"):
        through_scipy(constraints=scipy.optimize.LinearConstraint(np.ones(12), 0, 1))
    with pytest.warns(RuntimeWarning) as caught:
        through_scipy(hess=scipy.optimize.rosen_hess, options={"maxls": 50})
    assert sorted(str(w.message).split()[1] for w in caught) == ["hess", "maxls"]
    assert {w.filename for w in caught} == {__file__}


def test_inside_basinhopping():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], 4 * x * (x ** 2 - 1) + 0.3

    result = scipy.optimize.basinhopping(
        wells, [1.0], niter=8, stepsize=2, seed=1,
        minimizer_kwargs={"method": hugeopt.minimize, "jac": True},
    )
    assert result.x[0] == pytest.approx(np.roots([4, 0, -4, 0.3]).min(), abs=1e-4)
