"""The gene plugin, as the plugin contract sees it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from optint_core import Change, Domain, InputError, Observations

if TYPE_CHECKING:
    from optint_core import Constraints


class GenesDomain(Domain):
    """Rank gene knockouts from expression data."""

    contract = 1
    policy = "fix"
    minimize = True
    commands = "optint_genes.commands:app"
    standard_commands = False

    def __init__(self, target: str | None = None) -> None:
        """``target`` is the gene to lower; by default the file's last."""
        self.target = target

    def read(self, path: Path) -> Observations:
        """The target and its shortlist of candidates."""
        import pandas as pd

        from optint_genes.readers import read_expression
        from optint_genes.settings import Settings
        from optint_genes.study import Study
        from optint_genes.tasks import prepare

        study = Study.of(read_expression(path, asked_for=[self.target] if self.target else []), Settings())
        target = study.target(self.target or study.data.genes.labels[-1])
        candidates, notes = study.usable(None)
        [[task]] = prepare(study, [target], candidates, ["down"])
        if task.problem:
            raise InputError(task.problem)
        outcome = pd.Series(task.outcome, name=task.target)
        return Observations(task.values[list(task.doses)], outcome, [*study.data.notes, *notes])

    def constraints(self, data: Observations) -> Constraints:
        from optint_core import Constraints
        from optint_genes.levels import Dose
        from optint_genes.settings import Settings

        levels = {
            gene: [Dose.of(values.to_numpy(), Settings(), logged=False).anchor]
            for gene, values in data.features.items()
        }
        return Constraints(max_features=1, choices=levels)

    def describe(self, change: Change) -> str:
        return f"Knock out {change.feature} (modelled as a level of {change.after:.3g})."

    def demo(self, folder: Path) -> Path:
        from optint_genes.demo import write

        return write(folder)
