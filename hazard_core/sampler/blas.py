"""Dense linear algebra that gives the same answer on any number of cores, and does not fail."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
import scipy.linalg  # noqa: F401 - loads scipy's own BLAS before the controller looks for it
from numba.extending import get_cython_function_address
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Matrix = NDArray[np.float64]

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
    """Let this thread set the BLAS thread limit, and release that right afterwards.

    From threadpoolctl 3.8, OpenBLAS's limit can be set only by the first thread that set it, until
    that controlling thread is cleared.
    """

    def let_go() -> None:
        for library in _controller().lib_controllers:
            if clear := getattr(library, "clear_controlling_thread", None):
                clear(force=True)

    let_go()
    yield
    let_go()


def cholesky(upper: Matrix) -> Matrix:
    """The lower Cholesky factor of a symmetric matrix, of which only the upper triangle is read.

    If rounding has made the matrix indefinite, its diagonal is raised slightly, in place.
    """
    for nudge in (0, 1e-12, 1e-9, 1e-6):
        upper[np.diag_indices_from(upper)] *= 1 + nudge
        root, failed = _lapack("dpotrf", np.triu(upper).T, b"L")
        if not failed:
            return root
    raise np.linalg.LinAlgError("The normal equations are not positive definite.")


def inverse_root(root: NDArray[np.floating]) -> Matrix:
    """The upper triangular U for which `U @ U.T` inverts `root @ root.T`. Overwrites `root`."""
    return _lapack("dtrtri", root, b"L", b"N")[0].T


def inverse_upper(root: Matrix) -> Matrix:
    """The upper triangle of the inverse of `root @ root.T`. Overwrites `root`."""
    return _lapack("dpotri", root, b"L")[0].T


def _lapack(name: str, matrix: NDArray[np.floating], *options: bytes) -> tuple[Matrix, bool]:
    """Run a LAPACK routine on a square matrix in place. Returns the result, and whether it failed.

    scipy's Python wrappers hold the GIL, so fits on several threads would take turns. ctypes
    releases it.
    """
    result: Matrix = np.asfortranarray(matrix, dtype=np.float64)
    size, status = np.array(len(matrix), np.intc), np.array(0, np.intc)
    arguments = [*map(np.array, options), size, result, size, status]
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    routine = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arguments))(address)
    routine(*(each.ctypes.data for each in arguments))
    return result, bool(status)
