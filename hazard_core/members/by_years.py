"""Spells from one row for each year of a life: its age, its exposure, and whether it died."""

from __future__ import annotations

import numpy as np

from hazard_core import limits
from hazard_core.members.spells import Spells, endings, ticks
from hazard_core.notices import check, note
from hazard_core.reading.people.dates import DAY, Whole, as_years
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.statuses import Status
from hazard_core.reading.people.units import AGE_BASES, in_years, is_whole
from hazard_core.reading.rows.sheet import Flags
from hazard_core.table import Floats

_LONGEST_YEAR = 1.01


def by_years(fields: Fields, _people: Whole | None) -> Spells:
    findings = fields.findings
    died, period = fields.status() == Status.DIED, fields.periods()
    age, younger = _ages(fields, period)
    possible = (age >= 0) & (age <= limits.MAX_AGE)
    findings.reject(~possible, f"the age is not a number from 0 to {limits.MAX_AGE}")
    if fields.has("exposure"):
        exposure = _exposure(fields, died)
    else:
        exposure = 1 - died / 2
        text = "Each row was taken as a year at risk, or half a year if the life died in it."
        findings.notes.append(check("whole-years", text))
    first, after = as_years(fields.start), as_years(fields.end + DAY)
    if not fields.has("period") or first % 1 > 0 or after % 1 > 0:
        fields.refuse_a_window()
    count = np.where((period < first) | (period >= after), 0, fields.counts)
    entry, length = (ticks(np.where(findings.sound, each, 0)) for each in (age, exposure))
    birth = np.zeros_like(entry)
    return Spells(
        birth, entry, entry + length, endings(died), count, period=period, younger=younger
    )


def _ages(fields: Fields, period: Whole) -> tuple[Floats, Floats]:
    """The age last birthday, and the share of each row that is a year younger than that."""
    none = np.zeros(len(period))
    if not fields.has("age"):
        born = as_years(fields.dates("birth")[0].not_after(fields.horizon))
        text = "Each row was put at its age last birthday in the middle of its year."
        fields.findings.notes.append(note("age-at-mid-year", text))
        return np.floor(period + 0.5 - born), none
    age = fields.column("age").small_numbers()
    if not is_whole(age):
        text = f'Each row was put at the age last birthday of its "{fields.name("age")}".'
        fields.findings.notes.append(check("ages-rounded-down", text))
        return np.floor(age), none
    if fields.plan.age_basis == "exact":
        return age, none
    return age, AGE_BASES["last"] - fields.shifts("age")


def _exposure(fields: Fields, died: Flags) -> Floats:
    """The years at risk of each of a row's lives."""
    findings, column, count = fields.findings, fields.column("exposure"), fields.counts
    exposure = in_years(column, fields.unit(fields.plan.time_unit, "exposure"))
    if fields.has("count") and (exposure > _LONGEST_YEAR).any():
        exposure = exposure / np.where(count > 0, count, 1)
        text = f'"{column.name}" was taken as the exposure of all the lives of its row.'
        findings.notes.append(check("exposure-of-all", text))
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
        findings.notes.append(check("initial-exposure", text))
        return np.where(died, np.maximum(exposure - 0.5, exposure / 2), exposure)
    return exposure
