"""x as dicts, lists and tuples of arrays, of any type and wherever they are stored."""

import tracemalloc
import warnings
from collections import namedtuple

import h5py
import numpy as np
import pytest
from scipy.optimize import Bounds

import hugeopt
from helpers import bowl

with warnings.catch_warnings():  # NumPy hides this one of Cython's, but pytest resets that
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import netCDF4

Layer = namedtuple("Layer", "w b")
CENTRE = {"vp": np.arange(6.0).reshape(2, 3), "rho": np.array([-1.0, 0.5, 4, 9])}
ZERO = {name: np.zeros_like(centre) for name, centre in CENTRE.items()}


def model(x):
    gradient = {name: x[name] - CENTRE[name] for name in sorted(x)}  # in another order than x's
    return sum(np.sum(g ** 2) for g in gradient.values()) / 2, gradient


def assert_fields(x, **wanted):
    assert list(x) == list(CENTRE)
    for name, centre in CENTRE.items():
        np.testing.assert_allclose(x[name], wanted.get(name, centre), atol=1e-4)


def test_nested_containers_come_back_as_they_were_given():
    def fun(x):
        (layer, extra), scale = x["layers"], x["scale"]
        assert type(x["layers"]) is list and type(layer) is Layer and type(extra) is tuple
        assert x["frozen"] is None and scale.shape == () and layer.w.dtype == np.float64
        g = [layer.w - 1, layer.b - 2, extra[0] - 3, scale - 4]
        return sum(np.sum(r ** 2) for r in g) / 2, {"layers": [g[:2], (g[2],)], "scale": g[3]}

    layers = [Layer(np.zeros((2, 2), "f4"), [0, 0]), (np.zeros(3),)]
    x0, seen = {"layers": layers, "scale": 0, "frozen": None}, []
    result = hugeopt.minimize(fun, x0, jac=True, callback=seen.append)
    assert result.success and fun(result.x)[0] == fun(seen[-1])[0] == result.fun < 1e-9
    assert np.array_equal(result.jac["layers"][0].b, result.x["layers"][0].b - 2)


@pytest.mark.parametrize("keywords, wanted", [
    (dict(bounds={"vp": (1, 4)}), dict(vp=CENTRE["vp"].clip(1, 4))),
    (dict(bounds={"vp": None, "rho": (None, np.arange(4.0))}), dict(rho=[-1, 0.5, 2, 3])),
    (dict(bounds={"rho": [(0, 1), (1, 2), (None, None), (0, 8)]}), dict(rho=[0, 1, 4, 8])),
    (dict(bounds=(0, {"vp": 2})), dict(vp=CENTRE["vp"].clip(0, 2), rho=[0, 0.5, 4, 9])),
    (dict(upper={"vp": [[0], [9]]}), dict(vp=[[0, 0, 0], [3, 4, 5]])),
    (dict(lower=np.r_[np.full(6, -9), np.ones(4)]), dict(rho=[1, 1, 4, 9])),
    (dict(bounds=Bounds(0, 1)), dict(vp=CENTRE["vp"].clip(0, 1), rho=[0, 0.5, 1, 1])),
    (dict(l1={"rho": 2}), dict(rho=[0, 0, 2, 7])),
], ids=lambda value: str(value)[:30])
@pytest.mark.filterwarnings("ignore:.*start")
def test_bounds_and_weights_by_field(keywords, wanted):
    assert_fields(hugeopt.minimize(model, ZERO, jac=True, **keywords).x, **wanted)


def test_diagonal_by_field():
    def fun(x):
        (fa, ga), (fb, gb) = bowl(1.0, 1e6)(x[0]), bowl(1.0)(x[1])
        return fa + fb, (ga, gb)

    x0 = np.zeros(3), np.zeros(4)
    first = hugeopt.minimize(fun, x0, jac=True, diag=(1e-6, None), maxiter=1, method="lbfgs").x
    np.testing.assert_allclose(first[0][0], first[1])  # both move alike, as in Newton's method


