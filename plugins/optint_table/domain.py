"""The table plugin's side of the contract: read, say what may change, and word a change.

Heavy libraries are imported inside the methods, so that ``optint --help`` stays quick.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from optint_core import Change, Domain, Observations

if TYPE_CHECKING:
    from optint_core import Constraints
    from optint_datasets import Table
    from optint_table.column import Column


@dataclass
class TableDomain(Domain):
    """Find the changes that improve a column of any spreadsheet."""

    contract = 1
    commands = "optint_table.commands:app"
    standard_commands = False  # ours take more flags: a table does not say which column is its outcome

    outcome: str | None = None
    """The column to improve. By default, the last."""
    ignore: Sequence[str] = ()
    include: Sequence[str] = ()
    categories: Sequence[str] = ()
    limits: Mapping[str, Any] = field(default_factory=dict)
    """What may change, in the form of a limits file."""
    policy: Literal["personal", "shift", "fix"] = "shift"
    minimize: bool = False
    columns: Mapping[str, Column] = field(default_factory=dict)
    """The features, as reading found them or as a saved model remembers them."""

    def read(self, path: Path) -> Observations:
        from optint_datasets import read_table

        return self.observe(read_table(path))

    def observe(self, table: Table) -> Observations:
        """The rows to learn from, out of a table that is already open."""
        from optint_table.selection import select

        data, self.columns = select(table, self.outcome, self.ignore, self.include, self.categories)
        return data

    def constraints(self, data: Observations) -> Constraints:
        from optint_table.limits import to_constraints

        return to_constraints(self.limits, self.columns)

    def describe(self, change: Change) -> str:
        name, show = change.feature, self.columns[change.feature].show
        if change.shift is None:
            if change.before is None:
                return f"Set {name} to {show(change.after)}."
            return f"Change {name} from {show(change.before)} to {show(change.after)}."
        verb = "Raise" if change.shift > 0 else "Lower"
        if change.before is None:
            return f"{verb} {name} by {show(abs(change.shift), difference=True)}."
        return f"{verb} {name} from {show(change.before)} to {show(change.after)}."

    def demo(self, folder: Path) -> Path:
        from optint_table.demo import write_demo

        return write_demo(folder)
