"""From the flags that all three commands share to a fitted model and the rows in question."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from optint_cli import check_output, progress_bar, warn
from optint_core import InputError, Observations
from optint_table import demo
from optint_table.column import listed, loose
from optint_table.domain import TableDomain

if TYPE_CHECKING:
    from optint_datasets import Table
    from optint_table.advice import Adviser
    from optint_table.fitted import Fitted


@dataclass
class Source:
    """Where a command's model and rows come from. Notes are printed as they arise, and kept for JSON."""

    domain: TableDomain
    data: Path | None
    demo: bool
    seed: int
    sheet: str | None
    encoding: str | None
    decimal: str | None
    model: Path | None = None
    rows: Path | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        from optint_table.limits import merged

        domain = self.domain
        if self.demo and self.data:
            raise InputError("give a table or --demo, not both.")
        if not (self.demo or self.data or (self.model and self.rows)):
            raise InputError("give a table, or try --demo.")
        if self.model and self.rows and (self.data or self.demo):
            raise InputError("with --model there is nothing to learn. Give DATA or --rows, not both.")
        if self.model and (domain.ignore or domain.include or domain.categories):
            raise InputError(
                "a saved model has its columns. Give --ignore, --include and --category to `fit`."
            )
        if self.demo and domain.outcome in (None, demo.OUTCOME):
            domain.outcome, domain.minimize = demo.OUTCOME, True
            # Small shifts could not bring every row to one value.
            usual = demo.limits(without=domain.ignore, small=domain.policy != "fix")
            domain.limits = merged(usual, domain.limits)
            self.note(demo.ABOUT)

    def note(self, *notes: str) -> None:
        for note in notes:
            if note not in self.notes:
                self.notes.append(note)
                warn(note, label="Note")

    def check_output(
        self, output: Path | None, *other_inputs: Path | None, endings: tuple[str, ...] = ()
    ) -> None:
        """Refuse a bad place before the work, not after it."""
        if output is None:
            return
        check_output(output, self.data, self.rows, self.model, *other_inputs)
        if endings and not output.name.lower().endswith(endings):
            raise InputError(f"cannot write {output}. End its name in {' or '.join(endings)}.")

    def fit(self) -> Fitted:
        table = self._open(self.data)
        return self._learn(table, self._observe(table))

    def adviser(self, alpha: float, check: Callable[[], object] = lambda: None) -> Adviser:
        """Everything is read and checked before the fit, so that a slip costs no wait.

        ``check`` is the command's own turn, once the columns are known.
        """
        from optint_table.advice import Adviser
        from optint_table.cases import read_cases

        table = self._open(self.data or (self.rows if self.model else None))
        ready = self._load(self.model) if self.model else self._observe(table)
        if self.rows and not self.model:
            cases = read_cases(self._open(self.rows), self.domain.columns)
        else:
            cases = read_cases(table, self.domain.columns)
        self.note(*cases.notes)
        self._forget_unused(table)
        self.domain.constraints(Observations(cases.features))
        check()
        fitted = self._learn(table, ready) if isinstance(ready, Observations) else ready
        return Adviser(self.domain, fitted, cases, alpha)

    def _forget_unused(self, table: Table) -> None:
        """Freezing a column that the model does without, such as an id, is no slip."""
        limits = self.domain.limits
        unused = set(map(loose, table.frame.columns)) - set(map(loose, self.domain.columns))
        frozen = [name for name in limits.get("frozen", ()) if loose(str(name)) not in unused]
        self.domain.limits = {**limits, "frozen": frozen}

    def _open(self, path: Path | None) -> Table:
        from optint_datasets import read_table

        if path is None:
            with TemporaryDirectory() as folder:
                sample = self.domain.demo(Path(folder))
                return read_table(sample.name, content=sample.read_bytes())
        sheet = self.sheet if path == (self.data or self.rows) and not self.demo else None
        table = read_table(path, sheet=sheet, encoding=self.encoding, decimal=self.decimal)
        # A doubt matters only in a column that is used, and there it is an error.
        self.note(*(note for note in table.notes if note not in table.doubts.values()))
        return table

    def _observe(self, table: Table) -> Observations:
        if self.domain.outcome is None:
            columns = listed(table.frame.columns, 20)
            raise InputError(f"say which column to improve, with --outcome. {table.name} has {columns}.")
        data = self.domain.observe(table)
        self.note(*(note for note in data.notes if note not in table.notes))
        return data

    def _learn(self, table: Table, data: Observations) -> Fitted:
        from optint_table.fitted import learn

        unit = table.units.get(table.column(self.domain.outcome or ""), "")
        with progress_bar() as progress:
            return learn(data, self.domain.columns, unit, self.seed, progress)

    def _load(self, path: Path) -> Fitted:
        from optint_table.fitted import load

        fitted = load(path)
        wanted, learned = self.domain.outcome, fitted.outcome.name
        if wanted and loose(wanted) != loose(learned):
            raise InputError(
                f'{path} predicts "{learned}", not "{wanted}". Leave out --outcome, or fit again.'
            )
        self.domain.columns = fitted.columns
        return fitted
