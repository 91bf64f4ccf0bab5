"""Exposure and deaths summed by age, year, duration and any codes of the lives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.members.cutting import AGES, pieces
from hazard_core.members.records import Records
from hazard_core.reading.people.dates import Whole
from hazard_core.reading.rows.sheet import Flags
from hazard_core.table import Floats

_YEARS = limits.MAX_YEAR + 2
_LEAST_TO_MERGE = 1_000_000


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that hold exposure or a death, sorted by codes, age, year and duration."""

    age: Whole
    year: Whole
    duration: Whole
    codes: tuple[Whole, ...]
    exposure: Floats
    deaths: Floats


def split(
    records: Records,
    codes: Sequence[NDArray[np.integer[Any]]] = (),
    *,
    weights: Floats | None = None,
    rows: Flags | None = None,
    duration: bool | int = False,
    year: bool = True,
    convention: str = "exact",
) -> Cells:
    """`codes`, `weights` and the mask `rows` have one element a row of the records.

    Weights shaped (k, rows) give k sums in each cell. A number for `duration` pools the durations
    from it up. What is not asked for is 0 in every cell.
    """
    lives = records.lives
    group, examples = combined(codes, len(lives.died))
    scaled = np.atleast_2d(lives.count if weights is None else lives.count * weights)
    longest = AGES - 1 if duration is True else min(int(duration), AGES - 1)

    def batches() -> Iterable[tuple[Whole, Floats]]:
        for part in pieces(lives, rows=rows, duration=bool(duration), convention=convention):
            key = (group[part.row] * AGES + part.age) * _YEARS + part.year * year
            own = scaled[:, part.row]
            key = key * AGES + np.minimum(part.duration, longest)
            yield key, np.vstack([own * part.exposure, own * part.deaths])

    keys, sums = summed(batches(), 2 * len(scaled))
    at, age, years, durations = np.unravel_index(keys, (len(examples), AGES, _YEARS, AGES))
    exposure, deaths = sums.reshape(2, *np.shape(weights)[:-1], len(keys))  # type: ignore[arg-type]
    own = tuple(np.asarray(each)[examples[at]].astype(np.int64) for each in codes)
    return Cells(age, years, durations, own, exposure, deaths)


def combined(codes: Sequence[NDArray[np.integer[Any]]], rows: int) -> tuple[Whole, Whole]:
    """One code for each combination that occurs, in order, and a row that has each."""
    group = np.zeros(rows, np.int64)
    for each in codes:
        group = pd.factorize(group * (int(each.max()) + 1) + each, sort=True)[0]
    examples = np.zeros(group.max() + 1, np.int64)
    examples[group] = np.arange(rows)
    return group, examples


def summed(batches: Iterable[tuple[Whole, Floats]], width: int) -> tuple[Whole, Floats]:
    """The distinct keys in order, and for each the sums of `width` rows of values."""
    held = [(np.zeros(0, np.int64), np.zeros((width, 0)))]
    waiting = 0
    for keys, values in batches:
        held.append(_by_key(keys, values))
        # Merging only once as much again is waiting keeps the work linear.
        if (waiting := waiting + len(held[-1][0])) > max(len(held[0][0]), _LEAST_TO_MERGE):
            held, waiting = [_merged(held)], 0
    keys, sums = _merged(held)
    order = np.argsort(keys)
    return keys[order], sums[:, order]


def _merged(held: list[tuple[Whole, Floats]]) -> tuple[Whole, Floats]:
    keys, values = (np.concatenate(each, axis=-1) for each in zip(*held, strict=True))
    held.clear()
    return _by_key(keys, values)


def _by_key(keys: Whole, values: Floats) -> tuple[Whole, Floats]:
    at, distinct = pd.factorize(keys)
    return distinct, np.array([np.bincount(at, each, len(distinct)) for each in values], np.float64)
