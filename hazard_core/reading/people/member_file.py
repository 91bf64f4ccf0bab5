"""MemberFile: a census or a book while it is being read, with its columns by role.

A census gives each life's entry and exit, and a book lists the pensions to be valued. A role is
what a column holds, such as "birth", and a label is one of a column's distinct texts. The plan has
the decisions on how to read the file, and a hint is one that the user made.
"""

import re
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.people.dates import (
    KNOWN_PAST,
    NO_DAY,
    DateColumn,
    Dates,
    Days,
    add_years,
    hides_a_value,
    one_day,
    year_of,
)
from hazard_core.reading.people.rejections import Rejections
from hazard_core.reading.people.roles import ROLES
from hazard_core.reading.people.statuses import ANSWERS, LIVING, Status, statuses_of
from hazard_core.reading.people.units import (
    AGE_BASES,
    AGES,
    TIMES,
    basis_in,
    in_years,
    time_unit_in,
)
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Column, Integers, Mask
from hazard_core.reading.rows.roles import AssignedColumns, Roles, with_folded_labels
from hazard_core.reading.rows.sheet import Fault, Sheet
from hazard_core.reading.words import fold
from hazard_core.table import Floats

# In a date column with no blanks, a text on over this share of the rows may mean "no date".
_MARK_FOR_NONE = 0.3
_BASES_IN_WORDS = {
    "last": "as age last birthday, with each life half a year past it",
    "nearest": "as age nearest birthday, which on average is the exact age",
    "next": "as age next birthday, with each life half a year short of it",
    "exact": "as exact",
}


