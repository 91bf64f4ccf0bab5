"""From a file to its membership, or to its book where it has no history."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.members import present
from hazard_core.members.book import Payroll
from hazard_core.members.by_ages import by_ages
from hazard_core.members.by_dates import by_dates
from hazard_core.members.by_years import by_years
from hazard_core.members.linking import linked, people_of
from hazard_core.members.records import Records
from hazard_core.members.selection import Labels, Members
from hazard_core.members.spells import YEAR, Spells
from hazard_core.members.window import within_study
from hazard_core.notices import Severity, check, warning
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.people import names
from hazard_core.reading.people.benefits import Benefits, read_amounts, read_terms
from hazard_core.reading.people.dates import Day, rough_years
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.guess import conventions, unused
from hazard_core.reading.people.guess.readers import BOOK, LIVES, amount_columns, without_totals
from hazard_core.reading.people.roles import OF_BENEFITS, Form, form_of
from hazard_core.reading.people.traits import Trait, read_sex, read_trait
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.finder import unused_columns
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.roles import Columns
from hazard_core.table import MortalityTable

_SPELLS = {Form.DATES: by_dates, Form.AGES: by_ages, Form.YEARS: by_years}
_DATES_OF_BENEFITS = ("starts_on", "spouse_birth")


def read_records(
    source: Source, *, sex: str = "total", members: Members | None = None, **options: Any
) -> MortalityTable:
    """A table from one row a life, whose notes count any rejected rows.

    `options` are those of `load_records`, which also gives the rejected rows themselves.
    """
    return load_records(source, **options).table(sex=sex, members=members)


def load_records(
    source: Source,
    *,
    start: Day | None = None,
    end: Day | None = None,
    date_order: str | None = None,
    statuses: Mapping[str, str] | None = None,
    columns: Columns | None = None,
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
    """A file's lives, read once, to give tables, groups, the book on a date and a reconciliation.

    `start` and `end` are the study's first and last day, or year. `columns` maps a role to a
    column's name, its number or None. docs/reference/records.md has the other hints, and those
    `of_benefits` are as in `read_book`.
    """
    given = {name: hint for name, hint in locals().items() if name not in ("source", "of_benefits")}
    if "members" in of_benefits:
        raise InputError("Give members to table, groups or book: load_records reads every life.")
    days = {side: str(given[side]) for side in ("start", "end") if given[side] is not None}
    hints = Plan.of("lives", given | days, of_benefits)
    found = LIVES.find(source, hints)
    form = form_of(found.finder.found)
    fields = _fields(found, hints, form.value)
    findings = fields.findings
    if question := conventions.settle_date_order(
        fields, *names.DATES, *_dated_period(fields, form)
    ):
        raise question
    fields.refuse_counts()
    conventions.settle_units(fields)
    findings.reject(np.isnan(fields.counts), "the number of lives is not a count")
    people = people_of(fields)
    spells = _SPELLS[form](fields, people)
    findings.refuse_if_mostly_wrong()
    counts = findings.sound & (spells.entry <= spells.exit)
    spells = replace(spells, count=np.where(counts, spells.count, 0))
    if not spells.count.any():
        raise InputError(
            f"{fields.place}: no life is at risk, or the number of lives is 0 in every row."
        )
    is_the_papers = spells.began is None and form == Form.AGES
    spells, window = within_study(
        fields, spells if is_the_papers else linked(fields, spells, people)
    )
    rejected = findings.rejected()
    notes, cautions = (
        findings.noted(Severity.NOTE),
        findings.noted(Severity.CHECK, Severity.WARNING),
    )
    payroll = _census_payroll(found, fields, spells)
    own = [Trait.of(column) for column in fields.columns("sex")]
    for column in fields.columns("amount"):
        trait = Trait.of(column, payroll.benefits["amount"])
        own.append(replace(trait, notes=tuple(findings.of_amounts)))
    own += payroll.others.values()
    records = Records(
        fields.sheet.grid.name,
        rejected,
        notes,
        cautions,
        fields.roles,
        found.mapping,
        replace(fields.plan, mapping=found.mapping),
        hints,
        spells,
        window,
        np.arange(len(spells)) if people is None else people,
        Labels(len(spells), {each.name: each for each in own}, fields.roles, payroll.sex),
        payroll,
    )
    if not records.studied.any():
        raise InputError(f"{fields.place} has no life at risk within the study.")
    totals, dead = records.totals, findings.told_dead | ~findings.sound
    if not totals.deaths:
        cautions += (
            check("nobody-died", "No life died.", "Check the status and the study window."),
        )
    reasons = unused.unused_in_history(found, form, dead, totals.exposure or 0)
    cautions += tuple(unused_columns(fields.place, reasons))
    return replace(records, notes=(totals.notice(records.name), *notes), cautions=cautions)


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
    no longer paid are left out. For a census's book on a date, use `load_records(...).book`.
    """
    plan = Plan.of("book", {name: hint for name, hint in locals().items() if name != "source"})
    found = without_totals(BOOK.find(source, plan))
    finder, fields = found.finder, _fields(found, plan, tuple(found.finder.found))
    needed = (
        "birth",
        "entry",
        *(_DATES_OF_BENEFITS if present.any_may_wait(fields) else ["spouse_birth"]),
    )
    if question := conventions.settle_date_order(fields, *needed):
        raise question
    conventions.settle_date_order(fields, "death", "exit")  # only whether they have come matters
    paid = present.still_paid(fields)
    for question in conventions.settle_amounts(fields):
        raise question
    kept = [name for name in finder.free if not names.rank(name, "id")]
    kept += fields.roles.get("status", [])
    payroll = _payroll(found, fields, present.ages_or_births(fields, paid), kept)
    book = payroll.book(paid, fields.place, fields.findings.notes)
    if "age" in book and "starts_at" in book:
        book["starts_at"] = book["starts_at"].where(book["starts_at"] > book["age"])
        book = book if book["starts_at"].notna().any() else book.drop(columns="starts_at")
    for name in finder.best("birth", lambda name: not names.says(name, "another"))[:1]:
        reached = rough_years(fields.sheet.column(name)) + payroll.benefits.get("age", np.nan)
        if not np.isnan(reached).all():
            book.attrs["ages_as_at"] = float(np.nanmedian(reached)) + 0.5, name
    if last_event := present.last_event(fields):
        book.attrs["last_event"] = last_event
    return book


