"""Reading files of lives: `load_records` and `read_records` for a census, and `read_book`.

A census has each life's history, and a book the lives now paid. A role is what a column holds, such
as "birth", and `finder` holds the columns matched to each role. A census's `Form` is its layout:
dates, ages and times, or a row for each year of a life. Hints are the reading options that the
caller gave, and a plan is those with the guesses filled in. A spell is the time for which a row's
life is at risk. A trait is a column by which lives can be grouped, and the payroll is every row's
amount and terms.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.members import plain_book
from hazard_core.members.by_ages import spells_from_ages
from hazard_core.members.by_dates import spells_from_dates
from hazard_core.members.by_years import spells_from_years
from hazard_core.members.linking import link_spells, number_the_lives
from hazard_core.members.payroll import Payroll, read_payroll
from hazard_core.members.records import Records
from hazard_core.members.selection import Members, TraitColumns
from hazard_core.members.spells import YEAR, Spells
from hazard_core.members.window import study_window
from hazard_core.notices import Severity, as_notices, check
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.fingerprint import stamped
from hazard_core.reading.people.dates import Day, rough_years
from hazard_core.reading.people.guess import conventions, unused
from hazard_core.reading.people.guess.readers import (
    BOOK_READER,
    CENSUS_READER,
    amount_columns,
    drop_totals_and_remarks,
)
from hazard_core.reading.people.headers import DATES, mentions, rank
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.roles import BENEFIT_ROLES, Form, form_of
from hazard_core.reading.people.status_columns import refuse_counts, rows_in_state
from hazard_core.reading.people.statuses import DEPENDANT, ENDED, PAID
from hazard_core.reading.people.traits import Trait
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import Integers
from hazard_core.reading.rows.finder import ColumnFinder, unused_columns
from hazard_core.reading.rows.mappings import as_mapping
from hazard_core.reading.rows.roles import ColumnChoices
from hazard_core.table import MortalityTable

_SPELLS = {
    Form.DATES: spells_from_dates,
    Form.AGES: spells_from_ages,
    Form.YEARS: spells_from_years,
}
_DATES_OF_BENEFITS = ("starts_on", "spouse_birth")


def read_records(
    source: Source, *, sex: str = "total", members: Members | None = None, **options: Any
) -> MortalityTable:
    """Read a census, with one row for each life, as a table of deaths and exposure.

    The table's notes count any rejected rows. `options` are those of `load_records`, which also
    gives the rejected rows themselves.
    """
    return load_records(source, **options).table(sex=sex, members=members)


def load_records(
    source: Source,
    *,
    start: Day | None = None,
    end: Day | None = None,
    date_order: str | None = None,
    statuses: Mapping[str, str] | None = None,
    columns: ColumnChoices | None = None,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    age_basis: str | None = None,
    age_unit: str | None = None,
    time_unit: str | None = None,
    mapping: FileMapping | Mapping[str, Any] | None = None,
    **of_benefits: Any,
) -> Records:
    """Read a census once, to make its tables, groups, book on a date and reconciliation.

    `start` and `end` are the study's first and last day or year. `columns` maps a role to a
    column's name, its number or None. docs/reference/records.md explains the other arguments, and
    those `of_benefits` are as in `read_book`.
    """
    given = {name: hint for name, hint in locals().items() if name not in ("source", "of_benefits")}
    if "members" in of_benefits:
        raise InputError("Give members to table, groups or book: load_records reads every life.")
    days = {side: str(given[side]) for side in ("start", "end") if given[side] is not None}
    hints = Plan.of("lives", given | days, of_benefits)
    grids = CENSUS_READER.grids(source, hints)
    finder = CENSUS_READER.find(grids, hints)
    form = form_of(finder)
    file = _member_file(finder, form.value)
    people = number_the_lives(file)
    spells, window = study_window(file, _read_spells(file, form, people))
    notices = as_notices(
        dict.fromkeys(file.rejections.notices() + file.notes), Severity.NOTE, "reading"
    )
    payroll = _census_payroll(finder, file, spells)
    mapping = stamped(as_mapping(finder), grids)
    records = Records(
        file.sheet.grid.name,
        file.rejections.to_frame(),
        (),
        (),
        file.roles,
        mapping,
        replace(file.plan, mapping=mapping),
        hints,
        spells,
        window,
        np.arange(len(file)) if people is None else people,
        _trait_columns(file, payroll),
        payroll,
    )
    if not records.studied.any():
        raise InputError(f"{file.place} has no life at risk within the study.")

    totals, dead = records.totals, file.rejections.tells_of_death | ~file.sound
    notes = (each for each in notices if each.severity == Severity.NOTE)
    cautions = [each for each in notices if each.severity > Severity.NOTE]
    if not totals.deaths:
        cautions.append(
            check("nobody-died", "No life died.", "Check the status and the study window.")
        )
    cautions += unused_columns(
        file.place, unused.unused_in_history(finder, dead, totals.exposure or 0)
    )
    return replace(records, notes=(totals.notice(records.name), *notes), cautions=tuple(cautions))


def read_book(
    source: Source,
    *,
    sheet: str | None = None,
    columns: ColumnChoices | None = None,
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
    """Read a book of annuitants as the columns `age, sex, amount`, indexed by the file's row.

    `amount` is for one life and one year. Dates of birth give `born`, a year with its fraction, in
    place of `age`. Model points add `count`, and deferred pensions `starts_at`. The terms in
    docs/reference/books.md follow, and then the file's other columns, for rating factors.

    Rows that are no longer paid are left out, and `attrs["notes"]` says how the file was read. For
    a census's book on a date, use `load_records(...).book`.
    """
    plan = Plan.of("book", {name: hint for name, hint in locals().items() if name != "source"})
    finder = BOOK_READER.find(BOOK_READER.grids(source, plan), plan)
    drop_totals_and_remarks(finder)
    file = _member_file(finder, finder.roles)
    all_started = rows_in_state(file, PAID, DEPENDANT, ENDED).all()
    needed = ["spouse_birth"] if all_started else _DATES_OF_BENEFITS
    if question := conventions.settle_date_order(file, "birth", "entry", *needed):
        raise question
    conventions.settle_date_order(file, "death", "exit")  # only whether they have come matters
    paid = plain_book.still_paid(file)
    for question in conventions.settle_amounts(file):
        raise question
    # Keep the columns with no role, except those named like an identifier, and the status.
    others = [each for each in finder.free() if not rank(each.name, "id")] + file.columns("status")
    payroll = read_payroll(finder, file, plain_book.ages_or_births(file, paid), others)
    book = payroll.book(paid, file.place, file.notes)
    if "age" in book and "starts_at" in book:
        book["starts_at"] = book["starts_at"].where(book["starts_at"] > book["age"])
        book = book if book["starts_at"].notna().any() else book.drop(columns="starts_at")
    # Dates of birth beside the ages show when those were reached, which a valuation checks.
    for births in finder.best("birth", lambda column: not mentions(column.name, "another"))[:1]:
        # Year of birth plus age is the year in which the ages were taken.
        reached = rough_years(births) + payroll.benefits.get("age", np.nan)
        if not np.isnan(reached).all():
            book.attrs["ages_as_at"] = float(np.nanmedian(reached)) + 0.5, births.name
    if last_event := plain_book.last_event(file):
        book.attrs["last_event"] = last_event
    return book


def _member_file(finder: ColumnFinder, roles: Collection[str]) -> MemberFile:
    """The file, ready to be read, with the columns that were found for these roles."""
    found = {role: names for role, names in finder.found.items() if role in roles}
    file = MemberFile(finder.sheet, found, finder.plan)
    conventions.check_hints(file)
    return file


def _read_spells(file: MemberFile, form: Form, people: Integers | None) -> Spells:
    """Settle how the history is written, and read it. A rejected row's spell counts no lives."""
    dated = (*DATES, "period") if form == Form.DATES else DATES
    if question := conventions.settle_date_order(file, *dated):
        raise question
    refuse_counts(file)
    conventions.settle_units(file)
    file.reject(np.isnan(file.counts), "the number of lives is not a count")
    spells = _SPELLS[form](file, people)
    file.rejections.refuse_if_mostly_wrong()
    count = np.where(file.sound & (spells.entry <= spells.exit), spells.count, 0)
    if not count.any():
        raise InputError(
            f"{file.place}: no life is at risk, or the number of lives is 0 in every row."
        )
    spells = replace(spells, count=count)
    # Whole ages in numbered periods, as in Nieto-Barajas's paper, have no spells to link.
    is_the_papers_form = form == Form.AGES and spells.began is None
    return spells if is_the_papers_form else link_spells(file, spells, people)