class MemberFile(AssignedColumns):
    """Parses a file's columns as dates, ages, counts and statuses, and collects the problems.

    A row with an impossible history is rejected, and `sound` marks the rows that remain. A row with
    a bad amount or benefit term stays in the study of mortality by lives. It is recorded in
    `faults`, and raises an error only when a book includes that row.

    Messages for the user go in three lists: `notes` on the lives, `amount_notes` for results that
    use amounts, and `term_notes` for books.
    """

    def __init__(self, sheet: Sheet, roles: Roles, plan: Plan) -> None:
        super().__init__(sheet, roles, plan)
        self.rejections = Rejections(sheet)
        self.reject, self.sound = self.rejections.reject, self.rejections.sound
        self.faults: list[Fault] = []
        self.notes = list(sheet.notes)
        self.amount_notes: list[str] = []
        self.term_notes: list[str] = []
        self._date_columns: dict[Column, DateColumn] = {}

        self.start = one_day(plan.start, "study's start")
        self.end = one_day(plan.end, "study's end", last=True)
        if self.end < self.start:
            raise InputError(f"The study ends on {self.end}, before its start on {self.start}.")
        for label, word in plan.statuses.items():
            if word not in ANSWERS:
                raise InputError(f'The status "{label}" must be one of {listed(ANSWERS, 9)}.')
        self._answers = with_folded_labels(plan.statuses)

    def __len__(self) -> int:
        return len(self.sheet)

    def fault(self, rows: Mask, role: str, what: str) -> None:
        """Record that these rows' cells are wrong, as in: the age "x" `is not a number`."""
        self.faults.append(self.sheet.fault(rows, self.column(role), ROLES[role].label, what))

    def postpone(self, question: InputError, rows: Mask | slice = slice(None)) -> None:
        """Store a question for the user, to be raised only if a book includes one of these rows."""
        self.faults.append(Fault(self.place, self.sheet.row_numbers[rows], [], question))

    def refuse_a_window(self) -> None:
        """Refuse a start or an end of the study, for a file that has no dates to cut by."""
        if self.plan.start or self.plan.end:
            raise InputError(
                f"{self.place} has periods, not dates, so it has no study window. Select years."
            )

    def answer(self, label: str) -> str:
        """What the hint `statuses` says that a label means, as a key of `ANSWERS`; or ""."""
        return self._answers.get(fold(label), "")

    def statuses(self, column: Column) -> list[Status]:
        """The status of each label in a column, by the user's answer or else by its words."""
        by_words = zip(column.labels, statuses_of(column.name, column.labels), strict=True)
        return [ANSWERS.get(self.answer(label), status) for label, status in by_words]

    def rows_with(self, status: Status) -> Mask:
        """The rows that have this status in any column of statuses."""
        rows = np.zeros(len(self), bool)
        for column in self.columns("status"):
            rows |= column.by_row(self.statuses(column)) == status
        return rows

    @cached_property
    def counts(self) -> Floats:
        """The number of lives that each row stands for; NaN where its cell is no count."""
        if not self.has("count"):
            return np.ones(len(self))
        count = self.column("count").numbers()
        return np.where((count >= 0) & (count <= limits.MAX_COUNT), count, np.nan)

    def periods(self) -> Integers:
        """Each row's year or period. A band such as 1990-1994 goes by its first year."""
        if not self.has("period"):
            text = "There is no period, so all lives were put in period 1."
            self.notes.append(note("no-period", text))
            return np.ones(len(self), np.int64)
        # The pattern drops the "-1994" of "1990-1994".
        period = self.column("period").numbers(re.compile(r"(?<=\d{4}) ?[-–] ?\d{4}$"))
        possible = (period >= 0) & (period <= limits.MAX_YEAR) & (period % 1 == 0)
        self.reject(~possible, f"the period is not a whole number from 0 to {limits.MAX_YEAR}")
        return np.where(possible, period, 0).astype(np.int64)

    def unit(self, role: str) -> str:
        """Return the unit of a column of ages or times.

        It is the plan's unit, or else the one in the column's header, or else the one in the header
        of another age or time respectively. The default is years.
        """
        given, alike = (self.plan.age_unit, AGES) if role in AGES else (self.plan.time_unit, TIMES)
        stated = (time_unit_in(column.name) for column in self.columns(role, *alike))
        return given or next(filter(None, stated), "years")

    def in_years(self, role: str) -> Floats:
        """Each row's age or time in years."""
        return in_years(self.column(role), self.unit(role))

    def stated_basis(self, *roles: str) -> str:
        """Return the age basis, such as "nearest" birthday, or "" if none is stated.

        It comes from the plan, or else these roles' headers, or else a title that mentions age.
        """
        title = self.sheet.title if re.search(r"\bages?\b", fold(self.sheet.title)) else ""
        texts = *(column.name for column in self.columns(*roles)), title
        return self.plan.age_basis or next(filter(None, map(basis_in, texts)), "")

    def basis_shifts(self, role: str, *alike: str) -> Floats:
        """Return what to add to each row's whole age in `role` to give the exact age on average.

        Ages are by last birthday, unless a column of age bases or `stated_basis` says otherwise.
        The headers of the roles `alike` may state the basis too.
        """
        if self.has("age_basis") and self.plan.age_basis is None:
            column = self.column("age_basis")
            shift = column.by_row(AGE_BASES.get(basis_in(label)) for label in column.labels)
            how = f'on the basis in "{column.name}"'
            self.reject(np.isnan(shift), "the age basis is not known")
        elif (basis := self.stated_basis(role, *alike) or "last") in AGE_BASES:
            shift, how = np.full(len(self), AGE_BASES[basis]), _BASES_IN_WORDS[basis]
        else:
            raise InputError(f"The age basis of lives must be one of {listed(AGE_BASES)}.")
        self.notes.append(check("whole-ages", f'"{self.column(role).name}" was taken {how}.'))
        return np.nan_to_num(shift)

    def date_columns(self, *roles: str) -> list[DateColumn]:
        """The columns of these roles as dates in no order yet. Each is parsed only once."""
        for column in self.columns(*roles):
            if column not in self._date_columns:
                self._date_columns[column] = DateColumn(column, self.sheet.grid.day_offset)
        return [self._date_columns[column] for column in self.columns(*roles)]

    def dates(self, role: str) -> list[Dates]:
        """The dates in each column of this role, in the plan's order of day and month."""
        found = []
        for parsed in self.date_columns(role):
            dates = parsed.read(self.plan.date_order or "ymd")
            if role in ("exit", "death"):
                dates = replace(dates, unreadable=self._may_hide_an_ending(parsed, dates))
            self.notes += parsed.notes()
            if dates.only_years and role in ("entry", "exit", "death", "status_date"):
                text = f'"{parsed.column.name}" has years, not dates, so exposure by year is rough.'
                self.notes.append(check("years-for-dates", text))
            if dates.short_year.any():
                text = (
                    f"A year of two digits was put in the hundred years up to "
                    f"{year_of(self.horizon)}, and a birth in the hundred years before entry."
                )
                self.notes.append(note("short-years", text))
            found.append(dates)
        return found

    def days(self, role: str) -> Days:
        """Each row's earliest day in this role's columns, or NaT. Two-digit years are past ones."""
        days = (dates.not_after(self.horizon) for dates in self.dates(role))
        return reduce(np.fmin, days, np.full(len(self), NO_DAY))

    @cached_property
    def horizon(self) -> np.datetime64:
        """The last day of the file's history. Later dates are planned, placeholders or errors.

        It is the latest of `KNOWN_PAST` (a fixed stand-in for today), the study's end, and the 1
        January after the last credible year of death.
        """

        def years(*roles: str, rows: Mask | slice = slice(None)) -> list[Integers]:
            read = (each.read(self.plan.date_order or "ymd") for each in self.date_columns(*roles))
            days = (each.not_after(add_years(KNOWN_PAST, 10))[rows] for each in read)
            return [year_of(each[each < np.datetime64("2099")]) for each in days]

        dead = self.rows_with(Status.DIED)
        deaths = np.concatenate([[], *years("death"), *years("exit", "status_date", rows=dead)])
        usual = np.median(np.concatenate([deaths, *years("entry")])) if deaths.size else 0
        deaths = np.unique(deaths)
        # A year of death is credible if the year before also has deaths, or if it is at most a year
        # after the median year of deaths and entries. A lone later year is a typing error.
        last = int(deaths[np.isin(deaths - 1, deaths) | (deaths <= usual + 1)].max(initial=0))
        return max(KNOWN_PAST, np.datetime64(f"{last + 1:04}-01-01"), self.end)

    def _may_hide_an_ending(self, parsed: DateColumn, dates: Dates) -> Mask:
        """Mark the rows whose date of exit or death is unreadable, and does not mean "none"."""
        column, blank = parsed.column, parsed.spelled(Spelling.BLANK)
        # Both have an entry for each label: whether it may hide an ending, and its number of rows.
        broken, tally = column.tally(dates.unreadable) > 0, column.tally()
        broken[blank] = [hides_a_value(column.labels[at]) for at in np.flatnonzero(blank)]
        has_blanks = (blank & ~broken).any()
        for at in np.flatnonzero(broken):
            label = column.labels[at]
            if answer := self.answer(label):
                broken[at] = ANSWERS[answer] not in LIVING
            elif not has_blanks and tally[at] > max(2, _MARK_FOR_NONE * len(self)):
                raise Question(
                    f'{self.place}: "{column.name}" has "{label[:60]}" in {tally[at]:,} rows. Say '
                    "censored if that means no date, or died if they are deaths without one.",
                    hint="statuses",
                    key=label,
                    choices=("died", "censored"),
                )
        return broken[column.codes]
