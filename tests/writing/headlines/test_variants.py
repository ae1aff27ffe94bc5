import pytest

from optint_writing import compare_headlines
from optint_writing.edits import apply_edits
from optint_writing.headlines import better_headlines
from optint_writing.headlines.rewrites import headline_edits
from optint_writing.headlines.variants import variants


def rewordings(headline):
    return {apply_edits(headline, [edit]) for edit in headline_edits(headline)}


@pytest.mark.parametrize(
    ("headline", "expected"),
    [
        ("Why cats are odd", "This is why cats are odd"),
        ("Why Cats Are Odd", "This Is Why Cats Are Odd"),
        ("WHY CATS ARE ODD", "HERE'S WHY CATS ARE ODD"),
        ("How I quit my dad’s firm", "Here’s how I quit my dad’s firm"),
        ("Here's what the vote means", "This is what the vote means"),
        ("Ten easy ways to save", "10 easy ways to save"),
        ("We won the cup!", "We won the cup"),
        ("Watch: the moment she won", "The moment she won"),
        ("Video: iPhone survives long fall", "iPhone survives long fall"),
        ("Cats Do Not Need Milk", "Cats Don't Need Milk"),
        ("Rents rose 40 percent", "Rents rose 40%"),
    ],
)
def test_rewordings_keep_the_authors_capitals_and_apostrophes(headline, expected):
    assert expected in rewordings(headline)


@pytest.mark.parametrize(
    "headline",
    [
        "Why do cats purr",
        "Why cats purr?",
        "Why not try again",
        "Why we sleep remains a mystery",
        "How we work is changing",
        "What they made with 'scraps' was huge",
        "How she found the courage shouldn't be missed",
        "Twenty five ways to save",
        "Two hundred years of rain",
        "Two or three things I know",
        'He said "I do not care" and left',
        "It is not only cheap but good",
        "We are all waiting on Yahoo!",
    ],
)
def test_no_edit_where_it_would_break_the_sense(headline):
    assert rewordings(headline) == set()


def test_only_variants_with_a_positive_bound_are_offered_best_first():
    headline = "Why we do not sleep as much as our parents did!"
    offered, tried = better_headlines(headline), variants(headline)
    bounds = [compare_headlines(headline, variant.headline).bound for variant in offered]
    assert bounds == pytest.approx([variant.gain.bound for variant in offered])
    assert bounds == sorted(bounds, reverse=True)
    assert min(bounds) > 0 >= tried[-1].gain.bound


@pytest.mark.parametrize("headline", ["", "Warum wir weniger schlafen!", "The cat sat on the mat"])
def test_no_variant_when_it_cannot_tell_or_nothing_applies(headline):
    assert better_headlines(headline) == []
