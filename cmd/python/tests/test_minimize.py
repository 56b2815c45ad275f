"""The forms of a call and of its result."""

import datetime
import pickle
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import hugeopt
from helpers import PACKAGE, START, Recorder, bowl, finish, rosenbrock, script
from hugeopt import _options


def test_result_describes_the_point_that_it_returns():
    fun = Recorder()
    x0 = START.copy()
    result = hugeopt.minimize(fun, x0, jac=True)
    assert result.success and result.status == 0 and result.report["status"] == "converged"
    assert result.report["method"] == "adaptive"
    np.testing.assert_allclose(result.x, 1, atol=1e-4)
    assert result.fun == rosen(result.x) == result["fun"]
    assert np.array_equal(result.jac, rosen_der(result.x))
    assert result.nfev == result.njev == len(fun.points) > result.nit > 0
    assert np.array_equal(x0, START)
    assert result.x.flags.writeable and result.x.flags.owndata
    assert pickle.loads(pickle.dumps(result)).fun == result.fun
    assert " success: True" in repr(result)


def test_every_form_of_objective_takes_the_same_path():
    def in_place(x, g, scale):
        g[:] = scale * rosen_der(x)
        return scale * rosen(x)

    first, *others = [
        hugeopt.minimize(lambda x, s: (s * rosen(x), s * rosen_der(x)), START, (2,), jac=True),
        hugeopt.minimize(lambda x, s: np.array([s * rosen(x)]), list(START), args=2,
                         jac=lambda x, s: list(s * rosen_der(x))),
        hugeopt.minimize(in_place, START, (2,), inplace=True),
    ]
    for other in others:
        assert np.array_equal(other.x, first.x) and other.nfev == first.nfev


@pytest.mark.parametrize("x0", [
    np.zeros((2, 3, 4)), np.zeros((3, 5), order="F"), np.zeros((4, 6))[::2, ::-2], np.zeros((3, 1)),
    np.zeros(5, np.float32), np.zeros(5, ">f8"), np.arange(4), [[0, 1], [2, 3]], (2.5,), 7,
], ids=repr)
def test_any_shape_and_type(x0):
    shape = np.shape(x0) or (1,)
    centre = np.arange(np.prod(shape), dtype=float).reshape(shape) + 0.5
    fun = Recorder(bowl(centre))
    result = hugeopt.minimize(fun, x0, jac=True)
    assert np.array_equal(fun.points[0], np.reshape(x0, shape))
    assert result.x.shape == result.jac.shape == shape and result.x.dtype == np.float64
    np.testing.assert_allclose(result.x, centre, atol=1e-4)


def test_gradient_may_be_flat_or_float32_but_not_transposed():
    centre = np.arange(6.0).reshape(2, 3)

    def solve(change):
        return hugeopt.minimize(lambda x: bowl(centre)(x)[0], np.zeros((2, 3)),
                                jac=lambda x: change(x - centre))

    np.testing.assert_allclose(solve(lambda g: g.ravel().astype("f4")).x, centre, atol=1e-4)
    with pytest.raises(ValueError, match=r"shape \(3, 2\), but x has \(2, 3\)"):
        solve(np.transpose)


def test_arrays_may_be_kept_or_spoilt():
    kept = []

    def keep(x):
        kept.append((x, x.copy()))

    def fun(x):
        keep(x)
        return rosenbrock(x)

    def spoil(x):
        answer = rosenbrock(x)
        x[:] = np.nan
        return answer

    result = hugeopt.minimize(fun, START, jac=True, callback=keep)
    assert len(kept) == result.nfev + result.nit
    assert all(np.array_equal(*pair) for pair in kept)
    assert np.array_equal(hugeopt.minimize(spoil, START, jac=True, callback=spoil).x, result.x)


def test_steps_back_from_where_f_is_not_finite():
    refused = []

    def fun(x):
        if x.min() <= 0:
            refused.append(x)
            return [np.inf, np.nan][len(refused) % 2], None
        return np.sum(x - 0.01 * np.log(x)), 1 - 0.01 / x

    result = hugeopt.minimize(fun, [0.5, 0.3], jac=True)
    assert result.success and refused
    np.testing.assert_allclose(result.x, 0.01, rtol=1e-3)


@pytest.mark.parametrize("f, g", [(np.inf, [0, 0]), (3.0, [1, np.nan])])
def test_unusable_start_is_an_unsuccessful_result(f, g):
    result = hugeopt.minimize(lambda x: (f, g), [1.0, 2.0], jac=True)
    assert (result.success, result.status, result.fun) == (False, 2, f)
    assert "not finite" in result.message and list(result.x) == [1, 2]


