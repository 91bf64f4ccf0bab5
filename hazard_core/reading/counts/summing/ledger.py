"""What became of each figure of a file."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from hazard_core.notices import check, note
from hazard_core.reading.counts.layout.figures import Figures
from hazard_core.reading.counts.layout.melting import NO_AGE, NO_YEAR
from hazard_core.reading.counts.summing.spare import spare_columns
from hazard_core.reading.questions import listed

USED, TOTAL, OTHER, LEFT_OUT = FATES = ("used", "totals", "other", "left_out")
_WORDS = {
    USED: "used",
    TOTAL: "in totals and subtotals",
    OTHER: "for another measure, sex, date or member",
    LEFT_OUT: "left out",
}


class Ledger:
    """Follows the figures through each step of the counting. A step only ever drops rows."""

    def __init__(self, figures: Figures) -> None:
        self.figures = figures
        self.open = figures.frame.index[figures.frame["value"].notna()]
        self.fates: Counter[str] = Counter()

    def keep(self, frame: pd.DataFrame, others: str) -> pd.DataFrame:
        """Enters the fate of the figures that `frame` no longer has."""
        kept = self.open.isin(frame.index)
        self.fates[others] += int((~kept).sum())
        self.open = self.open[kept]
        return frame

    def open_with(self, wanted: pd.DataFrame, measure: str, notes: list[str]) -> None:
        """Accounts for all that is not `wanted`, and notes what no other step tells of."""
        everything = self.figures.frame
        undated = (everything["year"] == NO_YEAR) & (wanted["year"] != NO_YEAR).any()
        unknown = (everything["measure"] == "") & (wanted["measure"] != "").any()
        by_age = everything["value"].notna() & (everything["age"] >= 0)
        lost = by_age & undated & everything["measure"].isin(wanted["measure"].unique())
        for code, faulty, kind, reason in (
            ("figures-without-year", lost, check, "no year is given for them"),
            ("figures-unnamed", by_age & unknown, note, f"nothing says that they are {measure}"),
        ):
            if faulty.any():
                first = everything.loc[faulty.idxmax()]
                where = f"{self.figures.place(first)}, column {first['column'] + 1}"
                notes.append(
                    kind(code, f"Left out {faulty.sum():,} figures from {where} on, as {reason}.")
                )
        self.keep(
            everything.loc[~(undated | unknown) & (everything["age"] != NO_AGE), []], LEFT_OUT
        )
        self.keep(wanted, OTHER)

    def close(self, notes: list[str]) -> dict[str, int]:
        """What is still open has reached the result."""
        self.fates[USED] = len(self.open)
        for grid in self.figures.frame["grid"][self.open].unique()[:20]:
            if spare := spare_columns(self.figures, grid):
                notes.append(
                    note("columns-unused", f"The numbers in column {listed(spare)} are not used.")
                )
        read = set(self.figures.frame["grid"].unique())
        if unread := [g.sheet for at, g in enumerate(self.figures.grids) if at not in read]:
            notes.append(
                note("sheets-passed-over", f"No table by age was found in {listed(unread)}.")
            )
        account = {fate: self.fates[fate] for fate in FATES}
        if sum(account.values()) > account[USED]:
            parts = ", ".join(f"{size:,} {_WORDS[fate]}" for fate, size in account.items() if size)
            notes.append(note("account", f"Figures: {parts}.", **account))
        return account
