import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

from optint_core import GaussianProcess


@pytest.fixture(scope="session")
def wavy():
    """Rows, outcomes, and a scikit-learn posterior with several local optima."""
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (60, 4))
    y = np.sin(3 * X[:, 0]) + X[:, 1] * X[:, 2] + 0.1 * rng.standard_normal(60)
    kernel = 0.8 * RBF([0.5, 1.2, 1.0, 3.0]) + WhiteKernel(0.02)
    return X, y, GaussianProcessRegressor(kernel, optimizer=None, normalize_y=True).fit(X, y)


@pytest.fixture(scope="session")
def clinic():
    """A mixed table whose best values are known: dose 30, many visits, diet "fish", no smoking."""
    rng = np.random.default_rng(1)
    n = 120
    table = pd.DataFrame(
        {
            "dose": rng.uniform(0, 50, n),
            "visits": rng.integers(0, 8, n),
            "age": rng.uniform(20, 80, n),
            "diet": rng.choice(["fish", "meat", "plants"], n),
            "smokes": rng.random(n) < 0.5,
        }
    )
    y = -(((table.dose - 30) / 20) ** 2) + 0.1 * table.visits - table.age / 60
    y += 0.8 * (table.diet == "fish") - 0.5 * table.smokes + 0.05 * rng.standard_normal(n)
    return table, y, GaussianProcess().fit(table, y)
