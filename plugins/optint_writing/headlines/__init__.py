"""Comparing and rewording headlines, with a model learned from randomised tests."""

from optint_writing.headlines.model import UPWORTHY, Comparison, HeadlineModel, cannot_tell, compare_headlines
from optint_writing.headlines.variants import Variant, better_headlines

__all__ = [
    "UPWORTHY",
    "Comparison",
    "HeadlineModel",
    "Variant",
    "better_headlines",
    "cannot_tell",
    "compare_headlines",
]
