"""The columns that every form reads alike: dates, the status, the period and the count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.notices import check, note
from hazard_core.reading.cells.dates import Spelling
from hazard_core.reading.lives import ages
from hazard_core.reading.lives.dates import DATE_ORDERS, DateColumn, Dates, decide_order
from hazard_core.reading.lives.exposure import Flags, Whole
from hazard_core.reading.lives.findings import Findings
from hazard_core.reading.lives.roles import ROLES
from hazard_core.reading.lives.statuses import ANSWERS, Status, answered, read_statuses
from hazard_core.reading.lives.window import Window
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.roles import Roles
from hazard_core.reading.rows.sheet import Column, Sheet
from hazard_core.reading.words import fold
from hazard_core.table import Floats

# A mark on so many rows, in a column without blanks, may be how the file says "no date".
_MARK_FOR_NONE = 0.3


@dataclass(frozen=True, eq=False)
class Fields:
    """A sheet's columns by role, with the user's hints. What reading finds goes to `findings`."""

    findings: Findings
    roles: Roles
    window: Window
    statuses: Mapping[str, str]
    date_order: str | None
    age_basis: str | None
    age_unit: str | None
    time_unit: str | None

    @property
    def sheet(self) -> Sheet:
        return self.findings.sheet

    @property
    def place(self) -> str:
        return self.sheet.grid.place

    def column(self, role: str) -> Column:
        return self.sheet.column(self.roles[role][0])

    def counts(self) -> Floats:
        if "count" not in self.roles:
            return np.ones(len(self.sheet))
        count = self.column("count").numbers()
        possible = (count >= 0) & (count <= limits.MAX_COUNT)
        self.findings.reject(~possible, "the number of lives is not a count")
        return np.where(possible, count, 0.0)

    def status(self, has_exit: Flags | None = None, *, told: bool = False) -> NDArray[np.int8]:
        """Each row's status. If another column has `told` the deaths, a blank one is no fault."""
        if "status" not in self.roles:
            return np.full(len(self.sheet), Status.BLANK, dtype=np.int8)
        sound = self.findings.sound
        status, notes = read_statuses(
            self.column("status"),
            self.statuses,
            self.place,
            sound=sound,
            has_exit=sound if has_exit is None else has_exit,
            deaths_dated=told,
            choices=(*ANSWERS, "in force") if "status_date" in self.roles else ANSWERS,
        )
        self.findings.notes += notes
        self.findings.told_dead |= status == Status.DIED
        if has_exit is None and not told:
            self.findings.reject(status == Status.BLANK, "no status")
        return status

    def periods(self) -> Whole:
        """A band such as 1990-1994 goes by its first year."""
        if "period" not in self.roles:
            text = "There is no period, so all lives were put in period 1."
            self.findings.notes.append(note("no-period", text))
            return np.ones(len(self.sheet), dtype=np.int64)
        column = self.column("period")
        starts = [re.sub(r"(?<=\d{4}) ?[-–] ?\d{4}$", "", label) for label in column.labels]
        period = replace(column, labels=starts).numbers()
        possible = (period >= 0) & (period <= limits.MAX_YEAR) & (period == period.round())
        fault = f"the period is not a whole number from 0 to {limits.MAX_YEAR}"
        self.findings.reject(~possible, fault)
        return np.where(possible, period, 0).astype(np.int64)

    def shifts(self, role: str, also: Iterable[str] = ()) -> Floats:
        """What makes the role's whole ages exact on average."""
        name = self.roles[role][0]
        shift, how = ages.shifts(
            self.sheet, name, self.roles.get("age_basis"), self.age_basis, also
        )
        self.findings.reject(np.isnan(shift), "the age basis is not known")
        self.findings.cautions.append(check("whole-ages", f'"{name}" was taken {how}.'))
        return np.nan_to_num(shift)

    def dates(self, *roles: str) -> dict[str, list[Dates]]:
        """The columns of these roles. An unreadable date of birth or entry rejects its row."""
        findings = self.findings
        columns = {
            role: [DateColumn(self.sheet.column(name)) for name in self.roles.get(role, [])]
            for role in roles
        }
        every = [column for found in columns.values() for column in found]
        dates: dict[str, list[Dates]] = {role: [] for role in columns}
        if not every:
            return dates
        order, mattered = decide_order(every, self.date_order, self.place)
        if mattered:
            findings.notes.append(note("date-order", f"Dates were read as {DATE_ORDERS[order]}."))
        for role, found in columns.items():
            for column in found:
                read = column.read(order)
                if role in ("birth", "entry"):
                    findings.reject(read.unreadable, f"the {ROLES[role]} is not a date")
                else:
                    read = replace(read, unreadable=self._broken(column, read))
                dates[role].append(read)
                self._remark_on(column, role)
        if any(each.short_year.any() for found in dates.values() for each in found):
            text = (
                "A year of two digits was put in the last hundred years, and a birth in the "
                "hundred years before entry."
            )
            findings.notes.append(note("short-years", text))
        return dates

    def _broken(self, dates: DateColumn, read: Dates) -> Flags:
        """The rows with something that is neither a date nor a mark for having none."""
        column, lost, answers = dates.column, dates.lost(), answered(self.statuses)
        broken = lost | (column.tally(read.unreadable) > 0)
        has_blanks = (dates.spelled(Spelling.BLANK) & ~lost).any()
        for at in np.flatnonzero(broken):
            label, rows = column.labels[at], int(dates.tally[at])
            if fold(label) in answers:
                broken[at] = answers[fold(label)] == Status.DIED
            elif not has_blanks and rows > max(2, _MARK_FOR_NONE * len(column.codes)):
                raise Question(
                    f'{self.place}: "{column.name}" has "{label[:60]}" in {rows:,} rows. Say '
                    "censored if that means no date, or died if they are deaths without one.",
                    hint="statuses",
                    key=label,
                    choices=ANSWERS,
                )
        return broken[column.codes]

    def _remark_on(self, column: DateColumn, role: str) -> None:
        self.findings.notes += column.notes()
        name = column.column.name
        if role != "birth" and column.spelled(Spelling.YEAR).any():
            text = f'"{name}" has years, not dates, so exposure by calendar year is rough.'
            self.findings.cautions.append(check("years-for-dates", text))
        if column.half_converted():
            text = (
                f'In "{name}" only the dates up to the 12th are true dates. A spreadsheet may '
                "have swapped their day and month: export the file again from its source."
            )
            self.findings.cautions.append(check("dates-half-converted", text))
