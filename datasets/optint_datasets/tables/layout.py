"""Finding the table in a grid: its header, its rows, and what only stands around them."""

import re
from collections import Counter
from math import isnan

import numpy as np
import pyarrow.compute as pc

from optint_core import InputError
from optint_datasets.tables.grid import Grid
from optint_datasets.tables.numbers import read_number
from optint_datasets.tables.table import place, quoted, rows_named

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totaal|totale|average|mean):?", re.IGNORECASE)


def split_header(grid: Grid, name: str, notes: list[str], *, delimited: bool) -> tuple[list[str], Grid]:
    """The columns' names, empty where there is none, and the rows of data."""
    if not len(grid):
        raise InputError(f"{name} is empty. A table needs a row of column names and rows of data below it.")
    top = _header_index(grid)
    if top:
        notes.append(
            f"Skipped {rows_named(grid.numbers[:top])} above the header, "
            f"starting {quoted([next(filter(None, grid.row(0)))])}."
        )
    header, body = grid.row(top), grid.select(slice(top + 1, None))
    if not len(body):
        raise InputError(f"{name} has a header and no rows below it. Check that the whole table was saved.")
    if all(_is_number(cell) for cell in header[:100] if cell):
        notes.append(f"Took row {grid.numbers[top]} for the column names, though it holds only numbers.")
    body = _without_footer(_without_repeats(header, body, notes), len(header), notes)
    if delimited:
        header = _fit_header(header, body, name, notes)
    return header + [""] * (int(body.lengths.max()) - len(header)), body


def _is_number(cell: str) -> bool:
    number = read_number(cell[:50])
    return not (isnan(number.point) and isnan(number.comma))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "!"))


def _header_index(grid: Grid) -> int:
    """The first row that has a cell over every column in use; titles and comments are narrower."""
    start = 0
    while start < len(grid) - 1 and _is_comment(grid.row(start)):
        start += 1
    rows = [grid.row(index)[:200] for index in range(start, min(start + 100, len(grid)))]
    filled = [{position for position, cell in enumerate(row) if cell} for row in rows]
    lower = filled[len(filled) // 3 :]
    counts = Counter(position for cells in lower for position in cells)
    used = {position for position, count in counts.items() if 2 * count >= len(lower)} or filled[0]

    def covers(index: int) -> bool:
        # Row labels often have no name: pandas leaves its cell empty, and R leaves it out.
        lacking = used - filled[index]
        short = lacking == {len(rows[index])} and len(used) > 2 and index + 1 < len(rows)
        return not lacking or (lacking == {min(used)} and len(used) > 1) or (short and is_data(index + 1))

    def is_data(index: int) -> bool:
        return any(_is_number(cell) for cell in rows[index])

    top = next((index for index in range(len(rows)) if covers(index)), 0)
    if top and is_data(top):
        # The header lacks some names, or the first rows some values: go back to the fullest row of words.
        words = [index for index in range(top) if not is_data(index) and 2 * len(filled[index]) >= len(used)]
        if words and not (
            len(filled[words[-1]]) == 1 and not _is_number(rows[top][max(used) % len(rows[top])])
        ):
            top = max(words, key=lambda index: len(filled[index]))
    if start and not top and is_data(0):
        above = grid.row(start - 1)  # a header can start with "#" too
        if len(above) == grid.lengths[start] and all(above) and not any(map(_is_number, above[:200])):
            return start - 1
    elif start == 1 and not top and grid.row(0)[0] == "#" and grid.lengths[0] == grid.lengths[1]:
        return 0
    return start + top


def _without_repeats(header: list[str], body: Grid, notes: list[str]) -> Grid:
    """Files that were joined end to end hold their header more than once."""
    position = next(index for index, cell in enumerate(header) if cell)
    alike = np.flatnonzero(pc.equal(body.columns([position]), header[position]))
    repeats = [index for index in alike if body.row(index) == header]
    if not repeats or len(repeats) == len(body):
        return body
    notes.append(f"Skipped {rows_named(body.numbers[repeats])}: the header again.")
    return body.select(np.delete(np.arange(len(body)), repeats))


def _without_footer(body: Grid, width: int, notes: list[str]) -> Grid:
    """Leave out closing remarks and totals."""
    end = len(body)
    gaps = np.flatnonzero(np.diff(body.numbers) > 1) + 1
    apart = gaps[-1] if 0 < len(gaps) <= 3 else end
    while end > max(1, len(body) - 20):
        row = body.row(end - 1)
        first, *others = filter(None, row)
        lone = width > 1 and not _is_number(first) and not others and (end > apart or len(row) == 1)
        comment = _is_comment(row) and len(row) < width
        total = _TOTAL.fullmatch(first) and others and all(map(_is_number, others))
        if total:  # unless it is a label that ordinary rows have too
            total = pc.sum(pc.equal(body.columns([row.index(first)]), first)).as_py() == 1
        if not (lone or comment or total):
            break
        end -= 1
    if end < len(body):
        notes.append(
            f"Skipped {rows_named(body.numbers[end:])} below the table, "
            f"starting {quoted([next(filter(None, body.row(end)))])}."
        )
    return body.select(slice(end))


def _fit_header(header: list[str], body: Grid, name: str, notes: list[str]) -> list[str]:
    """Account for rows of text that are longer or shorter than the header."""
    width = len(header)
    if (body.lengths == width + 1).all() and pc.any(pc.not_equal(body.columns([width]), "")).as_py():
        notes.append("The header is one name short, as R writes it: the first column holds the rows' names.")
        return ["", *header]
    for index in np.flatnonzero(body.lengths > width):
        if any(body.row(index)[width:]):
            raise InputError(
                f"{place(name, body.numbers[index])} has {body.lengths[index]} cells, and the header has "
                f"{width}. Put quotes round any cell that holds the separator, or name the extra column."
            )
    short = body.lengths < max(index for index, cell in enumerate(header) if cell) + 1
    if short.any():
        notes.append(
            f"Too few cells in {rows_named(body.numbers[short])}: the last columns count as missing."
        )
    return header
