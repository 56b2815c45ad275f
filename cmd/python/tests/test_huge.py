"""Vectors that stay in files."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import hugeopt
from helpers import Recorder, bowl


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("given", ["path", "memmap", "raw"])
def test_start_in_a_file(given, order):
    start = np.arange(12, dtype="f4").reshape(3, 4).copy(order)
    np.save("start.npy", start)
    start.ravel(order).tofile("start.bin")
    x0 = {
        "path": Path("start.npy"),
        "memmap": np.load("start.npy", mmap_mode="r"),
        "raw": np.memmap("start.bin", "f4", "r", shape=(3, 4), order=order),
    }[given]
    centre = -2.0 * start
    fun, seen = Recorder(bowl(centre, start + 1)), []
    result = hugeopt.minimize(fun, x0, jac=True, callback=seen.append, diag=1 / (start + 1))
    assert np.array_equal(fun.points[0], start) and np.array_equal(seen[-1], result.x)
    np.testing.assert_allclose(result.x, centre, atol=1e-4)
    assert result.nit <= 3  # the diagonal is the inverse Hessian, if it arrived in the right order
    assert np.array_equal(np.load("start.npy"), start)


@pytest.mark.parametrize("name", ["best.npy", "best.txt"])
def test_result_on_disk(name):
    result = hugeopt.minimize(bowl(np.eye(3)), np.zeros((3, 3)), jac=True, o=name)
    read = np.load if name == "best.npy" else np.loadtxt
    assert np.array_equal(read(name), result.x) and not result.x.flags.writeable
    assert np.array_equal(result.jac, result.x - np.eye(3))


def mapped_requests():
    return Path("/proc/self/maps").read_text().count("/eval-")


def test_in_place_solve_allocates_no_vector_and_keeps_to_a_tight_budget():
    n, piece = 2_000_000, 1 << 14
    weights, mapped = np.linspace(1, 3, piece), []

    def fun(x, g):
        f = 0.0
        mapped.append(mapped_requests())
        for lo in range(0, n, piece):
            r = x[lo:lo + piece] - 1
            g[lo:lo + piece] = weights[:r.size] * r
            f += np.sum(g[lo:lo + piece] * r) / 2
        return f

    keywords = dict(inplace=True, m=2, mem="100MiB", o="best.npy", dir="run", callback=np.max)
    tracemalloc.start()
    try:
        hugeopt.minimize(fun, np.broadcast_to(0.0, n), maxiter=2, **keywords)
        result = hugeopt.minimize(fun, np.broadcast_to(0.0, n), maxiter=4, **keywords)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * n / 4
    plan = result.report["plan"]
    assert plan["resident_bytes"] < plan["working_set_bytes"]
    assert max(mapped) == 2 and mapped_requests() == 0  # or the solver could not drop their pages
    assert isinstance(result.x, np.memmap) and abs(result.x - 1).max() < 0.05


def test_views_kept_from_an_in_place_solve_can_be_read_but_not_written():
    kept = []

    def fun(x, g):
        kept.extend([x, g])
        f, g[:] = bowl(1.0, np.arange(1, 6))(x)
        return f

    result = hugeopt.minimize(fun, np.zeros(5), inplace=True)
    assert any(np.array_equal(view, result.x) for view in kept)
    assert not any(view.flags.writeable for view in kept)
    kept.clear()


def test_budget_that_x_and_g_alone_exceed_is_a_warning():
    x0 = np.broadcast_to(0.0, 5_000_000)
    with pytest.warns(RuntimeWarning, match="x and g alone take .* over mem"):
        hugeopt.minimize(bowl(1.0), x0, jac=True, mem="60MiB", dry_run=True)
