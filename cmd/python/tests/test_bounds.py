"""Bounds and L1, against closed forms and SciPy's own solvers."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds

import hugeopt
from helpers import START, Recorder, bowl, rosenbrock

inf = np.inf
CENTRE = np.array([[-3.0, -1, 0.25], [0.75, 2, 5]])
LOW = np.array([[-2, -inf, 0.5], [0, 2.5, -inf]])
HIGH = np.array([[0, inf, 0.5], [0.5, inf, 4]])
PAIRS = [(-2, 0), (None, None), (0.5, 0.5), (0, 0.5), (2.5, None), (-inf, 4)]


@pytest.mark.parametrize("keywords, low, high", [
    (dict(bounds=PAIRS), LOW, HIGH),
    (dict(bounds=np.array(PAIRS)), LOW, HIGH),
    (dict(bounds=zip(LOW.flat, HIGH.flat)), LOW, HIGH),
    (dict(bounds=np.stack([LOW, HIGH], axis=-1)), LOW, HIGH),
    (dict(bounds=Bounds(LOW.ravel(), HIGH.ravel())), LOW, HIGH),
    (dict(bounds=(LOW, HIGH)), LOW, HIGH),
    (dict(bounds=("low.npy", 4.5)), LOW, 4.5),
    (dict(lower=LOW, upper=HIGH), LOW, HIGH),
    (dict(bounds=(LOW[:, :1].clip(-1), None)), [[-1], [0]], inf),
    (dict(bounds=Bounds(0, 1)), 0, 1),
    (dict(bounds=(0, None)), 0, inf),
    (dict(bounds=[(None, 1)]), -inf, 1),
    (dict(bounds=[(None, None)] * 6), -inf, inf),
])
@pytest.mark.filterwarnings("ignore:.*start")
def test_every_form(keywords, low, high):
    np.save("low.npy", np.asfortranarray(LOW, "f4"))
    fun = Recorder(bowl(CENTRE))
    result = hugeopt.minimize(fun, np.full((2, 3), 9.0), jac=True, **keywords)
    assert result.success and all(((low <= x) & (x <= high)).all() for x in fun.points)
    np.testing.assert_allclose(result.x, CENTRE.clip(low, high), atol=1e-4)
    assert np.array_equal(result.jac, result.x - CENTRE)


def test_two_variables_take_pairs_as_in_scipy():
    for bounds in [(0, 1), (2, 3)], ((0, 1), (2, 3)), np.array([[0, 1], [2, 3]]):
        assert list(hugeopt.minimize(bowl(9), [0, 2], jac=True, bounds=bounds).x) == [1, 3]


@pytest.mark.parametrize("shape, bounds, words", [
    (2, (np.zeros(2), np.ones(2)), "could be"),
    ((2, 2), (np.zeros((2, 2)), np.ones((2, 2))), "could be"),
    ((2, 2), [[[0, 0], [0, 0]], [[1, 1], [1, 1]]], "could be"),
    ((3, 2), [(0, 1), (2, 3)], "x has 6 variables"),
])
def test_bounds_with_two_readings_are_refused(shape, bounds, words):
    with pytest.raises(ValueError, match=words):
        hugeopt.minimize(bowl(9), np.zeros(shape), jac=True, bounds=bounds)


@pytest.mark.parametrize("keywords, error, words", [
    (dict(bounds=[(0, 1)] * 5), ValueError, "x has 12 variables"),
    (dict(bounds=[(0, 1)] * 11 + [(0,)]), ValueError, "bounds has shape"),
    (dict(bounds=[(0, "one")] * 12), ValueError, "numbers or None"),
    (dict(bounds=(np.zeros(5), 1)), ValueError, r"shape \(5,\)"),
    (dict(bounds=(2, 1)), ValueError, "is above its upper bound"),
    (dict(bounds=(np.nan, 1)), ValueError, "NaN"),
    (dict(bounds=3), TypeError, "bounds must be"),
    (dict(bounds=(0, 1), lower=0), TypeError, "given twice"),
    (dict(l1=-1), ValueError, "l1"),
    (dict(l1=np.linspace(-1, 1, 12)), ValueError, "l1"),
])
def test_refusals(keywords, error, words):
    with pytest.raises(error, match=words):
        hugeopt.minimize(rosenbrock, START, jac=True, **keywords)


def least_squares(seed):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(60, 30)), random.normal(size=60)
    return a, b, lambda x: (np.sum((a @ x - b) ** 2) / 2, a.T @ (a @ x - b))


@pytest.mark.parametrize("seed", range(3))
def test_nonnegative_least_squares_through_scipy(seed):
    a, b, fun = least_squares(seed)
    result = scipy.optimize.minimize(fun, np.ones(30), jac=True, bounds=[(0, None)] * 30,
                                     method=hugeopt.minimize, options={"gtol": 1e-6})
    exact, _ = scipy.optimize.nnls(a, b)
    assert result.success and np.array_equal(result.x == 0, exact == 0)
    np.testing.assert_allclose(result.x, exact, atol=1e-6)


@pytest.mark.parametrize("weight", [5.0, np.linspace(0, 10, 30)], ids=["number", "array"])
def test_lasso_meets_its_optimality_conditions_and_resumes(weight):
    _, _, fun = least_squares(0)
    hugeopt.minimize(fun, np.zeros(30), jac=True, l1=weight, dir="run", maxiter=3)
    result = hugeopt.minimize(fun, np.zeros(30), jac=True, l1=weight, dir="run")
    x, (f, g) = result.x, fun(result.x)
    assert result.success and result.report["resumed"] and 0 < np.count_nonzero(x) < 30
    assert result.fun == pytest.approx(f + np.sum(weight * abs(x)), rel=1e-14)
    assert (abs(g + weight * np.sign(x)) <= np.where(x == 0, weight, 1e-4)).all()


@pytest.mark.parametrize("other", [{}, {"bounds": (0.1, None)}, {"bounds": (0, None), "l1": 1}])
def test_a_folder_keeps_to_its_bounds(other):
    hugeopt.minimize(bowl(CENTRE), np.ones((2, 3)), jac=True, bounds=(0, None), dir="run")
    with pytest.raises(hugeopt.Error, match="the run in run"):
        hugeopt.minimize(bowl(CENTRE), np.ones((2, 3)), jac=True, dir="run", **other)


def test_restart_drops_the_bounds_that_it_is_not_given():
    keywords = dict(fun=bowl(CENTRE), x0=np.ones((2, 3)), jac=True, dir="run")
    hugeopt.minimize(bounds=(0, 2), l1=0.1, **keywords)
    np.testing.assert_allclose(hugeopt.minimize(restart=True, **keywords).x, CENTRE, atol=1e-4)
    np.testing.assert_allclose(hugeopt.minimize(**keywords).x, CENTRE, atol=1e-4)


def test_start_outside_the_bounds_is_clipped_with_a_warning():
    fun = Recorder(bowl(1.0))
    with pytest.warns(RuntimeWarning, match="start"):
        hugeopt.minimize(fun, [-5, 3], jac=True, bounds=(0, None))
    assert list(fun.points[0]) == [0, 3]
