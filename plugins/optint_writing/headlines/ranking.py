"""Putting an author's alternatives in order, each measured against the first."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from optint_writing.headlines.explanation import WordEffect, word_effects
from optint_writing.headlines.model import Comparison, HeadlineModel, cannot_tell, compare_headlines


@dataclass(frozen=True)
class Entry:
    """One alternative."""

    headline: str
    position: int
    """Where the author put it, from 1."""
    gain: Comparison
    reason: str | None
    """Why the model cannot tell, if so."""
    words: list[WordEffect]

    def to_dict(self) -> dict[str, Any]:
        return {
            "headline": self.headline,
            "position": self.position,
            "verdict": "baseline" if self.position == 1 and not self.reason else self.gain.verdict,
            "reason": self.reason,
            "gain": self.gain.to_dict(),
            "one_story": self.gain.one_story.to_dict(),
            "chance": self.gain.chance,
            "words": [asdict(word) for word in self.words],
        }


def rank(headlines: Sequence[str], model: HeadlineModel, alpha: float) -> list[Entry]:
    """Highest expected gain first; those that the model cannot judge come last."""
    gains = compare_headlines(headlines[0], headlines, model=model, alpha=alpha)
    entries = []
    for position, (headline, gain) in enumerate(zip(headlines, gains, strict=True), start=1):
        reason = gain.reason and (cannot_tell(headline, model=model, name="it") or gain.reason)
        words = [] if reason else word_effects(headlines[0], headline, model)
        entries.append(Entry(headline, position, gain, reason, words))
    return sorted(entries, key=lambda entry: (entry.reason is not None, -entry.gain.mean))
