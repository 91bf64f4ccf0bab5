"""Reading a book of annuitants: one row a life or a model point, with its age, sex and amount."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading import words
from hazard_core.reading.books import paid, terms
from hazard_core.reading.books.others import other_columns
from hazard_core.reading.books.roles import BOOK
from hazard_core.reading.books.totals import book_totals
from hazard_core.reading.books.unused import unused
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.lives import ages
from hazard_core.reading.lives.dates import (
    DATE_ORDERS,
    DateColumn,
    add_years,
    decide_order,
    is_placeholder,
)
from hazard_core.reading.lives.exposure import Days, Flags, as_years
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.questions import listed
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.finder import unused_columns
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.roles import Columns, Roles
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.rows.units import PER_YEAR, time_unit_in
from hazard_core.table import Floats

_YEARS = re.compile(r"(?<=\d)\s*(?:years?|yrs?|y|jahre|ans|años|anni|jaar|år)\.?$", re.I)
_FIGURE = re.compile(r"[-+−]?\s?[\d.,]*\d[\d.,'’\s/-]*(?:[eE][-+]?\d{1,3})?")
_OLDEST_OVER_100, _YOUNG = 15, 30


def read_book(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    header: int | None = None,
    paid_as: str | None = None,
    frequencies: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    amount_of: str | None = None,
    retirement_age: float | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    mapping: FileMapping | Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """`age, sex, amount`, indexed by the file's row. What was decided is in `attrs["notes"]`.

    `amount` is one life's for a year. Dates of birth give `born`, a year with its fraction, for
    `age`. Model points add `count`, and pensions not yet in payment `starts_at`. The terms of
    docs/reference/books.md follow, and then the other columns, for rating factors. Rows that are
    no longer paid are left out.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r:.60}.')
    found = BOOK.find(
        BOOK.grids(source, encoding=encoding, separator=separator),
        sheet=sheet,
        header=header,
        columns=columns,
        mapping=mapping,
        statuses=statuses,
        frequencies=frequencies,
    )
    roles, notes = found.roles, found.notes
    rows = _entries(found.sheet, roles, notes)
    state = paid.states(rows, roles, statuses or {}, notes)
    rows, state = rows.part(state != paid.ENDED), state[state != paid.ENDED]
    dates = _dates(rows, roles, state, date_order, notes)
    name = roles["amount"][0]

    def yearly(part: str) -> Floats:
        mapped = found.base.column(rows.names.index(part) + 1).says.scale if found.base else 0
        may_be_blank = "amount_part" in roles or part != name
        figures = amounts.written(rows, part, decimal, blank_is_nil=may_be_blank)
        times = amounts.payments_a_year(rows, part, roles, paid_as, frequencies or {}, notes)
        return figures * amounts.scale(rows, part, mapped, notes) * times

    book = pd.DataFrame(
        {
            **_ages_or_births(rows, roles, dates, notes),
            "sex": _sexes(rows, roles, notes),
            "amount": sum(map(yearly, [name, *roles.get("amount_part", [])])),
        },
        index=pd.Index(rows.row_numbers, name="row"),
    )
    written = book["amount"].to_numpy()
    if "count" in roles:
        book["count"] = count = rows.column(roles["count"][0]).numbers()
        possible = (count >= 0) & (count <= limits.MAX_COUNT)
        rows.refuse(~possible, roles["count"][0], "number of lives", "is not a count")
        book["amount"] = amounts.of_one_life(
            rows, name, book.amount.to_numpy(), count, amount_of, notes
        )
    if amounts.is_earlier(name) and "amount" not in found.finder.given:
        text = f'"{name}" was taken as the amount that is paid now, with no increases since.'
        notes.append(warning("amount-earlier", text))
    _add_starts(book, rows, roles, state, dates, retirement_age)
    for part in roles.get("spouse_amount", ()):
        book["spouse_share"] = terms.shares_of(rows, part, yearly(part), written)
    _add_terms(book, rows, roles, dates, notes)
    book = book.assign(**other_columns(found, rows))
    notes += _timing_notes(roles) + unused_columns(rows.grid.place, unused(found))
    book.attrs["notes"] = (book_totals(book).notice(rows.grid.place), *dict.fromkeys(notes))
    if as_at := _date_of_the_ages(found):
        book.attrs["ages_as_at"] = as_at
    return book


