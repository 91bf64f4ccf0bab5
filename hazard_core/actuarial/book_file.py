"""Reading a book of annuitants: one row a life, with its age or birth, sex and yearly amount."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hazard_core.actuarial.book_lives import birth_years, still_paid
from hazard_core.actuarial.columns import LAST_AGE
from hazard_core.actuarial.listing import HEADER_WITHIN_ROWS, Listing, only_one, without
from hazard_core.errors import InputError
from hazard_core.reading import words
from hazard_core.reading.grid import Cell, Grid, cell_text, read_grids
from hazard_core.reading.numbers import decimal_mark, is_number
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.records.names import date_role, is_plain_date
from hazard_core.reading.sources import Source

AMOUNT = words.vocabulary(
    "amount*, amt, annuity, pension, benefit*, payment*, payout, income, betrag, rente, "
    "jahresrente, jahresbetrag, monatsrente, leistung, montant*, arrérages, importe, renta, "
    "pensión, importo, rendita, pensione, bedrag, jaarbedrag, uitkering, pensioen, belopp, "
    "årsbelopp, beløb, beløp, ydelse, ytelse, pensjon, eläke"
)
NOT_AMOUNT = words.vocabulary("id, no, nr, number, type, date, start, frequency, status, code")
NOT_OWN_NOW = words.vocabulary(
    "entry, issue, start, retirement, pension, spouse*, partner*, commencement, eintritt*"
)
PAYMENTS_A_YEAR = {
    12: words.vocabulary(
        "month*, pcm, monat*, mensuel*, mois, mensual*, mensil*, maand*, månad*, måned*"
    ),
    4: words.vocabulary("quarter*, quartal*, vierteljähr*, trimest*, kwartaal*, kvartal*"),
    52: words.vocabulary("week*, wöchentlich*"),
}
_YEARLY = words.vocabulary("annual*, year*, pa, jahres*, annuel*")
FREQUENCY = words.vocabulary("frequency, freq, zahlweise, périodicité")
_MONEY = re.compile(
    r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|ISK|JPY|CAD|AUD|NZD|PLN|kr|Fr)\b\.?|[.,][-–]+$", re.I
)
_YEARS = re.compile(r"(?<=\d)\s*(?:years?|yrs?|y|jahre|ans|años|anni|jaar|år)\.?$", re.I)


def read_book(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """`age, sex, amount`, indexed by the file's row. What was decided is in `attrs["notes"]`.

    A file with dates of birth and no ages gives `born`, a year with its fraction, for `age`. Rows
    whose status or date of death shows that they are no longer paid are left out.
    `columns` maps "age", "sex" or "amount" to its header, where the names do not tell.
    """
    given = dict(columns or {})
    if set(given) - {"age", "sex", "amount"} or decimal not in (None, ".", ","):
        raise InputError('A book\'s columns are "age", "sex" and "amount"; decimal is "." or ",".')
    grids = read_grids(source)
    found = [listing for grid in grids if (listing := _listing(grid, given))]
    if not found:
        raise InputError(
            f"{grids[0].name} has no header with an age or a date of birth. Name the columns age, "
            "sex and amount."
        )
    named = [listing for listing in found if _amounts(listing)] if sheet is None else []
    listing = only_one(named or found, sheet, "book")
    ages = listing.matching(words.AGE_NAME)
    current = [i for i in ages if i not in listing.matching(NOT_OWN_NOW)]
    births = [] if current else _births(listing)
    age = listing.choose("age", current or births, given.get("age"))
    amount = listing.choose("amount", _amounts(listing), given.get("amount"))
    rows, notes = _entries(listing, age, amount)
    rows = still_paid(listing, rows, notes)
    mark = decimal or _decimal_mark(listing, rows, amount)
    if age in births:
        ages_or_births = {"born": birth_years(listing, rows, age, date_order, notes)}
    else:
        ages_or_births = {"age": listing.numbers(rows, age, "age", _YEARS, decimal)}
    book = pd.DataFrame(
        {
            **ages_or_births,
            "sex": _sexes(listing, rows, given.get("sex"), notes),
            "amount": listing.numbers(rows, amount, "amount", _MONEY, mark),
        },
        index=pd.Index(np.array(rows) + 1, name="row"),
    )
    for row in book.index[~book.age.between(0, LAST_AGE)][:1] if "age" in book else ():
        raise listing.fault(row - 1, age, "age", f"is not from 0 to {LAST_AGE}")
    for row in book.index[book.amount < 0][:1]:
        raise listing.fault(row - 1, amount, "amount", "is negative")
    book["amount"] *= _scale(listing, amount, notes)
    read = (
        f"{listing.grid.place}: {len(book):,} {'life' if len(book) == 1 else 'lives'} with "
        f'{book.amount.sum():,.0f} a year in all, from the columns "{listing.names[age]}" and '
        f'"{listing.names[amount]}".'
    )
    book.attrs["notes"] = (read, *listing.grid.notes, *notes)
    return book


def _listing(grid: Grid, given: Mapping[str, str]) -> Listing | None:
    """The header is the last row that names an age before the figures start."""
    best = None
    for row in range(min(len(grid.rows), HEADER_WITHIN_ROWS)):
        listing = Listing(grid, row)
        names = [name for name in listing.names if name]
        if best is not None and sum(map(is_number, names)) > 1:
            break
        named = words.fold(str(given.get("age", ""))) in map(words.fold, names)
        if len(names) > 1 and (named or listing.matching(words.AGE_NAME) or _births(listing)):
            if _amounts(listing):
                return listing
            best = listing
    return best


def _births(listing: Listing) -> list[int]:
    names = enumerate(listing.names)
    return [i for i, name in names if date_role(name) == "birth" and is_plain_date(name)]


def _amounts(listing: Listing) -> list[int]:
    others = {*listing.matching(NOT_AMOUNT), *listing.matching(words.AGE_NAME)}
    return [i for i in listing.matching(AMOUNT) if i not in others]


def _entries(listing: Listing, age: int, amount: int) -> tuple[list[int], list[str]]:
    """A remark has no figure in either column, and a total has no age."""
    totals = []

    def is_entry(row: list[Cell]) -> bool:
        if is_number(cell_text(without(_YEARS, row[age]))):
            return True
        if any(words.TOTAL.search(words.fold(cell_text(cell))) for cell in row):
            totals.append(row)
            return False
        has_amount = is_number(cell_text(without(_MONEY, row[amount])))
        return has_amount or sum(cell != "" for cell in row) > 2

    rows = listing.rows(is_entry)
    if not rows:
        raise InputError(f"{listing.grid.place} has a header but no lives below it.")
    return rows, [f"Rows of totals were left out: {len(totals):,}."] * bool(totals)


def _decimal_mark(listing: Listing, rows: list[int], amount: int) -> str:
    """12,000 is twelve thousand, as is 12.000 between semicolons. Other doubts are asked."""
    written = {without(_MONEY, listing.grid.rows[row][amount]) for row in rows}
    mark, sure = decimal_mark(written, listing.grid.separator)
    doubtful = [text for text in sorted(map(cell_text, written)) if re.search("[.,]", text)]
    usual = "," if listing.grid.separator == ";" else "."
    if sure or (mark == usual and not any(mark in text for text in doubtful)):
        return mark
    raise Question(
        f"{listing.grid.place}: amounts such as {doubtful[0]} could have thousands or decimals. "
        'Say whether the decimal mark is "." or ",".',
        hint="decimal",
        choices=(".", ","),
    )


def _sexes(
    listing: Listing, rows: list[int], given: str | None, notes: list[str]
) -> list[str | None]:
    candidates = listing.matching(words.SEX_NAME)
    if not candidates and given is None:
        notes.append("No column gives the sex.")
        return [None] * len(rows)
    own = [i for i in candidates if i not in listing.matching(NOT_OWN_NOW)]
    column = listing.choose("sex", own, given)
    cells = [cell_text(listing.grid.rows[row][column]) for row in rows]
    labels = sorted(set(cells) - {""})
    sexes = dict(zip(labels, words.parse_sexes(labels), strict=True))
    known = {label: sex for label, sex in sexes.items() if sex in ("female", "male")}
    if unknown := sum(cell not in known for cell in cells):
        strange = listed(sorted(set(cells) - set(known)))
        notes.append(f"Lives whose sex could not be told: {unknown:,}, marked {strange}.")
    if coded := [f"{label} is {sex}" for label, sex in known.items() if label.isdecimal()]:
        notes.append(f"Sex is coded as in ISO 5218: {', '.join(coded)}.")
    return [known.get(cell) for cell in cells]


def _scale(listing: Listing, amount: int, notes: list[str]) -> float:
    """What turns the column's figures into yearly amounts."""
    header, scale = words.fold(listing.names[amount]), 1
    for payments, said in PAYMENTS_A_YEAR.items():
        if said.search(header) and not _YEARLY.search(header):
            scale = payments
            notes.append(f"The header says that amounts are paid {payments} times a year.")
    if words.THOUSANDS.search(header):
        scale *= 1000
        notes.append("The header says that amounts are in thousands.")
    if listing.matching(FREQUENCY):
        notes.append("The column of payment frequencies is unused: amounts are taken as yearly.")
    return scale
