"""Folders: resuming one's own run, and refusing another's."""

import traceback

import numpy as np
import pytest
from scipy.optimize import rosen

import hugeopt
from helpers import START, Recorder, bowl, rosenbrock


def solve(fun=rosenbrock, x0=START, **keywords):
    return hugeopt.minimize(fun, x0, jac=True, dir="run", **keywords)


@pytest.mark.parametrize("error", [KeyError(), KeyboardInterrupt(), StopIteration()], ids=repr)
def test_exception_comes_back_and_the_run_resumes_to_the_same_bits(error):
    whole = hugeopt.minimize(rosenbrock, START, jac=True)
    broken, rest = Recorder(at=20, error=error), Recorder()
    with pytest.raises(type(error)) as caught:
        solve(broken)
    assert caught.value is error and traceback.extract_tb(caught.tb)[-1].line == "raise self.error"
    best = error.hugeopt_result
    assert best.fun == rosen(best.x) == min(broken.values) and not best.success

    result = solve(rest)
    assert np.array_equal(result.x, whole.x) and result.nfev == whole.nfev
    assert len(broken.points) + len(rest.points) == whole.nfev + 1  # one tests the function


def test_resume_inside_a_line_search():
    far = bowl(1000.0)
    with pytest.raises(KeyError):
        solve(Recorder(far, at=3, error=KeyError), method="lbfgs")
    with pytest.raises(hugeopt.Error, match="another function"):
        solve(bowl(999.0), method="lbfgs")
    assert solve(far, method="lbfgs").success


def test_best_point_outlives_an_exception_without_a_folder():
    seen = []

    def callback(x):
        seen.append(x)
        assert len(seen) < 4

    with pytest.raises(AssertionError) as caught:
        hugeopt.minimize(rosenbrock, START, jac=True, callback=callback)
    assert np.array_equal(caught.value.hugeopt_result.x, seen[-1])


@pytest.mark.parametrize("keywords", [{}, {"ftol": 1e-3}])
def test_finished_run_is_returned_as_it_is(keywords):
    first = solve(**keywords)
    for verify in True, False:
        fun = Recorder()
        again = solve(fun, verify=verify, **keywords)
        assert len(fun.points) == verify and again.success and again.report["resumed"]
        assert np.array_equal(again.x, first.x) and np.array_equal(again.jac, first.jac)


def ridge(weight):
    """Whatever the weight, these agree at the start, which is zero."""
    def fun(x):
        f, g = bowl(np.arange(5.0), np.arange(1.0, 6))(x)
        return f + weight * x @ x, g + 2 * weight * x
    return fun


@pytest.mark.parametrize("maxiter", [2, None])
@pytest.mark.parametrize("one, other", [
    (ridge(0.1), ridge(0.1001)),
    (ridge(0.1), lambda x: (ridge(0.1)(x)[0] + 1e-6, ridge(0.1)(x)[1])),
    (ridge(0.1), lambda x: (ridge(0.1)(x)[0], ridge(0.1)(x)[1] + 0.1)),
    (ridge(0.1), lambda x: (np.nan, x)),
], ids=["weight", "value", "gradient", "nan"])
def test_another_function_is_refused(one, other, maxiter):
    first = solve(one, np.zeros(5), maxiter=maxiter)
    np.save("out.npy", [7.0])
    with pytest.raises(hugeopt.Error, match="another function") as caught:
        solve(other, np.zeros(5), o="out.npy")
    assert not hasattr(caught.value, "hugeopt_result") and np.load("out.npy") == [7.0]
    assert np.array_equal(solve(one, np.zeros(5), maxiter=maxiter).x, first.x)


@pytest.mark.parametrize("change", [
    {"x0": START + 1e-12}, {"x0": START.reshape(3, 4)}, {"x0": START[:6]}, {"name": "other"},
    {"m": 3}, {"diag": 2.0},
], ids=lambda change: next(iter(change)))
def test_another_start_or_setting_is_refused(change):
    solve(maxiter=3)
    with pytest.raises(hugeopt.Error, match="another folder"):
        solve(**change)


def test_the_start_is_known_by_its_values():
    first = solve(x0=START.astype("f4"), maxiter=3)
    np.save("start.npy", START.astype("f4"))
    for x0 in "start.npy", START.astype("f4").tolist():
        assert np.array_equal(solve(x0=x0, maxiter=3).x, first.x)


def test_noisy_function_resumes_but_a_changed_one_does_not():
    random = np.random.default_rng(1)

    def noisy(x, shift=0):
        f, g = rosenbrock(x)
        return f * (1 + 1e-6 * random.normal()) + shift, g + 1e-2 * random.normal(size=x.size)

    solve(noisy, maxiter=5)
    assert solve(noisy, maxiter=10).nit == 10
    with pytest.raises(hugeopt.Error, match="another function"):
        solve(lambda x: noisy(x, 0.1))


def test_restart_takes_a_new_function_from_the_best_point():
    first, fun = solve(), Recorder(bowl(3.0))
    result = solve(fun, restart=True)
    assert np.array_equal(fun.points[0], first.x)
    np.testing.assert_allclose(result.x, 3, atol=1e-4)
    assert solve(fun).fun == result.fun


def test_folder_in_use_is_refused():
    def nested(x):
        solve()

    with pytest.raises(hugeopt.Error, match="in use"):
        solve(nested)
