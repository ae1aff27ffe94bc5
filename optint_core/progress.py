"""How long work reports where it is."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called as ``progress(stage, done, total)``. Each stage ends with ``done == total``."""


def silent(stage: str, done: int, total: int) -> None:
    """Report to nobody."""
