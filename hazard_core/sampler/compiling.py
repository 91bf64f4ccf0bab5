"""Decorators that compile numerical functions with numba, without the GIL and cached on disk."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from hazard_core.sampler.caching import keep_on_disk

# Multiplies and adds may fuse; NaN, infinity and the order of a sum keep their meaning.
EXACT: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# OUTER is for functions that Python calls, and INNER for those that only compiled code calls.
# UNCOUNTED also turns off numba's reference counting, so such a function cannot allocate arrays.
OUTER: dict[str, Any] = {**EXACT, "nogil": True, "no_cfunc_wrapper": True}
INNER: dict[str, Any] = {**EXACT, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
UNCOUNTED: dict[str, Any] = {**INNER, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    # numba checks only the kernel's own file for changes. It names cache files by `__qualname__`,
    # so a digest there makes a change in an imported module miss the cache too.
    function.__qualname__ += f"_{_sources_digest(function.__module__)}"
    return keep_on_disk(numba.njit(**OUTER)(function))


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small function into the kernels that call it."""
    return numba.njit(forceinline=True, **INNER)(function)


def summing(function: Callable[..., Any]) -> Any:
    """Compile a small function into its callers, and let its sums be reordered and vectorised."""
    return numba.njit(forceinline=True, **{**INNER, "fastmath": {"contract", "reassoc"}})(function)


def hot(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing into its callers, without reference counting."""
    return numba.njit(forceinline=True, **UNCOUNTED)(function)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a large function that allocates nothing, once for all the kernels that call it."""
    return numba.njit(**UNCOUNTED)(function)


@cache
def _sources_digest(name: str) -> str:
    """A digest of a module's source and of every module of this package that it draws on."""
    module = sys.modules[name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    used = {
        value.__name__ if inspect.ismodule(value) else str(getattr(value, "__module__", ""))
        for value in vars(module).values()
    }
    for other in sorted(used - {name}):
        if other.startswith(f"{__package__}."):
            digest.update(_sources_digest(other).encode())
    return digest.hexdigest()[:8]
