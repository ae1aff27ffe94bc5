import numpy as np
import pytest
from scipy import stats

from optint_core import InputError
from optint_datasets.structural import StructuralModel

EDGES = {("a", "b"): 2.0, ("b", "c"): -0.5, ("a", "y"): 1.0, ("c", "y"): 3.0}
MODEL = StructuralModel(EDGES, noise={"b": 0.5})


def test_an_effect_is_the_sum_over_paths_that_are_not_cut():
    assert MODEL.effect({"a": 1}) == pytest.approx(1 + 2 * -0.5 * 3)
    assert MODEL.effect({"b": 2}) == pytest.approx(2 * -0.5 * 3)
    assert MODEL.effect({"a": 1, "b": 0}) == pytest.approx(1)
    assert MODEL.effect({}) == 0


def test_standard_deviations_follow_from_adding_variances():
    assert MODEL.std.to_dict() == pytest.approx({"a": 1, "b": 4.25**0.5, "c": (4.25 / 4 + 1) ** 0.5})


def test_samples_follow_the_equations_with_uniform_noise():
    X, y = MODEL.sample(20_000, seed=1)
    assert X.std().to_numpy() == pytest.approx(MODEL.std.to_numpy(), rel=0.02)
    assert np.linalg.lstsq(X, y)[0] == pytest.approx([1, 0, 3], abs=0.06)
    assert stats.kurtosis(X.b - 2 * X.a) == pytest.approx(-1.2, abs=0.05)


def test_a_do_operation_moves_descendants_and_no_ancestor():
    before, _ = MODEL.sample(20_000, seed=1)
    after, y = MODEL.sample(20_000, do={"b": 2}, seed=1)
    assert np.allclose(after.a, before.a)
    assert np.allclose(after.b, 2)
    assert (after.c.mean(), y.mean()) == pytest.approx((-1, -3), abs=0.1)


def test_theorem_fours_condition_looks_along_whole_paths():
    assert not MODEL.parents_are_unrelated
    assert StructuralModel({("a", "b"): 1, ("a", "c"): 1, ("b", "y"): 1, ("c", "y"): 1}).parents_are_unrelated


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: StructuralModel(EDGES | {("c", "a"): 1}), "cycle"),
        (lambda: StructuralModel(EDGES | {("y", "d"): 1}), "no children"),
        (lambda: StructuralModel(EDGES, noise={"z": 1}), '"z"'),
        (lambda: StructuralModel(EDGES, noise=-1), "at least 0"),
        (lambda: MODEL.effect({"y": 1}), "Choose from a, b, c"),
    ],
)
def test_an_impossible_model_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
