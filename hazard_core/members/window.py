"""The study window of a census: the days between which lives are exposed, and checks on it.

A spell is the time for which one row's life is at risk, in ticks, with `YEAR` ticks to a year.
`file.sound` marks the rows not yet rejected, and `file.horizon` is the last day on which anything
can have happened.
"""

from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.members.spells import FOREVER, YEAR, Spells, day_of, tick_of
from hazard_core.notices import check, note
from hazard_core.reading.people.dates import DAY
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.units import OLDEST
from hazard_core.reading.rows.columns import Mask
from hazard_core.reading.rows.sheet import counted

_DOUBTFUL_AGE = 112
# A stretch with no deaths is suspect if more than this many were expected in it.
_MISSED_DEATHS = 15


def study_window(file: MemberFile, spells: Spells) -> tuple[Spells, tuple[int, int]]:
    """Return the spells, and the study's start and end in ticks.

    In a census with dates, rows that reach an impossible age are rejected. A census with periods in
    place of dates gets an unbounded window.
    """
    if spells.period is not None:
        if spells.younger is None:
            file.refuse_a_window()
        return spells, (0, FOREVER)
    start, end = tick_of(file.start, 0), tick_of(file.end + DAY, FOREVER)
    if not spells.in_days:
        return spells, (start, end)
    latest = spells.latest
    if end == FOREVER:
        end = tick_of(min(day_of(latest), file.horizon) + DAY)
    age = (np.minimum(spells.exit, end) - spells.birth) / YEAR
    file.reject(age > OLDEST, f"older than {OLDEST}")
    file.rejections.refuse_if_mostly_wrong()
    spells = replace(spells, count=spells.count * file.sound)
    lives, studied = spells.within(start, end)
    if not studied.any():
        raise InputError(
            f"{file.place} has no life at risk within the study. Its dates run from "
            f"{day_of(spells.entry[spells.count > 0].min())} to {day_of(latest)}."
        )
    first = file.start if start else f"{day_of(lives.entry[studied].min())}, the first entry"
    last = file.end if file.plan.end else f"{day_of(end - 1)}, the last date in the file"
    text = (
        f"The study runs from {first}, to {last}. Exposure is counted in days, by age last "
        "birthday and calendar year."
    )
    file.notes.append(note("study-window", text))
    tallies: dict[str, Mask] = {
        "Still open, and exposed to the study's end": studied & (spells.exit == FOREVER),
        "Counted, with no exposure, for a death on the day of entry": studied
        & (spells.entry == spells.exit),
        "With no day at risk within the study": file.sound & ~studied,
    }
    for what, rows in tallies.items():
        if rows.any():
            file.notes.append(note("rows-counted", f"{what}: {counted(rows.sum(), 'row')}."))
    if (ancient := file.sheet.row_numbers[studied & (age > _DOUBTFUL_AGE)]).size:
        text = (
            f"Alive above age {_DOUBTFUL_AGE}: {counted(ancient.size, 'row')}, first in row "
            f"{ancient[0]}. A stand-in date of birth or an unreported death would do that."
        )
        file.notes.append(check("very-old", text))
    _note_unobserved_ends(file, lives.part(studied))
    return spells, (start, end)


def _note_unobserved_ends(file: MemberFile, lives: Spells) -> None:
    """Caution against long exposure before the first death or after the last.

    A census keeps old dates of issue, but seldom the lives that died long before it was drawn up.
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
        # The gap is over two months, and at the rate seen elsewhere would have had many deaths.
        missed = years.max() > 1 / 6 and years @ lives.count * death_rate > _MISSED_DEATHS
        if missed and getattr(file.plan, side) is None:
            text = (
                f"{years @ lives.count:,.0f} person-years pass {when}. If deaths were not "
                f"recorded then, the rates are too low: give the study's {side}."
            )
            file.notes.append(check("unobserved-end", text))
