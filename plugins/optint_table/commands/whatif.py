"""``optint table whatif``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from optint_cli import AlphaOption, DemoOption, JsonOption, SeedOption, print_json, say
from optint_core import Change, InputError
from optint_table.column import Column, find
from optint_table.commands import options
from optint_table.commands.options import assignments, flag, names
from optint_table.commands.source import Source
from optint_table.domain import TableDomain

Set = Annotated[list[str] | None, flag("--set", "COLUMN=VALUE", "Give every row this value.")]
Shift = Annotated[list[str] | None, flag("--shift", "COLUMN=AMOUNT", "Add this to every row: price=-2.")]


def whatif(
    data: options.Data = None,
    outcome: options.Outcome = None,
    set_to: Set = None,
    shift: Shift = None,
    minimize: options.Minimize = False,
    rows: options.Rows = None,
    model: options.Model = None,
    ignore: options.Ignore = None,
    include: options.Include = None,
    category: options.Category = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    top: options.Top = 5,
    demo: DemoOption = False,
    alpha: AlphaOption = 0.05,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Score a change that you have in mind."""
    from optint_table import documents, wording

    values, shifts = assignments(set_to, "--set size=M"), assignments(shift, "--shift price=-2")
    if not (values or shifts):
        example = "--shift bmi=-2" if demo else "--set COLUMN=VALUE or --shift COLUMN=AMOUNT"
        raise InputError(f"name a change, with {example}.")
    domain = TableDomain(outcome, names(ignore), names(include), names(category), minimize=minimize)
    source = Source(domain, data, demo, seed, sheet, encoding, decimal, model, rows)
    adviser = source.adviser(alpha, check=lambda: _changes(values, shifts, domain.columns))
    changes = _changes(values, shifts, domain.columns)
    gain, outside = adviser.gain(changes), adviser.outside_data(changes)
    each = adviser.row_gains(changes) if rows else {}
    count = len(adviser.cases.features)
    for name, strays in outside.items():
        source.note(
            f"{name} leaves the data's range in {strays:,} of {count:,} rows: the model is extrapolating."
        )

    if as_json:
        answer = {
            "changes": {c.feature: c.after if c.shift is None else c.shift for c in changes},
            "gain": gain,
            "rows": [{"row": row, "gain": own} for row, own in each.items()],
            "outside_data": list(outside),
        }
        print_json({**documents.about_question(adviser), **answer, "notes": source.notes})
        return
    say("\n".join(wording.accuracy_lines(adviser.fitted)) + "\n")
    say(f"For all {count:,} rows" if count > 1 else f"Row {adviser.cases.features.index[0]}", bold=True)
    for line in (*wording.messages(adviser, changes), wording.outlook(adviser, gain, average=count > 1)):
        say(f"  {line}")
    say()
    if len(each) > 1:
        for row in sorted(each, key=lambda row: -each[row].bound)[:top]:
            say(f"Row {row}. {wording.outlook(adviser, each[row], average=False)}")
        say(f"Shown: {top} of {count:,} rows. See more with --top or --json.\n" if count > top else "")
    say(wording.CAUTION, dim=True)


def _changes(
    values: Mapping[str, str], shifts: Mapping[str, str], columns: Mapping[str, Column]
) -> list[Change]:
    changes = []
    for name, text in values.items():
        column = find(name, columns, "--set")
        changes.append(Change(column.name, after=column.parse(text)))
    for name, text in shifts.items():
        column = find(name, columns, "--shift")
        if column.levels is not None:
            raise InputError(f'"{column.name}" is a category, so it cannot be shifted. Use --set.')
        changes.append(Change(column.name, shift=column.parse(text)))
    if len({change.feature for change in changes}) < len(changes):
        raise InputError("a column is named twice. Give each one --set or one --shift.")
    return changes
