"""Data made ready for questions: samples chosen, counts normalised, covariates and targets resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optint_core import InputError
from optint_genes.expression import Expression
from optint_genes.matrix import Matrix
from optint_genes.names import listing, suggestion
from optint_genes.screening import design
from optint_genes.settings import Settings

FEWEST_SAMPLES = 10
FEW_SAMPLES = 30
MOST_MISSING = 0.2
MOST_CODES = 20
"""A covariate of whole numbers with at most this many values is taken as labels, such as batch 1, 2, 3."""
MOST_LEVELS = 500


@dataclass(frozen=True)
class Target:
    """A gene, the mean of several (a signature), or with no genes the sample annotation of this name."""

    name: str
    genes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Study:
    data: Expression
    settings: Settings
    covariates: pd.DataFrame
    replicates: str | None = None
    counted: bool = False
    """Whether the values came as raw counts."""

    @classmethod
    def of(
        cls,
        data: Expression,
        settings: Settings,
        *,
        where: Mapping[str, Any] | None = None,
        normalize: str = "auto",
        adjust: Sequence[str] = (),
        replicates: str | None = None,
    ) -> "Study":
        data = data.where(where)
        counted, data = data.profile.kind == "counts", data.normalized(normalize)
        columns = {name: _covariate(data, name) for name in adjust}
        covariates = pd.DataFrame(columns, index=pd.RangeIndex(len(data.obs)))
        complete = covariates.notna().all(axis=1).to_numpy()
        if replicates is not None:
            complete = complete & data.annotation(replicates).notna().to_numpy()
        if not complete.all():
            lacking = " or ".join([*adjust, *filter(None, [replicates])])
            data = data.take(complete).noting(f"Left out {(~complete).sum():,} samples without {lacking}.")
        n = int(complete.sum())
        if n < FEWEST_SAMPLES:
            raise InputError(
                f"too few samples: {n} in {data.source}{' after selection' if where else ''}, and a ranking "
                f"needs at least {FEWEST_SAMPLES} (100 is better). Use more samples."
            )
        if n < FEW_SAMPLES:
            data = data.noting(f"Only {n} samples: expect no recommendation unless an effect is very strong.")
        if n > settings.max_cells:
            data = data.noting(
                f"Screened on all {n:,} samples; models use a random {settings.max_cells:,} (--max-cells)."
            )
        covariates = covariates[complete].reset_index(drop=True)
        study = cls(data, settings, covariates.loc[:, covariates.nunique() > 1], replicates, counted)
        study._check_covariates()
        return study

    def _check_covariates(self) -> None:
        for name, column in self.covariates.items():
            if column.dtype == object and column.nunique() > MOST_LEVELS:
                raise InputError(f'"{name}" has {column.nunique():,} labels. Adjust for a coarser grouping.')
        if self.basis.shape[1] > max(1, len(self.basis) - FEWEST_SAMPLES + 1):
            raise InputError(
                f"adjusting for {listing(self.covariates.columns)} uses up the {len(self.basis):,} samples. "
                "Adjust for fewer or coarser annotations."
            )
        if self.groups is not None and (pd.Series(self.groups).value_counts() >= FEWEST_SAMPLES).sum() < 2:
            raise InputError(
                f'a check across "{self.replicates}" needs two or more groups of at least {FEWEST_SAMPLES} '
                "samples. Name a coarser grouping, or leave out --replicates."
            )

    @cached_property
    def basis(self) -> np.ndarray:
        return design(self.covariates)

    @cached_property
    def halves(self) -> Matrix:
        """What genes are screened on: a knockout concerns a gene's low values, over-expression its high."""
        return self.data.matrix.half(upper=self.settings.raises_genes)

    @cached_property
    def modelled(self) -> np.ndarray:
        """Positions of the samples that models are fitted to."""
        order = np.random.default_rng(self.settings.seed).permutation(len(self.covariates))
        return np.sort(order[: self.settings.max_cells])

    @cached_property
    def groups(self) -> np.ndarray | None:
        """The donor or batch of each modelled sample."""
        if self.replicates is None:
            return None
        return self.data.annotation(self.replicates).astype(str).to_numpy(dtype=str)[self.modelled]

    def target(self, name: str) -> Target:
        data = self.data
        if name not in data.obs:
            if not data.genes.matches(name) and (hint := suggestion(name, data.obs.columns)):
                hint = hint if "Did you mean" not in data.genes.hint(name) else data.genes.hint(name)
                raise InputError(f'no gene or sample annotation "{name}" in {data.source}.{hint}')
            return Target(name, (data.genes.find(name),))
        if data.genes.matches(name):
            raise InputError(f'"{name}" is both a gene and a sample annotation in {data.source}. Rename one.')
        if not pd.api.types.is_numeric_dtype(data.obs[name]):
            raise InputError(f'the annotation "{name}" holds labels, and a target needs numbers. Score it.')
        return Target(name)

    def known_genes(self, names: Sequence[str], what: str) -> tuple[list[int], list[str]]:
        """Positions for a published list, which may name unmeasured genes; and a note on those."""
        genes = self.data.genes
        absent = [name for name in names if not genes.matches(name)]
        if len(absent) == len(names):
            hint = f' The first is "{names[0]}".{genes.hint(names[0])}' if names else ""
            raise InputError(f"none of the genes of {what} is in {self.data.source}.{hint}")
        notes = [f"Not in {self.data.source}, so left out of {what}: {listing(absent)}."] if absent else []
        return genes.find_all([name for name in names if genes.matches(name)]), notes

    def usable(self, genes: Sequence[int] | None) -> tuple[np.ndarray, list[str]]:
        """Those of ``genes`` (by default all) that can be modelled, and notes on the rest."""
        moments, labels = self.data.matrix.moments, self.data.genes.labels
        chosen = np.arange(len(labels)) if genes is None else np.asarray(genes, dtype=int)
        missing = 1 - moments.count / len(self.covariates)
        notes = []
        for unfit, why in (
            (missing > MOST_MISSING, f"missing in over {MOST_MISSING:.0%} of samples"),
            (moments.std == 0, "constant"),
        ):
            if len(left_out := chosen[unfit[chosen]]):
                notes.append(f"Not candidates, being {why}: {listing(labels[gene] for gene in left_out)}.")
                chosen = chosen[~unfit[chosen]]
        if len(patchy := chosen[missing[chosen] > 0]):
            names = listing(labels[gene] for gene in patchy)
            notes.append(f"Missing values were replaced by the gene's mean in {names}.")
        return chosen, notes

    def outcomes(self, targets: Sequence[Target]) -> np.ndarray:
        """Samples x targets, with NaN where a target was not measured."""
        needed = sorted({gene for target in targets for gene in target.genes})
        values = np.zeros((len(self.covariates), len(targets)))
        means = self.data.matrix.moments.mean
        # A signature may hold thousands of genes, which must not all be dense at once.
        step = max(1, 20_000_000 // len(values))
        for start in range(0, len(needed), step):
            genes = needed[start : start + step]
            columns = dict(zip(genes, self.data.matrix.columns(genes).T, strict=True))
            for position, target in enumerate(targets):
                for gene in sorted(columns.keys() & target.genes):
                    filler = means[gene] if len(target.genes) > 1 else np.nan
                    values[:, position] += np.nan_to_num(columns[gene], nan=filler) / len(target.genes)
        for position, target in enumerate(targets):
            if not target.genes:
                values[:, position] = _numbers(self.data.obs[target.name])
        return values


def _numbers(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _covariate(data: Expression, name: str) -> np.ndarray:
    """Floats, or labels as objects; an annotation or a gene."""
    if name not in data.obs and data.genes.matches(name):
        return data.matrix.columns([data.genes.find(name)])[:, 0]
    column = data.annotation(name)
    if pd.api.types.is_numeric_dtype(column):
        values = _numbers(column)
        distinct = np.unique(values[~np.isnan(values)])
        if len(distinct) > min(MOST_CODES, len(values) / 5) or (distinct % 1).any():
            return values
    return np.where(column.isna(), np.array(None), column.astype(str).to_numpy(dtype=object))
