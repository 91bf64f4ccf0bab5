"""Linking the rows of a census that belong to one life, whose spells follow on or overlap.

A spell is the time for which one row's life is at risk, in ticks, with `YEAR` ticks to a year.
`people` gives each row the number of its life. `Spells.younger` is set only in a census with a row
for each year of a life.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.members.spells import YEAR, Ending, Spells
from hazard_core.notices import check, warning
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.reading.rows.sheet import counted

# Spells within about two days of each other follow on, with no gap or overlap.
_TOUCHING = YEAR // 200


def number_the_lives(file: MemberFile) -> Integers | None:
    """For each row, a number that the rows of one life share; None if no life has two rows.

    One policy may cover two lives, so the sex and the birth tell lives apart too.
    """
    if not file.has("id") or len((named := file.column("id")).labels) == len(file):
        return None
    # A row with a blank id gets a negative number of its own.
    life = np.where(named.where(bool), named.codes, -1 - np.arange(len(file)))
    for column in file.columns("sex", "birth"):
        life = pd.factorize(life * len(column.labels) + column.codes)[0]
    life, distinct = pd.factorize(life)
    return life if len(distinct) < len(life) else None


def consecutive_rows(
    people: Integers | None, start: np.ndarray, rows: Mask
) -> tuple[Integers, Integers]:
    """Pairs of one life's `rows` that follow each other by `start`: the earlier, and the later."""
    if people is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    order = np.flatnonzero(rows)
    order = order[np.lexsort((start[order], people[order]))]
    same = people[order[1:]] == people[order[:-1]]
    return order[:-1][same], order[1:][same]


def link_spells(file: MemberFile, spells: Spells, people: Integers | None) -> Spells:
    """Join up each life's spells, so that it enters once and only its last death counts.

    Spells that overlap stay separate lives, with a warning.
    """
    if people is None:
        return spells
    rows, start, stop = spells.count > 0, spells.entry, spells.exit
    if spells.younger is not None and spells.period is not None:
        # A year of a life overlaps another only if both are of one age and period.
        start = stop = spells.period * 1000 * YEAR + spells.entry
    # Order by start. Of two spells that start together, one of no length comes first.
    earlier, later = consecutive_rows(people, 2 * start + (stop > start), rows)
    together = (start[later] == start[earlier]) & (spells.exit > spells.entry)[earlier]
    overlap = together | (start[later] < stop[earlier] - _TOUCHING)
    died, name, notes = spells.died, file.column("id").name, file.notes

    def where(at: Integers) -> str:
        return f"{counted(len(at), 'row')}, first in row {file.sheet.row_numbers[at.min()]}"

    if overlap.any():
        again = where(np.maximum(earlier, later)[overlap])
        text = (
            f'The "{name}" of another row comes again for the same time in {again}. Each counts '
            "as a life, with its exposure and its death."
        )
        notes.append(warning("spells-overlap", text))
    earlier, later = earlier[~overlap], later[~overlap]
    if (back := died[earlier] & ~died[later]).any():
        text = f'The "{name}" of a life that died is alive later in {where(later[back])}.'
        notes.append(warning("alive-after-death", f"{text} Both rows were kept."))
    if repeated := int((died[earlier] & died[later]).sum()):
        text = (
            f'A life dies once, so for each "{name}" only the last spell counts as a death: '
            f"{counted(repeated, 'earlier one')} did not."
        )
        notes.append(check("deaths-repeated", text))
    earlier, later = earlier[~back], later[~back]
    joined = start[later] <= stop[earlier] + _TOUCHING
    ending, resumes, began = spells.ending.copy(), np.zeros_like(rows), spells.began
    ending[earlier] = np.where(joined, Ending.CONTINUES, Ending.LEAVES)
    resumes[later[joined]] = True
    if began is not None:
        began = began.copy()
        began[rows] = pd.Series(began[rows]).groupby(people[rows]).transform("min")
    return replace(spells, ending=ending, resumes=resumes, began=began)
