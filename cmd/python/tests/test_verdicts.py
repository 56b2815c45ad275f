import numpy as np
import pytest

import hugeopt


@pytest.mark.parametrize("method", ["adaptive", "lbfgs"])
def test_tol_does_not_count_a_step_too_short_to_bend(method):
    entropy = hugeopt.minimize(
        lambda x: (x @ np.log(x), np.log(x) + 1), np.full(5, 1e-8), jac=True,
        bounds=(1e-8, None), tol=1e-5, method=method,
    )
    assert entropy.success and entropy.fun == pytest.approx(-5 / np.e, abs=1e-4)
    sine = hugeopt.minimize(
        lambda x: (np.sin(x[0]), np.cos(x)), [np.pi], jac=True, tol=1e-9, method=method,
    )
    assert sine.success and sine.fun == pytest.approx(-1)