def _census_payroll(finder: ColumnFinder, file: MemberFile, spells: Spells) -> Payroll:
    """The census's payroll. Questions about it become warnings, or wait until a book is made."""
    if file.has("amount"):
        if file.plan.date_order is None and (
            question := conventions.settle_date_order(file, *_DATES_OF_BENEFITS)
        ):
            file.postpone(question)
        if ambiguity := finder.ambiguity():
            file.postpone(ambiguity)
        if "amount" not in finder.given and (rivals := amount_columns(finder)):
            names = listed(column.name for column in rivals)
            text = f'"{file.column("amount").name}" was taken as the amount, and not {names}.'
            file.amount_notes.append(check("amount-chosen", text))
        file.amount_notes += map(conventions.as_doubt, conventions.settle_amounts(file))
    others = sorted(finder.free() + file.columns(*BENEFIT_ROLES[1:]), key=lambda each: each.number)
    return read_payroll(finder, file, {"born": spells.birth / YEAR}, others, spells)


def _trait_columns(file: MemberFile, payroll: Payroll) -> TraitColumns:
    """The sex in the file's own words, the yearly amount, and the payroll's other columns."""
    traits = {column.name: Trait.of(column) for column in file.columns("sex")}
    for column in file.columns("amount"):
        amounts = Trait.of(column, payroll.benefits["amount"])
        traits[column.name] = replace(amounts, notes=tuple(file.amount_notes))
    return TraitColumns(len(file), {**traits, **payroll.others}, file.roles, payroll.sex)
