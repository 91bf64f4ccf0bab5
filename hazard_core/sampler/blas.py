"""Dense linear algebra that gives the same answer on any number of cores, and does not fail."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack  # also loads scipy's own BLAS before the controller looks
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_restorers: list[Callable[[], None]] = []
_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threaded BLAS rounds differently on each number of cores, so fits hold it to one thread.

    macOS's Accelerate cannot be held, so there the last digits may depend on the cores.
    Fits may overlap in any order: the last one out restores what the first one found.
    """
    with _lock, _in_control():
        _restorers.append(_controller().limit(limits=1, user_api="blas").restore_original_limits)
    try:
        yield
    finally:
        with _lock, _in_control():
            _restorers.pop()()


@contextmanager
def _in_control() -> Iterator[None]:
    """From threadpoolctl 3.8, OpenBLAS heeds only the first thread to ask, until that lets go."""

    def let_go() -> None:
        for library in _controller().lib_controllers:
            if clear := getattr(library, "clear_controlling_thread", None):
                clear(force=True)

    let_go()
    yield
    let_go()


def cholesky(upper: NDArray[np.float64]) -> NDArray[np.float64]:
    """The lower factor of a matrix given by its upper triangle, nudged if rounding requires."""
    for nudge in (0, 1e-12, 1e-9, 1e-6):
        upper[np.diag_indices_from(upper)] *= 1 + nudge
        root, failed = lapack.dpotrf(upper.T, lower=True)
        if not failed:
            return np.asarray(root)
    raise np.linalg.LinAlgError("The normal equations are not positive definite.")
