"""As SciPy's method, and with SciPy's meanings."""

import copy
import pickle
import sys

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

import hugeopt
from helpers import START, Recorder, bowl, rosenbrock
from hugeopt._server import Server

TALL = np.random.default_rng(0).normal(size=(60, 12))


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


def test_what_would_change_the_answer_is_not_ignored_in_silence():
    with pytest.raises(ValueError, match="no constraints"):
        through_scipy(constraints=scipy.optimize.LinearConstraint(np.ones(12), 0, 1))
    with pytest.warns(RuntimeWarning, match="hess has no effect") as caught:
        through_scipy(hess=scipy.optimize.rosen_hess)
    assert [w.filename for w in caught] == [__file__]


def test_unknown_option_is_a_warning_only_from_scipy():
    def wrapper(fun, x0, **options):
        return hugeopt.minimize(fun, x0, **options)

    def nested(x):
        hugeopt.minimize(rosenbrock, x, jac=True, novel=1)

    for method in hugeopt.minimize, wrapper:
        with pytest.warns(scipy.optimize.OptimizeWarning, match="'novel' is ignored") as caught:
            options = {"novel": 1, "unset": None}
            result = scipy.optimize.minimize(rosen, START, (), method, rosen_der, options=options)
        assert result.success and [w.filename for w in caught] == [__file__]
    for method in hugeopt.minimize, "BFGS":
        with pytest.raises(TypeError, match="unknown option 'novel'"):
            scipy.optimize.minimize(nested, START, method=method)


@pytest.mark.parametrize("start", [1.0, 1 + 1e-9, 7.0], ids=["exact", "warm", "outside"])
def test_maxls_and_a_warm_start_are_silent(start):
    result = scipy.optimize.minimize(  # a RuntimeWarning is an error in these tests
        bowl(1.0), [start] * 3, jac=True, method=hugeopt.minimize, bounds=[(0, 2)] * 3,
        options={"maxls": 50, "gtol": 1e-4, "eps": 1e-8},
    )
    assert result.success


@pytest.mark.parametrize("options", [
    {"maxiter": 0}, {"maxfun": 0}, {"maxiter": 10.1}, {"maxiter": np.array(3)},
    {"gtol": np.array(1e9)},
], ids=str)
def test_odd_options_end_as_in_scipy(options):
    theirs = scipy.optimize.minimize(rosenbrock, START, (), "L-BFGS-B", True, options=options)
    ours = through_scipy(options=options)
    assert (ours.status, ours.nit) == (theirs.status, theirs.nit)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("pair", [
    (np.array([0.0]), np.array([1.0])), (None, np.array([1.0])), np.array([[0.0], [1.0]]),
], ids=["both", "one", "column"])
def test_bounds_of_one_element_arrays_and_a_third_return_value(pair, n):
    result = scipy.optimize.minimize(lambda x: (*bowl(5.0)(x), "aux"), np.zeros(n), jac=True,
                                     bounds=[pair] * n, method=hugeopt.minimize)
    assert list(result.x) == [1] * n


def test_gradient_of_a_flat_x_may_have_the_shape_that_fun_gave_it():
    centre = np.arange(12.0).reshape(3, 4)
    result = through_scipy(lambda x: bowl(centre)(x.reshape(3, 4)))
    np.testing.assert_allclose(result.x, centre.ravel(), atol=1e-4)


def test_two_arrays_are_two_pairs_to_scipy():
    result = scipy.optimize.minimize(bowl(9), [0, 2], jac=True, method=hugeopt.minimize,
                                     bounds=(np.array([0, 1]), np.array([2, 3])))
    assert list(result.x) == [1, 3]


def test_result_is_scipys_too():
    seen = []
    result = through_scipy(callback=lambda intermediate_result: seen.append(intermediate_result))
    for each in result, seen[0], pickle.loads(pickle.dumps(result)), copy.deepcopy(seen[0]):
        assert isinstance(each, scipy.optimize.OptimizeResult) and isinstance(each, hugeopt.Result)
        assert each.fun == rosen(each.x)


def single_precision(x):
    residual = (TALL @ x - 1).astype("f4")
    return np.mean(residual ** 2), 2 * TALL.T @ residual / len(TALL)


def hinge(x):
    margin = 1 - TALL @ x
    return margin.clip(0).sum() + x @ x, 2 * x - TALL[margin > 0].sum(axis=0)


