"""Linear structural models with non-Gaussian noise, in which changing one feature moves others too."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from optint_core import InputError

__all__ = ["StructuralModel"]


class StructuralModel:
    """Each variable is a weighted sum of its parents plus independent uniform noise, and has mean zero.

    ``edges`` maps ``(parent, child)`` to a weight. ``noise`` is the noise's standard deviation: one for all,
    or a mapping in which absent variables get 1. The outcome must have no children.
    """

    def __init__(
        self,
        edges: Mapping[tuple[str, str], float],
        *,
        noise: float | Mapping[str, float] = 1.0,
        outcome: str = "y",
    ) -> None:
        variables = {name for edge in edges for name in edge}
        if outcome not in variables or any(parent == outcome for parent, _ in edges):
            raise InputError(f'the outcome "{outcome}" must have a parent and no children. Mend the edges.')
        self._parents = {name: [p for p, child in edges if child == name] for name in variables}
        try:
            TopologicalSorter(self._parents).prepare()
        except CycleError as error:
            raise InputError(f"the edges form a cycle ({' -> '.join(error.args[1])}). Remove one.") from None
        scales = noise if isinstance(noise, Mapping) else dict.fromkeys(variables, noise)
        if unknown := sorted(set(scales) - variables):
            raise InputError(f'noise names "{unknown[0]}", which is in no edge. Remove it or add an edge.')

        self.outcome = outcome
        self.features = sorted(variables - {outcome})
        self._names = [*self.features, outcome]
        self._noise = np.array([scales.get(name, 1.0) for name in self._names], dtype=float)
        self._weights = np.array([[edges.get((p, c), 0.0) for p in self._names] for c in self._names])
        if not (
            np.isfinite(self._weights).all() and np.isfinite(self._noise).all() and self._noise.min() >= 0
        ):
            raise InputError("weights and noise must be finite numbers, and noise at least 0.")

    @property
    def std(self) -> pd.Series:
        """The exact standard deviation of each feature."""
        spread = np.linalg.norm(self._propagate(np.diag(self._noise), {}), axis=0)
        return pd.Series(spread[:-1], index=self.features)

    @property
    def parents_are_unrelated(self) -> bool:
        """Whether no parent of the outcome descends from another: the condition of the paper's Theorem 4."""

        def ancestors(name: str) -> set[str]:
            found: set[str] = set()
            waiting = [name]
            while waiting:
                new = set(self._parents[waiting.pop()]) - found
                found |= new
                waiting += new
            return found

        parents = self._parents[self.outcome]
        return all(ancestors(name).isdisjoint(parents) for name in parents)

    def sample(
        self, n: int, *, do: Mapping[str, float] | None = None, seed: int = 0
    ) -> tuple[pd.DataFrame, pd.Series]:
        """Draw ``n`` rows of features and outcome. ``do`` holds features at values; descendants follow."""
        uniform = np.random.default_rng(seed).uniform(-1, 1, (n, len(self._names)))
        rows = pd.DataFrame(
            self._propagate(np.sqrt(3) * uniform * self._noise, do or {}), columns=self._names
        )
        return rows[self.features], rows[self.outcome]

    def effect(self, do: Mapping[str, float]) -> float:
        """The exact change in the mean outcome when features are held at values.

        Every mean is zero, so shifting a feature by a value has the same effect as holding it there.
        """
        return float(self._propagate(np.zeros((1, len(self._names))), do)[0, -1])

    def _propagate(self, noise: np.ndarray, do: Mapping[str, float]) -> np.ndarray:
        weights, inputs = self._weights.copy(), noise.copy()
        for name, value in do.items():
            if name not in self.features:
                raise InputError(f'no feature "{name}". Choose from {", ".join(self.features)}.')
            column = self._names.index(name)
            weights[column] = 0
            inputs[:, column] = value
        return np.linalg.solve(np.eye(len(weights)) - weights, inputs.T).T
