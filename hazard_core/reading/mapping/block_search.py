"""Finds a saved mapping's blocks of figures in a sheet whose rows may have moved.

A mapping describes a file's layout. A figure is a number in the file, and a label is text that says
what it is. A `Block` is a range of rows with figures, and its table (`FileMapping`) has a `Line`
for each column and header row, with a role such as "age". The search runs when a mapping is saved,
to record the texts around each block, and again to find those texts in a later file.

A saved block keeps in `Block.under` the lines of text that stood above it, such as ("Females",
"(header) Region | Age"). Most are plain headings. The others start with one of the prefixes below,
which are part of the stored format. Rows count from 1 in a `Block` or a `Line` (its `at`), and from
0 elsewhere.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from hazard_core.reading.cells.coded import BLANK, MARK, NUMBER, CodedCells, Mask
from hazard_core.reading.mapping import IGNORE, Block, FileMapping, Line
from hazard_core.reading.mapping.labels import LineLabels
from hazard_core.reading.mapping.meanings import ANY_NUMBER, shape_of
from hazard_core.reading.mapping.roles import AXES, FIGURES, label_meaning
from hazard_core.reading.words.years import YEAR

HEADER_ROW = "(header) "
"""The cells of a header row that stand over the columns of labels."""
FIRST_ROW = "(first row) "
"""The labels of the block's first row, where no heading parts it from the figures above."""
ELSEWHERE = "(elsewhere) "
"""A sheet's name, a file's name or a footnote that states the block's year."""
# Limits on the headings saved for a block, and on the characters saved and compared of a text.
_MOST_LINES, _LETTERS_KEPT, _LETTERS_COMPARED = 24, 160, 100

TableBlocks = list[tuple[FileMapping, Block]]
"""Blocks from the top down, each with the table that it belongs to."""


