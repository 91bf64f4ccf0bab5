"""What each row of a book or a census is paid: its yearly amount, from when, and on what terms.

A book lists the pensions to be valued, and a census gives each life's entry and exit. A role is
what a column holds, such as "amount", and a label is one of a column's distinct texts. `file.plan`
has the decisions on how to read the file. `file.fault` and `file.postpone` record an error or a
question about some rows, which is raised only if a valuation needs one of them.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading.people import terms
from hazard_core.reading.people.amounts import (
    BY_ROW,
    PAYMENTS,
    SCALES,
    frequencies_of,
    frequency_in,
    parse_amounts,
    scale_in,
)
from hazard_core.reading.people.dates import add_years, as_years, is_placeholder
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.roles import sexes_of
from hazard_core.reading.people.status_columns import rows_in_state
from hazard_core.reading.people.statuses import DEFERRED, DEPENDANT, ENDED, PAID
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Column
from hazard_core.reading.rows.roles import NONE, with_folded_labels
from hazard_core.reading.words import fold
from hazard_core.table import Floats

Benefits = dict[str, NDArray[Any]]
"""A book's columns by name, with a value for every row of the file."""

# The unit in "65 years" or "65y".
YEARS_AFTER_AN_AGE = re.compile(
    r"(?<=\d)\s*(?:years?|yrs?|y|jahre|ans|años|anni|jaar|år)\.?$", re.I
)
_USUAL_RETIREMENT_AGES = (60, 62, 63, 65, 66, 67, 68, 70)
_TERM_READERS = {
    "guarantee": terms.guarantees,
    "indexation": terms.increases,
    "spouse_share": terms.spouse_shares,
}


def read_amounts(file: MemberFile) -> Floats:
    """Each row's amount for one life and one year. It is NaN where the row has no usable one."""
    parts = file.columns("amount", "amount_part")
    amount = np.sum([_yearly(file, part, blank_is_zero=len(parts) > 1) for part in parts], axis=0)
    if file.plan.amount_of != "row":
        return amount
    file.fault((file.counts == 0) & (amount > 0), "amount", "is that of no lives")
    text = f'"{parts[0].name}" is the amount of all the lives of its row.'
    file.amount_notes.append(check("amount-of-all", text))
    return amount / np.where(file.counts > 0, file.counts, 1)


def read_terms(file: MemberFile, amount: Floats, born: Floats | None) -> Benefits:
    """A book's columns for deferment, guarantees, increases and spouses, where the file has them.

    `born` is each row's year of birth with its fraction, if that is known.
    """
    found = _start_of_payment(file, born)
    found["dependant"] = rows_in_state(file, DEPENDANT)
    found = {name: values for name, values in found.items() if np.nan_to_num(values).any()}
    for column in file.columns("frequency"):
        text = f'Every row is paid as the contract says, whatever its "{column.name}".'
        file.term_notes.append(check("timing-by-contract", text))
    found |= {role: read(file) for role, read in _TERM_READERS.items() if file.has(role)}
    if file.has("spouse_amount") and not file.has("spouse_share"):
        found["spouse_share"] = _spouse_amounts_as_shares(file, amount)
    if file.has("spouse_age"):
        found["spouse_age"] = read_ages(file, "spouse_age", required=False)
    for dates in file.dates("spouse_birth"):
        file.fault(dates.unreadable, "spouse_birth", "is not a date")
        found["spouse_born"] = as_years(dates.not_after(file.horizon))
    for column in file.columns("spouse_sex"):
        sexes = (sex or None for sex in sexes_of("", column.labels))
        found["spouse_sex"] = column.by_row(sexes, object)
    return found


def read_ages(file: MemberFile, role: str, required: bool = True) -> Floats:
    """Each row's age in a book. Unless it is `required`, a cell with no digits is just NaN."""
    column = file.column(role)
    age = column.small_numbers(YEARS_AFTER_AN_AGE)
    # A cell with a digit, or a spreadsheet's error such as #N/A, was meant to be an age.
    filled = required or column.where(re.compile(r"\d|^#").search)
    file.fault(np.isnan(age) & filled, role, "is not a number")
    file.fault((age < 0) | (age > LAST_AGE), role, f"is not from 0 to {LAST_AGE}")
    return age


def payments_by_row(file: MemberFile) -> Floats:
    """Each row's payments in a year, by the column of frequencies; NaN for an unknown label."""
    column, answers = file.column("frequency"), with_folded_labels(file.plan.frequencies)
    read = zip(column.labels, frequencies_of(column.name, column.labels), strict=True)
    return column.by_row(PAYMENTS.get(answers.get(fold(label), word)) for label, word in read)


def _yearly(file: MemberFile, column: Column, blank_is_zero: bool) -> Floats:
    """A column of money as amounts for a year, in whole units of its currency."""
    figures = parse_amounts(column, file.plan.decimal or ".")
    blank = column.where(lambda label: label in ("", "-"))
    if blank_is_zero:
        figures[blank] = 0
    file.faults += [
        file.sheet.fault(np.isnan(figures), column, "amount", "is not a number"),
        file.sheet.fault(figures < 0, column, "amount", "is negative"),
    ]
    wrong = ~(figures >= 0) & ~blank
    if wrong.any() and column not in file.columns("spouse_amount"):
        text = (
            f'"{column.name}" is negative or no number in {file.sheet.where(wrong)}. Such a '
            "row counts by lives, and has no amount."
        )
        file.amount_notes.append(warning("amounts-unusable", text))
    return np.where(wrong, np.nan, figures) * _scale(file, column) * _payments(file, column)


