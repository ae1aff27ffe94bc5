"""Advice on drafts and headlines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_writing.headlines import HeadlineModel, compare_headlines

_HOMES = {"HeadlineModel": "headlines", "compare_headlines": "headlines"}

__all__ = ["HeadlineModel", "compare_headlines"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
