"""What the model sees of a headline: the sum of its word vectors, then its words and word pairs, hashed."""

from collections.abc import Sequence
from itertools import pairwise
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optint_writing.headlines.vectors import WordVectors

Tokens = tuple[str, ...]

_WHOLE_REWRITE = 0.6


def pairs(headline: Tokens) -> list[tuple[str, str]]:
    """Neighbouring tokens. An empty token stands for the start and the end."""
    return list(pairwise(("", *headline, "")))


def slot(slots: int, *term: str) -> int:
    """Where a word or a pair is counted. Model files depend on this rule."""
    return crc32(" ".join(term).encode()) % slots


def encode(headlines: Sequence[Tokens], vectors: WordVectors, slots: int) -> sparse.csr_array:
    """One row for each headline, with ``vectors.size + slots`` columns."""
    distinct: dict[str, int] = {}
    counted = [[distinct.setdefault(token, len(distinct)) for token in headline] for headline in headlines]
    own_slot = {token: slot(slots, token) for token in distinct}
    present = [
        sorted({own_slot[token] for token in headline} | {slot(slots, *pair) for pair in pairs(headline)})
        for headline in headlines
    ]
    meaning = _counts(counted, len(distinct)) @ vectors.of(list(distinct))
    return sparse.hstack([sparse.csr_array(meaning), _counts(present, slots)], format="csr")


def distances(
    before: sparse.csr_array, after: sparse.csr_array, vector_size: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How many words and pairs only one of two headlines has, as a count and as a share of all theirs."""
    old, new = before[:, vector_size:], after[:, vector_size:]
    differing = abs(new - old).sum(axis=1)
    return differing, differing / np.maximum(old.sum(axis=1) + new.sum(axis=1), 1)


def discount(shares: NDArray[np.float64], damping: float) -> NDArray[np.float64]:
    """How much of its words' effects a change gets, given the share of the headline that it rewrites.

    Effects are learned mostly from whole rewrites, where a word also stands for the style that comes with
    it. Swapped in alone, it does less.
    """
    return np.minimum(shares / _WHOLE_REWRITE, 1.0) ** damping


def _counts(rows: list[list[int]], width: int) -> sparse.csr_array:
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), width))
