"""Gains and counts, as an author reads them."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optint_core import Gain
    from optint_writing.model import ArticleModel


def counted(number: float, noun: str) -> str:
    """``no links``, ``1 link``, ``1,200 words``."""
    return f"{f'{number:,.0f}' if number else 'no'} {noun}{'' if number == 1 else 's'}"


def spelled(number: int) -> str:
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    return words[number] if number < len(words) else str(number)


def percent(log_gain: float, *, round_down: bool = False) -> str:
    """A gain on the log scale as a percentage, without its sign. A bound is rounded down, to stay one."""
    value = 100 * math.expm1(log_gain)
    digits = 0 if abs(value) >= 2 or value == 0 else 1 if abs(value) >= 0.1 else 2
    if round_down:
        value = math.floor(value * 10**digits) / 10**digits
    return f"{abs(value):,.{digits}f}%"


def amount(value: float, model: "ArticleModel", *, round_down: bool = False) -> str:
    """The size of a gain in the model's terms: ``14%`` or ``0.3``."""
    if model.log_outcome:
        return percent(value, round_down=round_down)
    digits = max(0, 1 - math.floor(math.log10(abs(value)))) if value else 0
    if round_down:
        value = math.floor(value * 10**digits) / 10**digits
    return f"{abs(value):,.{digits}f}"


def signed(value: float, model: "ArticleModel", *, round_down: bool = False) -> str:
    """``+14%``, ``-0.3``."""
    if abs(value) < 1e-9:
        return "0"
    return f"{'-' if value < 0 else '+'}{amount(value, model, round_down=round_down)}"


def confidence(alpha: float) -> str:
    return f"{100 * (1 - alpha):.10g}% confidence"


def gain_sentence(gain: "Gain", model: "ArticleModel", alpha: float, changes: str = "these changes") -> str:
    """What a gain means, whichever its sign and however sure."""
    size, bound = amount(gain.mean, model), amount(gain.bound, model, round_down=True)
    if model.log_outcome:
        result = f"got about {size} {'fewer' if gain.mean < 0 else 'more'} {model.outcome}"
    else:
        result = f"were about {size} {'lower' if gain.mean < 0 else 'higher'} in {model.outcome}"
    return f"Articles like this one with {changes} {result} ({_doubt(gain, bound, alpha)})."


def clicks_sentence(gain: "Gain", alpha: float) -> str:
    """The same for a title, whose gain is in the log of the click rate."""
    result = f"got about {percent(gain.mean)} {'fewer' if gain.mean < 0 else 'more'} clicks"
    return f"Titles changed like this {result} ({_doubt(gain, percent(gain.bound, round_down=True), alpha)})."


def _doubt(gain: "Gain", bound: str, alpha: float) -> str:
    if gain.bound > 0:
        return f"at least {bound}, with {confidence(alpha)}"
    return f"a loss of up to {bound} cannot be ruled out"


def source_sentence(model: "ArticleModel") -> str:
    """Whose readers the model knows, and how far to trust it."""
    sentence = f"Learned from {model.source or 'your articles'}: a pattern, not a promise."
    if model.details.get("shipped"):
        return f"{sentence} `optint write train` learns from your own articles."
    return sentence
