"""What a book that was cut from a census says of its lives: who is still paid, and when born."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hazard_core.actuarial.listing import Listing
from hazard_core.errors import InputError
from hazard_core.reading.grid import cell_text
from hazard_core.reading.questions import listed
from hazard_core.reading.records import names
from hazard_core.reading.records.dates import DATE_ORDERS, DateColumn, decide_order
from hazard_core.reading.records.exposure import new_year, year_of
from hazard_core.reading.records.sheet import Column
from hazard_core.reading.records.spellings import Spelling
from hazard_core.reading.records.statuses import Status, meanings

_ENDED = (Status.DIED, Status.LEFT, Status.ENDED)


def still_paid(listing: Listing, rows: list[int], notes: list[str]) -> list[int]:
    """The rows without a date of death, or a status that says that the life has died or left."""
    paid = np.ones(len(rows), dtype=bool)
    for at, name in enumerate(listing.names):
        dated = names.date_role(name) == "death" and names.says_date(name)
        if not (names.is_plain_date(name) if dated else names.rank(name, "status") == names.PLAIN):
            continue
        column = _column(listing, rows, at)
        if dated:
            ended = ~DateColumn(column).spelled(Spelling.BLANK)
            reason = f'a date in "{name}"'
        else:
            found = meanings(name, column.labels)
            ended = np.isin(found, _ENDED)
            reason = f'{listed(np.array(column.labels)[ended])} in "{name}"'
            unknown = np.array(column.labels)[np.equal(found, Status.UNKNOWN)]
            if unknown.size:
                notes.append(f'Rows with {listed(unknown)} in "{name}" are valued as being paid.')
        if (fresh := paid & ended[column.codes]).any():
            notes.append(f"Left out, for {reason}: {fresh.sum():,} of {len(rows):,} rows.")
            paid &= ~fresh
    if not paid.any():
        raise InputError(f"{listing.grid.place} has nobody who is still paid. {' '.join(notes)}")
    return np.array(rows)[paid].tolist()


def birth_years(
    listing: Listing, rows: list[int], at: int, date_order: str | None, notes: list[str]
) -> list[float]:
    """Each date of birth as a year with its fraction."""
    column = DateColumn(_column(listing, rows, at))
    order, mattered = decide_order([column], date_order, listing.grid.place)
    days = column.read(order).not_after(np.datetime64(datetime.date.today(), "D"))
    for faulty in np.flatnonzero(np.isnat(days))[:1]:
        raise listing.fault(rows[faulty], at, "date of birth", "is not a date")
    notes += [f"Dates were read as {DATE_ORDERS[order]}."] * mattered + column.notes()
    years = year_of(days)
    start, end = new_year(years), new_year(years + 1)
    born: list[float] = (years + (days - start) / (end - start)).tolist()
    return born


def _column(listing: Listing, rows: Sequence[int], at: int) -> Column:
    cells = np.array([cell_text(listing.grid.rows[row][at]) for row in rows], dtype=object)
    codes, labels = pd.factorize(cells)
    return Column(listing.names[at], labels.tolist(), codes.astype(np.int32))
