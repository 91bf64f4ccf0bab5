"""Summing the exposure and deaths of a census into cells, by group, age, year and duration."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.members.cutting import AGES, pieces
from hazard_core.members.spells import Spells
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats

_YEARS = limits.MAX_YEAR + 2
_LEAST_TO_MERGE = 1_000_000


@dataclass(frozen=True, eq=False)
class ExposureCells:
    """The cells that hold exposure or a death, sorted by group, age, year and duration."""

    group: Integers
    age: Integers
    year: Integers
    duration: Integers
    exposure: Floats
    deaths: Floats


def split(
    lives: Spells, group: Integers, rows: Mask | None = None, longest: int = 0
) -> ExposureCells:
    """Sum the exposure and deaths of `lives` by `group`, age, year and duration.

    `group` has a number for each row, and the mask `rows` selects the rows to count. Durations of
    `longest` years or more are pooled, so by default every duration is 0.
    """
    shape = group.max() + 1, AGES, _YEARS, longest + 1

    def batches() -> Iterable[tuple[Integers, Floats]]:
        for part in pieces(lives, rows=rows, duration=longest > 0):
            cell = group[part.row], part.age, part.year, part.duration
            figures = lives.count[part.row] * [part.exposure, part.deaths]
            yield np.ravel_multi_index(cell, shape, mode="clip"), figures

    keys, (exposure, deaths) = summed(batches(), 2)
    groups, ages, years, durations = np.unravel_index(keys, shape)
    return ExposureCells(groups, ages, years, durations, exposure, deaths)


def combined(codes: Sequence[NDArray[np.integer[Any]]], rows: int) -> tuple[Integers, Integers]:
    """Number the distinct combinations of `codes`, which are columns of length `rows`.

    Returns each row's number, and for each number the index of one row that has it.
    """
    group = np.zeros(rows, np.int64)
    for each in codes:
        group = pd.factorize(group * (int(each.max()) + 1) + each, sort=True)[0]
    examples = np.zeros(group.max() + 1, np.int64)
    examples[group] = np.arange(rows)
    return group, examples


def summed(batches: Iterable[tuple[Integers, Floats]], width: int) -> tuple[Integers, Floats]:
    """Sum batches of values by their keys. Returns the distinct keys in order, and their sums.

    Each batch has `width` rows of values, and a column for each key.
    """
    # `held[0]` is the running total, and the later entries are batches not yet merged into it.
    held = [(np.zeros(0, np.int64), np.zeros((width, 0)))]
    waiting = 0
    for keys, values in batches:
        held.append(_by_key(keys, values))
        # Merge only when the waiting keys outnumber the merged ones, which keeps the work linear.
        if (waiting := waiting + len(held[-1][0])) > max(len(held[0][0]), _LEAST_TO_MERGE):
            held, waiting = [_merged(held)], 0
    keys, sums = _merged(held)
    order = np.argsort(keys)
    return keys[order], sums[:, order]


def _merged(held: list[tuple[Integers, Floats]]) -> tuple[Integers, Floats]:
    """The `held` sums as one. It empties the list, to free their memory."""
    keys, values = (np.concatenate(each, axis=-1) for each in zip(*held, strict=True))
    held.clear()
    return _by_key(keys, values)


def _by_key(keys: Integers, values: Floats) -> tuple[Integers, Floats]:
    at, distinct = pd.factorize(keys)
    return distinct, np.array([np.bincount(at, each, len(distinct)) for each in values], np.float64)
