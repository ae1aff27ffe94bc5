"""Putting questions to a fitted model: what to change, and what a given change would do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from optint_core import (
    Change,
    Constraints,
    Gain,
    Intervention,
    Observations,
    Progress,
    best_fixing,
    best_personal,
    best_shift,
    gain,
    row_gains,
)
from optint_table.cases import Cases
from optint_table.column import Column
from optint_table.domain import TableDomain
from optint_table.fitted import Fitted


@dataclass(frozen=True)
class Adviser:
    """A model, the rows in question, and what the user wants of them."""

    domain: TableDomain
    fitted: Fitted
    cases: Cases
    alpha: float

    @property
    def limits(self) -> Constraints:
        limits = self.domain.constraints(Observations(self.cases.features))
        if self.domain.policy != "shift":
            return limits
        # A category cannot be shifted. Frozen, it is spared a remark of its own in the answer.
        return replace(limits, frozen=[*limits.frozen, *self.free_categories])

    @property
    def free_columns(self) -> list[Column]:
        """Those that the user allows to change."""
        frozen = self.domain.constraints(Observations(self.cases.features)).frozen
        return [column for column in self.fitted.columns.values() if column.name not in frozen]

    @property
    def free_categories(self) -> list[str]:
        return [column.name for column in self.free_columns if column.levels]

    @property
    def _goal(self) -> dict[str, Any]:
        return {"alpha": self.alpha, "minimize": self.domain.minimize}

    def plans(self, progress: Progress, limits: Constraints | None = None) -> dict[int | None, Intervention]:
        """A plan for each row number if the policy is personal; otherwise one plan, under None."""
        rows, policy = self.cases.features, self.domain.policy
        search = {"personal": best_personal, "shift": best_shift, "fix": best_fixing}[policy]
        found = search(self.fitted.model, rows, limits or self.limits, progress=progress, **self._goal)
        return dict(zip(rows.index.tolist(), found, strict=True)) if policy == "personal" else {None: found}

    def about(self, rows: pd.DataFrame) -> "Adviser":
        """The same question, of some of the rows."""
        return replace(self, cases=replace(self.cases, features=rows))

    def changes(self, plan: Intervention) -> list[Change]:
        """A plan in the form that the domain words, most valuable change first."""
        changes = []
        for name, amount in plan.changes.items():
            if plan.policy == "fix" or self.fitted.columns[name].levels is not None:
                changes.append(Change(name, plan.before.get(name), after=amount))
            else:
                changes.append(Change(name, plan.before.get(name), plan.after.get(name), shift=amount))
        return changes

    def changed(self, changes: Iterable[Change]) -> pd.DataFrame:
        rows = self.cases.features.copy()
        for change in changes:
            rows[change.feature] = (
                change.after if change.shift is None else rows[change.feature] + change.shift
            )
        return rows

    def gain(self, changes: Iterable[Change]) -> Gain:
        """Of making the same changes in every row, on average."""
        return gain(self.fitted.model, self.cases.features, self.changed(changes), **self._goal)

    def row_gains(self, changes: Iterable[Change]) -> Mapping[int, Gain]:
        gains = row_gains(self.fitted.model, self.cases.features, self.changed(changes), **self._goal)
        return dict(zip(self.cases.features.index.tolist(), gains, strict=True))

    def outside_data(self, changes: list[Change]) -> dict[str, int]:
        """How many rows each change takes beyond the range of the data, where there are any."""
        rows = self.changed(changes)
        columns = [self.fitted.columns[change.feature] for change in changes]
        counts = {
            c.name: int((~rows[c.name].between(c.low, c.high)).sum()) for c in columns if c.levels is None
        }
        return {name: count for name, count in counts.items() if count}
