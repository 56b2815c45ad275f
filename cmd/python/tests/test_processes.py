"""Signals, forks, threads and notebooks. The fixture `tidy` checks what each leaves behind."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import hugeopt
from helpers import START, Recorder, alive, bowl, children, eventually, finish, rosenbrock, script

# Stops for good in its tenth evaluation, and says so.
HANGS = """
from helpers import START, rosenbrock
calls = 0
def fun(x):
    global calls
    calls += 1
    if calls == 10:
        before_hanging()
        print("hanging", flush=True)
        time.sleep(600)
    return rosenbrock(x)
def before_hanging():
    pass
"""


def assert_resumes(evaluations):
    fun = Recorder()
    result = hugeopt.minimize(fun, START, jac=True, dir="run", verify=False)
    assert np.array_equal(result.x, hugeopt.minimize(rosenbrock, START, jac=True).x)
    assert result.nfev == evaluations + len(fun.points)


def test_ctrl_c_in_the_objective():
    process = script(HANGS + """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    hugeopt.minimize(fun, START, jac=True, dir="run")
except KeyboardInterrupt as error:
    print(error.hugeopt_result.nfev)
""", start_new_session=True)
    assert process.stdout.readline() == "hanging\n"
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert finish(process) == "9\n"
    assert_resumes(9)


def test_interrupts_at_any_moment_lose_nothing():
    """Most of them come while Python waits for the solver, or between two of its lines."""
    assert finish(script("""
        import random, signal
        from helpers import rosenbrock
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        x0, interrupts = np.linspace(-1.2, 1, 400), 0
        def fun(x):
            if interrupts < 15 and signal.getitimer(signal.ITIMER_REAL)[0] == 0:
                signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, 2e-3))
            return rosenbrock(x)
        while True:
            try:
                result = hugeopt.minimize(fun, x0, jac=True, dir="run", callback=len, maxiter=600)
                break
            except KeyboardInterrupt:
                interrupts += 1
        whole = hugeopt.minimize(rosenbrock, x0, jac=True, maxiter=600)
        print(interrupts, np.array_equal(result.x, whole.x))
    """)) == "15 True\n"


@pytest.mark.parametrize("folder", ["run", None])
def test_solver_ends_with_a_killed_parent_although_a_fork_holds_its_pipes(folder, tidy):
    process = script(HANGS + f"""
def before_hanging():
    if os.fork() == 0:
        sys.stdin.read()
        os._exit(0)
hugeopt.minimize(fun, START, jac=True, dir={folder!r})
""", stdin=-1)
    with process:
        assert process.stdout.readline() == "hanging\n"
        started = children(process.pid)
        process.kill()
        eventually(lambda: sum(map(alive, started)) == 1)  # the fork
    eventually(lambda: not any(map(alive, started)) and not any(tidy.iterdir()))
    if folder:
        assert_resumes(9)


@pytest.mark.parametrize("folder", ["run", None])
def test_killed_solver_is_an_error(folder, tidy):
    def fun(x):
        if len(recorder.points) == 9:
            (solver,) = children(os.getpid())
            os.kill(solver, signal.SIGKILL)
        return rosenbrock(x)

    recorder = Recorder(fun)
    with pytest.raises(hugeopt.Error, match="killed by signal 9"):
        hugeopt.minimize(recorder, START, jac=True, dir=folder, checkpoint=folder and 0)
    eventually(lambda: not any(tidy.iterdir()))
    if folder:
        assert_resumes(9)


def test_threads_and_nested_calls():
    def outer(x):
        inner = hugeopt.minimize(bowl(x), np.zeros(3), jac=True, gtol=1e-12).x
        return bowl(2.0)(inner)

    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda c: hugeopt.minimize(bowl(c), np.ones(99), jac=True), range(2, 10))
        np.testing.assert_allclose([result.x.mean() for result in results], range(2, 10), atol=1e-4)
    np.testing.assert_allclose(hugeopt.minimize(outer, np.ones(3), jac=True).x, 2, atol=1e-4)


def test_forks_during_and_after_a_solve():
    assert finish(script("""
        import multiprocessing
        from helpers import bowl
        def solve(centre):
            return hugeopt.minimize(bowl(centre), np.zeros(4), jac=True)
        def forking(x):
            if os.fork() == 0:
                solve(5)
                sys.exit()  # by way of the parent's call of minimize
            assert os.wait()[1] == 0
            return bowl(1)(x)
        results = [hugeopt.minimize(forking, np.zeros(4), jac=True)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            results += pool.map(solve, [2, 3])
        print([(result.success, round(float(result.x[0]), 3)) for result in results])
    """)) == "[(True, 1.0), (True, 2.0), (True, 3.0)]\n"


def test_one_rank_of_an_mpi_job_has_its_own_run(monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "2")
    assert hugeopt.minimize(rosenbrock, START, jac=True).success


def test_with_standard_streams_closed():
    finish(script("""
        from helpers import START, rosenbrock
        os.closerange(0, 3)
        os._exit(not hugeopt.minimize(rosenbrock, START, jac=True).success)
    """))


def test_notebook_shows_progress_and_can_be_interrupted(monkeypatch, tmp_path):
    for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR":
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    manager, client = start_new_kernel(startup_timeout=120)
    shown = []

    def show(message):
        content = message["content"]
        shown.append(content.get("text") or content.get("data", {}).get("text/plain", ""))
        if "hanging" in shown[-1]:
            manager.interrupt_kernel()

    def cell(source):
        reply = client.execute_interactive(source, output_hook=show, stop_on_error=False,
                                           timeout=120)["content"]
        return reply.get("ename", "") + reply.get("evalue", "")

    try:
        call = "hugeopt.minimize(fun, START, jac=True, dir='run', disp=True)"
        assert cell(f"import sys, time, hugeopt{HANGS}{call}") == "KeyboardInterrupt"
        assert cell("assert sys.last_value.hugeopt_result.nfev == 9") == ""
        assert cell(call) == ""
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    text = "".join(shown)
    assert "resuming at iteration" in text and " success: True" in text
