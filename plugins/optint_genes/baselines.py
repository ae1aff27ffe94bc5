"""The paper's two linear baselines. Each gives the expected change of the target under every knockout.

``shifts`` is how far each gene's mean moves when it is perturbed. An insignificant gene gets a change of 0.
"""

import numpy as np

from optint_genes.screening import correlation_p_values, discoveries


def _residuals(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return values - basis @ (basis.T @ values)


def _slopes(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slopes and correlations, for centred columns."""
    squares = np.maximum((X**2).sum(axis=0), 1e-300)
    return X.T @ y / squares, X.T @ y / np.sqrt(squares * (y @ y) + 1e-300)


def marginal_regression(
    X: np.ndarray, y: np.ndarray, shifts: np.ndarray, basis: np.ndarray, alpha: float
) -> np.ndarray:
    """One regression a gene, with the false discovery rate held at ``alpha``."""
    slopes, r = _slopes(_residuals(X, basis), _residuals(y, basis))
    significant = discoveries(correlation_p_values(r, len(y) - basis.shape[1] - 1), alpha)
    return np.where(significant, slopes * shifts, 0.0)


def multiple_regression(
    X: np.ndarray, y: np.ndarray, shifts: np.ndarray, basis: np.ndarray, alpha: float, most: int = 10
) -> np.ndarray:
    """One regression on all genes with a t-test each; on the ``most`` best correlated if samples are few."""
    X, y = _residuals(X, basis), _residuals(y, basis)
    room = len(y) - basis.shape[1]
    kept = np.arange(X.shape[1])
    if len(kept) > room / 2:
        kept = np.argsort(-abs(_slopes(X, y)[1]))[: min(most, room // 2)]
    inverse, dof = np.linalg.pinv(X[:, kept].T @ X[:, kept]), room - len(kept)
    slopes = inverse @ (X[:, kept].T @ y)
    variances = ((y - X[:, kept] @ slopes) ** 2).sum() / dof * inverse.diagonal()
    partial = slopes / np.sqrt(np.maximum(slopes**2 + dof * variances, 1e-300))
    changes = np.zeros(X.shape[1])
    changes[kept] = np.where(correlation_p_values(partial, dof) < alpha, slopes * shifts[kept], 0.0)
    return changes
