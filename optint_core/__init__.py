"""Find the few changes whose gain has the best lower bound.

Names load on first use, so that importing this package costs no scientific library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optint_core.atomic import atomic_write
    from optint_core.errors import InputError
    from optint_core.progress import Progress

_HOMES = {
    "InputError": "errors",
    "Progress": "progress",
    "atomic_write": "atomic",
}

__all__ = [
    "InputError",
    "Progress",
    "atomic_write",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
