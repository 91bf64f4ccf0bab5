"""Records: a census that has been read, from which its tables, groups and books are made.

A census has a row for each life, or for each spell: a stretch of time at risk. Times are in ticks,
with `YEAR` ticks to a year. A trait is a column by which lives can be grouped, and a role is what a
column holds, such as "amount". `members` is a filter of labels by column, as {"product":
"annuity"}. A book is the lives in payment on one date.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.members.cutting import tabulated
from hazard_core.members.payroll import Payroll
from hazard_core.members.reconciliation import movements, outcomes
from hazard_core.members.selection import MAX_GROUPS, Members, Selection, TraitColumns
from hazard_core.members.spells import (
    FOREVER,
    MOST_WHO_LEAVE,
    YEAR,
    Ending,
    Spells,
    day_of,
    tick_of,
)
from hazard_core.members.totals import Totals
from hazard_core.notices import code_of, note, refusal, warning
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.people.dates import DAY, Day, one_day
from hazard_core.reading.people.traits import BLANK, Trait
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.reading.rows.sheet import counted, rows_named
from hazard_core.reading.words import flagged_sex, fold
from hazard_core.table import SEXES, Floats, MortalityTable, Step

# The codes of the census's cautions that also apply to its book.
_OF_A_BOOK = ("spells-overlap", "alive-after-death", "columns-unused")
_HAS_AMOUNTS = note("census-amounts", "The lives have amounts. In this table each counts alike.")


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """The lives in a census, as `load_records` gives them.

    `rejected` has the rows that cannot be right, with `row`, `reason` and the file's own columns.
    `notes` say how the file was read, and `cautions` what could change the result.

    `spells`, `labels` and `payroll` have every row of the file, over all its history. `lives`,
    `traits` and `people` have only the rows that count in the study, cut to its `window`.
    """

    name: str
    rejected: pd.DataFrame
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    roles: Mapping[str, list[str]]
    mapping: FileMapping
    plan: Plan
    """Every decision about the file, whether given or guessed."""
    hints: Plan
    """The decisions that were given."""
    spells: Spells
    window: tuple[int, int]
    identities: Integers
    """A number that all the spells of one life share."""
    labels: TraitColumns
    payroll: Payroll

    def __repr__(self) -> str:
        return f"<Records: {self.name}, {counted(len(self.spells), 'row')}>"

    @cached_property
    def studied(self) -> Mask:
        """Which rows of the file have time at risk or a death within the study."""
        return self.spells.within(*self.window)[1]

    @cached_property
    def lives(self) -> Spells:
        """The spells of the `studied` rows, cut to the study."""
        cut, studied = self.spells.within(*self.window)
        return cut if studied.all() else cut.part(studied)  # a part is a copy

    @cached_property
    def traits(self) -> dict[str, Trait]:
        """The sex, the amount, and the other columns of labels or numbers."""
        columns, sex = dict(self.labels.columns), self.labels.sex
        if sex is not None and sex.levels != [BLANK]:
            columns[sex.name] = sex
        return {name: own.part(self.studied) for name, own in columns.items()}

    @property
    def people(self) -> Integers:
        """For each of `lives`, a number that the spells of one life share."""
        return self.identities[self.studied]

    @cached_property
    def totals(self) -> Totals:
        """The totals of the whole file within the study, without the rejected rows."""
        return Totals.of(self.lives, self.people)

    @property
    def end_tick(self) -> int:
        """The tick at which the study ends: its window's end, or that of its last year."""
        return min(self.window[1], self.lives.years.stop * YEAR)

    @property
    def dated(self) -> bool:
        """Whether the file gives dates of entry and exit, so that exposure is counted in days."""
        return self.spells.in_days

    @property
    def calendar(self) -> bool:
        """Whether the years are calendar years, and not periods numbered from 1."""
        return self.lives.calendar

    @property
    def has_dates(self) -> bool:
        """Whether it can be told who was a member on a date."""
        return self.spells.period is None

    @property
    def has_duration(self) -> bool:
        """Whether the file says when each life entered, so that durations are known."""
        return self.spells.began is not None

    @property
    def amount(self) -> str | None:
        """The name of the column of amounts."""
        return next(iter(self.roles.get("amount", [])), None)

    @property
    def sexes(self) -> list[str]:
        """The values of `sex` that give a table."""
        known = self.trait(self.labels.sex.name).levels if self.labels.sex else ()
        return ["total", *(sex for sex in SEXES if sex in known)]

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels of each column, but for known sexes, by which to pick or group lives."""
        sex = self.roles["sex"] if len(self.sexes) > 1 else []
        return {
            name: sorted(("" if level == BLANK else level for level in trait.levels), key=fold)
            for name, trait in self.traits.items()
            if name not in sex and 0 < len(trait.levels) <= MAX_GROUPS
        }

    def trait(self, name: str) -> Trait:
        """A column by its name, or the "sex" or the "amount" whatever it is called."""
        return self.traits[self.labels.column(self.name, name).name]

    def select(self, sex: str = "total", members: Members | None = None) -> Selection:
        """The rows of one sex that have one of the given labels in each column of `members`."""
        return self.labels.select(self.name, sex, members or {})

    def studied_among(self, chosen: Selection) -> Mask:
        """Which of `lives` are in a selection. It is an error if none is."""
        if not (rows := chosen.rows[self.studied]).any():
            raise InputError(
                f"{chosen.title} has no life at risk in the study. Choose more widely."
            )
        return rows

    def table(self, *, sex: str = "total", members: Members | None = None) -> MortalityTable:
        """The deaths and exposure of one sex, and of the labels that `members` gives by column."""
        return self._tables({"": (sex, members or {})})[""]

    def groups(
        self,
        by: str = "sex",
        *,
        sex: str = "total",
        members: Members | None = None,
        most: int = MAX_GROUPS,
    ) -> dict[str, MortalityTable]:
        """A table for each sex, or for each label of the column `by`, on the same ages and years.

        A column with more than `most` labels is refused.
        """
        named_sex = fold(by) in {"sex", *map(fold, self.roles.get("sex", []))}
        by_sex = named_sex and fold(by) not in map(fold, self.dimensions) and not flagged_sex(by)
        column = self.labels.sexes(self.name) if by_sex else self.labels.dimension(self.name, by)
        if len(column.levels) > most:
            raise InputError(f'{self.name} has over {most:,} labels in "{column.name}".')
        members = members or {}
        labels = sorted(column.part(self.select(sex, members).rows & self.studied).levels, key=fold)
        choices: dict[str, tuple[str, Members]] = {
            label: (label, members)
            if by_sex
            else (sex, {**members, column.name: "" if label == BLANK else label})
            for label in labels
            if label != BLANK or not by_sex
        }
        if len(choices) < 2:
            raise InputError(
                f'{self.name}: "{by}" has {listed(choices) or "no label"} only. Groups need two.'
            )
        return self._tables(choices)

    def book(
        self, date: Day, *, members: Members | None = None, sex: str = "total"
    ) -> pd.DataFrame:
        """The lives in payment on `date`, as `read_book` gives them.

        They have entered on or before it, and die or leave after it, whatever the study's window.
        The book remembers its date in `attrs["date"]`, on which `value_book` then values it.
        """
        day, chosen, spells = self._day(date), self.select(sex, members), self.spells
        title, end = chosen.title, tick_of(day + DAY)
        if self.amount is None:
            finding = f"{self.name} has no column of amounts, so it gives no book."
            raise InputError(refusal("census-without-amounts", finding, "Name that column."))
        if not (paid := chosen.rows & spells.present(end)).any():
            raise InputError(refusal("nobody-paid", f"{title} has nobody in payment on {day}."))
        text = f"These are the lives of {title} that are in payment on {day}."
        notes = [note("book-on-date", text), *self._about_book(chosen.rows, paid, end)]
        book = self.payroll.book(paid, title, notes)
        if spells.began is not None and "duration" not in map(fold, book):
            book["duration"] = (tick_of(day) - spells.began[paid]).clip(0) / YEAR
        book.attrs |= {"date": str(day), "title": title}
        return book

    def reconciliation(
        self, *, sex: str = "total", members: Members | None = None, until: Day | None = None
    ) -> pd.DataFrame:
        """The movements in each year: `opening + entrants - deaths - leavers + changes = closing`.

        There are rows for each `basis`, "lives" and "amounts", with a `first_day` and a `last_day`.
        They run to the study's end, or through the day `until`, and then close on that day's book.
        """
        day, chosen, years = self._day(until), self.select(sex, members), self.lives.years
        start = max(self.window[0], int(self.lives.entry.min()))
        end = tick_of(day + DAY, otherwise=self.end_tick)
        new_years = np.arange(years.start + 1, (end - 1) // YEAR + 1) * YEAR
        edges = np.array([min(start, end - 1), *new_years, end])
        return movements(self.spells, self._weights(chosen.rows * self.spells.count), edges)

    def rows_accounted_for(
        self, *, sex: str = "total", members: Members | None = None
    ) -> pd.DataFrame:
        """Each `outcome` of the file's rows, with the number of `rows` and their `amounts`."""
        count = self.payroll.benefits.get("count", np.ones(len(self.spells)))
        amounts, chosen = self._weights(count).get("amounts"), self.select(sex, members)
        return outcomes(self.payroll.rows, self.rejected, chosen, self.studied, amounts)

    def _weights(self, count: Floats) -> dict[str, Floats]:
        """What each row counts for on each basis: by lives, and by amounts if there are any."""
        if self.amount is None:
            return {"lives": count}
        return {"lives": count, "amounts": np.nan_to_num(count * self.payroll.benefits["amount"])}

    def _day(self, date: Day | None) -> np.datetime64:
        """A user's date. It is an error if the file has only periods."""
        if not self.has_dates:
            finding = f"{self.name} has periods, not dates, so it has no members on a date."
            raise InputError(refusal("census-without-dates", finding))
        return one_day(date, "date")

    def _about_book(self, chosen: Mask, paid: Mask, end: int) -> list[str]:
        """Warnings of what could make the book of the `paid` rows too large or small.

        `end` is the tick at which the book's day ends, and `chosen` marks the filter's rows.
        """
        spells, rejected = self.spells, self.rejected["row"].to_numpy()
        notes = [each for each in self.cautions if code_of(each) in _OF_A_BOOK]
        if (lost := chosen & np.isin(self.payroll.rows, rejected)).any():
            text = (
                f"The book lacks the census's rejected {rows_named(self.payroll.rows[lost])}, with "
                f"{np.nansum(self.payroll.benefits['amount'][lost]):,.0f} a year. Any of those "
                "lives that are in payment are not valued."
            )
            notes.append(warning("book-lacks-rejected", text, "Correct those rows."))
        # The last tick that the census covers. `% FOREVER` turns a window with no end into 0.
        known = max(spells.latest, self.window[1] % FOREVER - 1)
        if end - known > YEAR // 4:
            text = f"The census ends on {day_of(known)}, so all who died since are still valued."
            notes.append(warning("book-after-census", text, "Give a later extract."))
        left = (chosen & (spells.ending == Ending.LEAVES) & (spells.exit < end)) @ spells.count
        if left > MOST_WHO_LEAVE * (left + paid @ spells.count):
            text = f"{left:,.0f} lives with a date of exit were taken to have left; few remain."
            advice = "If that date is only when a member was last seen, clear it."
            notes.append(warning("most-have-left", text, advice))
        return notes

    def _tables(self, choices: Mapping[str, tuple[str, Members]]) -> dict[str, MortalityTable]:
        """A table for each sex and filter, over the ages and years in which any has lives."""
        chosen = {label: self.select(*choice) for label, choice in choices.items()}
        counts = [tabulated(self.lives, self.studied_among(each)) for each in chosen.values()]
        # Trim the outer ages and years in which no table has deaths or exposure.
        occupied = np.sum(counts, axis=(0, 1))
        rows, columns = (np.flatnonzero(occupied.any(axis=axis)) for axis in (1, 0))
        cells = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        years = self.lives.years[cells[1]]
        bands = Bands(tuple(range(rows[0], rows[-1] + 2))), Bands((*years, years[-1] + years.step))
        tables = {}
        for (label, own), (deaths, exposure) in zip(chosen.items(), counts, strict=True):
            given = self.hints.edited({"members": choices[label][1]}).plain()
            notes = *self.cautions, *self.notes, *own.notes
            tables[label] = MortalityTable(
                deaths[cells],
                exposure[cells],
                *bands,
                name=own.name,
                sex=own.sex,
                notes=(*notes, _HAS_AMOUNTS) if self.amount else notes,
                steps=(Step("read_records", {"source": self.name, "sex": own.sex, **given}),),
            )
        return tables


@dataclass(frozen=True, eq=False)
class Membership:
    """The lives of a census that a study has chosen, by sex and by labels."""

    records: Records
    sex: str = "total"
    members: Members = field(default_factory=dict)

    @property
    def choice(self) -> dict[str, Any]:
        """The sex and the filters, as keyword arguments for the methods of `Records`."""
        return {"sex": self.sex, "members": self.members}

    @cached_property
    def selection(self) -> Selection:
        return self.records.select(self.sex, self.members)

    @property
    def title(self) -> str:
        return self.selection.title

    @property
    def rows(self) -> Mask:
        """Which of the records' `lives` are chosen."""
        return self.records.studied_among(self.selection)

    @cached_property
    def totals(self) -> Totals:
        return Totals.of(self.records.lives.part(self.rows), self.records.people[self.rows])

    def book(self, date: Day | None) -> pd.DataFrame:
        """The book of these lives on a date, or else on the first day after the study."""
        return self.records.book(date or self.day_after, **self.choice)

    @property
    def day_after(self) -> str:
        """The first day after the study."""
        return str(day_of(self.records.end_tick))