@pytest.mark.parametrize("sizes", [(3, 4), (3, 3)], ids=["list", "equal"])
@pytest.mark.parametrize("bounds, wanted", [
    ([(0, 1), (0, 2)], [1, 2]), ([None, (0, 2)], [9, 2]), ((0, 5), [5, 5]), ((0, [1, 2]), [1, 2]),
    (([0, 0], [1, 2]), [1, 2]),
], ids=str)
def test_bounds_of_two_items(sizes, bounds, wanted):
    def fun(x):
        return sum(bowl(9.0)(part)[0] for part in x), [part - 9 for part in x]

    result = hugeopt.minimize(fun, [np.zeros(n) for n in sizes], jac=True, bounds=bounds)
    np.testing.assert_allclose([part.mean() for part in result.x], wanted, atol=1e-4)


@pytest.mark.parametrize("rows", [2, 40])
def test_a_list_of_equal_arrays_is_one_array(rows):
    centre = np.arange(2.0 * rows).reshape(rows, 2)
    first = hugeopt.minimize(bowl(centre), np.zeros((rows, 2)), jac=True, l1=[0, 1], dir="run")
    again = hugeopt.minimize(bowl(centre), [np.zeros(2)] * rows, jac=True, l1=[0, 1], dir="run")
    assert again.report["resumed"] and np.array_equal(again.x, first.x)


