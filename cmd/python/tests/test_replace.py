"""replacing_scipy. upstream/run.py puts SciPy's and scikit-learn's own tests to it as well."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import fmin_l_bfgs_b, minimize, rosen, rosen_der
from sklearn.linear_model import HuberRegressor

import hugeopt
from helpers import START, rosenbrock


def solve(**keywords):
    return minimize(rosenbrock, START, jac=True, method="L-BFGS-B", **keywords)


def is_ours(result):
    return isinstance(result, hugeopt.Result)


def test_reaches_earlier_imports_and_threads_and_is_undone():
    modules = scipy.optimize._minimize, scipy.optimize._lbfgsb_py
    before = [dict(vars(module)) for module in modules]
    with pytest.raises(KeyError), hugeopt.replacing_scipy(m=3):
        with hugeopt.replacing_scipy(method="adaptive"):
            assert solve().report["method"] == "adaptive"
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(solve, options={"maxcor": 7}).result().report["m"] == 3
        assert is_ours(minimize(rosen, START, bounds=[(0, 2)] * 12))  # SciPy's default with bounds
        assert not is_ours(minimize(rosen, START, method="CG", options={"maxiter": 1}))
        raise KeyError
    assert not is_ours(solve()) and [vars(module) for module in modules] == before


def test_blocks_may_end_in_any_order():
    first, second = hugeopt.replacing_scipy(m=3), hugeopt.replacing_scipy(m=4)
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert solve().report["m"] == 4
    second.__exit__(None, None, None)
    assert not is_ours(solve())


def test_mistyped_option_of_the_block_is_an_error():
    with pytest.raises(TypeError, match="unknown option"), hugeopt.replacing_scipy(metod="lbfgs"):
        pass


def test_scipys_default_tolerances_apply():
    with hugeopt.replacing_scipy():
        flat = minimize(lambda x: 1e-9 * rosen(x), START, method="L-BFGS-B")
        high = minimize(lambda x: rosen(x) + 1e6, START, jac=rosen_der, method="L-BFGS-B")
        endless = minimize(rosen, np.zeros(400), method="L-BFGS-B")
    assert flat.success and flat.nit == 0
    assert high.success and "threshold 2.22e-09" in high.message
    assert endless.status == 1 and 15000 < endless.nfev < 17000


@pytest.mark.parametrize("form", [
    dict(func=rosenbrock), dict(func=rosen, fprime=rosen_der), dict(func=rosen, approx_grad=True),
], ids=["together", "apart", "differences"])
def test_fmin_l_bfgs_b(form):
    seen, keywords = [], dict(x0=START, bounds=[(-2, 0.5)] * 12, factr=10, **form)
    x, f, theirs = fmin_l_bfgs_b(**keywords)
    with hugeopt.replacing_scipy():
        y, _, ours = fmin_l_bfgs_b(callback=seen.append, **keywords)
    np.testing.assert_allclose(y, x, atol=1e-4)
    assert ours["warnflag"] == 0 and ours["task"] != theirs["task"] and len(seen) == ours["nit"]
    z, _, direct = hugeopt.fmin_l_bfgs_b(**keywords)
    assert np.array_equal(z, y) and direct.keys() == theirs.keys()
    assert direct["funcalls"] == ours["funcalls"]


def test_callback_may_stop_the_run():
    def callback(x):
        raise StopIteration

    with hugeopt.replacing_scipy():
        assert solve(callback=callback).status == 99


def test_differential_evolution_takes_our_polish():
    with hugeopt.replacing_scipy():
        result = scipy.optimize.differential_evolution(rosen, [(0, 2)] * 3, maxiter=2, seed=1)
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("way", ["redirect", "one word"])
def test_huber_on_a_wide_table(seed, way, monkeypatch):
    def one_word(*args, method, **keywords):
        return minimize(*args, method=hugeopt.minimize, **keywords)

    def fit():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lbfgs failed to converge|hugeopt: the run is crawl")
            return HuberRegressor().fit(table, target)

    random = np.random.default_rng(seed)
    table, target = random.normal(size=(10, 20)), random.normal(size=10)
    theirs = fit()
    if way == "one word":
        monkeypatch.setattr(scipy.optimize, "minimize", one_word)
    with hugeopt.replacing_scipy():
        ours = fit()
    assert ours.score(table, target) > theirs.score(table, target) - 1e-3


def test_statsmodels():
    import statsmodels.api

    random = np.random.default_rng(0)
    table = random.normal(size=(200, 3))
    model = statsmodels.api.Logit(random.random(200) < 1 / (1 + np.exp(-table.sum(axis=1))), table)
    with hugeopt.replacing_scipy(trace="trace.csv"):
        fitted = model.fit(method="lbfgs", disp=False)
    assert fitted.mle_retvals["converged"] and len(np.genfromtxt("trace.csv", delimiter=",")) > 2
    np.testing.assert_allclose(fitted.params, model.fit(disp=False).params, atol=1e-3)
