"""Held-out accuracy, and whether it is good enough to advise from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import rankdata

FEWEST_ARTICLES = 40
_RISK = 0.01
"""The chance that an archive with no pattern in it passes."""
_WEAKEST = 0.1
_LARGE = 1_500
"""From this many articles on, a single held-out fifth is enough."""
_FOLDS = 4

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Accuracy:
    held_out: int
    """How many articles were predicted by a model that had not seen them."""
    time_order: bool
    """Whether each was predicted from earlier articles only."""
    correlation: float
    """Spearman's, between prediction and result."""
    low: float
    high: float
    """The ends of its 95% interval."""

    @property
    def is_useful(self) -> bool:
        beyond_chance = -ndtri(_RISK) / math.sqrt(max(self.held_out - _FOLDS, 1))
        return bool(self.correlation > max(beyond_chance, _WEAKEST))


def splits(days: NDArray[np.float64] | None, count: int, seed: int) -> list[tuple[Rows, Rows]]:
    """Rows to fit on and rows to predict. With ``days``, which are in order, the latter come later."""
    if days is None:
        order = np.random.default_rng(seed).permutation(count)
        parts = np.array_split(order, 5)[: 1 if count >= _LARGE else None]
        return [(np.setdiff1d(order, part), part) for part in parts]
    shares = [0.8] if count >= _LARGE else np.linspace(1 / 3, 1, _FOLDS + 1)[:-1]
    days = np.nan_to_num(days, nan=-np.inf)
    # Articles of the same moment stay on one side.
    cuts = sorted({int(np.searchsorted(days, days[int(share * count)])) for share in shares} - {0, 1, 2})
    ends = [*cuts[1:], count]
    pairs = [(np.arange(cut), np.arange(cut, end)) for cut, end in zip(cuts, ends, strict=False)]
    return [(fit, held) for fit, held in pairs if np.isfinite(days[held]).all()]


def score(folds: Sequence[tuple[NDArray[np.float64], NDArray[np.float64]]], *, time_order: bool) -> Accuracy:
    """From each fold's predictions and results, ranked within the fold: folds differ in their level."""
    predicted, actual = (
        np.concatenate([(rankdata(fold[side]) - 0.5) / len(fold[side]) - 0.5 for fold in folds])
        for side in (0, 1)
    )
    spread = math.sqrt((predicted @ predicted) * (actual @ actual))
    correlation = float(predicted @ actual / spread) if spread > 1e-12 else 0.0
    centre = math.atanh(np.clip(correlation, -0.999999, 0.999999))
    margin = 1.96 * math.sqrt(1.06 / max(len(actual) - 2 - len(folds), 1))  # Fieller's, for ranks
    return Accuracy(
        len(actual), time_order, correlation, math.tanh(centre - margin), math.tanh(centre + margin)
    )


def refusal(accuracy: Accuracy | None, count: int, outcome: str) -> str | None:
    """Why a model of this archive must give no advice; None if it may."""
    if accuracy is None:
        return (
            f"This archive is too small to advise from: it has {count} articles, and checking a model "
            f"takes at least {FEWEST_ARTICLES}. A few hundred are better."
        )
    if accuracy.is_useful:
        return None
    return (
        f"This archive is too noisy to advise from: its model did not predict the {outcome} of held-out "
        f"articles clearly better than chance (rank correlation {accuracy.correlation:.2f}). "
        "More articles or another outcome may show a pattern."
    )
