"""The columns of a file of lives that were not read, and could change its deaths or exposure."""

from __future__ import annotations

import numpy as np

from hazard_core.reading.lives import names
from hazard_core.reading.lives.exposure import Flags
from hazard_core.reading.lives.roles import ROLES, Form
from hazard_core.reading.lives.statuses import Status, meanings
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.roles import OF_ANOTHER, PLAIN
from hazard_core.reading.rows.units import PER_YEAR, time_unit_in
from hazard_core.reading.words import Vocabulary, fold

_WEIGHT = Vocabulary("weight, weights, wgt, wt, sampling weight, gewichtung, poids, pondération")
_BODY = Vocabulary("height, bmi, kg, lbs, loss, birth weight, body")
_INTERRUPTION = Vocabulary("reinstat*, suspen*, revival, re entry, reentry, rejoin*")
_MONTH = Vocabulary("month, mth, mon, mm, monat, mois, mes")
_AGREES_WITHIN = 0.02


def unused(found: Found, form: Form, died: Flags, exposure: float) -> dict[str, str]:
    """By name, what each may hold. `died` marks every row that tells of a death."""
    finder, roles = found.finder, found.roles
    reasons = {
        name: f"the {ROLES[role]}"
        for role, named in roles.items()
        for name in named
        if role not in form.value
    }
    of_bodies = any(_BODY.search(fold(name)) for name in found.sheet.names)
    for name in finder.free:
        kind, dated = finder.kinds[name], names.date_role(name)
        if kind == Kind.DATES and _INTERRUPTION.search(fold(name)):
            reasons[name] = "a break in the cover"
        elif OF_ANOTHER.search(fold(name)):
            continue
        elif kind == Kind.DATES and not dated and names.is_retirement(name):
            if form == Form.CENSUS and "entry" not in finder.given:
                reasons[name] = "the start or the end of the time observed"
        elif kind == Kind.AGES and dated in roles and _MONTH.search(fold(name)):
            if finder.kinds[roles[dated][0]] == Kind.YEARS:
                reasons[name] = f"the month of the {ROLES[dated]}"
        elif kind == Kind.DATES and dated in ("entry", "exit", "death"):
            needless = dated in found.declined or (form != Form.CENSUS and dated != "death")
            if form != Form.CENSUS and dated == "death":
                needless = needless or not _more_dates(found, name, died)
            if not needless and (dated not in roles or names.is_plain_date(name)):
                reasons[name] = f"a {ROLES[dated]}"
        elif (
            kind in FIGURES
            and "count" not in found.declined
            and (
                (_WEIGHT.search(fold(name)) and not of_bodies)
                or (names.rank(name, "count") and not names.numbers_rows(found.sheet.samples[name]))
            )
        ):
            reasons[name] = "the number of lives that a row stands for"
        elif kind in FIGURES and _is_other_exposure(found, name, exposure):
            reasons[name] = "another exposure than the one counted"
        elif _has_other_deaths(found, name, died):
            reasons[name] = "deaths that were not counted"
    return reasons


def _more_dates(found: Found, name: str, died: Flags) -> bool:
    column = found.sheet.column(name)
    return bool(
        column.spread((any(map(str.isdigit, text)) for text in column.labels), bool).sum()
        != died.sum()
    )


def _is_other_exposure(found: Found, name: str, exposure: float) -> bool:
    if names.rank(name, "exposure") != PLAIN or "exposure" in found.declined:
        return False
    total = (
        np.nansum(found.sheet.column(name).small_numbers())
        / PER_YEAR[time_unit_in(name) or "years"]
    )
    return bool(abs(total - exposure) > _AGREES_WITHIN * exposure)


def _has_other_deaths(found: Found, name: str, died: Flags) -> bool:
    """Whether a second status marks deaths in rows that the file was read as not having one."""
    sample = found.sheet.samples[name]
    if len(sample) > 20 or not names.rank(name, "status") or "status" in found.declined:
        return False
    if Status.DIED not in meanings(name, list(sample)):
        return False
    column = found.sheet.column(name)
    marked = column.spread((s == Status.DIED for s in meanings(name, column.labels)), bool)
    return bool((marked & ~died).any())