def test_wrong_gradient_is_no_success():
    result = hugeopt.minimize(rosen, START, jac=lambda x: -rosen_der(x))
    assert not result.success and result.status == 2 and "with hugeopt.check" in result.message


@pytest.mark.parametrize("change, error, words", [
    (dict(jac=None, x0=np.zeros(10_001)), ValueError, "needs the gradient above 10000"),
    (dict(jac="3-point", x0=np.zeros(10**6)), ValueError, "fun 2000001 times at every step"),
    (dict(jac="4-point"), ValueError, "jac must be True, a function or"),
    (dict(jac=None, workers=0), ValueError, "workers must be"),
    (dict(maxls=0), ValueError, "maxls must be positive"),
    (dict(max_iter=0), ValueError, "^max_iter 0: must be"),
    (dict(inplace=True), ValueError, "leave out jac"),
    (dict(constraints={"type": "eq", "fun": sum}), ValueError, "no constraints"),
    (dict(constraints=object()), ValueError, "no constraints"),
    (dict(maxitre=5), TypeError, "did you mean 'maxiter'"),
    (dict(options={"nonsense": None}), TypeError, "unknown option 'nonsense'"),
    (dict(m=3, options={"maxcor": 4}), TypeError, "given twice"),
    (dict(maxcor=0), ValueError, "^maxcor 0: must be"),
    (dict(tol=-1), ValueError, "^tol -1: must be"),
    (dict(time_limit="soon"), ValueError, "^time_limit soon: must be a time"),
    (dict(m=[3]), TypeError, "m must be a number or a string"),
    (dict(method="Nelder-Mead"), ValueError, "^method Nelder-Mead"),
    (dict(mem=1000), hugeopt.Error, "budget"),
    (dict(o="absent/x.npy"), hugeopt.Error, "absent does not exist"),
    (dict(scratch="absent"), hugeopt.Error, "temporary file in absent"),
    (dict(diag=0), ValueError, "diag must be finite and positive"),
    (dict(callback=3), TypeError, "callback must be callable"),
    (dict(x0=[]), ValueError, "x0 is empty"),
    (dict(x0=[1, np.nan]), ValueError, "x0 must be finite"),
    (dict(x0=[b"1", b"2"]), TypeError, "x0 must hold numbers"),
    (dict(fun=lambda x: (1.0, x + 1j)), TypeError, "gradient must hold real numbers"),
    (dict(x0=np.ma.masked_equal([1.0, 2.0], 2)), ValueError, "masked"),
    (dict(x0="absent.npy"), FileNotFoundError, "absent.npy"),
    (dict(x0=__file__), ValueError, "not a whole .npy file"),
    (dict(fun=rosen), TypeError, r"must return \(f, gradient\)"),
    (dict(fun=lambda x: (x, x)), TypeError, "f must be one real number"),
    (dict(fun=lambda x: (np.complex128(1), x)), TypeError, "f must be one real number"),
    (dict(fun=lambda x: (1.0, None)), TypeError, "gradient must be an array"),
    (dict(fun=lambda x: (1.0, 0.0)), ValueError, r"gradient has shape \(\)"),
    (dict(fun=lambda x, g: 1.0, jac=None, inplace=True), hugeopt.Error, "was not written"),
    (dict(fun=lambda x, g: x.fill(0), jac=None, inplace=True), ValueError, "read-only"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals_name_their_cause(change, error, words):
    with pytest.raises(error, match=words):
        hugeopt.minimize(**{"fun": rosenbrock, "x0": START, "jac": True, **change})


def test_missing_command(monkeypatch):
    monkeypatch.setenv("HUGEOPT_BINARY", "/absent/hugeopt")
    with pytest.raises(hugeopt.Error, match="cannot start /absent/hugeopt"):
        hugeopt.minimize(rosenbrock, START, jac=True)


def test_flags_as_keywords():
    result = hugeopt.minimize(
        rosenbrock, START, jac=True, method="lbfgs", m=np.int64(3), pairs="float32", threads=1,
        max_iter=1e1, mem=2**28, time_limit=datetime.timedelta(hours=1), trace=Path("trace.csv"),
        dir="run", checkpoint=0.5, diag=np.full(12, 0.5), stop="absolute", gtol=1e-9,
    )
    report = result.report
    assert (result.status, result.nit, report["method"], report["m"]) == (1, 10, "lbfgs", 3)
    assert (report["plan"]["threads"], report["plan"]["mem_bytes"]) == (1, 2**28)
    assert np.genfromtxt("trace.csv", delimiter=",", names=True)["f"][-1] == result.fun


def test_every_flag_has_a_keyword(binary):
    text = subprocess.check_output([binary, "help", "serve"], text=True)
    flags = set(re.findall(r"^  -([a-z0-9-]+)", text, re.MULTILINE))
    keywords = {name.replace("_", "-") for name in (*_options.FLAGS, *_options.VECTORS)}
    # The package has its own use for these, or takes arrays in place of their files.
    internal = {"n", "x0", "name", "raw", "json", "quiet", "pause", "best-x", "best-g", "check"}
    internal |= {"repeat", "max-threads", "coded", "terms"}
    internal |= {f"{name}-format" for name in ("x0", *_options.VECTORS)}
    assert flags - internal == keywords | set(_options.RENAMED.values())


def test_time_limit_returns_the_best_point():
    def slow(x):
        time.sleep(0.05)
        return rosenbrock(x)

    # Resuming a run that has begun keeps the test clear of how long starting takes.
    hugeopt.minimize(rosenbrock, START, jac=True, dir="run", maxiter=1)
    result = hugeopt.minimize(slow, START, jac=True, dir="run", time_limit=1.5)
    assert result.status == 3 and "time limit" in result.message
    assert result.fun == rosen(result.x) < rosen(START)


def test_dry_run_only_plans():
    result = hugeopt.minimize(Recorder(at=1, error=AssertionError), START, jac=True, dry_run=True)
    assert not result.success and result.report["plan"]["disk_bytes"] > 0


def test_progress_only_on_request(capfd):
    hugeopt.minimize(rosenbrock, START, jac=True, maxiter=10)
    assert capfd.readouterr() == ("", "")
    for options, shown in [({"disp": True}, range(11)), ({"iprint": 5}, [0, 5, 10]),
                           ({"iprint": 0}, [])]:
        result = hugeopt.minimize(rosenbrock, START, jac=True, maxiter=10, options=options)
        lines = capfd.readouterr().out.splitlines()
        assert [int(line.split()[0]) for line in lines[2:-2]] == list(shown)
        assert lines[-2] == f"limit: {result.message}"


def test_check_tells_a_right_gradient_from_a_wrong_one():
    fun = Recorder()
    right = hugeopt.check(fun, np.tile(START, 100), jac=True)
    assert right.success and right.fun == fun.values[0] and len(fun.values) < 100
    wrong = hugeopt.check(rosen, START, jac=lambda x: 1.05 * rosen_der(x))
    assert not wrong.success and wrong.report["differences"]
    with pytest.raises(hugeopt.Error, match="not finite"):
        hugeopt.check(lambda x: (np.nan, x), START, jac=True)


@pytest.mark.parametrize("keyword", ["dir", "o", "name"])
def test_an_error_quotes_the_callers_text_as_typed(keyword):
    text = "my run -m x"
    hugeopt.minimize(rosenbrock, START, jac=True, dir=text, maxcor=3)
    call = {"dir": text, keyword: text + "/absent -m y/x.npy" * (keyword == "o")}
    with pytest.raises(hugeopt.Error, match=text) as caught:
        hugeopt.minimize(rosenbrock, START, jac=True, maxcor=4, **call)
    assert "maxcor x" not in str(caught.value) and "maxcor y" not in str(caught.value)


def test_omp_num_threads_limits_the_default_threads(monkeypatch):
    def threads(limit, **keywords):
        monkeypatch.setenv("OMP_NUM_THREADS", limit)
        return hugeopt.minimize(rosenbrock, START, jac=True, **keywords).report["plan"]["threads"]

    assert threads("1") == threads("1,4") == 1 and threads("1", threads=3) == 3
    assert threads("") == threads("many") == threads("0") == threads("4096") < 4096


def test_version_is_that_of_the_installed_copy(tmp_path):
    shutil.copytree(PACKAGE / "hugeopt", tmp_path / "hugeopt")
    assert finish(script("print(hugeopt.__version__)", cwd=tmp_path)) == "0+source\n"
    record = tmp_path / "hugeopt-1.2.3.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: hugeopt\nVersion: 1.2.3\n")
    assert finish(script("print(hugeopt.__version__)", cwd=tmp_path)) == "1.2.3\n"
    assert not hasattr(hugeopt, "version")


def test_advice_names_keywords_even_if_a_folder_is_named_like_the_flag():
    hugeopt.minimize(rosenbrock, START, jac=True, dir="-restart", maxcor=3)
    with pytest.raises(hugeopt.Error, match="the run in -restart has .* with restart$"):
        hugeopt.minimize(rosenbrock, START, jac=True, dir="-restart", maxcor=4)
