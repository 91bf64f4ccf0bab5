"""The days between which lives are studied, and what is said of the rows at its ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.members.spells import FOREVER, YEAR, Spells, day_of, tick_of
from hazard_core.notices import check, note
from hazard_core.reading.people.dates import DAY
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.units import OLDEST
from hazard_core.reading.rows.sheet import Flags, counted

_DOUBTFUL_AGE = 112
# So many deaths are all but impossible to miss by chance.
_MISSED_DEATHS = 15


def within_study(fields: Fields, spells: Spells) -> tuple[Spells, tuple[int, int]]:
    """The spells, less any of an impossible age, and the study's first tick and its end."""
    if spells.period is not None:
        if spells.younger is None:
            fields.refuse_a_window()
        return spells, (0, FOREVER)
    start, end = tick_of(fields.start, 0), tick_of(fields.end + DAY, FOREVER)
    if not spells.in_days:
        return spells, (start, end)
    findings, latest = fields.findings, spells.latest
    if end == FOREVER:
        end = tick_of(min(day_of(latest), fields.horizon) + DAY)
    age = (np.minimum(spells.exit, end) - spells.birth) / YEAR
    findings.reject(age > OLDEST, f"older than {OLDEST}")
    findings.refuse_if_mostly_wrong()
    spells = replace(spells, count=spells.count * findings.sound)
    lives, studied = spells.within(start, end)
    if not studied.any():
        raise InputError(
            f"{fields.place} has no life at risk within the study. Its dates run from "
            f"{day_of(spells.entry[spells.count > 0].min())} to {day_of(latest)}."
        )
    first = fields.start if start else f"{day_of(lives.entry[studied].min())}, the first entry"
    last = fields.end if fields.plan.end else f"{day_of(end - 1)}, the last date in the file"
    text = (
        f"The study runs from {first}, to {last}. Exposure is counted in days, by age last "
        "birthday and calendar year."
    )
    findings.notes.append(note("study-window", text))
    tallies: dict[str, Flags] = {
        "Still open, and exposed to the study's end": studied & (spells.exit == FOREVER),
        "Counted, with no exposure, for a death on the day of entry": studied
        & (spells.entry == spells.exit),
        "With no day at risk within the study": findings.sound & ~studied,
    }
    for what, rows in tallies.items():
        if rows.any():
            findings.notes.append(note("rows-counted", f"{what}: {counted(rows.sum(), 'row')}."))
    if (ancient := fields.sheet.row_numbers[studied & (age > _DOUBTFUL_AGE)]).size:
        text = (
            f"Alive above age {_DOUBTFUL_AGE}: {counted(ancient.size, 'row')}, first in row "
            f"{ancient[0]}. A stand-in date of birth or an unreported death would do that."
        )
        findings.notes.append(check("very-old", text))
    _note_unobserved_ends(fields, lives.part(studied))
    return spells, (start, end)


def _note_unobserved_ends(fields: Fields, lives: Spells) -> None:
    """Cautions for long exposure before the first or after the last death.

    A census keeps old dates of issue, but seldom those who died before it was drawn up.
    """
    if not (deaths := lives.exit[lives.died]).size:
        return
    first, last = deaths.min(), deaths.max()
    before = (np.minimum(lives.exit, first) - lives.entry).clip(0) / YEAR
    after = (lives.exit - np.maximum(lives.entry, last)).clip(0) / YEAR
    between = (lives.exit - lives.entry) / YEAR - before - after
    death_rate = lives.count @ lives.died / max(between @ lives.count, 1 / 365)
    for years, when, side in (
        (before, f"before the first death, on {day_of(first)}", "start"),
        (after, f"after the last death, on {day_of(last)}", "end"),
    ):
        missed = years.max() > 1 / 6 and years @ lives.count * death_rate > _MISSED_DEATHS
        if missed and getattr(fields.plan, side) is None:
            text = (
                f"{years @ lives.count:,.0f} person-years pass {when}. If deaths were not "
                f"recorded then, the rates are too low: give the study's {side}."
            )
            fields.findings.notes.append(check("unobserved-end", text))
