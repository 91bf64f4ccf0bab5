"""The columns with no role: which tell lives apart, and which could change a result."""

from __future__ import annotations

import numpy as np

from hazard_core.reading.people import amounts, names, terms
from hazard_core.reading.people.names import rank
from hazard_core.reading.people.roles import LABELS, Form
from hazard_core.reading.people.statuses import Status, meanings
from hazard_core.reading.people.traits import holds_numbers
from hazard_core.reading.people.units import in_years, time_unit_in
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind, numbers_rows
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.roles import PLAIN
from hazard_core.reading.rows.sheet import Flags

_AGREES_WITHIN = 0.02
_MOST_LEVELS, _MOST_TRAITS, _FEW_LEVELS = 5000, 60, 100


def telling_apart(finder: Finder, among: list[str]) -> list[str]:
    """The columns of labels or numbers. Identifiers, free text and most dates are passed over."""

    def tells_apart(name: str) -> bool:
        sample = finder.sheet.samples[name]
        distinct = len(sample) > sample.total() / 2
        if finder.kinds[name] == Kind.DATES:
            return not distinct and len(sample) <= _FEW_LEVELS
        if holds_numbers(sample):
            return not (
                distinct and len(sample) > 10 and (numbers_rows(sample) or rank(name, "id"))
            )
        few = 0 < len(sample) <= max(0.9 * sample.total(), _FEW_LEVELS)
        return few and len(finder.sheet.column(name).labels) <= _MOST_LEVELS

    return list(filter(tells_apart, among))[:_MOST_TRAITS]


def unused_in_history(found: Found, form: Form, died: Flags, exposure: float) -> dict[str, str]:
    """By name, what each column may hold that could change the deaths or the exposure.

    `died` marks every row that tells of a death.
    """
    finder, sheet, roles = found.finder, found.finder.sheet, found.finder.found
    of_bodies = any(names.says(name, "body") for name in sheet.names)

    def reason(name: str) -> str:
        kind, sample, dated = finder.kinds[name], sheet.samples[name], names.date_role(name)
        if kind == Kind.DATES and names.says(name, "interruption"):
            return "a break in the cover"
        if names.says(name, "another") or dated in found.declined:
            return ""
        if kind == Kind.DATES and not dated and rank(name, "retirement"):
            matters = form == Form.DATES and "entry" not in finder.given
            return "the start or the end of the time observed" if matters else ""
        if kind == Kind.AGES and dated in roles and names.says(name, "month"):
            rough = finder.kinds[roles[dated][0]] == Kind.YEARS
            return f"the month of the {LABELS[dated]}" if rough else ""
        if kind == Kind.DATES and dated in ("entry", "exit", "death"):
            more_deaths = (
                dated == "death" and sheet.column(name).where(_has_digit).sum() != died.sum()
            )
            matters = form == Form.DATES or more_deaths
            return (
                f"a {LABELS[dated]}"
                if matters and (dated not in roles or rank(name, "plain_date"))
                else ""
            )
        if kind in FIGURES and "count" not in found.declined:
            counts = rank(name, "count") == PLAIN and not numbers_rows(sample)
            if counts or (names.says(name, "weight") and not of_bodies):
                return "the number of lives that a row stands for"
        if kind in FIGURES and rank(name, "exposure") == PLAIN and "exposure" not in found.declined:
            total = np.nansum(in_years(sheet.column(name), time_unit_in(name) or "years"))
            if abs(total - exposure) > _AGREES_WITHIN * exposure:
                return "another exposure than the one counted"
        if len(sample) <= 20 and rank(name, "status") and "status" not in found.declined:
            column = sheet.column(name)
            marked = column.spread(meanings(name, column.labels), np.int8) == Status.DIED
            return "deaths that were not counted" if (marked & ~died).any() else ""
        return ""

    reasons = {
        n: f"the {LABELS[r]}" for r, named in roles.items() for n in named if r not in form.value
    }
    spare = [*finder.free, *roles.get("starts_on", ())]
    return reasons | {name: why for name in spare if (why := reason(name))}


def unused_in_benefits(found: Found) -> dict[str, str]:
    """By name, what each column may hold that could change a book's value."""
    finder, roles = found.finder, found.finder.found
    is_book = "id" not in finder.declared
    heeded = ("count", "status", "death") if is_book else ()

    def reason(name: str) -> str:
        sample, kind = finder.sheet.samples[name], finder.kinds[name]
        filled = [label for label in sample if not amounts.is_blank(label)]
        if not (terms.parsed(filled)[0] != 0).any():
            return ""
        varies = 1 < len(sample) < max(6, len(finder.sheet) / 5)
        for rule in names.unused_rules(name):
            if varies or not rule.varies:
                return rule.holds
        if "sex" not in {*roles, *found.declined} and names.says(
            " ".join(filled[:20]), "member_title"
        ):
            return "the sex"
        if rank(name, "amount") and (kind in FIGURES or amounts.MONEY.search("".join(filled))):
            return "another amount"
        if kind == Kind.DATES and rank(name, "exit") and is_book:
            return (
                "" if "status" in roles or names.says(name, "planned") else "an end of the payments"
            )
        for role in (*heeded, "frequency", "member_type", "starts_at"):
            fits = kind == Kind.DATES if role == "death" else kind in finder.declared[role].kinds
            said = rank(name, role) >= (PLAIN if role == "status" else 1)
            if fits and said and role not in found.declined and not numbers_rows(sample):
                return f"the {LABELS[role]}"
        return ""

    return {name: why for name in finder.free if (why := reason(name))}


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
