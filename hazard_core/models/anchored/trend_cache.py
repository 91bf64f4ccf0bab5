"""A cache of the steps of recent fits, so that a changed setting repeats only what it affects."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from hazard_core import identity

Value = TypeVar("Value")
MOST_BYTES = 64 * 2**20

_kept: OrderedDict[str, tuple[Any, int]] = OrderedDict()
_lock = threading.Lock()


def remembered(inputs: object, compute: Callable[[], Value]) -> Value:
    """The value of `compute()`, from the cache if it has been computed for the same `inputs`.

    It must depend on `inputs` alone, or a fit would depend on earlier ones.
    """
    key = identity.digest(inputs)
    with _lock:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key][0]  # type: ignore[no-any-return]
    value = compute()
    with _lock:
        _kept[key] = value, _bytes(value)
        while sum(size for _, size in _kept.values()) > MOST_BYTES:
            _kept.popitem(last=False)
    return value


def forget() -> None:
    """Empty the cache."""
    with _lock:
        _kept.clear()


def _bytes(value: Any) -> int:
    """The approximate size of a value in memory."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, str):
        return len(value)
    if isinstance(value, Mapping):
        return sum(map(_bytes, value.values()))
    if isinstance(value, tuple | list):
        return sum(map(_bytes, value))
    return 64 + sum(map(_bytes, getattr(value, "__dict__", {}).values()))
