"""Fills in what a block's own labels leave unsaid, from the nearest text that says it.

A block is a range of rows with figures (numbers). If it has no column of sexes, the sex may be in a
heading such as "Females", the sheet's name, a footnote or the file's name. So may the year, the
age, the unit and the measure (deaths or population). This late step of the layout guess puts them
in each `Block.says`. A `TableGuess` is what was guessed from the table's own cells.

A parsed text's `rest` is its words that were not understood, and a "bare" text has none.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from hazard_core.reading.cells.coded import BLANK, CodedCells
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.guess.layout.fields import with_letters_read
from hazard_core.reading.guess.layout.parallel_blocks import mark_parallel_blocks
from hazard_core.reading.guess.layout.roles import TableGuess
from hazard_core.reading.guess.layout.titles import (
    Heading,
    first_statement,
    heads_both,
    in_thousands,
    measure_in,
    sex_in,
    timing_in,
)
from hazard_core.reading.mapping import Block, Meaning
from hazard_core.reading.mapping.roles import is_age, written_age, written_year
from hazard_core.reading.words.labels import COUNTS, ParsedLabel, read_label


def sheet_labels(grids: list[Grid]) -> list[ParsedLabel]:
    """Each sheet's name, parsed. `Deaths F` is female only if there is also a `Deaths M`."""
    # Ignore an archive's folders, table sizes such as 1x1, and long numbers such as time stamps.
    names = (re.sub(r".*/|\dx\d+|\d{6,}\S*", " ", grid.sheet or "") for grid in grids)
    labels = with_letters_read([read_label(name) for name in names], len(grids) > 1)
    # Beside sheets for both sexes, one that is called just "Total" is for the two together.
    if not {"male", "female"} <= {label.sex for label in labels}:
        return labels
    return [x._replace(sex="total") if x.totals and not (x.sex or x.rest) else x for x in labels]


