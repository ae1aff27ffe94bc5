"""JSON Lines and Parquet, whose cells come with types of their own."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from optint_core import InputError
from optint_datasets.tables.limits import check_size
from optint_datasets.tables.numbers import spell

Records = tuple[list[tuple[str, "pa.Array | np.ndarray"]], np.ndarray]
"""Named columns and their row numbers. Arrow columns are text still to be typed; numpy ones are final."""

_SPACE = re.compile(r"[\s,\ufeff]*")


def read_json(text: str, name: str) -> Records:
    """One object a line, numbered by line, or one array of objects, numbered from 1."""
    check_size(name, rows=text.count("\n{"))
    columns: dict[str, dict[int, Any]] = {}
    rows: list[int] = []
    for number, record in _objects(text, name):
        for key, value in record.items():
            columns.setdefault(key, {})[len(rows)] = value
        rows.append(number)
        check_size(name, rows=len(rows), columns=len(columns), cells=len(rows) * len(columns))
    filled = [(key, _column(list(map(cells.get, range(len(rows)))))) for key, cells in columns.items()]
    return filled, np.array(rows)


def _objects(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    text = text.rstrip().rstrip("\x1a")
    in_array = text.lstrip().startswith("[") and text.endswith("]")
    position, stop = (text.index("[") + 1, len(text) - 1) if in_array else (0, len(text))
    decoder, line, counted, count = json.JSONDecoder(strict=False), 1, 0, 0
    line_end = "\n" if "\n" in text else "\r"
    while (position := _SPACE.match(text, position).end()) < stop:  # type: ignore[union-attr]
        line += text.count(line_end, counted, position)
        counted, count = position, count + 1
        try:
            record, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "too large or too deeply nested")
            raise InputError(f"{name}, line {line} is not valid JSON ({cause}). Mend or remove it.") from None
        if not isinstance(record, dict):
            raise InputError(f'{name}, line {line}: a row must be an object, such as {{"size": 3}}.')
        yield count if in_array else line, record


def _column(values: list[Any]) -> "pa.Array | np.ndarray":
    if any(isinstance(value, list | dict) for value in values):
        return np.fromiter(values, dtype=object, count=len(values))
    texts = (value.strip() if isinstance(value, str) else spell(value) for value in values)
    # JSON can spell half of a surrogate pair, which is no character.
    return pa.array([text.encode(errors="replace") for text in texts], pa.string())


def read_parquet(data: bytes, name: str) -> Records:
    """Rows are numbered from 1. An index that pandas stored under a name, or as labels, comes first."""
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        values = sum(group.column(i).num_values for group in groups for i in range(about.num_columns))
        unpacked = sum(group.total_byte_size for group in groups)
        check_size(name, rows=about.num_rows, columns=about.num_columns, cells=values, size=unpacked)
        # Repeated text is stored once, so its true size shows only when it is counted without unpacking.
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat).read()
        check_size(name, size=sum(_text_size(chunk) for column in table.columns for chunk in column.chunks))
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        columns = []
        for key, cells in sorted(
            zip(table.column_names, table.columns, strict=True), key=lambda c: c[0] not in index
        ):
            if not key.startswith("__index_level_"):
                columns.append((key, _from_arrow(cells)))
            elif not pa.types.is_integer(cells.type):
                columns.append(("", _from_arrow(cells)))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{name} is a damaged Parquet file. Export it again.") from error
    return columns, np.arange(1, about.num_rows + 1)


def _text_size(cells: pa.Array) -> int:
    if pa.types.is_dictionary(cells.type) and cells.type.value_type in (pa.string(), pa.binary()):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return cells.nbytes


def _from_arrow(cells: pa.ChunkedArray) -> "pa.Array | np.ndarray":
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_integer(cells.type):
        return cells.to_numpy().astype(float if cells.null_count else np.int64)
    if pa.types.is_floating(cells.type):
        return cells.to_numpy().astype(float)
    return _column(cells.to_pylist())
