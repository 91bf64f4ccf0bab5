"""A census's reconciliation as tables, for the Data page, the reports and the workbooks.

A census has a row for each life. Its reconciliation shows that the opening lives, plus entrants,
less deaths and leavers, are the closing lives, and accounts for every row of the file.
"""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from hazard_core.export.sheets import COUNT, WHOLE, Writer
from hazard_core.members.records import Membership

_COLUMNS = {
    "first_day": "From",
    "last_day": "To",
    "opening": "At the start",
    "entrants": "Entrants",
    "deaths": "Deaths",
    "leavers": "Leavers",
    "changes": "Changes",
    "closing": "At the end",
}
_MOST_REJECTED = 100_000


class ReconciliationTable(NamedTuple):
    """One table of a reconciliation, with its sheet's `name` and a note `about` it."""

    name: str
    title: str
    about: str
    figures: pd.DataFrame

    @property
    def shown(self) -> pd.DataFrame:
        """The `figures` as text, in whole units."""
        numbers = self.figures.select_dtypes("number")
        return self.figures.assign(
            **{name: numbers[name].map("{:z,.0f}".format) for name in numbers}
        )


def reconciliation_tables(
    members: Membership, until: str | None = None
) -> list[ReconciliationTable]:
    """The movements in lives and amounts, if the file has dates, and what became of its rows."""
    records, tables = members.records, []
    if records.has_dates:
        moved = records.reconciliation(**members.choice, until=until)
        for basis, rows in moved.groupby("basis", sort=False):
            about = (
                "Those at the start, plus entrants, less deaths and leavers, are those at the end."
            )
            if rows["changes"].abs().max() < 0.5:
                rows = rows.drop(columns="changes")
            else:
                about += " Changes come between one row of a life and its next."
            figures = rows.drop(columns="basis").rename(columns=_COLUMNS).reset_index(drop=True)
            noun = "Lives" if basis == "lives" else "Amounts a year"
            title = f"{noun}: {members.title}"
            tables.append(ReconciliationTable(f"Reconciliation of {basis}", title, about, figures))
    rows = records.rows_accounted_for(**members.choice).rename(columns=str.capitalize)
    about = "Every row of the file is in one of these lines."
    return [
        *tables,
        ReconciliationTable("Rows of the census", f"Rows: {records.name}", about, rows),
    ]


def write_reconciliation(writer: Writer, members: Membership, until: str | None = None) -> None:
    """Add the reconciliation's sheets to a workbook, and one of any rejected rows."""
    for table in reconciliation_tables(members, until):
        writer.table(table.name, table.title, table.about, table.figures, COUNT)
    if len(rejected := members.records.rejected):
        about = "By their rows in the file. They count in no figure."
        listed = rejected[["row", "reason"]].head(_MOST_REJECTED)
        writer.table("Rejected rows", "Rejected rows", about, listed, WHOLE)
