"""Sharing the difference between two headlines out among the words that differ."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optint_writing.headlines.features import Tokens, discount, pairs, slot
from optint_writing.headlines.model import HeadlineModel
from optint_writing.headlines.text import tokens


@dataclass(frozen=True)
class WordEffect:
    """One part of an expected gain, in log click rate."""

    word: str
    """In lower case; empty for the order of the words that both headlines have."""
    change: Literal["added", "removed", "reordered"]
    effect: float


def word_effects(a: str, b: str, model: HeadlineModel) -> list[WordEffect]:
    """The parts of the expected gain of ``b`` over ``a``, largest first. They add up to it."""
    old, new = tokens(a), tokens(b)
    surplus = Counter(new)
    surplus.subtract(old)
    changed = [token for token, count in surplus.items() if count]
    meanings = model._vectors.of(changed) @ model._posterior.coef[: model._vectors.size]
    effects = defaultdict(
        float, {t: surplus[t] * float(value) for t, value in zip(changed, meanings, strict=True)}
    )

    old_terms, new_terms = _terms(old, model._slots), _terms(new, model._slots)
    for sign, own, other in ((1, new_terms, old_terms), (-1, old_terms, new_terms)):
        for place in sorted(own.keys() - other.keys()):
            # A pair belongs to the words that came or went with it; closing a gap, to what left the gap.
            owners = [t for t in own[place] if surplus[t]] or _neighbours(
                own[place], old if sign > 0 else new, surplus
            )
            for owner in owners or [""]:
                effects[owner] += (
                    sign * float(model._posterior.coef[model._vectors.size + place]) / (len(owners) or 1)
                )
    share = len(old_terms.keys() ^ new_terms.keys()) / (len(old_terms) + len(new_terms))
    kept = float(discount(np.array(share), model._damping))
    parts = [
        WordEffect(
            token, "added" if surplus[token] > 0 else "removed" if token else "reordered", kept * effect
        )
        for token, effect in effects.items()
    ]
    return sorted(parts, key=lambda part: -abs(part.effect))


def _terms(headline: Tokens, slots: int) -> dict[int, Tokens]:
    return {slot(slots, *term): term for term in [*pairs(headline), *((token,) for token in headline)]}


def _neighbours(term: Tokens, headline: Tokens, surplus: Counter[str]) -> list[str]:
    """The changed words that stand between the two words of ``term`` in ``headline``."""
    after = [right for left, right in pairs(headline) if left == term[0]]
    before = [left for left, right in pairs(headline) if right == term[-1]]
    return [token for token in after + before if surplus[token]]