def _fields(found: Found, plan: Plan, roles: tuple[str, ...]) -> Fields:
    own = {role: named for role, named in found.finder.found.items() if role in roles}
    fields = Fields(found.finder.sheet, own, replace(plan, mapping=found.base))
    fields.findings.notes += found.notes
    conventions.check_choices(fields)
    return fields


def _dated_period(fields: Fields, form: Form) -> list[str]:
    return ["period"] if form == Form.DATES and fields.has("period") else []


def _census_payroll(found: Found, fields: Fields, spells: Spells) -> Payroll:
    """What a book would ask is a doubt here, or waits until a book is made."""
    finder, findings = found.finder, fields.findings
    benefits = [name for role in OF_BENEFITS[1:] for name in fields.roles.get(role, ())]
    kept = [name for name in fields.sheet.names if name in {*finder.free, *benefits}]
    if fields.has("amount"):
        if fields.plan.date_order is None and (
            asked := conventions.settle_date_order(fields, *_DATES_OF_BENEFITS)
        ):
            findings.postpone(asked)
        if finder.postponed:
            findings.postpone(finder.postponed)
        if "amount" not in finder.given and (others := amount_columns(finder)):
            text = f'"{fields.name("amount")}" was taken as the amount, and not {listed(others)}.'
            findings.of_amounts.append(check("amount-chosen", text))
        findings.of_amounts += map(conventions.as_doubt, conventions.settle_amounts(fields))
    return _payroll(found, fields, {"born": spells.birth / YEAR}, kept, spells)


def _payroll(
    found: Found, fields: Fields, ages: Benefits, others: list[str], spells: Spells | None = None
) -> Payroll:
    findings, benefits = fields.findings, dict(ages)
    if fields.has("amount"):
        benefits["amount"] = amount = read_amounts(fields)
        name = fields.name("amount")
        if names.says(name, "earlier") and "amount" not in found.finder.given:
            text = f'"{name}" was taken as the amount that is paid now, with no increases since.'
            findings.of_terms.append(warning("amount-earlier", text))
        if spells is not None:
            findings.of_amounts += _cleared_at_death(name, amount > 0, spells)
        if fields.has("count"):
            benefits["count"] = fields.counts
            fields.fault(np.isnan(fields.counts), "count", "is not a count")
        benefits |= read_terms(fields, amount, ages.get("born"))
        reasons = unused.unused_in_benefits(found)
        scales_amounts = any(names.rank(name, "frequency") for name in reasons)
        said = findings.of_amounts if scales_amounts else findings.of_terms
        said += unused_columns(fields.place, reasons)
    traits = {
        name: read_trait(fields.sheet, name) for name in unused.telling_apart(found.finder, others)
    }
    notes = *findings.of_amounts, *findings.of_terms
    return Payroll(
        fields.sheet.row_numbers, benefits, read_sex(fields), traits, findings.faults, notes
    )


def _cleared_at_death(name: str, has_amount: np.ndarray, spells: Spells) -> list[str]:
    """A warning where the dead lack their amounts far more often than the living do."""
    dead, living = (~has_amount[rows & (spells.count > 0)] for rows in (spells.died, ~spells.died))
    if not dead.any() or not living.size or dead.mean() < living.mean() + 0.2:
        return []
    text = (
        f'"{name}" is 0 or blank for {dead.sum():,} of the {dead.size:,} lives that died, as when '
        "a system clears a pension at death. Mortality by amounts is then too low, a factor for "
        "the amount is wrong, and a book on an earlier date is too small."
    )
    return [warning("amounts-cleared-at-death", text, "Give each life's amount at its death.")]
