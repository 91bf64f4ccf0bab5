"""What each row is paid: one life's amount for a year, from when, and on what terms."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading.people import amounts, statuses, terms
from hazard_core.reading.people.amounts import BY_ROW, PAYMENTS, SCALES
from hazard_core.reading.people.dates import add_years, as_years, is_placeholder
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.roles import sexes_of
from hazard_core.reading.people.statuses import (
    ALIVE,
    DEFERRED,
    DEPENDANT,
    ENDED,
    LIVING,
    MEANT,
    PAID,
)
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.roles import NONE
from hazard_core.reading.rows.sheet import Column, Flags, rows_named
from hazard_core.reading.words import fold
from hazard_core.table import Floats

Benefits = dict[str, NDArray[Any]]
"""A book's columns by name, with a value for every row of the file."""
YEARS_AFTER_AN_AGE = re.compile(
    r"(?<=\d)\s*(?:years?|yrs?|y|jahre|ans|años|anni|jaar|år)\.?$", re.I
)
_USUAL_AGES = (60, 62, 63, 65, 66, 67, 68, 70)


def read_amounts(fields: Fields) -> Floats:
    """One life's amount for a year. It is NaN where the row has none that can be used."""
    parts = fields.columns("amount", "amount_part")
    amount = np.sum([_yearly(fields, part, blank_is_nil=len(parts) > 1) for part in parts], axis=0)
    if fields.plan.amount_of != "row":
        return amount
    fields.fault((fields.counts == 0) & (amount > 0), "amount", "is that of no lives")
    text = f'"{parts[0].name}" is the amount of all the lives of its row.'
    fields.findings.of_amounts.append(check("amount-of-all", text))
    return amount / np.where(fields.counts > 0, fields.counts, 1)


def read_terms(fields: Fields, amount: Floats, born: Floats | None) -> Benefits:
    """The columns of a book that follow its amounts. `born` is in years, if births are known."""
    found = _starts(fields, born)
    for column in fields.columns("frequency"):
        text = f'Every row is paid as the contract says, whatever its "{column.name}".'
        fields.findings.of_terms.append(check("timing-by-contract", text))
    readers = {
        "guarantee": terms.guarantees,
        "indexation": terms.increases,
        "spouse_share": terms.spouse_shares,
    }
    found |= {role: read(fields) for role, read in readers.items() if fields.has(role)}
    if fields.has("spouse_amount") and not fields.has("spouse_share"):
        found["spouse_share"] = _spouse_shares(fields, amount)
    if fields.has("spouse_age"):
        found["spouse_age"] = read_ages(fields, "spouse_age", needed=False)
    for dates in fields.dates("spouse_birth"):
        fields.fault(dates.unreadable, "spouse_birth", "is not a date")
        found["spouse_born"] = as_years(dates.not_after(fields.horizon))
    for column in fields.columns("spouse_sex"):
        sexes = (sex or None for sex in sexes_of("", column.labels))
        found["spouse_sex"] = column.spread(sexes, object)
    return found


def read_ages(fields: Fields, role: str, *, needed: bool = True) -> Floats:
    column = fields.column(role).without(YEARS_AFTER_AN_AGE)
    age = column.small_numbers()
    filled = needed or column.where(re.compile(r"\d|^#").search)
    fields.fault(np.isnan(age) & filled, role, "is not a number")
    fields.fault((age < 0) | (age > LAST_AGE), role, f"is not from 0 to {LAST_AGE}")
    return age


def states(fields: Fields, column: Column) -> list[str]:
    """What each label says of a row's pension, as one of `statuses.STATES`, or ""."""
    found = statuses.states_of(column.name, column.labels)
    for at, label in enumerate(column.labels):
        if answer := fields.answers.get(fold(label)):
            living = found[at] if found[at] in (PAID, DEFERRED, DEPENDANT) else ALIVE
            unstated = living if MEANT[answer] in LIVING else ENDED
            found[at] = answer if answer in statuses.STATES else unstated
    return found


def rows_in(fields: Fields, *wanted: str) -> Flags:
    """The rows that any status or kind of member puts in one of these states."""
    rows = np.zeros(len(fields.sheet), dtype=bool)
    for column in fields.columns("status", "member_type"):
        rows |= column.spread((state in wanted for state in states(fields, column)), bool)
    return rows


def _yearly(fields: Fields, column: Column, *, blank_is_nil: bool) -> Floats:
    sheet, findings, name = fields.sheet, fields.findings, column.name
    figures = amounts.figures(column, fields.plan.decimal or ".")
    blank = column.where(("", "-").__contains__)
    if blank_is_nil:
        figures[blank] = 0
    findings.faults += [
        sheet.fault(np.isnan(figures), name, "amount", "is not a number"),
        sheet.fault(figures < 0, name, "amount", "is negative"),
    ]
    wrong = ~(figures >= 0) & ~blank
    if wrong.any() and name not in fields.roles.get("spouse_amount", ()):
        text = (
            f'"{name}" is negative or no number in {rows_named(sheet.row_numbers[wrong])}. Such a '
            "row counts by lives, and has no amount."
        )
        findings.of_amounts.append(warning("amounts-unusable", text))
    return np.where(wrong, np.nan, figures) * _scale(fields, name) * _payments(fields, name)


