"""One row for each year of a life: its age, its exposure, and whether it died."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hazard_core import limits
from hazard_core.notices import check, note
from hazard_core.reading.lives.ages import AGE_BASES, in_years, is_whole
from hazard_core.reading.lives.exposure import Flags, Whole, YearLives, as_years, year_of
from hazard_core.reading.lives.fields import Fields
from hazard_core.reading.lives.spells import Identity
from hazard_core.reading.lives.statuses import Status
from hazard_core.table import Floats

_LONGEST_YEAR = 1.01


def read_by_year(fields: Fields, count: Floats, identity: Identity) -> tuple[YearLives, Flags]:
    """Every row as a year of a life, and whether it is sound and counts."""
    findings = fields.findings
    died = fields.status() == Status.DIED
    period = fields.periods()
    age, younger = _ages(fields, period)
    findings.reject(
        ~((age >= 0) & (age <= limits.MAX_AGE)),
        f"the age is not a number from 0 to {limits.MAX_AGE}",
    )
    if "exposure" in fields.roles:
        exposure = _exposure(fields, died, count)
    else:
        exposure = 1 - died / 2
        text = "Each row was taken as a year at risk, or half a year if the life died in it."
        findings.cautions.append(check("whole-years", text))
    start = period.astype(np.float64) if "period" in fields.roles else age
    died = identity.last_deaths(findings, start + age / 1000, None, died)
    whole = np.where(findings.sound, age, 0).astype(np.int64)
    lives = YearLives(period, whole, younger, np.nan_to_num(exposure), died, count)
    return lives, findings.sound & ((exposure > 0) | died) & _within(fields, period)


def _ages(fields: Fields, period: Whole) -> tuple[Floats, Floats]:
    """The age last birthday, and the share of each row that is a year younger than that."""
    none = np.zeros(len(period))
    if "age" not in fields.roles:
        born = as_years(fields.dates("birth")["birth"][0].not_after(fields.window.horizon))
        text = "Each row was put at its age last birthday in the middle of its year."
        fields.findings.notes.append(note("age-at-mid-year", text))
        return np.floor(period + 0.5 - born), none
    age = fields.column("age").small_numbers()
    if not is_whole(age):
        text = f'Each row was put at the age last birthday of its "{fields.roles["age"][0]}".'
        fields.findings.cautions.append(check("ages-rounded-down", text))
        return np.floor(age), none
    if fields.age_basis == "exact":
        return age, none
    return age, AGE_BASES["last"] - fields.shifts("age")


def _exposure(fields: Fields, died: Flags, count: Floats) -> Floats:
    """The years at risk of each of a row's lives."""
    findings, column = fields.findings, fields.column("exposure")
    in_years_unless_said = replace(column, name=f"{column.name} (years)")
    room = _LONGEST_YEAR * np.maximum(count, 1)
    (exposure,), _ = in_years(
        [in_years_unless_said], room, "time_unit", fields.time_unit, fields.place
    )
    if "count" in fields.roles and (exposure > _LONGEST_YEAR).any():
        exposure = exposure / np.where(count > 0, count, 1)
        text = f'"{column.name}" was taken as the exposure of all the lives of its row.'
        findings.cautions.append(check("exposure-of-all", text))
    findings.reject(
        ~((exposure >= 0) & (exposure <= _LONGEST_YEAR)), "the exposure is not from 0 to 1 year"
    )
    dying, living = exposure[died & findings.sound], exposure[~died & findings.sound]
    if len(dying) >= 10 and (dying > 0.995).mean() > 0.5 and (living < 0.995).any():
        # An actuarial study exposes a death to the end of its year, on average half a year more.
        text = (
            f'"{column.name}" gives deaths a whole year, so it is initial exposure. Half a year '
            "was taken off each death, which leaves the lives at risk as the file has them."
        )
        findings.cautions.append(check("initial-exposure", text))
        return np.where(died, np.maximum(exposure - 0.5, exposure / 2), exposure)
    return exposure


def _within(fields: Fields, period: Whole) -> Flags:
    """The rows of the study's years."""
    start, end = fields.window.start, fields.window.end
    first, last = as_years(start), as_years(end + np.timedelta64(1, "D"))
    if "period" not in fields.roles or first % 1 > 0 or last % 1 > 0:
        fields.window.refuse_without_dates(fields.place)
    return ~(period < first) & (np.isnat(end) | (period <= year_of(end)))
