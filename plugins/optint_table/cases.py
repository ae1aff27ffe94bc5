"""The rows that advice is asked about, read in the terms of a model that is already chosen."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from optint_core import InputError
from optint_datasets import Table
from optint_table.column import BLANK, Column, listed, rows_listed


@dataclass(frozen=True)
class Cases:
    """Rows by their numbers in the file."""

    features: pd.DataFrame
    skipped: dict[int, str]
    """Why the model cannot judge each of the other rows."""
    notes: list[str]


def read_cases(table: Table, columns: Mapping[str, Column]) -> Cases:
    features, notes = {}, []
    skipped: dict[int, str] = {}
    for name, column in columns.items():
        found = table.column(name)
        if column.levels is None:
            features[name] = table.numbers(found)
            unit = table.units.get(found, column.unit)
            if column.unit and unit != column.unit:
                raise InputError(f'"{found}" is in {unit} in {table.name}, not {column.unit}. Convert it.')
            if (unit == "%") != (column.unit == "%") or (column.unit == "%" and found not in table.units):
                notes.append(
                    f'"{found}" has a % sign in only one of the tables. Check that 12% is 12 in both.'
                )
        else:
            cells = table.frame[found].astype(str).where(table.frame[found].notna(), BLANK)
            levels = {cell: column.level(cell) for cell in cells.unique()}
            features[name] = pd.Series([levels[cell] for cell in cells], cells.index, dtype=object)
        for row in table.frame.index[features[name].isna()]:
            skipped.setdefault(int(row), _why(table.frame.at[row, found], column))

    frame = pd.DataFrame(features).drop(index=list(skipped))
    if skipped:
        first = min(skipped)
        if frame.empty:
            raise InputError(f"{table.where(first)}: {skipped[first]} No row of the file can be judged.")
        example = f". In row {first}," if len(skipped) > 1 else ":"
        notes.append(f"Could not judge {rows_listed(sorted(skipped))}{example} {skipped[first]}")
    return Cases(frame, skipped, notes)


def _why(cell: object, column: Column) -> str:
    if not isinstance(cell, list | dict) and pd.isna(cell):
        return f'"{column.name}" is empty. Fill it in.'
    return f'"{column.name}" is "{cell}", which is new to the model. It knows {listed(column.levels or ())}.'
