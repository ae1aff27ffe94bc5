"""A file's cells as text, before anyone knows which row is the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from optint_datasets.tables import limits

_BLOCK = 200_000
_PADDING = " \t\r\n\v\f\0\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells, of any lengths, packed end to end so that a cell costs no Python object."""

    cells: pa.Array
    """Ends with one spare empty cell, which stands in for those that a short row lacks."""
    starts: np.ndarray
    lengths: np.ndarray
    numbers: np.ndarray
    """Each row's number in the file."""

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, index: int | np.integer) -> list[str]:
        return self.cells.slice(self.starts[index], self.lengths[index]).to_pylist()

    def select(self, rows: slice | np.ndarray) -> "Grid":
        return Grid(self.cells, self.starts[rows], self.lengths[rows], self.numbers[rows])

    def columns(self, positions: Sequence[int]) -> pa.Array:
        """The cells of those columns, one column after the other."""
        offsets = np.asarray(positions)[:, None]
        indices = np.where(offsets < self.lengths, self.starts + offsets, len(self.cells) - 1)
        return self.cells.take(indices.ravel())


def pack(rows: Iterable[tuple[int, list[str]]], name: str) -> Grid:
    """Pack numbered rows, leaving out empty ones and stopping at the limits."""
    blocks, lengths, numbers = [], [], []
    pending: list[str] = []
    total = 0
    for number, row in rows:
        if len(pending) >= _BLOCK or number % _BLOCK == 0 or number > limits.MAX_ROWS:
            total += len(pending)
            limits.check_size(name, rows=number - 1, columns=len(row), cells=total)
            blocks.append(_trimmed(pending))
            pending = []
        if any(cell.strip(_PADDING) for cell in filter(None, row)):
            pending += row
            lengths.append(len(row))
            numbers.append(number)
    widths = np.array(lengths, dtype=np.int64)
    widest = int(widths.max(initial=0))
    limits.check_size(name, rows=len(widths) - 1, columns=widest, cells=len(widths) * widest)
    cells = pa.concat_arrays([*blocks, _trimmed([*pending, ""])])
    return Grid(cells, np.cumsum(widths) - widths, widths, np.array(numbers, dtype=np.int64))


def _trimmed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim(pa.array(cells, pa.string()), _PADDING)
