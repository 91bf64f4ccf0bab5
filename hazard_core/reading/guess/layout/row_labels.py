"""Tidies the columns of labels left of the figures, which statisticians call the stub.

This step of the layout guess splits cells that hold several labels, repeats labels that are written
once, and takes out headings such as "Males" that stand among the rows. A block is a run of rows
with figures (its `body`) and the headers and titles `above` it.

A field is one column of labels: its `members` are its distinct texts, its `labels` are those
parsed, and its `codes` give each row's member. `valued` marks the rows that have a number. The
`axis` is the field of ages, or failing that of years, and a "position" is one age or year in it.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hazard_core.reading.cells.coded import BLANK, MARK, NUMBER, Mask
from hazard_core.reading.guess.layout.axes import age_score, best_field, year_score
from hazard_core.reading.guess.layout.columns import BlockColumns
from hazard_core.reading.guess.layout.fields import LabelField
from hazard_core.reading.guess.layout.titles import Heading
from hazard_core.reading.mapping.labels import inner_labels, repeat_labels
from hazard_core.reading.words.labels import ParsedLabel


def split_fused(field: LabelField) -> list[LabelField]:
    """Splits a key such as `A,NR,F,Y1,AT` under `freq,unit,sex,age,geo` into five fields."""
    for mark in ",;|":
        names = re.sub(r"\\.*", "", field.name).split(mark)
        fits = (member.count(mark) == len(names) - 1 for member in field.members if member)
        if len(names) > 1 and all(fits):
            return [replace(field.piece_of(mark, at), name=n) for at, n in enumerate(names, 1)]
    return [field]


def take_headings(
    columns: BlockColumns, fields: list[LabelField], kinds: NDArray[np.int8]
) -> tuple[list[Heading], Mask]:
    """The block's titles and section headings, and a mask of the body's rows that are not those.

    `kinds` has the kind of each cell (number, mark, text or blank) in the body's columns of
    figures.
    """
    cells, block = columns.cells, columns.block
    valued = (kinds == NUMBER).any(axis=1)
    # Find the axis from the rows with numbers alone, so that headings do not spoil its score.
    counted = [field.within(valued) for field in fields]
    chosen = best_field(counted, age_score) or best_field(counted, year_score)
    axis = fields[counted.index(chosen)] if chosen else None
    # A heading has no number, no mark such as "..", and no age or year of its own.
    is_heading = ~valued & ~(kinds == MARK).any(axis=1)
    texts: dict[int, str] = {}
    if axis and chosen:
        by_age = age_score(chosen) > 0
        is_position = np.array([_is_position(label, by_age) for label in axis.labels])[axis.codes]
        is_heading &= ~is_position
        texts = _headings_with_totals(axis, is_position, valued, alone=len(fields) == 1)
    for field in fields:  # a label on a row of its own still starts its column's run
        if field is not axis and len(set(field.codes[valued])) > 1:
            # In a column whose labels vary, a label that shares its row with others is no heading.
            has_other_cells = (cells.kinds[block.body] != BLANK).sum(axis=1) > 1
            is_heading &= ~(has_other_cells & (np.array(field.members)[field.codes] != ""))
    texts |= {
        at: cells.line(block.body[at], block.columns) for at in np.flatnonzero(is_heading).tolist()
    }
    lines = {int(block.body[at]): text for at, text in texts.items()}
    titles = (row for row in block.above if row not in columns.header_rows)
    lines |= {int(row): cells.line(row, block.columns) for row in titles}
    for row in columns.header_rows:  # a corner cell may hold the title
        corner = cells.text(row, block.columns.start)
        if corner and not any(field.name == corner and field.axis_name for field in fields):
            lines[row] = corner
    headings = [Heading(row, text, block.columns) for row, text in sorted(lines.items()) if text]
    return headings, ~is_heading


def fill_down(fields: list[LabelField], valued: Mask, first_value: int) -> list[LabelField]:
    """Repeats the labels that seem to be written once, in place, and returns their fields.

    `first_value` is the first column of figures.
    """
    stub = [field for field in fields if field.column < first_value and field.axis_name != "remark"]
    once = []
    for field in stub if valued.any() else []:
        # Such a column is blank in at least a quarter of the rows, and has finer labels beside it.
        if field.filled[valued].mean() > 0.75 or not inner_labels(field, stub, valued):
            continue
        written = field.codes[field.filled]
        # If the same label is often written twice in succession, the blanks are real blanks.
        repeats = (written[1:] == written[:-1]).sum() > max(len(written), len(valued) / 5) / 4
        # The first row of numbers needs a label at or above it, unless the header is "Sex" or
        # "Year".
        starts_first = field.filled[: valued.argmax() + 1].any() or field.axis_name in (
            "sex",
            "year",
        )
        if starts_first and not repeats:
            once.append(field)
    repeat_labels(once, stub, valued)
    return once


def _is_position(label: ParsedLabel, by_age: bool) -> bool:
    """Whether a label is an age, or a year if the rows are not `by_age`."""
    return bool(label.age and len(label.rest) < 20) if by_age else bool(label.period)


def _headings_with_totals(
    axis: LabelField, is_position: Mask, valued: Mask, alone: bool
) -> dict[int, str]:
    """Finds rows such as `Males 1,234` in the column of ages: a total that also heads a section.

    It returns their texts by index in the body. `alone` says that this is the only column of
    labels.
    """
    labels = axis.labels
    positions = axis.codes[is_position]
    rows = np.flatnonzero(valued & ~is_position)
    # There are no sections unless the ages repeat.
    if len(set(positions)) == len(positions) or len(rows) > 20_000:
        return {}
    sexed = any(label.sex in ("male", "female") and not label.age for label in labels)
    # `opens` marks the rows just above an age, and `opens_first` that a total precedes all the
    # ages.
    opens = np.r_[is_position[1:], False]
    opens_first = bool(rows.size) and rows[0] < is_position.argmax()
    found = {}
    for at in rows.tolist():
        label, text = labels[axis.codes[at]], axis.members[axis.codes[at]]
        follows_heading = at - 1 in found or (at > 0 and not valued[at - 1])
        if label.measure == "other" and not opens[at]:  # a median below the ages heads nothing
            continue
        # A sex, a year or a word such as "Deaths" always heads a section. `rest` is unknown words.
        if label.sex or label.period or (label.measure and not label.rest):
            found[at] = text
        # Another text, such as "North", does so only if the table prints its totals before their
        # ages.
        elif alone and opens_first and text and not label.unknown and not label.axis_name:
            is_plain_total = label.totals and not label.rest
            # A bare "Total" must stand just above an age and not just below a heading. It must also
            # be the first such row, or stand beside sections for the sexes.
            if not is_plain_total or (
                opens[at] and not follows_heading and (sexed or at == rows[0])
            ):
                found[at] = text
    return found