def _entries(sheet: Sheet, roles: Roles, notes: list[str]) -> Sheet:
    """A remark has no figure for the age or the amount, and a total has no age."""

    def has_figure(name: str, units: re.Pattern[str]) -> Flags:
        column = sheet.column(name).without(units)
        return column.spread((bool(_FIGURE.fullmatch(text)) for text in column.labels), bool)

    age = next(roles[role][0] for role in ("age", "birth", "entry_age") if role in roles)
    kept, has_amount = has_figure(age, _YEARS), has_figure(roles["amount"][0], amounts.MONEY)
    totals = 0
    for at in np.flatnonzero(~kept):
        texts = [cell_text(cell) for cell in sheet.rows[at] if cell != ""]
        dated = (
            re.search(r"\d", cell_text(sheet.rows[at][sheet.names.index(age)])) and "birth" in roles
        )
        if not dated and any(words.TOTAL.search(words.fold(text)) for text in texts):
            totals += 1
        else:
            kept[at] = has_amount[at] or len(texts) > 2
    if not kept.any():
        raise InputError(f"{sheet.grid.place} has a header but no lives below it.")
    notes += [note("totals-left-out", f"Rows of totals were left out: {totals:,}.")] * bool(totals)
    return sheet.part(kept)


def _dates(
    sheet: Sheet, roles: Roles, state: paid.States, date_order: str | None, notes: list[str]
) -> dict[str, Floats]:
    """The dates that matter, as years with their fractions."""
    wanted = [role for role in ("birth", "entry", "starts_on", "spouse_birth") if role in roles]
    if (state == paid.PAID).all() and "starts_on" in wanted:
        wanted.remove("starts_on")
    columns = {role: DateColumn(sheet.column(roles[role][0])) for role in wanted}
    if not columns:
        return {}
    order, mattered = decide_order(list(columns.values()), date_order, sheet.grid.place)
    notes += [note("date-order", f"Dates were read as {DATE_ORDERS[order]}.")] * mattered
    years: dict[str, Floats] = {}
    for role, column in columns.items():
        read, label = column.read(order), BOOK.role(role).label
        if role == "starts_on":
            days = read.not_after(add_years(paid.today(), 50))
            days = np.where(
                is_placeholder(days, add_years(paid.today(), 70)), np.datetime64("NaT"), days
            )
            faulty = read.unreadable & (state != paid.PAID)
        elif role == "spouse_birth":
            days, faulty = read.not_after(paid.today()), read.unreadable
        else:
            faulty = np.isnat(days := read.not_after(paid.today()))
            if role == "birth":
                days = _with_centenarians(sheet, days, read.short_year, notes)
        sheet.refuse(faulty, roles[role][0], label, "is not a date")
        notes += column.notes()
        years[role] = as_years(days)
    return years


def _with_centenarians(sheet: Sheet, born: Days, short_year: Flags, notes: list[str]) -> Days:
    """A year of two digits makes a child of someone over 100. Children come with other young."""
    age = as_years(paid.today()) - as_years(born)
    if not (doubtful := short_year & (age < _OLDEST_OVER_100)).any():
        return born
    are_old = not (~doubtful & (age < _YOUNG)).any() and not doubtful.all()
    text = (
        f"A year of birth of two digits could be that of a child or of someone over 100 in "
        f"{doubtful.sum():,} of {len(sheet):,} rows, first row {sheet.row_numbers[doubtful][0]}. "
        f"They were taken as {'over 100' if are_old else 'children'}."
    )
    notes.append(warning("short-years", text, "Write the years with four digits."))
    return add_years(born, -100 * (doubtful & are_old))


def _age(sheet: Sheet, name: str, noun: str, *, needed: bool = True) -> Floats:
    column = sheet.column(name).without(_YEARS)
    age = column.small_numbers()
    filled = needed or column.spread((bool(re.search(r"\d", text)) for text in column.labels), bool)
    sheet.refuse(np.isnan(age) & filled, name, noun, "is not a number")
    sheet.refuse((age < 0) | (age > LAST_AGE), name, noun, f"is not from 0 to {LAST_AGE}")
    return age


def _ages_or_births(
    sheet: Sheet, roles: Roles, dates: Mapping[str, Floats], notes: list[str]
) -> dict[str, Floats]:
    if "birth" in roles:
        return {"born": dates["birth"]}
    name = roles["age" if "age" in roles else "entry_age"][0]
    age = _age(sheet, name, "age")
    # A current age that states no basis is exact, as the valuation takes it.
    if ages.is_whole(age) and ("age" not in roles or ages.stated_basis(sheet, [name], None)):
        shift, how = ages.shifts(sheet, name, None, None)
        age = (age + shift).clip(0, LAST_AGE)
        notes.append(check("whole-ages", f'"{name}" was taken {how}.'))
    if "in_force_for" in roles and "age" not in roles and "entry" not in roles:
        column = sheet.column(roles["in_force_for"][0])
        if (unit := time_unit_in(column.name)) is None:
            raise InputError(
                f'{sheet.grid.place}: "{column.name}" does not say its unit. Add "months" or '
                '"years" to its header.'
            )
        age = age + column.numbers() / PER_YEAR[unit]
        sheet.refuse(~(age <= LAST_AGE), column.name, "time in force", "gives no possible age")
        return {"age": age}
    return {"age": age} if "age" in roles else {"born": dates["entry"] - age}


