"""The simulations of Mueller et al. (2017): known functions, so that the true gain of any change is known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optint_core import InputError

_FUNCTIONS: dict[str, Callable[[NDArray[Any]], NDArray[Any]]] = {
    "linear": lambda X: 0.3 * X[:, 0] + 0.7 * X[:, 1],
    "quadratic": lambda X: 1 - X[:, 0] ** 2 - X[:, 1] ** 2,
    "product": lambda X: X[:, 0] * X[:, 1],
    "noise": lambda X: np.zeros(len(X)),
}


@dataclass(frozen=True)
class Simulation:
    """Rows ``X``, uniform on [-1, 1], and noisy outcomes ``y`` that depend on the first two columns alone."""

    function: str
    X: NDArray[np.float64]
    y: NDArray[np.float64]

    def truth(self, X: ArrayLike) -> NDArray[np.float64]:
        """The outcome of each row, without noise."""
        return _FUNCTIONS[self.function](np.atleast_2d(np.asarray(X, dtype=float)))

    def true_gain(self, before: ArrayLike, after: ArrayLike) -> float:
        """The rise in the outcome, averaged over rows."""
        return float(np.mean(self.truth(after) - self.truth(before)))


def simulate(function: str, n: int, *, d: int = 10, noise: float = 0.2, seed: int = 0) -> Simulation:
    """Draw ``n`` rows of ``d`` features, with Gaussian noise of standard deviation ``noise``.

    ``function`` is "linear" (0.3 x0 + 0.7 x1), "quadratic" (1 - x0^2 - x1^2), "product" (x0 x1)
    or "noise" (0).
    """
    if function not in _FUNCTIONS:
        raise InputError(f"function must be one of {', '.join(_FUNCTIONS)}; got {function!r}.")
    if d < 2 or n < 1:
        raise InputError(f"a simulation needs at least 1 row and 2 features, got n={n} and d={d}.")
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, d))
    return Simulation(function, X, _FUNCTIONS[function](X) + noise * rng.standard_normal(n))
