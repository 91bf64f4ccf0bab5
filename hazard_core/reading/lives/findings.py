"""What reading found out: the rows that cannot be right, and what the user should be told."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import check, warning
from hazard_core.reading.lives.exposure import Flags
from hazard_core.reading.rows.sheet import Sheet

_ROWS_NAMED = 5
_SMALL_FILE = 20
_FEW = 0.01


@dataclass(eq=False)
class Findings:
    sheet: Sheet
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._reasons: list[str] = []
        self._reason_of_row = np.full(len(self.sheet), -1, dtype=np.int16)
        self._may_be_deaths = 0
        self.told_dead = np.zeros(len(self.sheet), dtype=bool)
        """The rows that tell of a death, whether or not it is counted."""

    @property
    def sound(self) -> Flags:
        return self._reason_of_row < 0

    def reject(self, rows: Flags, reason: str, may_be_deaths: bool = False) -> None:
        """Leave these rows out. A row keeps the first reason that it was given."""
        if (fresh := rows & self.sound).any():
            self._reason_of_row[fresh] = len(self._reasons)
            self._reasons.append(reason)
            self._may_be_deaths += int(fresh.sum()) * may_be_deaths

    def rejected(self, died: Flags) -> pd.DataFrame:
        """The rejected rows as they stand in the file, after a caution that counts them."""
        rows = np.flatnonzero(~self.sound)
        total = len(self.sheet)
        if len(rows) == total or (len(rows) > total / 2 and total >= _SMALL_FILE):
            raise self.refusal()
        if rows.size:
            deaths = int(died[rows].sum())
            among = f", {deaths:,} of them with a death" if deaths else ""
            text = f"Rejected {len(rows):,} of {counted(total, 'row')}{among}: {self._summary()}."
            if self._may_be_deaths:
                text += (
                    f" Of these, {self._may_be_deaths:,} may be deaths; without them the rates are "
                    "too low."
                )
            kind = warning if deaths or self._may_be_deaths or len(rows) > _FEW * total else check
            self.cautions.insert(0, kind("rows-rejected", text, rows=len(rows)))
        cells = self.sheet.cells(rows).rename(columns={"row": "row ", "reason": "reason "})
        cells.insert(0, "reason", np.array(self._reasons, object)[self._reason_of_row[rows]])
        cells.insert(0, "row", self.sheet.row_numbers[rows])
        return cells

    def refusal(self) -> InputError:
        return InputError(
            f"{self.sheet.grid.place}: {(~self.sound).sum():,} of {len(self.sheet):,} rows "
            f"cannot be right: {self._summary()}. Check which column is which, and those rows."
        )

    def _summary(self) -> str:
        parts = []
        for code, reason in enumerate(self._reasons):
            rows = self.sheet.row_numbers[self._reason_of_row == code]
            named = ", ".join(map(str, rows[:_ROWS_NAMED]))
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            parts.append(f"{reason} (row{'s' * (len(rows) > 1)} {named}{more})")
        return "; ".join(parts)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (int(count) != 1)}"
