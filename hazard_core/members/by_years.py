"""Spells from a census with one row for each year of a life: its age, exposure and status.

A spell is the time for which one row's life is at risk, in ticks: whole units of time, with
`spells.YEAR` to a year. `file.sound` marks the rows that have not been rejected.
"""

import numpy as np

from hazard_core import limits
from hazard_core.members.spells import Spells, endings, ticks
from hazard_core.notices import check, note
from hazard_core.reading.people.dates import DAY, as_years
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.status_columns import read_status
from hazard_core.reading.people.statuses import Status
from hazard_core.reading.people.units import AGE_BASES, is_whole
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats

# A little over 1, to allow for rounding and for 366 days over 365.
_LONGEST_YEAR = 1.01


def spells_from_years(file: MemberFile, _people: Integers | None) -> Spells:
    """A spell for each row, which starts at its whole age and lasts as long as its exposure."""
    died, period = read_status(file) == Status.DIED, file.periods()
    age, younger = _ages(file, period)
    possible = (age >= 0) & (age <= limits.MAX_AGE)
    file.reject(~possible, f"the age is not a number from 0 to {limits.MAX_AGE}")
    if file.has("exposure"):
        exposure = _exposure(file, died)
    else:
        exposure = 1 - died / 2
        text = "Each row was taken as a year at risk, or half a year if the life died in it."
        file.notes.append(check("whole-years", text))
    first, after = as_years(file.start), as_years(file.end + DAY)
    # Rows are whole years, so a study window needs periods and must cut between years.
    if not file.has("period") or first % 1 > 0 or after % 1 > 0:
        file.refuse_a_window()
    count = np.where((period < first) | (period >= after), 0, file.counts)
    entry, length = (ticks(np.where(file.sound, each, 0)) for each in (age, exposure))
    birth = np.zeros_like(entry)
    return Spells(
        birth, entry, entry + length, endings(died), count, period=period, younger=younger
    )


def _ages(file: MemberFile, period: Integers) -> tuple[Floats, Floats]:
    """Return each row's whole age x, and the share of the row that belongs to age x - 1.

    The share converts to age last birthday. A row by age nearest birthday is half in each age.
    """
    none = np.zeros(len(period))
    if not file.has("age"):
        born = as_years(file.days("birth"))
        text = "Each row was put at its age last birthday in the middle of its year."
        file.notes.append(note("age-at-mid-year", text))
        return np.floor(period + 0.5 - born), none
    age = file.column("age").small_numbers()
    if not is_whole(age):
        text = f'Each row was put at the age last birthday of its "{file.column("age").name}".'
        file.notes.append(check("ages-rounded-down", text))
        return np.floor(age), none
    if file.plan.age_basis == "exact":
        return age, none
    # The share is 0 by age last birthday, a half by nearest, and 1 by next.
    return age, AGE_BASES["last"] - file.basis_shifts("age")


def _exposure(file: MemberFile, died: Mask) -> Floats:
    """The central exposure, in years, of each life that a row stands for."""
    column, count = file.column("exposure"), file.counts
    exposure = file.in_years("exposure")
    if file.has("count") and (exposure > _LONGEST_YEAR).any():
        exposure = exposure / np.where(count > 0, count, 1)
        text = f'"{column.name}" was taken as the exposure of all the lives of its row.'
        file.notes.append(check("exposure-of-all", text))
    file.reject(
        ~((exposure >= 0) & (exposure <= _LONGEST_YEAR)), "the exposure is not from 0 to 1 year"
    )
    dying, living = exposure[died & file.sound], exposure[~died & file.sound]
    # Most deaths have a full year, although the file does record part years for the living.
    if len(dying) >= 10 and (dying > 0.995).mean() > 0.5 and (living < 0.995).any():
        # An actuarial study exposes a death to the end of its year, on average half a year more.
        text = (
            f'"{column.name}" gives deaths a whole year, so it is initial exposure. Half a year '
            "was taken off each death, which leaves the lives at risk as the file has them."
        )
        file.notes.append(check("initial-exposure", text))
        return np.where(died, np.maximum(exposure - 0.5, exposure / 2), exposure)
    return exposure
