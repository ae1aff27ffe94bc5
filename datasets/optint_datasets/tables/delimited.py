"""CSV, TSV and their kin, as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from optint_core import InputError
from optint_datasets.tables import limits
from optint_datasets.tables.grid import Grid, pack
from optint_datasets.tables.numbers import read_number
from optint_datasets.tables.table import place

_SAMPLE = 1 << 21
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)


def read_delimited(text: str, name: str) -> tuple[Grid, str]:
    """The cells and their delimiter. Rows are numbered as a spreadsheet shows them."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_BYTES))
    text = text.rstrip("\x1a")
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE])
    limits.check_size(name, cells=text.count(delimiter))
    _check_rows(text, name)
    return pack(_rows(text, delimiter, name), name), delimiter


def _check_rows(text: str, name: str) -> None:
    """Refuse too many rows before any is parsed, by counting the line ends outside quotes."""
    line_end = "\n" if "\n" in text else "\r"
    if text.count(line_end) <= limits.MAX_ROWS:
        return
    rows = inside = 0
    for start in range(0, len(text), _SAMPLE):
        parts = text[start : start + _SAMPLE].split('"')
        rows += "".join(parts[inside::2]).count(line_end)
        inside = (inside + len(parts) - 1) % 2
        limits.check_size(name, rows=rows - 1)


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    lines = _lines(text, delimiter, name)
    for number, line in enumerate(lines, start=1):
        if '"' not in line and delimiter != " ":
            yield number, line.split(delimiter)
        else:
            yield number, _quoted_row(line, lines, delimiter, place(name, number))


def _lines(text: str, delimiter: str, name: str) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None):
        if len(line) > 20 * limits.MAX_COLUMNS:  # before it is split into a list of that many cells
            limits.check_size(name, columns=line.count(delimiter) + 1)
        yield line


def _quoted_row(line: str, rest: Iterator[str], delimiter: str, where: str) -> list[str]:
    """The row that starts with ``line``, which may take more lines from ``rest``."""
    taken = [line]

    def feed() -> Iterator[str]:
        yield line
        for more in rest:
            taken.append(more)
            yield more

    try:
        return next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        pass
    # Spaces after a closing quote, or a cell that only starts with a quotation, are harmless within one
    # line. Across lines, the same leniency would let a stray quote swallow the rows below it.
    record = "".join(taken)
    tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', record)
    with suppress(csv.Error):
        (row,) = csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True)
        return row
    if len(taken) == 1 and line.count('"') % 2 == 0:
        if delimiter == "\t":
            return line.split(delimiter)
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    raise InputError(f'{where}: a quotation mark (") opens a cell and never closes it. Close or remove it.')


def _delimiter(sample: str) -> str:
    """The mark that splits most rows into the same number of cells, the header among them."""
    lines = [line for line in io.StringIO(sample, newline=None) if line.strip()]
    if len(sample) == _SAMPLE and len(lines) > 1:
        lines.pop()
    lines = [line for line in lines if line[0] not in "#!"] or lines
    scores = {mark: _evenness(lines, mark) for mark in "\t;,|"}
    best = max(scores, key=scores.__getitem__)  # a tie goes to the first: commas may be decimal ones
    if scores[best] > 0:
        return best
    last = lines[-1].split() if lines else []
    numeric = sum(read_number(cell).point == read_number(cell).point for cell in last[:100])
    return " " if 2 * numeric >= min(len(last), 100) and _evenness(lines, " ") > 0.9 else ","


def _evenness(lines: list[str], mark: str) -> float:
    rows = list(islice(csv.reader(lines, delimiter=mark, skipinitialspace=True), 200))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width, count = max(widths.items(), key=lambda item: item[::-1])
    split = widths.total() / len(rows)
    if split < 0.5 and count < 3:
        return 0.0
    # Spreadsheets drop the empty cells at a row's end, and R leaves the first name out of the header.
    first = next(len(row) for row in rows if len(row) > 1)
    return (count + (first == width - 1) + widths.total()) / (2 * len(rows))
