"""What an experience study can be broken down by: a census's columns, and age, year, duration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.members.cutting import Pieces
from hazard_core.members.records import Records
from hazard_core.reading.people.dates import Whole
from hazard_core.reading.questions import listed
from hazard_core.reading.words import fold

AGE, AGE_BAND, YEAR, DURATION, AMOUNT_BAND = "age", "age_band", "year", "duration", "amount_band"
_BAND_WIDTH = 5


@dataclass(frozen=True, eq=False)
class Grouping:
    """A piece's label goes by its row's `codes`, or else by its own `clock` in steps of `width`."""

    name: str
    labels: list[Any]
    codes: Whole | None = None
    clock: str = ""
    first: int = 0
    width: int = 1

    def of(self, part: Pieces) -> Whole:
        if self.codes is not None:
            return self.codes[part.row]
        steps = (getattr(part, self.clock) - self.first) // self.width
        return np.asarray(steps.clip(0, len(self.labels) - 1))


def offered(records: Records) -> list[str]:
    """The groupings that tell these lives apart."""
    columns = [
        AMOUNT_BAND if name == records.amount else name
        for name, trait in records.traits.items()
        if len(trait.levels) != 1
    ]
    times = [AGE_BAND, YEAR, AGE] if len(records.lives.years) > 1 else [AGE_BAND, AGE]
    if records.has_duration:
        times.append(DURATION)
    return list(dict.fromkeys([*times, *columns]))


def grouping(records: Records, name: str) -> Grouping:
    """A column of that name comes first."""
    wanted = fold(str(name)).replace(" ", "_")
    ages = range(limits.MAX_AGE + 1)
    if fold(str(name)) not in map(fold, records.traits):
        if wanted in (AGE, DURATION):
            return Grouping(name, list(ages), clock=wanted)
        if wanted == AGE_BAND:
            labels = [f"{age}-{age + _BAND_WIDTH - 1}" for age in ages[::_BAND_WIDTH]]
            return Grouping(name, labels, clock=AGE, width=_BAND_WIDTH)
        if wanted == YEAR:
            years = records.lives.years
            return Grouping(name, list(years), clock=YEAR, first=years.start)
    try:
        is_band = wanted == AMOUNT_BAND and fold(name) not in map(fold, records.traits)
        trait = records.trait("amount" if is_band else name)
    except InputError:
        choices = listed(offered(records), 20)
        raise InputError(f'{records.name} cannot be split by "{name}". It has {choices}.') from None
    as_it_is = trait.levels and trait.name != records.amount
    labels, codes = (trait.levels, trait.codes) if as_it_is else trait.banded()
    return Grouping(name, list(labels), codes.astype(np.int64))
