"""What the model sees of a headline: the sum of its word vectors, then its words and word pairs, hashed."""

from itertools import pairwise
from typing import Any
from zlib import crc32

import numpy as np

Tokens = tuple[str, ...]

_WHOLE_REWRITE = 0.6


def pairs(headline: Tokens) -> list[tuple[str, str]]:
    """Neighbouring tokens. An empty token stands for the start and the end."""
    return list(pairwise(("", *headline, "")))


def terms(headline: Tokens, slots: int) -> dict[int, str]:
    """Its tokens and pairs (two tokens and a space), by slot. Model files depend on how slots are found."""
    return {crc32(term.encode()) % slots: term for term in (*map(" ".join, pairs(headline)), *headline)}


def distance(old: dict[int, str], new: dict[int, str]) -> tuple[int, float]:
    """How many terms only one of two headlines has, as a count and as a share of all theirs."""
    differing = len(old.keys() ^ new.keys())
    return differing, differing / (len(old) + len(new))


def discount(shares: Any, damping: float) -> Any:
    """How much of its words' effects a change gets, given the share of the headline that it rewrites.

    Effects are learned mostly from whole rewrites, where a word also stands for the style that comes with
    it. Swapped in alone, it does less.
    """
    return np.minimum(shares / _WHOLE_REWRITE, 1.0) ** damping