def _scale(file: MemberFile, column: Column) -> float:
    """Return the multiplier of a column's figures, such as 1,000 for thousands.

    It comes from the mapping (the user's saved description of the file), or else from the header. A
    unit in a title may refer to something else, so it only gives a warning.
    """
    notes, mapping = file.amount_notes, file.plan.mapping
    if mapped := mapping and mapping.column(column.number).says.scale:
        notes.append(note("amounts-scaled", f"The mapping multiplies amounts by {mapped:g}."))
        return mapped
    if unit := scale_in(file.sheet.heading(column)):
        notes.append(check("amounts-scaled", f"The header says that amounts are in {unit}."))
        return SCALES[unit]
    if remark := next(filter(scale_in, file.sheet.remarks), ""):
        text = f'{file.place} says "{remark[:80]}", but "{column.name}" was not scaled.'
        advice = f"If it is in {scale_in(remark)}, say so in its header or in the mapping."
        notes.append(warning("amounts-unit", text, advice))
    return 1


def _payments(file: MemberFile, column: Column) -> Floats | int:
    """Return how many times a year a column's figure is paid.

    The main amount follows `plan.paid_as`. So does any other column of money, unless its own header
    states a frequency.
    """
    paid_as, notes = file.plan.paid_as or "yearly", file.amount_notes
    if column is not file.column("amount"):
        paid_as = frequency_in(file.sheet.heading(column)) or paid_as
    if paid_as != BY_ROW:
        if paid_as != "yearly":
            text = f'"{column.name}" is {paid_as}: it is paid {PAYMENTS[paid_as]} times a year.'
            notes.append(check("amounts-scaled", text))
        return PAYMENTS[paid_as]

    frequency, payments = file.column("frequency"), payments_by_row(file)
    text = (
        f'"{column.name}" is one payment, and "{frequency.name}" says how many there are in a year.'
    )
    notes.append(check("amounts-scaled", text))
    for code in np.unique(frequency.codes[np.isnan(payments)])[:20]:
        label, rows = frequency.labels[code], frequency.codes == code
        asked = (
            f'{file.place}: how often is "{label[:60]}" in "{frequency.name}" paid? '
            f"It is in {file.sheet.where(rows)}."
        )
        file.postpone(Question(asked, hint="frequencies", key=label, choices=PAYMENTS), rows)
        notes.append(warning("amounts-unusable", asked, "Until you say, they have no amount."))
    return payments


def _spouse_amounts_as_shares(file: MemberFile, amount: Floats) -> Floats:
    column = file.column("spouse_amount")
    spouse = _yearly(file, column, blank_is_zero=True)
    member = amount * file.counts if file.plan.amount_of == "row" else amount
    if (more := spouse > member * (1 + 1e-9)).any():
        asked = (
            f'{file.place}, {file.sheet.where(more)}: "{column.name}" is more than the member\'s '
            "own amount. Correct that, or say that no column holds the spouse's amount."
        )
        file.postpone(Question(asked, hint="columns", key="spouse_amount", choices=[NONE]), more)
    return np.minimum(spouse / np.where(member > 0, member, 1), 1)


def _start_of_payment(file: MemberFile, born: Floats | None) -> Benefits:
    """Return when each deferred pension starts: `starts_at` an age, or else `starts_in` a year.

    The file may give that age (the role "starts_at") or a date ("starts_on").
    """
    paid = rows_in_state(file, PAID, DEPENDANT)
    deferred = rows_in_state(file, DEFERRED) & ~rows_in_state(file, PAID)
    age = year = np.full(len(file), np.nan)
    if file.has("starts_at"):
        age = read_ages(file, "starts_at", required=False)
    elif file.has("starts_on") and not rows_in_state(file, PAID, DEPENDANT, ENDED).all():
        (dates,) = file.dates("starts_on")
        file.fault(dates.unreadable & ~paid, "starts_on", "is not a date")
        # `file.horizon` is the end of the file's history. A two-digit year is put up to 50 years
        # after it. A 1 January or 31 December over 70 years after it means "never".
        days = dates.not_after(add_years(file.horizon, 50))
        start = np.where(is_placeholder(days, add_years(file.horizon, 70)), np.nan, as_years(days))
        if born is None:
            # With no date of birth, a pension whose start is past counts as in payment, unless its
            # status is deferred.
            year = np.where(deferred | (~paid & (start > as_years(file.horizon))), start, np.nan)
        else:
            age = (start - born).clip(0, LAST_AGE)

    lacking, usual = deferred & np.isnan(age) & np.isnan(year), file.plan.retirement_age
    if usual is not None:
        age = np.where(lacking, limits.number("The retirement age", usual, 0, LAST_AGE), age)
    elif lacking.any():
        by = listed(column.name for column in file.columns("status", "member_type"))
        asked = (
            f"{file.place}: by {by}, the lives in {file.sheet.where(lacking)} are not yet in "
            "payment, and do not say when they will be. Give the retirement age."
        )
        question = Question(asked, hint="retirement_age", choices=_USUAL_RETIREMENT_AGES)
        file.postpone(question, lacking)
    return {"starts_in": year, "starts_at": np.where(paid & ~deferred, np.nan, age)}
