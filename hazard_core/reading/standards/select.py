"""Select tables: finding their columns in a printed table, and which age their rows go by.

Select rates depend on the duration since a life was selected (issue), and ultimate rates only on
its attained age. A series is one set of rates by age, and a spare one is read only if it is asked
for by name.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question
from hazard_core.reading.standards.printed import printed_series
from hazard_core.reading.standards.series import Series
from hazard_core.reading.words import AGE_NAME, fold
from hazard_core.reading.words.lexicon import any_of
from hazard_core.standard import SELECT_ROWS, SelectRates

_ISSUE_AGE = re.compile(any_of("issue_age"))
# These three match a heading in lower case without spaces. Here: "1", "dur2", "year3" or "5+".
_DURATION = re.compile(
    r"(?:dur(?:ation)?s?\.?|(?:policy)?year)?(\d\d?)(?:[.,]0+)?(\+|andover|ormore)?"
)
# A select rate: "q[x]", "q[x]+1" or "1000q[x-1]+1".
_BRACKETED = re.compile(r"(?:1,?000)?q\[x(-\d+)?\](\+\d+)?")
# An ultimate rate: "qx" or "qx+2". The group is the years added.
_LATER = re.compile(r"(?:1,?000)?q\(?x(?:\+(\d+))?\)?")
_HEADER_WITHIN = 30


def select_rates(cells: pd.DataFrame, ultimate: pd.DataFrame, by: str = "") -> SelectRates | None:
    """Select rates from `cells` of age, duration and value; None if there are none.

    The shortest duration is the first year. Unless `by` says which age the rows go by, that is
    inferred from the `ultimate` cells.
    """
    cells = cells[cells.age.between(0, limits.MAX_AGE) & cells.duration.between(0, limits.MAX_AGE)]
    if cells.empty:
        return None
    first, columns = int(cells.age.min()), (cells.duration - cells.duration.min()).to_numpy(int)
    # Ages from `first` down the rows, and durations from the shortest across.
    q = np.full((int(cells.age.max()) - first + 1, columns.max() + 1), np.nan)
    q[cells.age.to_numpy(int) - first, columns] = cells.value
    at_row_age = ultimate.groupby("age").value.first().reindex(first + np.arange(len(q)))
    return SelectRates(q, first, by or _rows_by(q, at_row_age.to_numpy()))


def _rows_by(q: np.ndarray, ultimate: np.ndarray) -> str:
    """Whether the rows of select rates go by age at "issue" or "attained" age; "" if unknown.

    Selected lives do not die faster than others of their age, so rates above the ultimate ones show
    ages at issue. By attained age the first row lacks the later durations, since nobody was
    selected so young.
    """
    if q.shape[1] == 1:
        return "issue"
    both = np.isfinite(q) & np.isfinite(ultimate[:, None])
    # Over a tenth of the rates are above the ultimate ones, by more than rounding.
    if (q > ultimate[:, None] * 1.001)[both].sum() > 0.1 * both.sum():
        return "issue"
    return "attained" if np.isfinite(q[0, 0]) and np.isnan(q[0, 1:]).all() else ""


@dataclass(frozen=True)
class SelectLayout:
    """Where a printed select table has its `header` row and its columns, counted from 0."""

    grid: Grid
    header: int
    age: int
    durations: list[int]
    ultimate: int
    attained: int | None
    """A second column of ages, which are those of the ultimate rates."""
    by: str
    later: int
    """By how many years the ultimate rate's age exceeds its row's."""

    def series(self, plan: Plan) -> list[Series]:
        """The ultimate rates with the select ones attached, and then each duration as a spare."""
        found = self._read(plan, self.ultimate, self.attained, self.later)
        # If rows are ages at issue, the attained age rises by 1 with each column of duration.
        ageing = int(self.by == "issue")
        spares = [
            replace(each, spare=True)
            for at, column in enumerate(self.durations)
            for each in self._read(plan, column, None, at * ageing)
        ]
        if len(found) != 1 or len(spares) != len(self.durations):
            raise InputError(
                f"{self.grid.place} has select and ultimate columns, but not rates in each."
            )
        # The spares are by attained age, so move each back to the age of its row.
        cells = pd.concat(
            each.cells.assign(duration=at, age=each.cells.age - at * ageing)
            for at, each in enumerate(spares)
        )
        found[0].select = select_rates(cells.dropna(subset="value"), found[0].cells, self.by)
        return found + spares

    def _read(self, plan: Plan, column: int, ages: int | None, later: int) -> list[Series]:
        """One column, read as a table by attained age.

        That age is in the column `ages`, or else is `later` years past the row's.
        """
        header = cell_text(self.grid.rows[self.header][column])
        unit = " per 1000" if re.search("1,?000", header) else ""
        rows: list[list[Cell]] = [*self.grid.rows[: self.header], ["Age", f"qx{unit}"]]
        for row in self.grid.rows[self.header + 1 :]:
            age = cell_text(row[self.age if ages is None else ages]).strip("[] ")
            if row[column] == "" or not re.match(r"\d", age):
                continue
            if not (whole := re.fullmatch(r"(\d{1,3})([.,]0*)?", age)):
                raise InputError(
                    f'{self.grid.place}: "{age[:30]}" is not a single age. Correct it.'
                )
            rows.append([str(int(whole[1]) + (later if ages is None else 0)), row[column]])
        width = len(self.grid.rows[0])
        grid = replace(self.grid, rows=[[*row, *[""] * (width - len(row))] for row in rows])
        label = ", ".join(filter(None, [grid.sheet, header]))
        return [replace(series, label=label) for series in printed_series([grid], plan)]


def select_layout(grid: Grid, by: str | None) -> SelectLayout | None:
    """The layout of the select table in a grid, or None. `by` is the user's `select_by`."""
    for at, row in enumerate(grid.rows[:_HEADER_WITHIN]):
        roles = [_role(cell_text(cell)) for cell in row]
        where = {role: [i for i, r in enumerate(roles) if r == role] for role in set(roles)}
        ages = where.get("issue") or where.get("age") or where.get("attained")
        if not ages or "duration" not in where:
            continue
        if "ultimate" not in where:
            if "issue" in where and len(where["duration"]) > 1:
                raise InputError(
                    f"{grid.place} has select rates by duration, but no ultimate ones. Add those "
                    'in a column "Ultimate".'
                )
            continue
        durations, (ultimate, *more) = where["duration"], where["ultimate"]
        if more:
            raise InputError(f"{grid.place} has select tables side by side. Give each a sheet.")
        for between in range(min(ages[0], durations[0]) + 1, ultimate):
            if not roles[between] and any(below[between] != "" for below in grid.rows[at + 1 :]):
                raise InputError(
                    f'{grid.place}: column {between + 1}, "{cell_text(row[between])[:30]}", stands '
                    "among the select rates but is no duration. Head it with one, or delete it."
                )
        attained = next((i for i in where.get("attained", ()) if i != ages[0]), None)
        heading = _compact(cell_text(row[ultimate]))
        later = _LATER.fullmatch(heading)
        # A second column of ages, or a heading such as qx+2, shows that rows are ages at issue. A
        # heading such as qx or "2+" suggests attained ages.
        if "issue" in where or attained is not None or (later and later[1]):
            by = "issue"
        elif later or _DURATION.fullmatch(heading) or roles[ages[0]] == "attained":
            by = by or "attained"
        if by is None:
            raise Question(
                f"{grid.place} has select rates, but does not say whether its ages are those at "
                "issue or the attained ones. Say which.",
                hint="select_by",
                choices=SELECT_ROWS,
            )
        # How far the ultimate rate's age is past the row's: as a heading such as "qx+2" says, or
        # else the whole select period if rows are ages at issue.
        years = int(later[1]) if later and later[1] else len(durations) if by == "issue" else 0
        return SelectLayout(grid, at, ages[0], durations, ultimate, attained, by, years)
    return None


def _compact(text: str) -> str:
    return re.sub(r"[\s_{}]", "", text.lower())


def _role(text: str) -> str:
    """What a heading stands over: "duration", "ultimate", "issue", "attained", "age" or ""."""
    compact, folded = _compact(text), fold(text)
    if _BRACKETED.fullmatch(compact):
        return "duration"
    if duration := _DURATION.fullmatch(compact):
        # "5+" is the ultimate column, but a number above 30, as in "85+", is too long for a select
        # period.
        return "ultimate" if duration[2] and int(duration[1]) <= 30 else "duration"
    if _LATER.fullmatch(compact) or re.match(r"ult(imate)?\b(?! age)", folded):
        return "ultimate"
    if compact in ("[x]", "age[x]") or _ISSUE_AGE.search(folded):
        return "issue"
    if re.fullmatch(r"(age)?x\+\d+", compact) or re.search(any_of("attained_age"), folded):
        return "attained"
    return "age" if compact in ("x", "agex") or AGE_NAME.fullmatch(folded) else ""
