"""Writing a table that a spreadsheet can open safely."""

import csv
import gzip
import io
import os
import re

import pandas as pd

from optint_core import InputError, atomic_write

_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write CSV, or TSV if the name ends in .tsv, gzipped if it ends in .gz. The index is left out.

    Text that a spreadsheet would run as a formula gets an apostrophe before it, which `read_table` takes off.
    """
    name = os.fspath(path).lower()
    suffix = os.path.splitext(name.removesuffix(".gz"))[1]
    if suffix in (".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl"):
        raise InputError(f"cannot write {path}: tables are written as text. End the name in .csv or .tsv.")
    rows = [
        [_cell(value) for value in row] for row in (frame.columns, *frame.itertuples(index=False, name=None))
    ]
    # A spreadsheet set to another separator would start a new cell, and so a formula, inside bare text.
    risky = any(isinstance(cell, str) and re.search(r"[,;\t]\s*[-=+@]", cell) for row in rows for cell in row)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter="\t" if suffix in (".tsv", ".tab") else ",",
        quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL,
    ).writerows(rows)
    # Without the mark, Excel reads accents in the local code page.
    data = text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")
    with atomic_write(path) as file:
        file.write(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)


def _cell(value: object) -> object:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if pd.api.types.is_number(value):
        return value
    text = str(value)
    return "'" + text if _FORMULA.match(text) else text
