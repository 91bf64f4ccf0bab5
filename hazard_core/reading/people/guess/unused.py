"""Checks on the columns of a census or a book that were not read.

A census gives each life's entry and exit, and a book lists the pensions to be valued. A role is
what a column is read as, such as "birth". "starts_on" and "starts_at" are the date and the age at
which a pension starts. The `unused_` functions return, by column name, words that complete the
warning "which may hold ...".

`finder` holds the result of matching columns to roles:

- `declared` has every role that this kind of file can have, and `found` the columns of each.
- `given` has the roles that the user settled, and `declined` those that the user said are absent.
- `free()` returns the columns with no role.

`rank(header, role)` is 0 if the header does not name the role, `QUALIFIED` (1) if it says more than
the role, and `PLAIN` (2) if it says just that. `mentions(header, name)` searches a word list of
reading/words: "another" has words such as "spouse", "body" has "height", "interruption" has
"reinstated", "planned" has "maturity", and "member_title" has "Mrs".
"""

import re

import numpy as np

from hazard_core.reading.people.amounts import MONEY, is_blank
from hazard_core.reading.people.headers import date_role, mentions, rank, unused_rules
from hazard_core.reading.people.roles import ROLES, Form, form_of
from hazard_core.reading.people.statuses import Status, statuses_of
from hazard_core.reading.people.terms import numbers_and_units
from hazard_core.reading.people.traits import holds_numbers
from hazard_core.reading.people.units import in_years
from hazard_core.reading.rows.columns import NUMERIC, Column, Kind, Mask
from hazard_core.reading.rows.finder import ColumnFinder
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED

_AGREES_WITHIN = 0.02  # as a share of the total exposure
_MOST_LEVELS, _MOST_TRAITS, _FEW_LEVELS = 5000, 60, 100


def trait_columns(columns: list[Column]) -> list[Column]:
    """Return the columns by which lives can be grouped or rated, such as region.

    Identifiers, free text and dates with many distinct values are left out. A column's `sample`
    counts its distinct texts in a sample of rows.
    """

    def is_trait(column: Column) -> bool:
        distinct, rows = len(column.sample), column.sample.total()
        if column.kind == Kind.DATES:
            return distinct <= min(rows / 2, _FEW_LEVELS)
        if holds_numbers(column):
            is_named_or_rising = column.is_row_number or rank(column.name, "id")
            return not (distinct > max(rows / 2, 10) and is_named_or_rising)
        return 0 < distinct <= max(0.9 * rows, _FEW_LEVELS) and len(column.labels) <= _MOST_LEVELS

    return list(filter(is_trait, columns))[:_MOST_TRAITS]


def unused_in_history(finder: ColumnFinder, died: Mask, exposure: float) -> dict[str, str]:
    """Describe each unread column of a census that could change the deaths or the exposure.

    `died` marks the rows that record a death or were rejected, and `exposure` is the total counted,
    in years. The census's `Form` is its layout: dates, ages and times, or a row for each year of a
    life. A form's `value` lists the roles that it reads.
    """
    # The helpers return what a column may hold, or "" for no warning. `event` is the event that its
    # header names, such as "entry" or "death".
    form, declined = form_of(finder), finder.declined
    has_body_weights = any(mentions(name, "body") for name in finder.sheet.columns)

    def as_dates(column: Column, event: str | None) -> str:
        if not event and rank(column.name, "retirement"):
            matters = form == Form.DATES and "entry" not in finder.given
            return "the start or the end of the time observed" if matters else ""
        if event not in ("entry", "exit", "death"):
            return as_status(column)
        other_deaths = (
            event == "death" and column.where(re.compile(r"\d").search).sum() != died.sum()
        )
        # The column may be the true date of the event if no other was read as that, or if its
        # header names only the event, as "Date of exit" does ("plain_date").
        is_rival = not finder.has(event) or rank(column.name, "plain_date")
        return (
            f"a {ROLES[event].label}" if is_rival and (form == Form.DATES or other_deaths) else ""
        )

    def as_numbers(column: Column, event: str | None) -> str:
        name = column.name
        if column.kind == Kind.AGES and event and finder.has(event) and mentions(name, "month"):
            only_years = finder.column(event).kind == Kind.YEARS
            return f"the month of the {ROLES[event].label}" if only_years else ""
        is_count = rank(name, "count") == PLAIN and not column.is_row_number
        is_weight = mentions(name, "weight") and not has_body_weights
        if (is_count or is_weight) and "count" not in declined:
            return "the number of lives that a row stands for"
        is_exposure = rank(name, "exposure") == PLAIN and "exposure" not in declined
        if is_exposure and abs(np.nansum(in_years(column)) - exposure) > _AGREES_WITHIN * exposure:
            return "another exposure than the one counted"
        return as_status(column)

    def as_status(column: Column) -> str:
        if len(column.sample) > 20 or not rank(column.name, "status") or "status" in declined:
            return ""
        marked = column.by_row(statuses_of(column.name, column.labels)) == Status.DIED
        return "deaths that were not counted" if (marked & ~died).any() else ""

    def may_hold(column: Column) -> str:
        event = date_role(column.name)
        if column.kind == Kind.DATES and mentions(column.name, "interruption"):
            return "a break in the cover"
        if mentions(column.name, "another") or event in declined:
            return ""
        if column.kind == Kind.DATES:
            return as_dates(column, event)
        return as_numbers(column, event) if column.kind in NUMERIC else as_status(column)

    outside_the_form = {
        name: f"the {ROLES[role].label}"
        for role, names in finder.found.items()
        if role not in form.value
        for name in names
    }
    spare = finder.free() + finder.columns("starts_on")
    return outside_the_form | {each.name: what for each in spare if (what := may_hold(each))}


def unused_in_benefits(finder: ColumnFinder) -> dict[str, str]:
    """Describe each unread column that could change the value of a book."""
    # Only a census can have the role of an identifier.
    is_book = "id" not in finder.declared
    # For a census, `unused_in_history` already warns of counts, statuses and deaths.
    roles = ["count", "status", "death"] if is_book else []
    roles += ["frequency", "member_type", "starts_at"]

    def may_hold(column: Column) -> str:
        name, kind = column.name, column.kind
        filled = [label for label in column.sample if not is_blank(label)]
        # Skip a column that has only zeros and words such as "none". Any other word parses as NaN,
        # which `any` counts as true.
        if not numbers_and_units(filled)[0].any():
            return ""
        # More than one label, but few enough to be categories.
        varies = 1 < len(column.sample) < max(6, len(finder.sheet) / 5)
        # A rule of ../headers.toml says what such a header `holds`. Some apply only if the column
        # varies.
        for rule in unused_rules(name):
            if varies or not rule.varies:
                return rule.holds
        lacks_sex = not finder.has("sex") and "sex" not in finder.declined
        if lacks_sex and mentions(" ".join(filled[:20]), "member_title"):
            return "the sex"
        if rank(name, "amount") and (kind in NUMERIC or MONEY.search("".join(filled))):
            return "another amount"
        if kind == Kind.DATES and rank(name, "exit") and is_book:
            is_harmless = finder.has("status") or mentions(name, "planned")
            return "" if is_harmless else "an end of the payments"
        for role in roles:
            fits = kind == Kind.DATES if role == "death" else kind in ROLES[role].kinds
            is_named = rank(name, role) >= (PLAIN if role == "status" else QUALIFIED)
            if fits and is_named and role not in finder.declined and not column.is_row_number:
                return f"the {ROLES[role].label}"
        return ""

    return {column.name: what for column in finder.free() if (what := may_hold(column))}
