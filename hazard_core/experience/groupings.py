"""What an experience study can be broken down by: age, year, duration and the census's columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.members.cutting import Pieces
from hazard_core.members.records import Records
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import Codes, Integers
from hazard_core.reading.words import fold

AGE, AGE_BAND, YEAR, DURATION, AMOUNT_BAND = "age", "age_band", "year", "duration", "amount_band"
_BAND_WIDTH = 5


@dataclass(frozen=True, eq=False)
class Grouping:
    """One way to divide exposure into groups with these `labels`.

    A grouping by a column has `codes`: the index among the labels of each row of the census. A
    grouping by time has a `clock`, which is "age", "year" or "duration". Its groups start at
    `first`, and each is `width` years wide.
    """

    name: str
    labels: Sequence[Any]
    codes: Codes | None = None
    clock: str = ""
    first: int = 0
    width: int = 1

    def of(self, part: Pieces) -> Integers | Codes:
        """The group of each piece of exposure (one life's time at one age, year and duration)."""
        if self.codes is not None:
            return self.codes[part.row]
        steps = (getattr(part, self.clock) - self.first) // self.width
        return np.asarray(steps.clip(0, len(self.labels) - 1))


def available_groupings(records: Records) -> list[str]:
    """The names of the groupings that tell these lives apart."""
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
    """The grouping with this name. A column of the census prevails over a time of the same name."""
    is_column = fold(str(name)) in map(fold, records.traits)
    wanted = "" if is_column else fold(str(name)).replace(" ", "_")
    ages, years = range(limits.MAX_AGE + 1), records.lives.years
    if wanted in (AGE, DURATION):
        return Grouping(name, ages, clock=wanted)
    if wanted == AGE_BAND:
        bands = [f"{age}-{age + _BAND_WIDTH - 1}" for age in ages[::_BAND_WIDTH]]
        return Grouping(name, bands, clock=AGE, width=_BAND_WIDTH)
    if wanted == YEAR:
        return Grouping(name, years, clock=YEAR, first=years.start, width=years.step)
    try:
        trait = records.trait("amount" if wanted == AMOUNT_BAND else name)
    except InputError:
        choices = listed(available_groupings(records), 20)
        raise InputError(f'{records.name} cannot be split by "{name}". It has {choices}.') from None
    if trait.levels and trait.name != records.amount:
        return Grouping(name, trait.levels, trait.codes)
    return Grouping(name, *trait.banded())
