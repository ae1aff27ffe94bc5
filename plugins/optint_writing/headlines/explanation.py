"""Sharing the difference between two headlines out among the words that differ."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

from optint_writing.headlines.features import Tokens, discount, distance, pairs, terms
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
    vectors, coef = model._vectors, model._posterior.coef
    effects: dict[str, float] = defaultdict(float)
    for token, count in surplus.items():
        if count:
            effects[token] = count * float(vectors.total([token]) @ coef[: vectors.size])

    old_terms, new_terms = terms(old, model._slots), terms(new, model._slots)
    for sign, own, other, other_tokens in ((1, new_terms, old_terms, old), (-1, old_terms, new_terms, new)):
        for slot in sorted(own.keys() - other.keys()):
            # A pair belongs to the words that came or went with it, or else to those that came between.
            term = own[slot].split(" ")
            owners = (
                [t for t in term if surplus[t]]
                or [t for t in _between(term, other_tokens) if surplus[t]]
                or [""]
            )
            for owner in owners:
                effects[owner] += sign * float(coef[vectors.size + slot]) / len(owners)
    kept = float(discount(distance(old_terms, new_terms)[1], model._damping))
    parts = [
        WordEffect(
            token, "added" if surplus[token] > 0 else "removed" if token else "reordered", kept * effect
        )
        for token, effect in effects.items()
    ]
    return sorted(parts, key=lambda part: -abs(part.effect))


def _between(term: list[str], headline: Tokens) -> list[str]:
    """What follows the first token of ``term`` in ``headline``, and what comes before its last."""
    after = [right for left, right in pairs(headline) if left == term[0]]
    before = [left for left, right in pairs(headline) if right == term[-1]]
    return after + before
