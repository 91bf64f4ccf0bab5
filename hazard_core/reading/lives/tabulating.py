"""Records: the sound lives of one file, from which tables are cut."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.lives.exposure import DatedLives, Flags, Lives, Whole
from hazard_core.reading.lives.findings import counted
from hazard_core.reading.lives.traits import Trait
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.sheet import Column
from hazard_core.reading.rows.totals import Totals
from hazard_core.reading.words import checked_sex, flagged_sex, fold, parse_sexes
from hazard_core.table import Floats, MortalityTable, Step

MAX_GROUPS = 100
_FIRST_CALENDAR_YEAR = 1500
Members = Mapping[str, str]


_HAS_AMOUNTS = note("census-amounts", "The lives have amounts. In this table each counts alike.")


@dataclass(frozen=True, eq=False)
class Records:
    """`rejected` has the rows that cannot be right: `row`, `reason` and the file's own columns."""

    name: str
    rejected: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    roles: Mapping[str, list[str]]
    totals: Totals
    """Of the whole file within the study, less the rejected rows."""
    mapping: FileMapping = field(repr=False)
    lives: Lives = field(repr=False)
    traits: Mapping[str, Trait] = field(repr=False)
    """The sex, the amount, and the other columns of labels or numbers."""
    people: Whole = field(repr=False)
    """For each row, a number that all the spells of one life share."""
    _dimensions: Mapping[str, Column] = field(repr=False)
    _arguments: Mapping[str, Any] = field(repr=False)

    @property
    def dated(self) -> bool:
        """Whether this is a census, whose exposure is counted in days."""
        return isinstance(self.lives, DatedLives)

    @property
    def calendar(self) -> bool:
        """Whether the years are calendar years, and not periods numbered from 1."""
        return self.lives.years.start >= _FIRST_CALENDAR_YEAR

    @property
    def has_duration(self) -> bool:
        return getattr(self.lives, "began", None) is not None

    @property
    def amount(self) -> str | None:
        """The name of the column of amounts."""
        return next(iter(self.roles.get("amount", [])), None)

    def trait(self, name: str) -> Trait:
        """A column by its name, or the "sex" or the "amount" whatever it is called."""
        wanted = fold(str(name))
        alike = [own for own in self.traits if own == name] or [
            own for own in self.traits if fold(own) == wanted
        ]
        for own in (*alike, *self.roles.get(wanted, [])):
            if own in self.traits:
                return self.traits[own]
        raise InputError(
            f'{self.name} has no column "{name}" of labels or numbers. '
            f"It has {listed(self.traits, 12) or 'none'}."
        )

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels of each column, but for known sexes, by which to pick or group lives."""
        sex = self.roles["sex"] if len(self.sexes) > 1 else []
        return {
            name: _present(column) for name, column in self._dimensions.items() if name not in sex
        }

    @property
    def sexes(self) -> list[str]:
        """The values of `sex` that give a table."""
        found = self._sex_column() if "sex" in self.roles else None
        return ["total", *(sex for sex in ("female", "male") if found and sex in _present(found))]

    def table(self, *, sex: str = "total", members: Members | None = None) -> MortalityTable:
        """The table of one sex, and of one label in each column that `members` names."""
        sex, rows, notes = self._chosen(sex, members or {})
        lives = self.lives.part(rows)
        years = lives.years
        deaths, exposure = lives.tabulate(years)
        step = self._step("read_records", sex=sex, members=members)
        return self._cut(deaths, exposure, deaths + exposure, years, sex, notes, step)

    def groups(
        self, by: str = "sex", *, sex: str = "total", members: Members | None = None
    ) -> dict[str, MortalityTable]:
        """A table for each sex, or for each label of another column, all on one grid."""
        sex, rows, notes = self._chosen(sex, members or {})
        others = {*map(fold, self.dimensions), *[fold(by)] * bool(flagged_sex(by))}
        by_sex = fold(by) in {"sex", *map(fold, self.roles.get("sex", []))} - others
        column = self._sex_column() if by_sex else self._dimension(by)
        labels = [label for label in _present(column, rows) if label or not by_sex]
        years = self.lives.part(rows).years
        counts = {
            label: self.lives.part(rows & _rows_of(column, label)).tabulate(years)
            for label in labels
        }
        if len(counts) < 2:
            raise InputError(
                f'{self.name}: "{by}" has {listed(labels) or "no label"} only. Groups need two.'
            )
        if by_sex:
            notes += self._sex_notes(rows)
        occupied = np.sum(list(counts.values()), axis=(0, 1))
        tables = {}
        for label, (deaths, exposure) in counts.items():
            own_sex = label if by_sex else sex
            own = members if by_sex else {**(members or {}), column.name: label}
            step = self._step("read_records", sex=own_sex, members=own)
            tables[label or "(blank)"] = self._cut(
                deaths, exposure, occupied, years, own_sex, notes, step
            )
        return tables

    def _chosen(self, sex: str, members: Members) -> tuple[str, Flags, list[str]]:
        wanted = checked_sex(sex)
        rows = np.ones(len(self.lives.died), dtype=bool)
        notes = []
        for name, member in members.items():
            column = self._dimension(name)
            labels = _present(column)
            alike = [label for label in labels if fold(label) == fold(str(member))]
            if not alike:
                raise Question(
                    f'{self.name} has no "{member}" in "{name}". Choose from {listed(labels)}.',
                    hint="members",
                    key=name,
                    choices=labels,
                )
            rows &= _rows_of(column, alike[0])
            notes.append(f'Only lives with "{alike[0]}" in "{column.name}" were taken.')
        if wanted != "total":
            column = self._sex_column()
            notes += self._sex_notes(rows)
            rows &= _rows_of(column, wanted)
        if not rows.any():
            chosen = listed([*([wanted] if wanted != "total" else []), *members.values()])
            raise InputError(f"{self.name} has no life that is {chosen}. Choose more widely.")
        return wanted, rows, notes

    def _sex_column(self) -> Column:
        """The sexes as "female", "male" and, for anything else, an empty label."""
        if "sex" not in self.roles:
            raise InputError(f"{self.name} has no column for the sex. Name one, or take the total.")
        column = self._dimensions[self.roles["sex"][0]]
        labels = ["", "female", "male"]
        sexes = parse_sexes(column.labels, column.name)
        codes = (labels.index(sex) if sex in labels else 0 for sex in sexes)
        return Column(column.name, labels, column.spread(codes, np.int32))

    def _sex_notes(self, rows: Flags) -> list[str]:
        column = self._dimensions[self.roles["sex"][0]]
        read = list(zip(column.labels, parse_sexes(column.labels, column.name), strict=True))
        if len(self.sexes) == 1:
            raise InputError(
                f"{self.name} labels the sexes {listed(column.labels)}, which are not known. Pick "
                f'one as a member of "{column.name}", or write female and male.'
            )
        coded = [f'"{label}" is {sex}' for label, sex in read if sex and len(label) < 2]
        notes = [f'In "{column.name}", {", ".join(coded)}.'] if coded else []
        if unknown := self._sex_column().tally(rows)[0]:
            notes.append(f"Left out, with no known sex: {counted(unknown, 'row')}.")
        return notes

    def _dimension(self, name: str) -> Column:
        for column in self._dimensions.values():
            if fold(column.name) == fold(str(name)):
                return column
        raise InputError(
            f'{self.name} has no column "{name}" with at most {MAX_GROUPS} labels. '
            f"It has {listed(self._dimensions) or 'none'}."
        )

    def _step(self, call: str, *, sex: str, members: Members | None) -> Step:
        chosen = {"sex": sex, **({"members": dict(members)} if members else {})}
        return Step(call, {"source": self.name, **chosen, **self._arguments})

    def _cut(
        self,
        deaths: Floats,
        exposure: Floats,
        occupied: Floats,
        years: range,
        sex: str,
        notes: list[str],
        step: Step,
    ) -> MortalityTable:
        """The table from the first to the last age and year in which `occupied` is not zero."""
        rows, columns = (np.flatnonzero(occupied.any(axis=axis)) for axis in (1, 0))
        cells = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        kept = years[cells[1]]
        return MortalityTable(
            deaths[cells],
            exposure[cells],
            Bands(tuple(range(rows[0], rows[-1] + 2))),
            Bands((*kept, kept[-1] + kept.step)),
            name=self.name,
            sex=sex,
            notes=(*self.cautions, *self.notes, *notes, *[_HAS_AMOUNTS] * bool(self.amount)),
            steps=(step,),
        )


def _present(column: Column, rows: Flags | slice = slice(None)) -> list[str]:
    """The labels that occur, with those that differ only in case or accents as one."""
    tally = column.tally(rows)
    spellings = {
        fold(column.labels[at]): column.labels[at] for at in np.argsort(tally) if tally[at]
    }
    return sorted(spellings.values(), key=fold)


def _rows_of(column: Column, label: str) -> Flags:
    return column.spread((fold(each) == fold(label) for each in column.labels), bool)
