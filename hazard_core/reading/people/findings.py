"""What reading a list found out: the rows that cannot be right, and what the user must be told."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Severity, as_notice, check, warning
from hazard_core.reading.rows.sheet import Fault, Flags, Sheet, counted, rows_named

_SMALL_FILE = 20
_FEW = 0.01


@dataclass(eq=False)
class Findings:
    """A row with a wrong history is rejected. A wrong benefit is a fault, which stops a book."""

    sheet: Sheet
    notes: list[str] = field(default_factory=list)
    """On the lives and their history."""
    of_amounts: list[str] = field(default_factory=list)
    of_terms: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._reasons: list[str] = []
        self._reason_of_row = np.full(len(self.sheet), -1, dtype=np.int16)
        self._may_be_deaths = 0
        self.told_dead = np.zeros(len(self.sheet), dtype=bool)
        """The rows that tell of a death, whether or not it is counted."""

    @property
    def sound(self) -> Flags:
        return self._reason_of_row < 0

    def noted(self, *severities: Severity) -> tuple[str, ...]:
        said = (as_notice(each, Severity.NOTE, "reading") for each in dict.fromkeys(self.notes))
        return tuple(each for each in said if each.severity in severities)

    def reject(self, rows: Flags, reason: str, may_be_deaths: bool = False) -> None:
        """Leave these rows out. A row keeps the first reason that it was given."""
        if (fresh := rows & self.sound).any():
            self._reason_of_row[fresh] = len(self._reasons)
            self._reasons.append(reason)
            self._may_be_deaths += int(fresh.sum()) if may_be_deaths else 0

    def postpone(self, question: InputError, rows: Flags | slice = slice(None)) -> None:
        """Ask this when a book needs one of these rows."""
        self.faults.append(Fault(self.sheet.grid.place, self.sheet.row_numbers[rows], [], question))

    def refuse_if_mostly_wrong(self) -> None:
        wrong, total = int((~self.sound).sum()), len(self.sheet)
        if wrong == total or (wrong > total / 2 and total >= _SMALL_FILE):
            raise InputError(
                f"{self.sheet.grid.place}: {wrong:,} of {total:,} rows cannot be right: "
                f"{self._summary()}. Check which column is which, and those rows."
            )

    def rejected(self) -> pd.DataFrame:
        """The rejected rows as they stand in the file, after a first note that counts them."""
        rows, total = np.flatnonzero(~self.sound), len(self.sheet)
        if rows.size:
            deaths = int(self.told_dead[rows].sum())
            among = f", {deaths:,} of them with a death" if deaths else ""
            text = f"Rejected {len(rows):,} of {counted(total, 'row')}{among}: {self._summary()}."
            if self._may_be_deaths:
                text += (
                    f" Of these, {self._may_be_deaths:,} may be deaths; without them the rates are "
                    "too low."
                )
            kind = warning if deaths or self._may_be_deaths or len(rows) > _FEW * total else check
            self.notes.insert(0, kind("rows-rejected", text, rows=len(rows)))
        cells = self.sheet.cells(rows).rename(columns={"row": "row ", "reason": "reason "})
        cells.insert(0, "reason", np.array(self._reasons, object)[self._reason_of_row[rows]])
        cells.insert(0, "row", self.sheet.row_numbers[rows])
        return cells

    def _summary(self) -> str:
        return "; ".join(
            f"{reason} ({rows_named(self.sheet.row_numbers[self._reason_of_row == code])})"
            for code, reason in enumerate(self._reasons)
        )