def _sexes(sheet: Sheet, roles: Roles, notes: list[str]) -> list[str | None]:
    if "sex" not in roles:
        notes.append(note("no-sex", "No column gives the sex."))
        return [None] * len(sheet)
    column = sheet.column(roles["sex"][0])
    labels = [label for label in column.labels if label]
    sexes = dict(zip(labels, words.parse_sexes(labels, column.name), strict=True))
    known = {label: sex for label, sex in sorted(sexes.items()) if sex in ("female", "male")}
    found: list[str | None] = column.spread(map(known.get, column.labels), object).tolist()
    if unknown := found.count(None):
        strange = listed(sorted(set(column.labels) - set(known)))
        text = f"Lives whose sex could not be told: {unknown:,}, marked {strange}."
        notes.append(check("sex-unknown", text))
    if coded := [f"{label} is {sex}" for label, sex in known.items() if label.isdecimal()]:
        rule = f'under "{column.name}"' if words.flagged_sex(column.name) else "as in ISO 5218"
        notes.append(check("sex-coded", f"Sex is coded {rule}: {', '.join(coded)}."))
    return found


def _add_starts(
    book: pd.DataFrame,
    sheet: Sheet,
    roles: Roles,
    state: paid.States,
    dates: Mapping[str, Floats],
    usual: float | None,
) -> None:
    """A date becomes an age where the birth is known. Otherwise the valuation makes it one."""
    nothing = np.full(len(book), np.nan)
    stated, year = nothing, dates.get("starts_on", nothing)
    if "starts_at" in roles:
        stated = _age(sheet, roles["starts_at"][0], "age at which payment starts", needed=False)
    elif "born" in book:
        stated = (year - book["born"].to_numpy()).clip(0, LAST_AGE)
    else:
        # The ages are recent, so a past date has come, unless the status denies it.
        waits = (state == paid.DEFERRED) | ((state != paid.PAID) & (year > as_years(paid.today())))
        if (waits := waits & ~np.isnan(year)).any():
            book["starts_in"], state = (
                np.where(waits, year, np.nan),
                np.where(waits, paid.PAID, state),
            )
    starts = paid.starts(sheet, roles, state, stated, usual)
    if "age" in book:
        starts = np.where(starts > book["age"], starts, np.nan)
    if not np.isnan(starts).all():
        book["starts_at"] = starts


def _add_terms(
    book: pd.DataFrame, sheet: Sheet, roles: Roles, dates: Mapping[str, Floats], notes: list[str]
) -> None:
    begun = next((roles[role][0] for role in ("starts_on", "entry") if role in roles), None)
    for name in roles.get("guarantee", ()):
        book["guarantee"] = terms.guarantees(sheet, name, begun, notes)
    for name in roles.get("indexation", ()):
        book["indexation"] = terms.increases(sheet, name, notes)
    for name in roles.get("spouse_share", ()):
        book["spouse_share"] = terms.spouse_shares(sheet, name, notes)
    for name in roles.get("spouse_age", ()):
        book["spouse_age"] = _age(sheet, name, "spouse's age", needed=False)
    if "spouse_birth" in dates:
        book["spouse_born"] = dates["spouse_birth"]
    for name in roles.get("spouse_sex", ()):
        column = sheet.column(name)
        sexes = (
            sex if sex in ("female", "male") else None for sex in words.parse_sexes(column.labels)
        )
        book["spouse_sex"] = column.spread(sexes, object)


def _timing_notes(roles: Roles) -> list[str]:
    if "frequency" not in roles:
        return []
    text = f'Every row is paid as the contract says, whatever its "{roles["frequency"][0]}".'
    return [check("timing-by-contract", text)]


def _date_of_the_ages(found: Found) -> tuple[float, str] | None:
    """The year in which the ages hold, by an unused date of birth, and that column's name."""
    if "age" not in found.roles or not (births := found.finder.best("birth")):
        return None
    sheet = found.sheet
    reached = (
        paid.rough_years(sheet.column(births[0]))
        + sheet.column(found.roles["age"][0]).small_numbers()
    )
    return None if np.isnan(reached).all() else (float(np.nanmedian(reached)) + 0.5, births[0])
