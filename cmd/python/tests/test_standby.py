"""The process that waits between small calls. test_processes.py has threads and nested calls."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import hugeopt
from helpers import START, Recorder, alive, bowl, children, eventually, finish, rosenbrock, script
from hugeopt import _standby


def solve(fun=rosenbrock, x0=START, **keywords):
    return hugeopt.minimize(fun, x0, jac=True, **keywords)


def test_one_process_serves_unlike_calls_as_new_ones_would(monkeypatch):
    calls = [
        dict(bounds=(-2, np.linspace(0.5, 1, 12)), m=3, l1=np.linspace(0, 1, 12)), dict(maxiter=2),
        dict(fun=bowl(1.0), x0=np.zeros((2, 2))), dict(diag=2.0, method="lbfgs"), {},
    ]
    results, processes = zip(*[(solve(**call), *children(os.getpid())) for call in calls])
    assert len(set(processes)) == 1
    _standby.dismiss()
    monkeypatch.setenv("HUGEOPT_STANDBY", "0")
    for call, result in zip(calls, results):
        assert np.array_equal(solve(**call).x, result.x) and children(os.getpid()) == []


@pytest.mark.parametrize("keywords", [
    dict(x0=np.zeros(10_001)), dict(m="all"), dict(dir="run"), dict(trace="trace.csv"),
], ids=lambda keywords: next(iter(keywords)))
def test_other_calls_leave_no_process(keywords):
    solve(bowl(1.0), **keywords)
    assert children(os.getpid()) == []


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("noticed", [True, False])
def test_a_dead_one_is_replaced(how, noticed, monkeypatch):
    first = solve()
    (waiting,) = children(os.getpid())
    os.kill(waiting, how)
    eventually(lambda: not alive(waiting))
    if not noticed:  # as if it had died just after the test
        monkeypatch.setattr(_standby.Server, "running", True)
    assert np.array_equal(solve().x, first.x)


def test_no_room_in_ram_falls_back_to_the_disk(monkeypatch, tidy):
    monkeypatch.setattr(_standby, "_RAM", "/proc")
    monkeypatch.setattr(os, "access", lambda *_: True)
    assert solve().report["plan"]["folder"] == str(tidy)


def test_an_exceptions_result_outlasts_later_calls():
    with pytest.raises(KeyError) as caught:
        solve(Recorder(at=5, error=KeyError()))
    solve(bowl(1.0), np.zeros(3))
    best = caught.value.hugeopt_result
    assert rosenbrock(best.x)[0] == best.fun


def test_ctrl_c_before_the_run_begins(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_standby.Server, "begin", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve()
    assert children(os.getpid()) == []


def test_a_fork_takes_none_of_its_parents():
    finish(script("""
        from helpers import bowl, children
        def solve():
            assert hugeopt.minimize(bowl(1.0), np.zeros(4), jac=True).success
            return children(os.getpid())
        before = solve()
        if os.fork() == 0:
            sys.exit(len(solve()) != 1)
        assert os.wait()[1] == 0 and solve() == before
    """))


@pytest.mark.parametrize("victim", ["nobody", "idle python", "python", "solver", "both"])
def test_nothing_outlives_python(victim):
    process = script(f"""
        from helpers import bowl
        def wait():
            print(flush=True)
            sys.stdin.read()
        def fun(x):
            if {victim not in ("nobody", "idle python")}:
                wait()
            return bowl(1.0)(x)
        try:
            hugeopt.minimize(fun, np.zeros(4), jac=True)
        except hugeopt.Error:
            pass
        wait()
    """, stdin=-1)
    with process:
        process.stdout.readline()
        (solver,) = children(process.pid)
        started = [solver, *children(solver)]
        maps = Path(f"/proc/{solver}/maps").read_text().splitlines()
        folders = {Path(line.split()[5]).parents[1] for line in maps if "hugeopt-vectors" in line}
        assert len(folders) == (victim not in ("nobody", "idle python"))
        if victim in ("solver", "both"):
            os.kill(solver, signal.SIGKILL)
        if victim not in ("nobody", "solver"):
            process.kill()
        process.communicate()
    eventually(lambda: not any(map(alive, started)) and not any(f.exists() for f in folders))
