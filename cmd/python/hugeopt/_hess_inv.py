"""The result's hess_inv: L-BFGS's inverse Hessian, from the last steps of the run."""

from __future__ import annotations

import functools
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._options import Options
from ._result import Error, Vector
from ._scipy import also_scipys, from_scipy

_SCIPYS = "LbfgsInvHessProduct"
_MOST_BYTES = 32 << 20  # of iterates that are kept unasked


class Iterates:
    """Copies of x and g at the last m + 1 iterates, since the solver's pairs end with its run."""

    def __init__(self, size: int, options: Options) -> None:
        m = options.pairs()
        self.size = size
        self._wanted = bool(options.get("hess_inv", 16 * size * (m + 2) <= _MOST_BYTES))
        self._kept: deque[Vector] = deque()
        self._most = m + 1
        self._trial: Vector | None = None
        self._tried = False

    def note(self, x: Vector, g: Vector) -> None:
        """Remember an evaluation, in case the solver accepts it."""
        if self._wanted:
            if self._trial is None:
                self._trial = np.empty((2, *x.shape))
            self._trial[0], self._trial[1], self._tried = x, g, True

    def accept(self) -> None:
        """Make the last evaluation an iterate."""
        if self._tried and self._trial is not None:
            self._kept.append(self._trial)
            self._trial = self._kept.popleft() if len(self._kept) > self._most else None
            self._tried = False

    def inverse_hessian(self) -> Any:
        self._trial = None
        if self._wanted and from_scipy(_SCIPYS):
            return also_scipys(_LazyProduct, _SCIPYS)(self)
        return InverseHessian(self)

    @functools.cached_property
    def pairs(self) -> Vector:
        """The steps s and the changes y of the gradient, each a matrix with the oldest first."""
        if not self._wanted:
            raise Error("the steps that hess_inv is made of were not kept; give hess_inv=True")
        pairs, count = np.empty((2, max(len(self._kept) - 1, 0), self.size)), 0
        while len(self._kept) > 1:
            with np.errstate(all="ignore"):
                s, y = (self._kept[1] - self._kept.popleft()).reshape(2, -1)
                if np.finfo(np.float64).tiny < s @ y < np.inf:  # or H would not be positive
                    pairs[0, count], pairs[1, count], count = s, y, count + 1
        return pairs[:, :count]


class _LazyProduct:
    """Mixed into SciPy's class, this puts off its constructor until the pairs are needed."""

    def __init__(self, iterates: Iterates) -> None:
        self._iterates = iterates
        operator: Any = super(from_scipy(_SCIPYS), self)
        operator.__init__(dtype=np.float64, shape=(iterates.size, iterates.size))

    def __getattr__(self, name: str) -> Any:
        if name in ("sk", "yk", "rho", "n_corrs"):
            from_scipy(_SCIPYS).__init__(self, *self._iterates.pairs)
        return object.__getattribute__(self, name)

    def __reduce__(self) -> Any:
        return from_scipy(_SCIPYS), (self.sk, self.yk)


class InverseHessian:
    """An operator on flat vectors, for a program without SciPy."""

    dtype = np.dtype(np.float64)

    def __init__(self, iterates: Iterates) -> None:
        self.shape, self._iterates = (iterates.size, iterates.size), iterates

    def dot(self, v: ArrayLike) -> Vector:
        """Multiply a vector, or each column of a matrix, by the two-loop recursion."""
        pairs, q, alphas = list(zip(*self._iterates.pairs)), np.array(v, np.float64), []
        for s, y in reversed(pairs):
            alphas.append(s @ q / (s @ y))
            q -= np.multiply.outer(y, alphas[-1])
        for s, y in pairs:
            q += np.multiply.outer(s, alphas.pop() - y @ q / (s @ y))
        return q

    matvec = rmatvec = matmat = __call__ = __matmul__ = dot

    def todense(self) -> Vector:
        return self.dot(np.eye(self._iterates.pairs.shape[-1]))

    def __repr__(self) -> str:
        return f"<{self.shape[0]}x{self.shape[1]} inverse Hessian>"
