"""Cutting all genes down to a shortlist, and keeping count of how many were looked at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from optint_genes.matrix import Matrix


@dataclass(frozen=True)
class Associations:
    """Partial correlations of genes (rows) with outcomes (columns), given the covariates."""

    correlation: np.ndarray
    """Missing for a gene that does not vary once the covariates are held still."""
    dof: int
    gene_skew: np.ndarray
    outcome_skew: np.ndarray

    def p_values(self, outcome: int, genes: np.ndarray) -> np.ndarray:
        """Two-sided: the larger of the t-test's, and one that allows for skewed values.

        A gene seen in a few cells correlates with a skewed outcome far more often than the t-test expects.
        Under shuffling, r has skewness (gene's skew) x (outcome's skew) / sqrt(n); a gamma law with that
        skewness gives the heavier tail.
        """
        r = self.correlation[genes, outcome]
        z = abs(r) * np.sqrt(self.dof + 1)
        skew = np.sign(r) * self.gene_skew[genes] * self.outcome_skew[outcome] / np.sqrt(self.dof + 1)
        shape = 4 / np.maximum(skew, 1e-3) ** 2
        skewed = 2 * special.gammaincc(shape, shape + z * np.sqrt(shape))
        return np.clip(np.maximum(correlation_p_values(r, self.dof), np.where(skew > 0, skewed, 0)), 0, 1)


def correlation_p_values(r: np.ndarray, dof: int) -> np.ndarray:
    """The two-sided t-test of a regression slope."""
    return special.betainc(dof / 2, 0.5, np.clip(1 - r**2, 0, 1))


def design(covariates: pd.DataFrame) -> np.ndarray:
    """An orthonormal basis of the intercept and the covariates, samples x rank."""
    columns = np.ones((len(covariates), 1))
    if covariates.shape[1]:
        coded = pd.get_dummies(covariates, dtype=float).to_numpy(dtype=float)
        spread = coded.std(axis=0)
        columns = np.hstack([columns, (coded - coded.mean(axis=0)) / np.where(spread > 0, spread, 1)])
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-8 * sizes[0]]


def associate(matrix: Matrix, outcomes: np.ndarray, basis: np.ndarray) -> Associations:
    """Correlate every gene with every outcome in one pass over the matrix. Missing values count as means."""
    centred = np.nan_to_num(outcomes - np.nanmean(outcomes, axis=0))
    residuals = centred - basis @ (basis.T @ centred)
    residuals /= np.maximum(np.linalg.norm(residuals, axis=0), 1e-300)
    moments = matrix.moments
    weights = np.hstack([residuals, basis])
    products = matrix.transposed_times(weights) - np.outer(moments.mean, weights.sum(axis=0))
    with_outcomes, with_basis = np.hsplit(products, [outcomes.shape[1]])
    variation = moments.count * moments.std**2
    left = variation - (with_basis**2).sum(axis=1)
    left[(variation == 0) | (left <= 1e-8 * variation)] = np.nan
    return Associations(
        correlation=np.clip(with_outcomes / np.sqrt(left)[:, None], -1, 1),
        dof=len(basis) - basis.shape[1] - 1,
        gene_skew=moments.skew,
        outcome_skew=np.sqrt(len(basis)) * (residuals**3).sum(axis=0),
    )


def discoveries(p_values: np.ndarray, rate: float) -> np.ndarray:
    """Which tests pass the Benjamini-Hochberg procedure at this false discovery rate."""
    ordered = np.sort(p_values)
    passing = ordered[ordered <= rate * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passing[-1] if len(passing) else np.zeros(len(p_values), dtype=bool)
