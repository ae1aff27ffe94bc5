"""A model of one outcome: learning it, checking it on rows that it has not seen, and keeping it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from optint_core import GaussianProcess, InputError, Observations, Posterior, Progress, load_model, save_model
from optint_table.column import Column, loose

_KIND, _VERSION = "table", 1
_FOLDS = 5
_ENOUGH_HELD_OUT = 80
"""Folds are tried until this many rows have been predicted; each costs a fit."""


@dataclass(frozen=True)
class Accuracy:
    """Root-mean-square errors on held-out rows: the model's, and that of guessing the others' average."""

    n_rows: int
    error: float
    baseline_error: float

    @property
    def r2(self) -> float:
        return 1 - (self.error / self.baseline_error) ** 2


@dataclass(frozen=True)
class Fitted:
    model: Posterior
    outcome: Column
    columns: Mapping[str, Column]
    n_rows: int
    accuracy: Accuracy | None


def learn(
    data: Observations, columns: Mapping[str, Column], unit: str, seed: int, progress: Progress
) -> Fitted:
    """Fit all the rows. ``unit`` is the outcome's."""
    # The fit draws random numbers column by column, and the file's order should not show in the answer.
    X, y = data.features[sorted(data.features, key=loose)], data.outcome
    assert y is not None
    model = GaussianProcess(random_state=seed).fit(X, y, progress=progress)
    outcome = Column(str(y.name), low=float(y.min()), high=float(y.max()), unit=unit)
    return Fitted(model, outcome, columns, len(X), _held_out(X, y.to_numpy(), seed, progress))


def _held_out(X: pd.DataFrame, y: np.ndarray, seed: int, progress: Progress) -> Accuracy | None:
    # Copies of a row stay together, or the model would be tested on rows that it has seen.
    copies = X.groupby([*X.columns, y], observed=True, sort=False).ngroup().to_numpy()
    folds = np.random.default_rng(seed).permutation(copies.max() + 1)[copies] % _FOLDS
    errors: list[float] = []
    guesses: list[float] = []
    for fold in range(_FOLDS):
        train, test = folds != fold, folds == fold
        for name in X.select_dtypes("category"):
            test &= X[name].isin(X[name][train]).to_numpy()
        if len(errors) >= _ENOUGH_HELD_OUT or train.sum() < 2 or not test.any():
            continue
        model = GaussianProcess(random_state=seed).fit(
            X[train],
            y[train],
            progress=lambda _, done, total: progress("Testing on held-out rows", done, total),
        )
        errors.extend(y[test] - model.predict(X[test]))
        guesses.extend(y[test] - y[train].mean())
    if not any(guesses):
        return None
    return Accuracy(len(errors), *(float(np.sqrt(np.mean(np.square(e)))) for e in (errors, guesses)))


def save(fitted: Fitted, path: Path) -> None:
    about = {
        "outcome": asdict(fitted.outcome),
        "columns": [asdict(column) for column in fitted.columns.values()],
        "n_rows": fitted.n_rows,
        "accuracy": asdict(fitted.accuracy) if fitted.accuracy else None,
    }
    save_model(path, fitted.model, metadata={"kind": _KIND, "version": _VERSION, **about})


def load(path: Path) -> Fitted:
    saved = load_model(path)
    about = saved.metadata
    if about.get("kind") != _KIND:
        raise InputError(f"{path} is not a model of a table. Make one with `optint table fit`.")
    if about.get("version") != _VERSION:
        raise InputError(f"{path} was written by a newer optint. Upgrade optint.")
    try:
        columns = {column["name"]: Column(**column) for column in about["columns"]}
        accuracy = Accuracy(**about["accuracy"]) if about["accuracy"] else None
        return Fitted(saved.model, Column(**about["outcome"]), columns, int(about["n_rows"]), accuracy)
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. Make it again with `optint table fit`.") from None
