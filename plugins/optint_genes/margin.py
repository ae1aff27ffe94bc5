"""Split conformal widening of bounds by the errors seen on measured knockouts."""

import math
from dataclasses import dataclass

import numpy as np

from optint_core import InputError

SMALLEST_UNIT = 0.5
"""Standard deviations of the target."""


def _unit(mean: np.ndarray | float, target_std: np.ndarray | float) -> np.ndarray:
    """Errors are counted in units of the prediction: where an association is not causal, all of it is error.

    A margin of fixed size would let through the largest predictions, however wrong.
    """
    return np.maximum(np.abs(mean), SMALLEST_UNIT * target_std)


@dataclass(frozen=True)
class Margin:
    factor: float
    """A measured gain falls short of its prediction by at most this many units, with chance 1 - alpha."""
    n_checks: int
    n_knockouts: int
    coverage: float
    """The share of the pilot's measurements that met the model's own bound."""

    @classmethod
    def fit(
        cls,
        mean: np.ndarray,
        bound: np.ndarray,
        measured: np.ndarray,
        target_std: np.ndarray,
        n_knockouts: int,
        alpha: float,
    ) -> "Margin":
        rank = math.ceil((len(mean) + 1) * (1 - alpha) - 1e-9)
        if rank > len(mean):
            raise InputError(
                f"the pilot can check only {len(mean)} predictions, and {1 - alpha:.0%} confidence needs "
                f"{math.ceil(1 / alpha - 1 - 1e-9)}. Measure more knockouts or genes, or raise --alpha."
            )
        errors = np.sort((mean - measured) / _unit(mean, target_std))
        return cls(float(errors[rank - 1]), len(mean), n_knockouts, float(np.mean(measured >= bound)))

    def widen(self, mean: float, bound: float, target_std: float) -> float:
        return min(bound, mean - self.factor * float(_unit(mean, target_std)))
