"""Estimate the memory that a user's fits and files hold, for the server's memory limits."""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def size_of(value: Any, counted: set[int]) -> int:
    """Return roughly the bytes that a value holds.

    `counted` has the ids of the objects seen so far and is added to, so shared ones count once.
    """
    if id(value) in counted:
        return 0
    counted.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, Mapping):
        parts = list(value.values())
    elif isinstance(value, list | tuple):
        parts = list(value)
    elif dataclasses.is_dataclass(value) and hasattr(value, "__dict__"):
        parts = list(vars(value).values())  # with what its properties have cached
    else:
        return sys.getsizeof(value)
    if len(parts) > 200:  # the rows of a raw file: a sample of them will do
        sample = parts[:: len(parts) // 20]
        return sum(size_of(part, counted) for part in sample) * len(parts) // len(sample)
    return sum(size_of(part, counted) for part in parts)
