"""The rows of a census (a file of lives) that are impossible, each with the reason to reject it."""

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, warning
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.reading.rows.sheet import Sheet, counted, rows_named

_SMALL_FILE = 20  # rows
_FEW = 0.01  # as a share of the rows


class Rejections:
    """Collects the rejected rows of a sheet while it is read, and reports on them."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.sound = np.ones(len(sheet), bool)
        """The rows that are not rejected so far."""
        self.tells_of_death = ~self.sound
        """The rows that record a death, whether or not it is counted."""
        self._rows_by_reason: list[tuple[str, Integers]] = []
        self._may_be_deaths = 0

    def reject(self, rows: Mask, reason: str, may_be_deaths: bool = False) -> None:
        """Reject these rows. A row that is already rejected keeps its first reason.

        `may_be_deaths` says that the rows may hide deaths, which the notice then warns of.
        """
        if (fresh := np.flatnonzero(rows & self.sound)).size:
            self.sound[fresh] = False
            self._rows_by_reason.append((reason, fresh))
            self._may_be_deaths += fresh.size if may_be_deaths else 0

    def refuse_if_mostly_wrong(self) -> None:
        """Refuse the file if every row is rejected, or most rows of a file that is not small."""
        wrong, total = (~self.sound).sum(), len(self.sound)
        if wrong == total or (wrong > total / 2 and total >= _SMALL_FILE):
            raise InputError(
                f"{self._sheet.place}: {wrong:,} of {total:,} rows cannot be right: "
                f"{self._summary()}. Check which column is which, and those rows."
            )

    def notices(self) -> list[Notice]:
        """A notice that counts any rejected rows. Many rows, or any deaths, make it a warning."""
        wrong, total = int((~self.sound).sum()), len(self.sound)
        if not wrong:
            return []
        deaths = self.tells_of_death[~self.sound].sum()
        among = f", {deaths:,} of them with a death" if deaths else ""
        text = f"Rejected {wrong:,} of {counted(total, 'row')}{among}: {self._summary()}."
        if self._may_be_deaths:
            text += (
                f" Of these, {self._may_be_deaths:,} may be deaths; without them the rates are "
                "too low."
            )
        notice = warning if deaths or self._may_be_deaths or wrong > _FEW * total else check
        return [notice("rows-rejected", text, rows=wrong)]

    def to_frame(self) -> pd.DataFrame:
        """Each rejected row's number in the file, its reason and its cells."""
        reasons = {row: reason for reason, rows in self._rows_by_reason for row in rows}
        rows = sorted(reasons)
        cells = [list(map(cell_text, self._sheet.rows[row])) for row in rows]
        frame = pd.DataFrame(cells, columns=list(self._sheet.columns), dtype=object)
        # The file's own columns of these names get a space, to differ from the two added here.
        frame = frame.rename(columns={"row": "row ", "reason": "reason "})
        frame.insert(0, "reason", np.array([reasons[row] for row in rows], object))
        frame.insert(0, "row", self._sheet.row_numbers[rows])
        return frame

    def _summary(self) -> str:
        return "; ".join(
            f"{reason} ({rows_named(self._sheet.row_numbers[rows])})"
            for reason, rows in self._rows_by_reason
        )
