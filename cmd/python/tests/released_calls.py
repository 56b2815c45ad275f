"""A program written against the first Python package and the first `serve` protocol.

.ci/compat runs it on that release and on the working tree. Nothing here may be removed.
"""

import inspect
import json
import subprocess
import warnings

import numpy as np
import scipy.optimize

import hugeopt

WEIGHTS = np.arange(1.0, 7.0)
X0 = np.zeros(6)
RESULT = "x fun jac nit nfev njev success status message report".split()


def fun(x, centre=2.0):
    return 1 + np.sum(WEIGHTS * (x - centre) ** 2), 2 * WEIGHTS * (x - centre)


def in_place(x, g):
    f, g[:] = fun(x)
    return f


def solved(result, at=2.0):
    assert isinstance(result, hugeopt.Result) and isinstance(result, dict), type(result)
    assert set(RESULT) <= set(result), result
    assert result.success and result.status == 0 and result.report["status"] == "converged", result
    assert np.allclose(result.x, at, atol=1e-2), result


def raises(kind, call):
    try:
        call()
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


def signatures():
    positional = "fun x0 args method jac hess hessp bounds constraints tol callback options".split()
    assert list(inspect.signature(hugeopt.minimize).parameters)[:12] == positional
    assert issubclass(hugeopt.Error, RuntimeError)


def calls():
    np.save("x0.npy", X0)
    np.save("ones.npy", np.ones(6))
    solved(hugeopt.minimize(fun, [0] * 6, (3.0,), "lbfgs", True), 3)
    solved(hugeopt.minimize(lambda x: fun(x)[0], X0, jac=lambda x: fun(x)[1], method="L-BFGS-B"))
    solved(scipy.optimize.minimize(fun, X0, jac=True, method=hugeopt.minimize, tol=1e-9))
    solved(hugeopt.minimize(in_place, "x0.npy", inplace=True, mem="1GiB", o="best.npy"))
    for bounds in (None, 1), [(0, 1)] * 6, (0, "ones.npy"), scipy.optimize.Bounds(X0, X0 + 1):
        solved(hugeopt.minimize(fun, X0, jac=True, bounds=bounds), 1)
    solved(hugeopt.minimize(fun, X0, jac=True, l1=2 * WEIGHTS), 1)
    for keywords in (
        dict(m=3, pairs="int16", diag=1 / WEIGHTS, threads=1, scratch=".", name="mine"),
        dict(method="extra", method_param={"p": 1}, h0="first", search="backtracking"),
        dict(c1=1e-3, c2=0.5, max_step=9, stop="relative", gtol=1e-7, total_ftol=1e-12),
        dict(max_iter=99, max_evals=999, time_limit=600, checkpoint=0, dir="kept", verify=False),
        dict(o="x.bin", o_format="float64", save="s.bin", save_every=2, save_format="float32"),
        dict(trace="trace.csv", cpuprofile="cpu", disp=False, lower=-9, upper=9),
        dict(options=dict(maxcor=5, maxiter=99, maxfun=999, ftol=1e-12, gtol=1e-8, iprint=-1)),
        dict(options=dict(maxls=20, eps=1e-8, finite_diff_rel_step=1e-8)),
    ):
        solved(hugeopt.minimize(fun, X0, jac=True, **keywords))
    assert hugeopt.check(fun, X0, jac=True, bounds=(0, 5), mem="1GiB", scratch=".").success
    wrong = hugeopt.check(lambda x: (fun(x)[0], -fun(x)[1]), X0, jac=True)
    assert not wrong.success and wrong.fun == fun(X0)[0] and wrong.report["differences"]


def endings():
    seen = []

    def stop(intermediate_result):
        seen.append(intermediate_result)
        raise StopIteration

    def crash(x):
        return fun(x) if not x.any() else 1 / 0

    assert hugeopt.minimize(fun, X0, jac=True, callback=stop).status == 99
    assert {"x", "fun", "nit", "nfev", "report"} <= set(seen[0])
    solved(hugeopt.minimize(fun, X0, jac=True, callback=seen.append))
    assert isinstance(seen[-1], np.ndarray)
    assert hugeopt.minimize(lambda x: (fun(x)[0], -fun(x)[1]), X0, jac=True).status == 2
    assert hugeopt.minimize(fun, X0, jac=True, dir="run", maxiter=2).status == 1
    raises(hugeopt.Error, lambda: hugeopt.minimize(fun, X0, (3.0,), jac=True, dir="run"))
    assert hugeopt.minimize(fun, X0, jac=True, dir="run").report["resumed"]
    solved(hugeopt.minimize(fun, X0, (3.0,), jac=True, dir="run", restart=True), 3)
    error = raises(ZeroDivisionError, lambda: hugeopt.minimize(crash, X0, jac=True))
    assert error.hugeopt_result.fun == fun(X0)[0]
    raises(ValueError, lambda: hugeopt.minimize(fun, X0, jac=True, constraints=[{}]))
    raises(TypeError, lambda: hugeopt.minimize(fun, X0, jac=True, no_such_option=1))


def serve(flags, reply=lambda line: None):
    """Return the lines of one conversation, and the exit code."""
    command, lines = ["hugeopt", "serve", "-n", "6", "-quiet", *flags.split()], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as p:
        for text in p.stdout:
            lines.append(line := json.loads(text))
            answer = reply(line)
            if answer is None and line["status"] == "evaluate":
                assert line["n"] == 6 and isinstance(line["keep"], bool)
                f = in_place(np.load(line["x"]), np.load(line["g"], mmap_mode="r+"))
                answer = f"{line['id']} {f:.17g}"
            elif answer is None and line["status"] in ("start", "iteration", "written"):
                answer = "go"
            if answer is not None:
                print(answer, file=p.stdin, flush=True)
    return lines, p.returncode


def protocol():
    def at(id, answer):
        return lambda line: answer if line.get("id") == id else None

    lines, code = serve("-best-x x.raw -best-g g.raw -step-ftol 1e-13", at(2, "2 nan"))
    assert code == 0 and {line["status"] for line in lines[:-1]} == {"evaluate"}
    assert np.array_equal(fun(np.fromfile("x.raw"))[1], np.fromfile("g.raw"))
    lines, code = serve(
        "-pause start,iteration -best-x x.raw",
        lambda line: "write" if line["status"] == "iteration" else None,
    )
    statuses = [line["status"] for line in lines]
    assert statuses[:4] == ["start", "evaluate", "iteration", "written"], statuses
    assert {"f", "gnorm", "iterations", "evaluations"} <= set(lines[2]) and code == 0
    for answer, status, wanted in ("stop now", "interrupted", 75), ("what", "failed", 1):
        lines, code = serve("-dir served", at(3, answer))
        assert (lines[-1]["status"], code) == (status, wanted), lines[-1]
    lines, _ = serve("-dir served -o finished.npy", at(4, "finish"))
    assert fun(np.load("finished.npy"))[0] == lines[-1]["f"]
    assert serve("-check")[0][-1]["status"] == "ok"
    assert serve("-m 0") == ([], 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in signatures, calls, endings, protocol:
        part()
