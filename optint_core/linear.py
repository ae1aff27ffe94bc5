"""Bayesian linear models, small enough to store with many thousands of features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optint_core.errors import InputError

Floats = NDArray[np.floating[Any]]


@dataclass(init=False, eq=False, repr=False)
class LinearPosterior:
    """A Gaussian belief about the coefficients of ``f(x) = x @ coef + intercept``.

    Their covariance is ``diag(variances) + factor @ diag(factor_weights) @ factor.T``. Weights default to
    one and may be negative: data take variance away from a prior, a few directions at a time.
    Rows may be arrays, DataFrames (columns in the order of ``coef``) or SciPy sparse matrices.
    """

    coef: Floats
    variances: Floats
    factor: Floats
    """Shape (features, rank); the rank may be zero. Single precision is kept as it is."""
    factor_weights: Floats
    intercept: float

    def __init__(
        self,
        coef: ArrayLike,
        variances: ArrayLike,
        factor: ArrayLike | None = None,
        factor_weights: ArrayLike | None = None,
        intercept: float = 0.0,
    ) -> None:
        size = np.size(coef)
        self.coef = _checked("coef", coef, (size,))
        self.variances = _checked("variances", variances, (size,))
        if (self.variances < 0).any():
            raise InputError(f"variances cannot be negative, but one is {self.variances.min():g}.")
        factor = np.zeros((size, 0)) if factor is None else np.asarray(factor)
        rank = factor.shape[1] if factor.ndim > 1 else 1
        self.factor = _checked("factor", factor, (size, rank), keep_single=True)
        weights = np.ones(rank) if factor_weights is None else factor_weights
        self.factor_weights = _checked("factor_weights", weights, (rank,))
        self.intercept = float(_checked("intercept", intercept, ()))

    def __repr__(self) -> str:
        return f"LinearPosterior({len(self.coef)} features, rank {len(self.factor_weights)})"

    def mean(self, X: Any) -> Floats:
        """The expected outcome of each row."""
        return self._rows(X) @ self.coef + self.intercept

    def covariance(self, A: Any, B: Any) -> Floats:
        """The covariance between the outcomes of the rows of ``A`` and of ``B``, without noise."""
        A, B = self._rows(A), self._rows(B)
        own = (A * self.variances) @ B.T
        shared = (self._loadings(A) * self.factor_weights) @ self._loadings(B).T
        return (own.toarray() if _is_sparse(own) else own) + shared

    def moments(self, D: Any) -> tuple[Floats, Floats]:
        """The mean and the variance of ``D @ coef``, for rows of differences: the intercept cancels."""
        D = self._rows(D)
        variance = (D * D) @ self.variances + self._loadings(D) ** 2 @ self.factor_weights
        return D @ self.coef, np.maximum(variance, 0.0)

    def _loadings(self, rows: Any) -> Floats:
        if not _is_sparse(rows):
            return rows @ self.factor
        # SciPy would first copy the whole of a single-precision factor to double precision.
        used = np.unique(rows.indices)
        return rows[:, used] @ self.factor[used]

    def _rows(self, X: Any) -> Any:
        if _is_sparse(X):
            from scipy.sparse import csr_array

            rows = csr_array(X if X.ndim == 2 else X.reshape(1, -1), dtype=float)
        else:
            rows = np.atleast_2d(np.asarray(X, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != len(self.coef):
            raise InputError(f"the model takes rows of {len(self.coef)} features, not of shape {rows.shape}.")
        return rows


def _is_sparse(matrix: Any) -> bool:
    """Tell without importing SciPy, which dense models never need."""
    return hasattr(matrix, "tocsr")


def _checked(name: str, value: ArrayLike, shape: tuple[int, ...], *, keep_single: bool = False) -> Floats:
    array = np.asarray(value)
    if not (keep_single and array.dtype == np.float32):
        array = array.astype(float, copy=False)
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only.")
    return array
