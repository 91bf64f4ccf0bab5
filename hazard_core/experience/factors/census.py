"""The lives that a fit with rating factors takes, and which of their columns are its factors.

A census has a row for each life, and a `Trait` is one of its columns. A factor's kind says how it
is modelled. A "category", the "sex" and the "duration" (years since entry) have a hazard ratio for
each level. A "number" and the "amount" (such as the pension) have a smooth curve.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from hazard_core import identity
from hazard_core.errors import InputError
from hazard_core.experience.factors import coding
from hazard_core.experience.factors.terms import CATEGORY, DURATION, NUMBER, SEX
from hazard_core.members.records import Records
from hazard_core.members.selection import Members
from hazard_core.members.spells import Spells
from hazard_core.reading.people.traits import Trait
from hazard_core.reading.rows.columns import Mask
from hazard_core.reading.words import fold

KINDS = CATEGORY, NUMBER
MOST_FACTORS = 20


@dataclass(frozen=True, eq=False)
class FactorData:
    """The lives of a fit with rating factors.

    The mask `rows` marks the rows of `records.lives` that are fitted. `kinds` maps each factor's
    name to its kind.
    """

    records: Records
    rows: Mask
    kinds: Mapping[str, str]

    @classmethod
    def of(
        cls,
        records: Records,
        factors: Sequence[str],
        sex: str = "total",
        members: Members | None = None,
    ) -> FactorData:
        """The lives of `records.table(sex=sex, members=members)`."""
        return cls(
            records, records.studied_among(records.select(sex, members)), kinds_of(records, factors)
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The factors as a user asks for them, with "=kind" where the kind is not the usual one."""
        return tuple(
            name if kind == usual_kind(self.records, name) else f"{name}={kind}"
            for name, kind in self.kinds.items()
        )

    @property
    def traits(self) -> dict[str, Trait]:
        """The column of each factor but the duration."""
        return {name: self.records.trait(name) for name, k in self.kinds.items() if k != DURATION}

    @property
    def by_sex(self) -> bool:
        """Whether the sex is a factor."""
        return SEX in self.kinds.values()

    @cached_property
    def digest(self) -> str:
        """A hash of the lives and their factors, by which a stored fit is found again."""
        lives = [getattr(self.records.lives, each.name) for each in fields(Spells)]
        return identity.digest(lives, self.rows, self.kinds, self.traits)


def available_factors(records: Records, rows: Mask) -> list[str]:
    """The names that can be factors of these lives."""
    varied = [name for name, trait in records.traits.items() if _varies(trait, rows)]
    has_duration = records.has_duration and _is_duration(records, DURATION)
    return [*varied, DURATION] if has_duration else varied


def usual_factors(records: Records, rows: Mask) -> list[str]:
    """The default factors: the amount and the sex, or none if the amount is absent or constant.

    Men tend to have larger amounts and higher mortality, which would hide the amount's effect if
    the sex were left out.
    """
    offered = available_factors(records, rows)
    if records.amount not in offered:
        return []
    return [name for name in offered if name == records.amount or usual_kind(records, name) == SEX]


def checked_names(factors: object) -> tuple[str, ...]:
    """The argument `factors` as a tuple of names."""
    names = [factors] if isinstance(factors, str) else factors
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f"factors must be a list of the census's columns, not {factors!r:.60}.")
    return tuple(names)


def name_and_kind(factor: str) -> tuple[str, str | None]:
    """Split "band=category" or "band=number" in two. Any other text is a name with no kind."""
    name, _, kind = factor.rpartition("=")
    return (name.strip(), kind.strip()) if name and kind.strip() in KINDS else (factor, None)


def kinds_of(records: Records, factors: Sequence[str]) -> dict[str, str]:
    """Each factor's kind, by the name that its column has in the census."""
    kinds = {}
    for name, asked in map(name_and_kind, checked_names(factors)):
        if _is_duration(records, name):
            if not records.has_duration:
                raise InputError(f"{records.name} has no dates of entry, so it has no duration.")
            kinds[DURATION] = DURATION
            continue
        own = records.trait(name).name
        usual = usual_kind(records, own)
        kinds[own] = asked if asked and usual in KINDS else usual
    if len(kinds) > MOST_FACTORS:
        raise InputError(f"A fit takes at most {MOST_FACTORS} factors, not {len(kinds)}.")
    return kinds


def usual_kind(records: Records, name: str) -> str:
    """The kind of factor that a column is unless the user says otherwise."""
    if _is_duration(records, name):
        return DURATION
    if name in records.roles.get("sex", ()) and len(records.sexes) > 1:
        return SEX
    return coding.usual_kind(records.trait(name), name == records.amount)


def _is_duration(records: Records, name: str) -> bool:
    """Whether a name means the years since entry, and not a column that is called so."""
    return fold(name) == DURATION and DURATION not in map(fold, records.traits)


def _varies(trait: Trait, rows: Mask) -> bool:
    if trait.numbers is None:
        return bool(np.ptp(trait.codes[rows]))
    numbers = trait.numbers[rows]
    numbers = numbers[np.isfinite(numbers)]
    return bool(numbers.size and np.ptp(numbers))