@pytest.mark.parametrize("fun, options", [(single_precision, {"gtol": 1e-12}), (hinge, {})])
def test_a_stall_is_a_success_where_it_is_for_scipy(fun, options):
    theirs = scipy.optimize.minimize(fun, START, (), "L-BFGS-B", True, options=options)
    ours = through_scipy(fun, options=options)
    assert theirs.success and ours.success and ours.status == 0
    assert ours.fun < theirs.fun * (1 + 1e-4)
    assert ours.report["status"] == "stalled" and "by L-BFGS-B's tests" in ours.message
    assert hugeopt.minimize(fun, START, jac=True, maxiter=9999, **options).success
    # In our own terms the run is the same, and so is its verdict.
    strict = hugeopt.minimize(fun, START, jac=True, stop="max" if options else "auto", **options)
    assert strict.status == 2 and np.array_equal(strict.x, ours.x)


def test_a_limit_is_a_success_once_scipy_would_have_stopped():
    def raised(x):
        return rosen(x) + 1e9, rosen_der(x)

    options = {"maxiter": 30}
    assert scipy.optimize.minimize(raised, START, (), "L-BFGS-B", True, options=options).success
    result = through_scipy(raised, options=options)
    assert result.success and result.nit == 30 and "within ftol" in result.message
    assert through_scipy(options=options).status == 1
    assert through_scipy(raised, options={**options, "dir": "run"}).status == 1
    assert hugeopt.minimize(raised, START, jac=True, **options).status == 1


@pytest.mark.parametrize("fun", [
    lambda x: (rosen(x), -rosen_der(x)), lambda x: (1e-6 * x.sum(), np.full(12, 1e-6)),
], ids=["wrong gradient", "unbounded"])
def test_other_stalls_stay_failures(fun):
    assert through_scipy(fun).status == 2


def test_callback_pays_for_x_only_if_it_reads_or_keeps_it(monkeypatch):
    def writes(callback):
        sent.clear()
        nit = hugeopt.minimize(rosenbrock, START, jac=True, callback=callback).nit
        return sent.count("write") / nit

    def reads(intermediate_result):
        assert rosen(intermediate_result.x) == intermediate_result.fun

    sent, send, kept = [], Server.send, []
    monkeypatch.setattr(Server, "send", lambda self, line: (sent.append(line), send(self, line)))
    assert writes(lambda intermediate_result: intermediate_result.fun) == 0
    assert writes(reads) == 1
    for take in dict, copy.copy, lambda r: {**r}, lambda r: dict(r.items()), lambda r: r:
        assert writes(lambda intermediate_result: kept.append(take(intermediate_result))) == 1
    assert all(rosen(result["x"]) == result["fun"] for result in kept)


def test_callback_whose_annotation_is_for_type_checkers_alone():
    # Before Python 3.14, only a quoted annotation is left unevaluated.
    names, annotation = {}, "Absent" if sys.version_info >= (3, 14) else "'Absent'"
    exec(f"def callback(intermediate_result: {annotation}): intermediate_result.nit", names)
    assert through_scipy(callback=names["callback"]).success


def test_lbfgs_finds_the_solution_of_least_norm_and_adaptive_another():
    def solve(**keywords):
        x = hugeopt.minimize(lambda x: (np.sum((wide @ x - 1) ** 2), 2 * wide.T @ (wide @ x - 1)),
                             np.zeros(100), jac=True, gtol=1e-7, **keywords).x
        assert np.allclose(wide @ x, 1)
        return np.linalg.norm(x - least) / np.linalg.norm(least)

    wide = np.random.default_rng(0).normal(size=(50, 100)) * np.geomspace(1, 10, 100)
    least = np.linalg.pinv(wide).sum(axis=1)
    assert solve(method="lbfgs") < 1e-6 and solve() > 1e-3
    assert solve(method_param={"diagonal": 0}) < 1e-6


def test_inside_basinhopping():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], 4 * x * (x ** 2 - 1) + 0.3

    result = scipy.optimize.basinhopping(
        wells, [1.0], niter=8, stepsize=2, seed=1,
        minimizer_kwargs={"method": hugeopt.minimize, "jac": True},
    )
    assert result.x[0] == pytest.approx(np.roots([4, 0, -4, 0.3]).min(), abs=1e-4)
