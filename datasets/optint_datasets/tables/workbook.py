"""An Excel workbook's sheet, as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from functools import lru_cache
from typing import Any

import openpyxl

from optint_core import InputError
from optint_datasets.tables.grid import Grid, pack
from optint_datasets.tables.limits import check_size
from optint_datasets.tables.numbers import spell
from optint_datasets.tables.table import fold, quoted

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, name: str, sheet: str | None, notes: list[str]) -> Grid:
    """The sheet that is asked for, or else the first visible one that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(name, size=sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            title, grid = _choose(book.worksheets, name, sheet, notes)
            _refuse_uncalculated(data, book[title], name)
            return grid
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{name} is not an Excel workbook, or is damaged. Open it and save it as .xlsx or CSV."
        ) from error


def _choose(sheets: list[Any], name: str, wanted: str | None, notes: list[str]) -> tuple[str, Grid]:
    if wanted is not None:
        for sheet in sorted(sheets, key=lambda sheet: sheet.title != wanted):
            if fold(sheet.title) == fold(wanted):
                return sheet.title, pack(_rows(sheet, name), name)
        raise InputError(f'no sheet "{wanted}" in {name}. It has {quoted((s.title for s in sheets), 12)}.')
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    grids = {}
    for sheet in visible:
        grid = grids[sheet.title] = pack(_rows(sheet, name), name)
        if (grid.lengths > 1).sum() > 3:  # more than a cover or a few remarks
            break
    title = max(grids, key=lambda title: ((grids[title].lengths > 1).sum(), len(grids[title])))
    if len(visible) > 1:
        others = quoted(sheet.title for sheet in visible if sheet.title != title)
        notes.append(f'Read the sheet "{title}", not {others}. Choose another with --sheet.')
    return title, grids[title]


def _refuse_uncalculated(data: bytes, sheet: Any, name: str) -> None:
    """A program that writes formulas leaves them without values, which would pass for empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(sheet._worksheet_path) as part:
        cell = _UNCALCULATED.search(part.read(1 << 20))
    if cell:
        raise InputError(
            f"{name}, cell {cell[1].decode()}: the formula has never been calculated. "
            "Open the workbook in a spreadsheet and save it."
        )


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    seen = size = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        row = ["" if cell.value is None else _text(cell.value, cell.number_format or "") for cell in cells]
        # A workbook stores repeated text once and empty cells not at all, so its size says little.
        seen, size = seen + len(row), size + sum(map(len, row))
        check_size(name, cells=seen, size=size)
        while row and not row[-1]:
            row.pop()
        yield number, row


def _text(value: object, number_format: str) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return spell(value)
    # As the sheet shows it, and as it would be saved to CSV.
    unit = _unit(number_format)
    return spell(float(f"{100 * value:.15g}") if unit == "%" else value) + unit


@lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """The percent or currency sign that a format shows. In "[$€-407]" and "[$-409]", "$" is only syntax."""
    if "%" in re.sub(r'".*?"|\\.', "", number_format):
        return "%"
    sign = re.search("[$€£¥₹]", re.sub(r"\[\$|_.", "", number_format))
    return sign[0] if sign else ""
