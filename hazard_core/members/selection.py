"""Choosing lives by their sex and by the labels in their columns.

A trait is a column of a census, and its levels are its distinct labels. A role is what a column
holds, such as "sex". `members` is a filter of labels by column, as {"product": ["annuity",
"pension"]}. `fold` normalises case and accents for matching.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.people.traits import BLANK, Trait
from hazard_core.reading.plan import as_list
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Mask
from hazard_core.reading.words import checked_sex, fold

MAX_GROUPS = 100
Members = Mapping[str, str | Sequence[str]]


class Selection(NamedTuple):
    """The `rows` of the file `source` that one sex and some filters keep.

    `filters` describes the latter for a title, as in "product: annuity".
    """

    source: str
    rows: Mask
    sex: str
    filters: str
    notes: list[str]

    @property
    def name(self) -> str:
        """The file's name, with any filters."""
        return f"{self.source} ({self.filters})" if self.filters else self.source

    @property
    def title(self) -> str:
        """The file's name, with any filters and the sex."""
        return self.name if self.sex == "total" else f"{self.name}, {self.sex}"


@dataclass(frozen=True, eq=False)
class TraitColumns:
    """The traits of all the `rows` of a census, by which lives are filtered and grouped.

    `columns` has the sex in the file's own words, and `sex` has it as "female", "male" or blank.
    Each method takes the file's name as `source`, for its errors.
    """

    rows: int
    columns: Mapping[str, Trait]
    roles: Mapping[str, list[str]]
    sex: Trait | None

    def column(self, source: str, name: str) -> Trait:
        """A column by its name. "sex" and "amount" also stand for the columns with those roles."""
        alike = [own for own in self.columns if fold(own) == fold(str(name))]
        for own in (name, *alike, *self.roles.get(fold(str(name)), [])):
            if own in self.columns:
                return self.columns[own]
        has = listed(self.columns, 12) or "none"
        raise InputError(f'{source} has no column "{name}" of labels or numbers. It has {has}.')

    def dimension(self, source: str, name: str) -> Trait:
        """A column that has levels to pick from."""
        if not (column := self.column(source, name)).levels:
            raise InputError(f'{source} has a number in "{column.name}", and no labels to pick.')
        return column

    def sexes(self, source: str) -> Trait:
        """The trait of the sex. It is an error if the file does not give one that is known."""
        if self.sex is None:
            raise InputError(f"{source} has no column for the sex. Name one, or take the total.")
        if self.sex.levels == [BLANK]:
            raise InputError(
                f"{source} labels the sexes {listed(self.columns[self.sex.name].levels)}, which "
                f'are not known. Pick one as a member of "{self.sex.name}", or write female and '
                "male."
            )
        return self.sex

    def select(self, source: str, sex: str, members: Members) -> Selection:
        """The rows of one sex that have one of the given labels in each column of `members`."""
        sex, rows, filters = checked_sex(sex), np.ones(self.rows, dtype=bool), []
        for name, wanted in members.items():
            column = self.dimension(source, name)
            known = {fold(level): level for level in column.levels}
            labels = [str(label) or BLANK for label in as_list(wanted)]
            if strange := [label for label in labels if fold(label) not in known]:
                asked = f'{source} has no {listed(strange)} in "{name}".'
                asked += f" Choose from {listed(column.levels)}."
                raise Question(asked, hint="members", key=name, choices=column.levels)
            levels = [known[fold(label)] for label in labels]
            rows &= column.rows_at(*levels)
            filters.append(f"{column.name}: {' or '.join(levels)}")
        notes: list[str] = [note("filtered", f"Only lives with {f} were taken.") for f in filters]
        if sex != "total":
            rows &= (sexes := self.sexes(source)).rows_at(sex)
            notes += sexes.notes
        return Selection(source, rows, sex, ", ".join(filters), notes)
