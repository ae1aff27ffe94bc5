import numpy as np
import pytest
from scipy import sparse

from optint_core import InputError
from optint_core.linear import LinearPosterior

FORMS = [np.asarray, sparse.csr_matrix, sparse.csr_array, sparse.coo_array]


def dense_covariance(model):
    return np.diag(model.variances) + model.factor @ np.diag(model.factor_weights) @ model.factor.T


@pytest.fixture
def model():
    rng = np.random.default_rng(0)
    return LinearPosterior(
        rng.normal(size=7), rng.uniform(1, 2, 7), rng.normal(size=(7, 2)), [0.5, -0.02], 3.0
    )


@pytest.fixture
def rows():
    rng = np.random.default_rng(1)
    return rng.normal(size=(9, 7)) * (rng.random((9, 7)) < 0.4)


@pytest.mark.parametrize("left", FORMS)
@pytest.mark.parametrize("right", FORMS)
def test_covariance_equals_the_dense_formula(model, rows, left, right):
    expected = rows[:4] @ dense_covariance(model) @ rows[4:].T
    np.testing.assert_allclose(model.covariance(left(rows[:4]), right(rows[4:])), expected, atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_the_intercept_is_in_the_mean_and_cancels_in_differences(model, rows, form):
    mean, variance = model.moments(form(rows))
    np.testing.assert_allclose(model.mean(form(rows)), rows @ model.coef + 3)
    np.testing.assert_allclose(mean, rows @ model.coef)
    np.testing.assert_allclose(variance, np.diag(rows @ dense_covariance(model) @ rows.T))


def test_without_a_factor_coefficients_are_independent():
    mean, variance = LinearPosterior([1, 2], [4, 9]).moments(sparse.csr_array([[1.0, -1.0], [0, 0]]))
    assert (mean.tolist(), variance.tolist()) == ([-1, 0], [13, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1]), r"variances must have shape \(2,\)"),
        (([1, np.nan], [1, 1]), "coef must hold finite"),
        (([1, 2], [1, -1]), "cannot be negative"),
        (([1, 2], [1, 1], np.ones((3, 1))), "factor must have shape"),
        (([1, 2], [1, 1], np.ones((2, 1)), [1, 1]), "factor_weights must have shape"),
    ],
)
def test_impossible_parameters_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        LinearPosterior(*arguments)


def test_rows_of_the_wrong_width_are_refused(model):
    with pytest.raises(InputError, match="7 features"):
        model.mean(np.ones((2, 3)))
