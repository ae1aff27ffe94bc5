"""Answers as sentences, in the user's names and units."""

from collections.abc import Iterator

from optint_core import Change, Gain, Intervention
from optint_table.advice import Adviser
from optint_table.column import rounded
from optint_table.fitted import Fitted

CAUTION = "Learned from the rows of a table: a pattern, not a promise. A cause that it lacks can mislead."
_WEAK = 0.05
"""A model that explains less of the variation than this is hardly better than a guess."""


def accuracy_lines(fitted: Fitted) -> Iterator[str]:
    count, accuracy = len(fitted.columns), fitted.accuracy
    yield f"Learned {fitted.outcome.name} from {fitted.n_rows:,} rows and {count} column{'s' * (count != 1)}."
    if accuracy is None:
        yield "Its held-out accuracy could not be measured: the rows are too few or too alike."
        return
    yield (
        f"On {accuracy.n_rows:,} held-out rows it explains {max(accuracy.r2, 0):.0%} of the variation: "
        f"typically off by {amount(fitted, accuracy.error)}, where guessing the average is off by "
        f"{amount(fitted, accuracy.baseline_error)}."
    )
    if accuracy.r2 < _WEAK:
        yield "That is hardly better than the guess, so do not lean on it."


def amount(fitted: Fitted, value: float) -> str:
    """The size of a difference in the outcome."""
    return fitted.outcome.show(abs(value), difference=True)


def outlook(adviser: Adviser, gain: Gain, *, average: bool) -> str:
    """What to expect of a change, and the worst that is likely."""
    fitted, minimize = adviser.fitted, adviser.domain.minimize
    if gain.mean == gain.std == 0:
        return f"Expected {fitted.outcome.name}: no different."
    way = "lower" if (gain.mean > 0) == minimize else "higher"
    expected = f"Expected {fitted.outcome.name}: {amount(fitted, gain.mean)} {way}{' on average' * average}"
    if gain.bound > 0:
        confidence = f"{100 * (1 - adviser.alpha):g}% confidence"
        return f"{expected} (at least {amount(fitted, gain.bound)}, with {confidence})."
    worst = f"a {'rise' if minimize else 'fall'} of up to {amount(fitted, gain.bound)} cannot be ruled out."
    return f"{expected}, but {worst}" if gain.mean > 0 else f"{expected}, which is worse; {worst}"


def plan_lines(adviser: Adviser, plan: Intervention) -> Iterator[str]:
    average = plan.policy != "personal"
    if plan.abstained:
        yield "No change can be recommended."
        yield plan.reason or ""
        if plan.closest:
            yield f"Closest: {' '.join(messages(adviser, adviser.changes(plan.closest)))}"
            yield outlook(adviser, plan.closest.gain, average=average)
    else:
        for number, message in enumerate(messages(adviser, adviser.changes(plan)), start=1):
            yield f"{number}. {message}"
        cost = f" Cost: {rounded(plan.cost, plan.cost)}." if plan.cost else ""
        yield outlook(adviser, plan.gain, average=average) + cost
    yield from (f"Note: {note}" for note in plan.notes)
    if plan.policy == "shift" and plan.outside_data:
        yield "To keep every row within a range, use --bounds COLUMN=LOW:HIGH."
    if plan.policy == "shift" and adviser.free_categories:
        yield "To change categories too, use --policy fix or --policy personal."


def messages(adviser: Adviser, changes: list[Change]) -> list[str]:
    return [adviser.domain.describe(change) for change in changes]
