"""How large a table may be."""

from optint_core import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 200_000
MAX_CELLS = 200_000_000
MAX_BYTES = 1 << 30
"""Of the file, and of what it unpacks to."""


def check_size(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0, size: int = 0) -> None:
    """Refuse a table that is known to have at least this much."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
        (size, MAX_BYTES, "bytes of unpacked data"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has more than {limit:,} {what}, the most that a table may have. "
                "Save the part that you need as a file of its own."
            )
