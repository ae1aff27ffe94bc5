"""Rank gene knockouts from observational expression data.

As in scanpy, ``tl`` computes, ``get`` fetches results and ``pl`` draws. Each loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_genes import get, pl, tl
    from optint_genes.readers import read

__all__ = ["get", "pl", "read", "tl"]


def __getattr__(name: str) -> Any:
    if name == "read":
        return import_module(f"{__name__}.readers").read
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