@pytest.mark.parametrize("change, error, words", [
    (dict(bounds={"vs": (0, 1)}), ValueError, "bounds has 'vs', but x has only"),
    (dict(bounds=[(0, 1)] * 10), ValueError, "structure of x"),
    (dict(bounds={"vp": (2, 1)}), ValueError, "above its upper bound"),
    (dict(l1={"vp": np.ones(5)}), ValueError, r"l1\['vp'\] has shape \(5,\)"),
    (dict(l1=[1, 2]), ValueError, "l1 must be a dict"),
    (dict(lower={"vp": 1j}), TypeError, "must hold real numbers"),
    (dict(x0={}), ValueError, "x0 is empty"),
    (dict(x0={"vp": [np.nan]}), ValueError, "x0 must be finite"),
    (dict(fun=lambda x: (1, {"vp": x["vp"]})), TypeError, r"gradient\['rho'\] must be an array"),
    (dict(fun=lambda x: (1, {**x, "vp": x["vp"].T})), ValueError, r"\['vp'\] has shape \(3, 2\)"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals(change, error, words):
    with pytest.raises(error, match=words):
        hugeopt.minimize(**{"fun": model, "x0": ZERO, "jac": True, **change})


def test_without_a_gradient():
    assert_fields(hugeopt.minimize(lambda x: model(x)[0], ZERO).x)


def test_a_folder_keeps_to_its_fields():
    hugeopt.minimize(model, ZERO, jac=True, dir="run", maxiter=1)
    with pytest.raises(hugeopt.Error, match="use another folder"):
        hugeopt.minimize(model, dict(reversed(ZERO.items())), jac=True, dir="run", verify=False)
    assert_fields(hugeopt.minimize(model, ZERO, jac=True, dir="run").x)


def test_stored_fields_are_read_in_pieces():
    def fun(x, g):
        f = 0.0
        for name, centre in ("vp", 3.0), ("rho", -1.0), ("q", 1.0):
            for row, out in zip(x[name].reshape(100, -1), g[name].reshape(100, -1)):
                value, out[:] = bowl(centre)(row)
                f += value
        starts.append(max(abs(x[name][-1, -1] - start[-1, -1]) for name in x))
        return f

    start, starts = np.linspace(0, 1, 2_000_000).reshape(10, -1), []
    np.save("q.npy", start)
    with h5py.File("vp.h5", "w") as hdf, netCDF4.Dataset("rho.nc", "w") as net:
        hdf["vp"], hdf["most"] = start, start + 1
        axes = [net.createDimension(*axis) for axis in zip("zx", start.shape)]
        net.createVariable("rho", "f4", axes)[:] = start
        x0 = {"vp": hdf["vp"], "rho": net["rho"], "q": np.load("q.npy", mmap_mode="r")}
        tracemalloc.start()
        try:
            result = hugeopt.minimize(fun, x0, inplace=True, m=1, o="x.npy",
                                      bounds={"vp": (0, hdf["most"]), "rho": (0, None)})
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert peak < start.nbytes / 4 and starts[0] == 0
    assert np.array_equal(result.x["vp"], start + 1) and not result.x["rho"].any()
    assert abs(result.x["q"] - 1).max() < 1e-3


def test_one_stored_array_keeps_its_shape_and_must_be_whole():
    with netCDF4.Dataset("x.nc", "w") as net:
        x0 = net.createVariable("x", "i2", [net.createDimension(name, 400) for name in "zx"])
        x0.scale_factor = 0.5
        x0[:-1] = 1.5
        with pytest.raises(ValueError, match="masked"):
            hugeopt.minimize(bowl(9.0), x0, jac=True)
        x0[-1] = 2.5
        result = hugeopt.minimize(bowl(9.0), x0, jac=True, upper=x0)
    assert result.x.shape == (400, 400) and list(result.x[-2:, 0]) == [1.5, 2.5]


def test_pytorch_parameters():
    torch = pytest.importorskip("torch")

    def fun(x):
        parameters = {name: torch.from_numpy(v).requires_grad_() for name, v in x.items()}
        loss = (torch.nn.functional.linear(inputs, **parameters) - inputs[:, :1] - 2).square().sum()
        loss.backward()
        return loss, {name: p.grad for name, p in parameters.items()}

    inputs = torch.arange(12.0).reshape(4, 3).sin() ** 2
    x0 = dict(torch.nn.Linear(3, 1).named_parameters())
    result = hugeopt.minimize(fun, x0, jac=True, keep_dtype=True)
    assert result.fun < 1e-5 and result.x["weight"].dtype == np.float32


@pytest.mark.parametrize("dtype", ["f2", "f4", "c8"])
def test_keep_dtype_rounds_within_the_bounds(dtype):
    def fun(x):
        assert x.dtype == dtype and 0.7 <= float(x.real.min()) <= float(x.real.max()) <= 1.1
        r = x - np.array([0, 0.75, 2])
        return np.sum(abs(r) ** 2), 2 * r

    x0 = np.ones(3, dtype) * (1 + 1j if dtype == "c8" else 1)
    result = hugeopt.minimize(fun, x0.astype(dtype), jac=True, keep_dtype=True, bounds=(0.7, 1.1))
    assert result.x.dtype == result.jac.dtype == dtype
    np.testing.assert_allclose(result.x.real, [0.7, 0.75, 1.1], atol=2e-3)


def test_complex_numbers_are_pairs_of_reals():
    def fun(z):
        r = a @ z - b
        return np.vdot(r, r).real, 2 * a.conj().T @ r

    parts = np.random.default_rng(0).normal(size=(2, 9, 5))
    a, b = np.split(parts[0] + 1j * parts[1], [4], axis=1)
    b, z0 = b[:, 0], np.zeros(4, complex)
    exact = np.linalg.lstsq(a, b, rcond=None)[0]
    np.testing.assert_allclose(hugeopt.minimize(fun, z0, jac=True).x, exact, atol=1e-4)
    np.testing.assert_allclose(hugeopt.minimize(lambda z: fun(z)[0], z0).x, exact, atol=1e-4)
    assert hugeopt.check(fun, z0, jac=True).success
    boxed = hugeopt.minimize(lambda z: (np.sum(abs(z - 9 - 9j) ** 2), 2 * (z - 9 - 9j)), z0,
                             jac=True, bounds=(0, 1 + 2j))
    assert list(boxed.x) == [1 + 2j] * 4


@pytest.mark.parametrize("weight, sign, kind, verdict", [
    (1e-7, 1, float, True), (1e-7, -1, float, False), (1e-7, 0, float, False),
    (1e-40, 1, float, None), (1e-7, 1, np.float32, None), (0.1, -1, np.float32, False),
])
def test_check_finds_a_wrong_field_of_small_weight(weight, sign, kind, verdict):
    def fun(x):
        (f, g), (small, h) = bowl(CENTRE["vp"])(x["vp"]), bowl(CENTRE["rho"], weight)(x["rho"])
        return kind(f + small), {"vp": g, "rho": sign * h}

    x0 = {name: zero + 1.5 for name, zero in ZERO.items()}
    result = hugeopt.check(fun, x0, jac=True, bounds={"rho": (0, 3)})
    assert result.fields["vp"].success and result.fields["rho"].success is verdict
    assert result.success == (verdict is not False) and "rho: " in result.message
    assert {row["field"] for row in result.report["differences"]} == {"vp", "rho"}
