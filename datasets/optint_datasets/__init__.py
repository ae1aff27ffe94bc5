"""The table reader, public data sets and simulators.

Names load on first use, so that decoding a text file costs no scientific library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_datasets.decoding import decode_text
    from optint_datasets.simulations import simulate
    from optint_datasets.tables.reading import read_table
    from optint_datasets.tables.table import Table
    from optint_datasets.tables.writing import write_table

_HOMES = {
    "Table": "tables.table",
    "decode_text": "decoding",
    "read_table": "tables.reading",
    "simulate": "simulations",
    "write_table": "tables.writing",
}

__all__ = ["Table", "decode_text", "read_table", "simulate", "write_table"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
