"""An article model as a ``Posterior`` over features in the author's units, for the core's own searches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optint_writing.model import ArticleModel


@dataclass(frozen=True)
class TabularPosterior:
    """Rows hold the model's inputs in order. The outcome is averaged over the channels."""

    model: ArticleModel

    def mean(self, X: ArrayLike) -> NDArray[np.float64]:
        rows, count = self._rows(X)
        return np.asarray(self.model.posterior.mean(rows)).reshape(count, -1).mean(axis=1)

    def covariance(self, A: ArrayLike, B: ArrayLike) -> NDArray[np.float64]:
        (left, left_count), (right, right_count) = self._rows(A), self._rows(B)
        blocks = np.asarray(self.model.posterior.covariance(left, right))
        return blocks.reshape(left_count, len(left) // left_count, right_count, -1).mean(axis=(1, 3))

    def _rows(self, X: ArrayLike) -> tuple[NDArray[np.float64], int]:
        names = [item.name for item in self.model.inputs]
        articles = [dict(zip(names, row, strict=True)) for row in np.asarray(X, dtype=float).tolist()]
        return np.concatenate([self.model.rows(article) for article in articles]), len(articles)
