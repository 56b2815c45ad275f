"""Finite differences, against SciPy's own."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

import hugeopt
from helpers import START, finish, script


def logged(points, fun=rosen):
    def logging(x):
        points.append(x.copy())
        return fun(x)
    return logging


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("jac, options", [
    (None, {}), (None, {"eps": 1e-6}), (None, {"eps": np.geomspace(1e-20, 1e-3, 12)}),
    ("2-point", {}), ("2-point", {"finite_diff_rel_step": 1e-5}), ("cs", {}),
    ("3-point", {}), ("3-point", {"finite_diff_rel_step": 1e-3}),
], ids=lambda value: str(value)[:24])
def test_first_gradient_is_scipys_from_the_same_points(jac, options, seed):
    random = np.random.default_rng(seed)
    # Each variable is on a bound, near one, in a box narrower than a step, or free.
    low = START - random.choice([0, 3e-9, 2e-6, 1e-4, np.inf], 12)
    high = START + random.choice([1e-9, 4e-6, 3e-4, np.inf], 12)
    points, results = ([], []), []
    for minimize, seen in zip((scipy.optimize.minimize, hugeopt.minimize), points):
        results.append(minimize(logged(seen), START, (), "L-BFGS-B", jac,
                                bounds=list(zip(low, high)), options={"gtol": 1e9, **options}))
    theirs, ours = results
    np.testing.assert_allclose(ours.jac, theirs.jac, rtol=1e-5)
    assert (ours.nfev, ours.njev) == (theirs.nfev, theirs.njev) == (len(points[1]), 1)
    steps = [np.sort(np.array(seen) - START, axis=0) for seen in points]
    np.testing.assert_allclose(*steps, rtol=1e-6)


@pytest.mark.parametrize("jac", [None, "2-point", "3-point"])
def test_solves_without_leaving_the_bounds(jac):
    def fun(x):
        return np.sum(np.sqrt(x) ** 3 + np.sqrt(1 - x) ** 3 + x * [9, -9, 0, 1])

    points = []
    result = hugeopt.minimize(logged(points, fun), [0.2, 0.3, 0.9, 0.25], jac=jac,
                              bounds=[(0, 1)] * 3 + [(0.25, 0.25)])
    assert result.success and result.nfev == len(points)
    assert result.nfev == result.njev * (7 if jac == "3-point" else 4)
    np.testing.assert_allclose(result.x, [0, 1, 0.5, 0.25], atol=1e-4)
    assert list(np.isnan(result.jac)) == [False, False, False, True]


def test_through_scipy_with_no_gradient():
    result = scipy.optimize.minimize(rosen, START, method=hugeopt.minimize)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_coming_within_a_step_of_the_minimum_is_a_success(seed):
    x0 = np.random.default_rng(seed).normal(size=seed + 3)
    result = hugeopt.minimize(lambda x: np.linalg.norm(x - 1), x0, method="lbfgs")
    assert result.success and result.fun < 1e-6


def test_maxfun_counts_every_call_and_lets_the_iteration_end():
    def count(intermediate_result):
        counts.append(intermediate_result.nfev)

    counts = []
    result = hugeopt.minimize(rosen, START, maxfun=100, callback=count)
    assert result.status == 1 and counts[-2] <= 100 < counts[-1] == result.nfev
    np.testing.assert_allclose(result.jac, rosen_der(result.x), atol=1e-4)


def test_a_resume_goes_on_counting():
    whole = hugeopt.minimize(rosen, START)
    hugeopt.minimize(rosen, START, dir="run", maxiter=5)
    rest = hugeopt.minimize(rosen, START, dir="run")
    assert np.array_equal(rest.x, whole.x) and rest.nfev == whole.nfev


@pytest.mark.parametrize("keep_dtype", [False, True])
def test_steps_suit_single_precision(keep_dtype):
    def fun(x):
        f = np.sum((x.astype("f4") - 2) ** 2)
        return float(f) if keep_dtype else f

    result = hugeopt.minimize(fun, np.zeros(3, "f4"), keep_dtype=keep_dtype)
    np.testing.assert_allclose(result.x, 2, atol=1e-2)


def test_workers_give_the_same_bits():
    def spy(function, points):
        used.append(function)
        return map(function, points)

    used, alone = [], hugeopt.minimize(rosen, START, maxiter=3)
    assert np.array_equal(hugeopt.minimize(rosen, START, maxiter=3, workers=spy).x, alone.x)
    assert len(used) == alone.njev
    source = "import scipy.optimize as o; from helpers import START\n"
    source += "print(hugeopt.minimize(o.rosen, START, maxiter=3, workers=2).fun)"
    assert float(finish(script(source))) == alone.fun


def test_there_is_nothing_to_check_without_a_gradient():
    with pytest.raises(ValueError, match="check needs the gradient"):
        hugeopt.check(rosen, START)
