"""Names for array types, and the two ways in which the core keeps arrays small."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# Temporaries of about this many numbers stay in the processor's cache.
_BLOCK_SIZE = 2**18


def blocks(count: int, width: int, at_least: int = 1) -> Iterator[slice]:
    """Split ``count`` rows, each needing ``width`` numbers of working space, into cache-sized runs."""
    step = max(at_least, _BLOCK_SIZE // max(width, 1))
    return (slice(start, start + step) for start in range(0, count, step))


def sample(count: int, most: int) -> Ints:
    """At most ``most`` of ``count`` row numbers, in order, and always the same ones."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
