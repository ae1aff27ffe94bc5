"""Keeping numpy's and SciPy's linear algebra out of each other's way."""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Run BLAS on one thread.

    numpy and SciPy each bring their own. In code that alternates between them on small matrices, the idle
    threads of one spin while the other works, which is several times slower than a single thread.
    """
    return _controller().limit(limits=1, user_api="blas")