class BlockSearch:
    """Cuts a sheet into blocks, by the `saved` ones that stood one below another in its columns.

    A block is a stretch of rows with figures. It ends at a header, at a row of text, and at a row
    whose labels opened one of the saved blocks.

    `span` is the range of columns searched, and `filled` are the rows that are not blank in it.
    """

    def __init__(self, cells: CodedCells, saved: TableBlocks) -> None:
        self.cells, self.saved = cells, saved
        tables = [table for table, _ in saved]
        end = min(max(table.last_column for table in tables), cells.kinds.shape[1])
        self.span = range(tables[0].first_column - 1, end)
        # A column holds labels if it does so in every table. Any other, from the first column that
        # has a role of numbers (one of `FIGURES`), may hold figures.
        labelled = set.intersection(*({x.at - 1 for x in label_columns(t)} for t in tables))
        first = min((x.at - 1 for t in tables for x in t.columns if x.role in FIGURES), default=0)
        self.label_columns = [at for at in self.span if at in labelled]
        self.figure_columns = [at for at in self.span if at not in labelled and at >= first]
        self.filled = np.flatnonzero((cells.kinds[:, self.span] != BLANK).any(axis=1))
        # A MARK is a sign such as ".." or "-" that is printed in place of a number.
        is_figure = np.isin(cells.kinds[:, self.figure_columns], (NUMBER, MARK))
        self.has_figures: Mask = np.asarray(is_figure.any(axis=1))

    @cached_property
    def headers(self) -> list[tuple[int, ...]]:
        """The rows, from 0, of each header that has the text and the labels of a saved one."""
        found = set()
        # Each different saved header is looked for once: by its lowest row, and then row by row.
        saved = {(id(t), texts): t for t, b in self.saved if (texts := _saved_lines(b, HEADER_ROW))}
        for (_, texts), table in saved.items():
            for last in np.flatnonzero(self._labelled_as(texts[-1], undated)).tolist():
                rows = header_ending_at(table, last)
                is_whole = len(rows) == len(texts) and rows[0] >= 0
                if is_whole and all(map(self._is_header_row, table.headers, rows, texts)):
                    found.add(rows)
        # Drop a match that is only the upper part of a taller header.
        upper = {row for rows in found for row in rows[:-1]}
        return sorted(rows for rows in found if rows[-1] not in upper)

    def blocks(self, headers: Sequence[tuple[int, ...]]) -> list[Block]:
        """The blocks below these headers, each with its header rows and the lines above it."""
        is_body, opens = self._body_rows(), self._first_rows()
        is_body[[row for rows in headers for row in rows]] = False
        # If every table has a header, numbers above the first one belong to titles.
        if headers and all(table.headers for table, _ in self.saved):
            is_body[: headers[0][0]] = False
        body, rows = is_body[self.filled], self.filled
        # `starts` and `stops` bound each run of body rows, as indices into the filled `rows`.
        continues = body & np.r_[False, body[:-1]] & ~opens[rows]
        starts = np.flatnonzero(body & ~continues)
        stops = np.flatnonzero(body & ~np.r_[continues[1:], False]) + 1
        ending_at, blocks = {own[-1]: own for own in headers[::-1]}, []
        header: tuple[int, ...] = ()
        for top, start, stop in zip([0, *stops], starts, stops, strict=False):
            # `above` are the rows since the block before. With no header among them, the last one
            # holds.
            above, first = rows[top:start].tolist(), int(rows[start])
            header = next((ending_at[row] for row in above[::-1] if row in ending_at), header)
            headings = [row for row in above if row not in header][-_MOST_LINES:]
            under = [self.line(row) for row in headings]
            under += [HEADER_ROW + self.labels(row) for row in header if row in above]
            # A first row whose labels open the block, as "Males | 0" may, serves as its heading.
            if opens[first]:
                headings.append(first)
                under.append(FIRST_ROW + self.labels(first))
            blocks.append(
                Block(
                    first + 1,
                    int(rows[stop - 1]) + 1,
                    header=tuple(row + 1 for row in header),
                    headings=tuple(row + 1 for row in headings),
                    under=tuple(under),
                )
            )
        return blocks

    def line(self, row: int) -> str:
        """A row's cells as one line of text."""
        return self.cells.line(row, self.span)[:_LETTERS_KEPT]

    def labels(self, row: int) -> str:
        """A row's cells in the columns of labels, as one text."""
        return " | ".join(self.cells.text(row, at) for at in self.label_columns)[:_LETTERS_KEPT]

    def _is_header_row(self, line: Line, row: int, saved: str) -> bool:
        """Whether a row is the header row `line`, whose cells over the labels were `saved`.

        Those cells are often blank, so the cells over the figures must fit the line as well.
        """
        texts = [text for at in self.figure_columns if (text := self.cells.text(row, at))]
        if undated(self.labels(row)) != undated(saved):
            return False
        # In a row of ages, years, sexes (the `AXES`) or measures (deaths or population), a third of
        # the texts, and at least one, must be understood as such.
        if line.role in (*AXES, "measure"):
            return sum(label_meaning(line, text) is not None for text in texts) >= max(
                len(texts) / 3, 1
            )
        # Any other row, such as one of regions, is known only by `line.seen`: the texts that it had
        # when saved, say "North" and "South". One of them must still be there. That is waived if
        # none were saved, or if the cells over the labels are not blank, as those matched above.
        is_seen = not set(map(undated, texts)).isdisjoint(map(undated, line.seen))
        return is_seen or not line.seen or bool(saved.strip(" |"))

    def _body_rows(self) -> Mask:
        """A mask of the table's rows: those with an age or year, or with figures and no heading."""
        is_body = np.zeros(len(self.has_figures), dtype=bool)
        for table in {id(table): table for table, _ in self.saved}.values():
            # Go by the table's first column of ages, or failing that of years.
            for line in (*table.columns_of("age"), *table.columns_of("year"))[:1]:
                if line.at <= self.span.stop:
                    labels = self._column(line.at - 1)
                    # If cells are split, as "F,Y65" is at the comma, read only this line's piece.
                    labels = labels.piece_of(line.split, line.piece) if line.piece else labels
                    said = (
                        getattr(label_meaning(line, text), line.role, "") for text in labels.members
                    )
                    # A real age or year starts with a digit, unlike "total" or "unknown".
                    is_body |= np.array([text[:1].isdecimal() for text in said])[labels.codes]
        # Other rows with numbers belong to the table too, unless they read like a saved heading.
        # `shape_of` blanks out the numbers, so that "Deaths 2020" matches "Deaths 2021".
        headings = {shape_of(line) for _, block in self.saved for line in headings_of(block)}
        for row in np.flatnonzero(self.has_figures & ~is_body).tolist():
            is_body[row] = not headings or shape_of(self.line(row)) not in headings
        return is_body

    def _first_rows(self) -> Mask:
        """A mask of the rows labelled as a saved block's first row was.

        If those labels gave the block's year, any year will do.
        """
        opens = np.zeros(len(self.has_figures), dtype=bool)
        # `block.says.year` is the year that holds for the whole block, such as "2020", or "".
        for text, is_dated in {
            (text, bool(block.says.year) and block.says.year[:4] in text)
            for _, block in self.saved
            for text in _saved_lines(block, FIRST_ROW)
        }:
            opens |= self._labelled_as(text, undated if is_dated else str)
        return opens

    def _labelled_as(self, text: str, form: Callable[[str], str]) -> Mask:
        """The rows whose labels are this text, once `form` has been applied to both."""
        found = np.ones(len(self.has_figures), dtype=bool)
        *cells, last = text.split(" | ")
        # The last cell of a text that was truncated when it was saved cannot be compared.
        is_cut_short = cells and len(text) == _LETTERS_KEPT
        for at, wanted in zip(
            self.label_columns, cells if is_cut_short else [*cells, last], strict=False
        ):
            labels = self._column(at)
            starts = np.array([form(member)[:_LETTERS_COMPARED] for member in labels.members])
            found &= (starts == form(wanted)[:_LETTERS_COMPARED])[labels.codes]
        return found

    def _column(self, at: int) -> LineLabels:
        """The labels in every row of one column.

        The result's `members` are the distinct texts, and its `codes` give each row's index among
        them. So `array[labels.codes]` turns a value for each text into a value for each row.
        """
        return LineLabels.of_column("", self.cells, np.arange(len(self.has_figures)), at)


def label_columns(table: FileMapping) -> list[Line]:
    """The columns of a table that hold labels, and not figures."""
    return [line for line in table.columns if line.role not in (*FIGURES, IGNORE)]


def header_ending_at(table: FileMapping, last: int) -> tuple[int, ...]:
    """The table's header rows, moved so that `last` is the lowest of them."""
    return tuple(row + last - table.header_rows[-1] for row in table.header_rows)


def headings_of(block: Block) -> list[str]:
    """The saved lines that tell this block from the others, from the top down."""
    return [line for line in block.under if not line.startswith((HEADER_ROW, ELSEWHERE))]


def undated(text: str) -> str:
    """The text with a placeholder for each year, so that it equals next year's."""
    return re.sub(YEAR, ANY_NUMBER, text)


def _saved_lines(block: Block, prefix: str) -> tuple[str, ...]:
    """The texts in `block.under` that have this prefix, with the prefix removed."""
    return tuple(line.removeprefix(prefix) for line in block.under if line.startswith(prefix))