class BlockContext:
    """The texts around a sheet's tables: its headings, its name, its footnotes and the file's name.

    `below` are the parsed footnotes. `over_all` are the headings that stand over every table, and
    so tell none from another.
    """

    def __init__(
        self,
        grid: Grid,
        sheet: ParsedLabel,
        headings: list[Heading],
        below: list[ParsedLabel],
        guesses: list[TableGuess],
    ) -> None:
        times = Counter(heading.text for heading in headings)
        self.over_all = {text for text, count in times.items() if count >= len(guesses) > 1}
        rows = np.unique(np.concatenate([guess.rows for guess in guesses]))
        headings = mark_parallel_blocks(headings, rows, self.over_all)
        self.sheet, self.headings, self.below = sheet, headings, below
        file = read_label(re.sub(r"\d{6,}\S*|\dx\d+", " ", grid.name))
        # "Total" in a file's name is not taken to say anything of the sexes or of a section.
        self.file = file._replace(sex="" if file.sex == "total" else file.sex, totals=0)
        # Whether there are headings for both sexes, beside which another may be for their total.
        self.by_sex = {"male", "female"} <= {heading.label.sex for heading in headings}
        self.sexed = [h.label for h in headings if h.label.sex in ("male", "female")]

    def blocks(self, guess: TableGuess, cells: CodedCells) -> tuple[Block, ...]:
        """The guess's rows, cut at each heading, with what the headings say of them."""
        span, rows = guess.columns, guess.rows
        taken = {h.row for h in self.headings if h.columns.start in span}
        own = [  # a heading over the first of several tables side by side is over them all
            h
            for h in self.headings
            if h.columns.start in span or (h.row not in taken and h.columns.start < span.start)
        ]
        # For each row, `sections` counts the headings above it and `rank` the rows that are not
        # blank. A block ends at a heading, and where a row with cells is skipped.
        sections = np.searchsorted(np.array([h.row for h in own], dtype=np.int64), rows, "right")
        window = cells.kinds[rows[0] : rows[-1] + 1, span.start : span.stop]
        rank = np.cumsum((window != BLANK).any(axis=1))[rows - rows[0]]
        cuts = np.flatnonzero((np.diff(sections) > 0) | (np.diff(rank) > 1)) + 1
        titles = [h.row + 1 for h in guess.headings if h.row + 1 not in guess.table.header_rows]
        blocks, last = [], 0
        for start, stop in pairwise([0, *cuts.tolist(), len(rows)]):
            first, above = int(rows[start]) + 1, own[: sections[start]]
            headings = tuple(titles[bisect_right(titles, last) : bisect_right(titles, first)])
            last = int(rows[stop - 1]) + 1
            blocks.append(Block(first, last, self._says(above, guess.gives), headings=headings))
        return tuple(blocks)

    def _says(self, above: list[Heading], gives: set[str]) -> Meaning:
        """The meaning of a block under these headings.

        `gives` names those of age, year and sex that its own labels give, which are not looked for.
        """
        sources = self._sources(above)
        period = "year" not in gives and first_statement(sources, lambda label: label.period)
        age = "age" not in gives and first_statement(sources, _bare_age)
        # A unit is looked for in the sheet's first headings and in the nearest ones.
        near = above[:20] + above[-3:]
        everywhere = any(label.thousands for label in (self.sheet, *self.below))
        scaled = [measure for measure in COUNTS if everywhere or in_thousands(near, measure)]
        return Meaning(
            age=written_age(age) if age and is_age(age) else "",
            year=written_year(period) if period else "",
            sex=("sex" not in gives and first_statement(sources, self._sex)) or "",
            # The last source, the file's name, is not trusted for the measure.
            measure=first_statement(sources[:-1], measure_in) or "",
            timing=first_statement(sources, timing_in) or "",
            scale=1000 if scaled else 0,
            # A title may put only the population in thousands, and not the deaths.
            scale_of=scaled[0] if len(scaled) == 1 else "",
            # `value` holds the name of the block's section, such as "North".
            value=_section(h for h in above[::-1] if h.text not in self.over_all),
        )

    def _sources(self, above: list[Heading]) -> list[list[ParsedLabel]]:
        """The texts that may describe a block, in order of authority.

        They are each group of adjacent headings, nearest first; the sheet's name; the title; the
        footnotes; and the file's name.
        """
        # Headings on consecutive rows share a key: their row less their index.
        runs = [
            [heading.label for _, heading in run]
            for _, run in groupby(enumerate(above[-400:]), key=lambda h: h[1].row - h[0])
        ]
        # Only the nearest 400 headings are searched, so put back the title at the sheet's top.
        if len(above) > 400:
            runs.insert(0, [heading.label for heading in above[:20]])
        # The first run is the title. Its bare lines outrank the sheet's name, and its sentences do
        # not.
        bare = [[label for label in run if not label.rest] for run in runs[:1]]
        return [*runs[:0:-1], *bare, [self.sheet], *runs[:1], self.below, [self.file]]

    def _sex(self, label: ParsedLabel) -> str:
        """The sex that a heading gives, which may be "total" beside headings for each sex."""
        return sex_in(label) or ("total" if self.by_sex and heads_both(label, self.sexed) else "")


def _bare_age(label: ParsedLabel) -> Any:
    """The label's age, unless the label also has words that are not understood."""
    return None if label.rest else label.age


def _section(nearest_first: Iterable[Heading]) -> str:
    """The name of a block's section, such as its region, from the nearest heading that has one."""
    for heading in nearest_first:
        if heading.label.rest or heading.label.totals:
            # "North" is kept as printed, and "North, males, 2019" is cut down to "north".
            bare = not (heading.label.sex or heading.label.period or heading.label.measures)
            wording = f"total {heading.label.rest}" if heading.label.totals else heading.label.rest
            return heading.text[:80] if bare else wording.strip()
    return ""
