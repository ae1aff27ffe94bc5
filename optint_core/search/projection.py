"""The nearest point of a box that meets a few linear constraints, for many points at once."""

import numpy as np

from optint_core.arrays import Bools, Floats

_SWEEPS = 60


def nearest_feasible(
    values: Floats, lower: Floats, upper: Floats, rules: Floats, allowed: Floats, unit: Floats, slack: Floats
) -> tuple[Floats, Bools]:
    """Project, measuring distance in ``unit``s, and say which points then meet every rule within ``slack``.

    This is coordinate ascent on the dual: each rule in turn gets the multiplier that satisfies it exactly.
    """
    values = values.copy()
    pushes = np.zeros((len(values), len(rules)))

    def broken(index: slice | np.ndarray) -> Bools:
        totals = values[index].clip(lower[index], upper[index]) @ rules.T
        return ((totals < allowed[0, index] - slack) | (totals > allowed[1, index] + slack)).any(1)

    todo = np.flatnonzero(broken(slice(None)) & (upper > lower).any(1))
    for _ in range(_SWEEPS if len(rules) > 1 else 1):
        if not len(todo):
            break
        start = values[todo].clip(lower[todo], upper[todo])
        for r, weights in enumerate(rules):
            used = np.ix_(todo, np.flatnonzero(weights))
            direction = (weights * unit**2)[weights != 0]
            base = values[used] + pushes[todo, r, None] * direction
            box = (lower[used], upper[used])
            pushes[todo, r] = _multiplier(base, box, weights[weights != 0], direction, allowed[:, todo, r])
            values[used] = base - pushes[todo, r, None] * direction
        moving = (values[todo].clip(lower[todo], upper[todo]) != start).any(1)
        todo = todo[broken(todo) & moving]
    return values.clip(lower, upper), ~broken(slice(None))


def _multiplier(
    base: Floats, box: tuple[Floats, Floats], weights: Floats, direction: Floats, allowed: Floats
) -> Floats:
    """The push along ``-direction`` that brings the weighted sum of the clipped values into range.

    The sum falls piecewise linearly with the push, bending where a value meets the box.
    """
    lower, upper = box
    now = base.clip(lower, upper) @ weights
    target = now.clip(*allowed)
    bends = np.sort(np.hstack([(base - lower) / direction, (base - upper) / direction]), 1)
    sums = (base[:, None] - bends[..., None] * direction).clip(lower[:, None], upper[:, None]) @ weights
    right = (sums > target[:, None]).sum(1).clip(1, bends.shape[1] - 1)
    rows = np.arange(len(base))
    fall = sums[rows, right - 1] - sums[rows, right]
    share = np.divide(sums[rows, right - 1] - target, fall, out=(now > target) * 1.0, where=fall > 0).clip(
        0, 1
    )
    push = bends[rows, right - 1] + share * (bends[rows, right] - bends[rows, right - 1])
    return np.where(now == target, 0.0, push)
