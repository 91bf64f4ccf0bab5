"""A list of people under its plan: each role's column as dates, statuses, ages or counts."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.people import statuses, units
from hazard_core.reading.people.dates import (
    KNOWN_PAST,
    DateColumn,
    Dates,
    Whole,
    add_years,
    one_day,
    year_of,
)
from hazard_core.reading.people.findings import Findings
from hazard_core.reading.people.roles import LABELS
from hazard_core.reading.people.statuses import GONE, LIVING, MEANT, Status
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.roles import Roles
from hazard_core.reading.rows.sheet import Column, Flags, Sheet, counted
from hazard_core.reading.words import fold
from hazard_core.table import Floats

Statuses = NDArray[np.int8]
_ANSWERS = ("died", "censored")
# A mark on so many rows, in a column without blanks, may be how the file says "no date".
_MARK_FOR_NONE = 0.3
_MOST_STATUSES = 40
_FEW_BLANKS = 0.02
_BASES_IN_WORDS = {
    "last": "as age last birthday, with each life half a year past it",
    "nearest": "as age nearest birthday, which on average is the exact age",
    "next": "as age next birthday, with each life half a year short of it",
    "exact": "as exact",
}


@dataclass(eq=False)
class Fields:
    """A sheet's columns by role. What reading them finds goes to `findings`."""

    sheet: Sheet
    roles: Roles
    plan: Plan
    _date_columns: dict[str, DateColumn] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.findings, self.place = Findings(self.sheet), self.sheet.grid.place
        self.start = one_day(self.plan.start, "study's start")
        self.end = one_day(self.plan.end, "study's end", last=True)
        if self.end < self.start:
            raise InputError(f"The study ends on {self.end}, before its start on {self.start}.")
        self.answers = {fold(label): word for label, word in self.plan.statuses.items()}
        for label, word in self.plan.statuses.items():
            if word not in MEANT:
                raise InputError(f'The status "{label}" must be one of {listed(MEANT, 9)}.')

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def name(self, role: str) -> str:
        return self.roles[role][0]

    def column(self, role: str) -> Column:
        return self.sheet.column(self.name(role))

    def columns(self, *roles: str) -> list[Column]:
        return [self.sheet.column(name) for role in roles for name in self.roles.get(role, ())]

    def fault(self, rows: Flags, role: str, what: str) -> None:
        """These rows' cells stop a book that needs them."""
        self.findings.faults.append(self.sheet.fault(rows, self.name(role), LABELS[role], what))

    def refuse_a_window(self) -> None:
        if self.plan.start or self.plan.end:
            raise InputError(
                f"{self.place} has periods, not dates, so it has no study window. Select years."
            )

    @cached_property
    def counts(self) -> Floats:
        """The lives in each row; NaN where that is no count."""
        if not self.has("count"):
            return np.ones(len(self.sheet))
        count = self.column("count").numbers()
        return np.where((count >= 0) & (count <= limits.MAX_COUNT), count, np.nan)

    def periods(self) -> Whole:
        """A band such as 1990-1994 goes by its first year."""
        if not self.has("period"):
            text = "There is no period, so all lives were put in period 1."
            self.findings.notes.append(note("no-period", text))
            return np.ones(len(self.sheet), dtype=np.int64)
        period = self.column("period").without(re.compile(r"(?<=\d{4}) ?[-–] ?\d{4}$")).numbers()
        possible = (period >= 0) & (period <= limits.MAX_YEAR) & (period == period.round())
        fault = f"the period is not a whole number from 0 to {limits.MAX_YEAR}"
        self.findings.reject(~possible, fault)
        return np.where(possible, period, 0).astype(np.int64)

    def unit(self, given: str | None, *roles: str) -> str:
        """By the plan, or else the first header of these roles that says, or else years."""
        stated = (units.time_unit_in(column.name) for column in self.columns(*roles))
        return given or next(filter(None, stated), "years")

    def stated_basis(self, *roles: str) -> str:
        """Of whole ages: by the plan, or else the headers, or else a title that speaks of ages."""
        title = self.sheet.title if re.search(r"\bages?\b", fold(self.sheet.title)) else ""
        texts = *(column.name for column in self.columns(*roles)), title
        return self.plan.age_basis or next(filter(None, map(units.basis_in, texts)), "")

    def shifts(self, role: str, *beside: str) -> Floats:
        """What makes the role's whole ages exact on average."""
        if self.has("age_basis") and self.plan.age_basis is None:
            column = self.column("age_basis")
            found = (units.AGE_BASES.get(units.basis_in(each), np.nan) for each in column.labels)
            shift, how = column.spread(found, np.float64), f'on the basis in "{column.name}"'
            self.findings.reject(np.isnan(shift), "the age basis is not known")
        elif (basis := self.stated_basis(role, *beside) or "last") in units.AGE_BASES:
            shift, how = np.full(len(self.sheet), units.AGE_BASES[basis]), _BASES_IN_WORDS[basis]
        else:
            raise InputError(f"The age basis of lives must be one of {listed(units.AGE_BASES)}.")
        self.findings.notes.append(check("whole-ages", f'"{self.name(role)}" was taken {how}.'))
        return np.nan_to_num(shift)

    def date_columns(self, *roles: str) -> list[DateColumn]:
        for column in self.columns(*roles):
            if column.name not in self._date_columns:
                self._date_columns[column.name] = DateColumn(column, self.sheet.grid.day_offset)
        return [self._date_columns[column.name] for column in self.columns(*roles)]

    def dates(self, role: str) -> list[Dates]:
        """The dates in each column of this role. Those of an ending heed the marks among them."""
        found = []
        for column in self.date_columns(role):
            dates = column.read(self.plan.date_order or "ymd")
            if role in ("exit", "death"):
                dates = replace(dates, unreadable=self._broken(column, dates))
            self.findings.notes += column.notes()
            if dates.rough and role in ("entry", "exit", "death", "status_date"):
                text = f'"{column.column.name}" has years, not dates, so exposure by year is rough.'
                self.findings.notes.append(check("years-for-dates", text))
            if dates.short_year.any():
                text = (
                    f"A year of two digits was put in the hundred years up to "
                    f"{year_of(self.horizon)}, and a birth in the hundred years before entry."
                )
                self.findings.notes.append(note("short-years", text))
            found.append(dates)
        return found

    @cached_property
    def horizon(self) -> np.datetime64:
        """The end of the file's history. Later dates are plans, placeholders or slips.

        Deaths cannot be planned, so history runs as far as they do from one year to the next.
        """
        latest = add_years(KNOWN_PAST, 10)

        def years(*roles: str, rows: Flags | slice = slice(None)) -> list[Whole]:
            read = (each.read(self.plan.date_order or "ymd") for each in self.date_columns(*roles))
            days = (each.not_after(latest)[rows] for each in read)
            return [year_of(each[each < np.datetime64("2099")]) for each in days]

        dead = np.zeros(len(self.sheet), dtype=bool)
        for column in self.columns("status"):
            dead |= column.spread(self.meanings(column), np.int8) == Status.DIED
        deaths = np.concatenate([[], *years("death"), *years("exit", "status_date", rows=dead)])
        usual = np.median(np.concatenate([deaths, *years("entry")])) if deaths.size else 0
        deaths = np.unique(deaths)
        last = int(deaths[np.isin(deaths - 1, deaths) | (deaths <= usual + 1)].max(initial=0))
        return max(KNOWN_PAST, np.datetime64(f"{last + 1:04}-01-01"), self.end)

    def meanings(self, column: Column) -> list[Status]:
        """What each label of a column of statuses means, by the plan or else by its words."""
        own = zip(column.labels, statuses.meanings(column.name, column.labels), strict=True)
        return [MEANT.get(self.answers.get(fold(label), ""), status) for label, status in own]

    def status(self, has_exit: Flags | None = None, *, told: bool = False) -> Statuses:
        """Each row's status. One that is not known is asked about, never guessed.

        If another column has `told` the deaths, a blank status is no fault.
        """
        if not self.has("status"):
            return np.full(len(self.sheet), Status.BLANK, dtype=np.int8)
        column, sound = self.column("status"), self.findings.sound
        found, rows = self.meanings(column), column.tally(sound)
        with_exit = rows if has_exit is None else column.tally(sound & has_exit)
        present = [at for at in np.argsort(-rows, kind="stable") if rows[at]]
        worded = [
            status if fold(label) in self.answers else statuses.word_status(fold(label))
            for label, status in zip(column.labels, found, strict=True)
        ]
        # A code that was taken for death, on rows that mostly never end, meant something else.
        if any(
            worded[at] != found[at] == Status.DIED and with_exit[at] < rows[at] / 2
            for at in present
        ):
            found = worded
        few = max(1, _FEW_BLANKS * rows.sum()) if {*LIVING, *GONE} & set(found) else 0
        for at in present:
            if found[at] == Status.ENDED and (told or Status.DIED in found):
                matured = statuses.MATURED.search(fold(column.labels[at]))
                found[at] = Status.MATURED if matured else Status.LEFT
            if found[at] == Status.BLANK and not told and with_exit[at] > few:
                found[at] = Status.UNKNOWN

        def labels(*meant: Status) -> list[str]:
            return [column.labels[at] for at in present if found[at] in meant]

        if unknown := labels(Status.UNKNOWN, Status.ENDED):
            raise self._status_question(unknown, int(rows[column.labels.index(unknown[0])]))
        died, censored = (
            listed(labels(*each)) or "none" for each in ([Status.DIED], LIVING + GONE)
        )
        text = f'In "{column.name}", died: {died}; censored: {censored}.'
        self.findings.notes.append(note("statuses-read", text))
        status = column.spread(found, np.int8)
        self.findings.told_dead |= status == Status.DIED
        if has_exit is None and not told:
            self.findings.reject(status == Status.BLANK, "no status")
        return status

    def refuse_counts(self) -> None:
        """A table of counts has many different numbers where lives have a status."""
        for column in self.columns("status"):
            if self.meanings(column).count(Status.UNKNOWN) > _MOST_STATUSES:
                raise InputError(
                    f'{self.place}: "{column.name}" holds {len(column.labels):,} different values, '
                    f"such as {listed(column.labels, 3)}, so it is no status. Records have one row "
                    "a life: read counts by age and year as a table, or name the status's column."
                )

    def _status_question(self, labels: list[str], rows: int) -> Question:
        name = self.name("status")
        status = f'the status "{labels[0]}"' if labels[0] else "an empty status"
        others = f" These are not known either: {listed(labels[1:])}." if labels[1:] else ""
        more = ", or in force" if self.has("status_date") else ""
        return Question(
            f'{self.place}: {status} in "{name}" ({counted(rows, "row")}) is not known. '
            f"Say whether it means died or censored (alive when last seen){more}.{others}",
            hint="statuses",
            key=labels[0],
            choices=(*_ANSWERS, "in force") if more else _ANSWERS,
        )

    def _broken(self, dates: DateColumn, read: Dates) -> Flags:
        """The rows with something that is neither a date nor a mark for having none."""
        column, lost = dates.column, dates.lost()
        broken = lost | (column.tally(read.unreadable) > 0)
        has_blanks = (dates.spelled(Spelling.BLANK) & ~lost).any()
        for at in np.flatnonzero(broken):
            label, rows = column.labels[at], int(dates.tally[at])
            if fold(label) in self.answers:
                broken[at] = MEANT[self.answers[fold(label)]] not in LIVING
            elif not has_blanks and rows > max(2, _MARK_FOR_NONE * len(column.codes)):
                raise Question(
                    f'{self.place}: "{column.name}" has "{label[:60]}" in {rows:,} rows. Say '
                    "censored if that means no date, or died if they are deaths without one.",
                    hint="statuses",
                    key=label,
                    choices=_ANSWERS,
                )
        return broken[column.codes]