def _scale(fields: Fields, name: str) -> float:
    """By the mapping, or else the header. A title's unit may be that of something else."""
    sheet, notes, mapping = fields.sheet, fields.findings.of_amounts, fields.plan.mapping
    if mapped := mapping and mapping.column(sheet.names.index(name) + 1).says.scale:
        notes.append(note("amounts-scaled", f"The mapping multiplies amounts by {mapped:g}."))
        return mapped
    if unit := amounts.scale_in(sheet.heading(name)):
        notes.append(check("amounts-scaled", f"The header says that amounts are in {unit}."))
        return SCALES[unit]
    if remark := next(filter(amounts.scale_in, sheet.remarks), ""):
        text = f'{fields.place} says "{remark[:80]}", but "{name}" was not scaled.'
        advice = f"If it is in {amounts.scale_in(remark)}, say so in its header or in the mapping."
        notes.append(warning("amounts-unit", text, advice))
    return 1


def _payments(fields: Fields, name: str) -> Floats | int:
    """How many times a year the column's figure is paid: as the amount, unless its header says."""
    paid_as, notes = fields.plan.paid_as or "yearly", fields.findings.of_amounts
    if name != fields.name("amount"):
        paid_as = amounts.frequency_in(fields.sheet.heading(name)) or paid_as
    if paid_as != BY_ROW:
        if PAYMENTS[paid_as] > 1:
            text = f'"{name}" is {paid_as}: it is paid {PAYMENTS[paid_as]} times a year.'
            notes.append(check("amounts-scaled", text))
        return PAYMENTS[paid_as]
    column, payments = fields.column("frequency"), payments_by_row(fields)
    text = f'"{name}" is one payment, and "{column.name}" says how many there are in a year.'
    notes.append(check("amounts-scaled", text))
    for code in np.unique(column.codes[np.isnan(payments)])[:20]:
        label, rows = column.labels[code], column.codes == code
        asked = f'{fields.place}: how often is "{label[:60]}" in "{column.name}" paid?'
        asked += f" It is in {rows_named(fields.sheet.row_numbers[rows])}."
        question = Question(asked, hint="frequencies", key=label, choices=PAYMENTS)
        fields.findings.postpone(question, rows)
        notes.append(warning("amounts-unusable", asked, "Until you say, they have no amount."))
    return payments


def payments_by_row(fields: Fields) -> Floats:
    """By the column of frequencies; NaN for a label that is not known."""
    column = fields.column("frequency")
    answers = {fold(label): word for label, word in fields.plan.frequencies.items()}
    read = zip(column.labels, amounts.frequencies_of(column.name, column.labels), strict=True)
    return column.spread((PAYMENTS.get(answers.get(fold(own), word)) for own, word in read), float)


def _spouse_shares(fields: Fields, amount: Floats) -> Floats:
    """The spouses' amounts as shares of the members'."""
    spouse = _yearly(fields, column := fields.column("spouse_amount"), blank_is_nil=True)
    member = amount * fields.counts if fields.plan.amount_of == "row" else amount
    if (more := spouse > member * (1 + 1e-9)).any():
        asked = (
            f'{fields.place}, {rows_named(fields.sheet.row_numbers[more])}: "{column.name}" is '
            "more than the member's own amount. Correct that, or say that no column holds the "
            "spouse's amount."
        )
        question = Question(asked, hint="columns", key="spouse_amount", choices=(NONE,))
        fields.findings.postpone(question, more)
    return np.minimum(spouse / np.where(member > 0, member, 1), 1)


def _starts(fields: Fields, born: Floats | None) -> Benefits:
    """When payment starts, for those not yet paid: at an age, or else in a year."""
    paid = rows_in(fields, PAID, DEPENDANT)
    deferred = rows_in(fields, DEFERRED) & ~rows_in(fields, PAID)
    age = year = np.full(len(paid), np.nan)
    if fields.has("starts_at"):
        age = read_ages(fields, "starts_at", needed=False)
    elif fields.has("starts_on") and not (paid | rows_in(fields, ENDED)).all():
        (dates,) = fields.dates("starts_on")
        fields.fault(dates.unreadable & ~paid, "starts_on", "is not a date")
        days = dates.not_after(add_years(fields.horizon, 50))
        year = np.where(is_placeholder(days, add_years(fields.horizon, 70)), np.nan, as_years(days))
    if born is not None and not fields.has("starts_at"):
        age, year = (year - born).clip(0, LAST_AGE), np.full(len(paid), np.nan)
    # Ages are recent, so a past date has come, unless the status denies it.
    year = np.where(deferred | (~paid & (year > as_years(fields.horizon))), year, np.nan)
    lacking, usual = deferred & np.isnan(age) & np.isnan(year), fields.plan.retirement_age
    if usual is not None:
        age = np.where(lacking, limits.number("The retirement age", usual, 0, LAST_AGE), age)
    elif lacking.any():
        by = listed(column.name for column in fields.columns("status", "member_type"))
        rows = rows_named(fields.sheet.row_numbers[lacking])
        asked = (
            f"{fields.place}: by {by}, the lives in {rows} are not yet in payment, and do not say "
            "when they will be. Give the retirement age."
        )
        question = Question(asked, hint="retirement_age", choices=_USUAL_AGES)
        fields.findings.postpone(question, lacking)
    found: Benefits = {"starts_in": year, "starts_at": np.where(paid & ~deferred, np.nan, age)}
    found["dependant"] = rows_in(fields, DEPENDANT)
    return {name: values for name, values in found.items() if np.nan_to_num(values).any()}
