"""Seismic waveform inversion in physical units: find wave speeds in m/s from recorded pressure.

    python3 inversion.py setup
    hugeopt -exec 'python3 inversion.py {x} {g}' -raw float32 -x0 start.f32 -o best.f32
    python3 inversion.py show best.f32

Shots and receivers surround a square of rock. The model is the acoustic wave equation,
p_tt = v^2 (p_xx + p_zz) + source, by finite differences, with a sponge around the square.
The gradient comes from the exact adjoint of that scheme. Every file is bare float32.
"""

import sys
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CELLS, SPONGE = 20, 6  # unknowns along a side, and absorbing cells beyond them
SPACING = 25.0  # m
STEP, STEPS = 0.005, 100  # s
FREQUENCY = 10.0  # Hz
BACKGROUND = 2000.0  # m/s
NOISE = 0.002  # Pa
SMOOTHING = 2e-9  # Pa^2 s / (m/s)^2: the price of a difference between neighbours

SIDE = CELLS + 2 * SPONGE
ROCK = np.s_[SPONGE:-SPONGE, SPONGE:-SPONGE]
BORDER = np.pad(np.pad(np.zeros((CELLS, CELLS)), 1, constant_values=1), SPONGE - 1)
ROWS, COLUMNS = np.nonzero(BORDER)  # the receivers
NEAR, MIDDLE, FAR = SPONGE - 1, SIDE // 2, SIDE - SPONGE
SHOTS = [(i, j) for i in (NEAR, MIDDLE, FAR) for j in (NEAR, MIDDLE, FAR) if BORDER[i, j]]
DAMPING = np.pad(np.zeros((CELLS + 2, CELLS + 2)), SPONGE - 1, "linear_ramp", end_values=0.6) ** 2


def true_speed() -> Array:
    """A fast body and a slow one."""
    z, x = np.indices((CELLS, CELLS)) * SPACING
    fast = 250 * np.exp(-(np.hypot(z - 160, x - 170) / 80) ** 2)
    slow = 200 * np.exp(-(np.hypot(z - 320, x - 310) / 70) ** 2)
    return np.asarray(BACKGROUND + fast - slow)


def laplacian(p: Array) -> Array:
    out = -4 * p
    out[..., 1:, :] += p[..., :-1, :]
    out[..., :-1, :] += p[..., 1:, :]
    out[..., 1:] += p[..., :-1]
    out[..., :-1] += p[..., 1:]
    return out


def courant_squared(speed: Array) -> Array:
    return (np.pad(speed, SPONGE, constant_values=BACKGROUND) * STEP / SPACING) ** 2


def propagate(speed: Array) -> Iterator[tuple[Array, Array]]:
    """Yield, at each step, every shot's recorded pressure and the Laplacian that led to it."""
    c = courant_squared(speed)
    source = np.zeros((len(SHOTS), SIDE, SIDE))
    for shot, (i, j) in enumerate(SHOTS):
        source[shot, i, j] = 1
    now = before = np.zeros_like(source)
    for step in range(STEPS):
        phase = (np.pi * (FREQUENCY * step * STEP - 1)) ** 2
        ricker = (1 - 2 * phase) * np.exp(-phase)
        curvature = laplacian(now)
        after = 2 * now - (1 - DAMPING) * before + c * curvature + ricker * source
        now, before = after / (1 + DAMPING), now
        yield now[:, ROWS, COLUMNS], curvature


def misfit(speed: Array, observed: Array) -> tuple[float, Array]:
    """Return f, half the squared residual in Pa^2 s with a penalty on roughness, and g."""
    recorded, curvatures = zip(*propagate(speed))
    residual = np.array(recorded) - observed
    c = courant_squared(speed)
    by_c = np.zeros_like(c)
    now = later = np.zeros_like(curvatures[0])
    for step in reversed(range(STEPS)):  # the residual travels back in time
        earlier = 2 * now - (1 - DAMPING) * later + laplacian(c * now)
        earlier[:, ROWS, COLUMNS] += STEP * residual[step]
        now, later = earlier / (1 + DAMPING), now
        by_c += np.sum(now * curvatures[step], axis=0)
    change = speed - BACKGROUND
    roughness = -SMOOTHING * laplacian(change)
    f = (STEP * np.sum(residual**2) + np.sum(change * roughness)) / 2
    return float(f), by_c[ROCK] * 2 * c[ROCK] / speed + roughness


def read(path: str, *shape: int) -> Array:
    return np.fromfile(path, "<f4").astype(np.float64).reshape(shape)


def setup() -> None:
    recorded = np.array([pressure for pressure, _ in propagate(true_speed())])
    np.random.default_rng(1).normal(recorded, NOISE).astype("<f4").tofile("observed.f32")
    np.full((CELLS, CELLS), BACKGROUND, "<f4").tofile("start.f32")
    print("wrote observed.f32 and start.f32")


def evaluate(x_path: str, g_path: str) -> None:
    speed = read(x_path, CELLS, CELLS)
    if speed.min() <= 0 or speed.max() * STEP / SPACING > 0.7:
        print("nan")  # the scheme is unstable here, so hugeopt is to take a shorter step
        return
    f, gradient = misfit(speed, read("observed.f32", STEPS, len(SHOTS), len(ROWS)))
    gradient.astype("<f4").tofile(g_path)
    print(f)


def show(path: str) -> None:
    found, truth = read(path, CELLS, CELLS), true_speed()
    print(f"{'true':{2 * CELLS}}   found (# + fast, - = slow)")
    for rows in zip(truth, found):
        shades = np.digitize(np.array(rows) - BACKGROUND, [-120, -40, 40, 120])
        print("   ".join("".join(2 * "=-.+#"[shade] for shade in row) for row in shades))
    for name, speed in ("start", np.full_like(truth, BACKGROUND)), (path, found):
        print(f"{name}: root mean square error {np.sqrt(np.mean((speed - truth) ** 2)):.1f} m/s")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["setup"]:
            setup()
        case ["show", path]:
            show(path)
        case [x_path, g_path]:
            evaluate(x_path, g_path)
        case _:
            sys.exit(__doc__)
