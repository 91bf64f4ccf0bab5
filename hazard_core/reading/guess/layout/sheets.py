"""Guesses a whole file's mapping, sheet by sheet and block by block.

The mapping says where a file's figures (numbers) and labels stand, and what each label means. It
has a table for each layout that the file uses. A block is a run of rows with figures (its `body`)
and the headers and titles `above` it, and a grid is one sheet's cells. The plan holds the user's
hints, such as which column has the ages. A `Question` is an error that a further hint would settle.
"""

from __future__ import annotations

from dataclasses import replace

from hazard_core.notices import note
from hazard_core.reading.apply import no_figures
from hazard_core.reading.cells.coded import NUMBER, CodedCells
from hazard_core.reading.guess.layout.block_context import BlockContext, sheet_labels
from hazard_core.reading.guess.layout.blocks import find_blocks
from hazard_core.reading.guess.layout.fields import BlockRows
from hazard_core.reading.guess.layout.roles import TableGuess, guess_block
from hazard_core.reading.guess.layout.sex_codes import with_sex_codes_read
from hazard_core.reading.guess.layout.titles import Heading, footnote_labels
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.mapping.meanings import condensed
from hazard_core.reading.mapping.merging import merge_columns, merge_tables
from hazard_core.reading.mapping.subtables import Sheets
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question
from hazard_core.reading.words.labels import COUNTS, ParsedLabel


def guess_mapping(
    sheets: Sheets, plan: Plan, notes: list[list[str]], asks: bool = True
) -> FileMapping:
    """The mapping of every sheet that holds a table by age. `notes` has a list for each sheet.

    If `asks` is false, a table without ages is accepted, for the user to finish in the editor.
    """
    tables: list[FileMapping] = []
    questions = []
    for at, label in enumerate(sheet_labels(sheets.grids)):
        # Some file formats state their own layout. The user's hints prevail over that.
        stated = Plan.of("counts", sheets.grids[at].stated)
        # If the user named a column of deaths or population, drop all the columns that it states.
        if plan.columns.keys() & COUNTS:
            stated = replace(stated, columns={})
        try:
            tables += _guess_sheet(sheets.cells(at), label, plan.over(stated), notes[at], asks)
        except Question as question:
            question.sheet = sheets.grids[at].sheet
            questions.append((len(sheets.grids[at].rows), question))
    if not tables:
        # No sheet could be read, so ask about the longest.
        raise max(questions, key=lambda pair: pair[0])[1]
    return FileMapping.of(
        with_sex_codes_read(_condensed(t), sheets, notes) for t in merge_tables(tables)
    )


def _guess_sheet(
    cells: CodedCells, sheet: ParsedLabel, plan: Plan, notes: list[str], asks: bool
) -> list[FileMapping]:
    """A table for each block that holds figures by age. The other blocks count as headings."""
    blocks = find_blocks(cells, plan.header)
    guesses: list[TableGuess] = []
    headings: list[Heading] = []
    # For each block that cannot be read: its count of numbers, its rows from 1, and its question.
    skipped: list[tuple[int, range, Question]] = []
    for block in blocks:
        try:
            found = _guess_or_look_higher(cells, block, blocks, plan, asks)
        except Question as question:
            size = int((cells.kinds[block.body] == NUMBER).sum())
            skipped.append((size, range(block.body[0] + 1, block.body[-1] + 2), question))
            # A short block may be a title with a number in it, so its own rows count as headings.
            rows = [*block.above, *block.body] if len(block.body) < 10 else block.above
            headings += [Heading(int(row), cells.line(row), block.columns) for row in rows]
        else:
            guesses += [guess for guess in found if len(guess.rows)]
            headings += [heading for guess in found for heading in guess.headings]
    if not guesses:
        raise max(skipped, key=lambda s: s[0])[2] if skipped else no_figures(cells.grid)
    headings.sort(key=lambda heading: heading.row)
    below = [cells.line(row) for row in range(blocks[-1].body[-1] + 1, len(cells.kinds))[:500]]
    footnotes = footnote_labels([line for line in below if line])
    context = BlockContext(cells.grid, sheet, headings, footnotes, guesses)
    notes += [note for guess in guesses for note in guess.notes]
    notes += [
        note(
            "rows-left-out",
            f"Rows {rows[0]} to {rows[-1]} are not a table by age, and are left out.",
        )
        for size, rows, _ in skipped
        # A few stray numbers are not worth a note.
        if size > 5
    ]
    return [
        replace(g.table, columns=merge_columns(g.table.columns), blocks=context.blocks(g, cells))
        for g in guesses
    ]


def _guess_or_look_higher(
    cells: CodedCells, block: BlockRows, blocks: list[BlockRows], plan: Plan, asks: bool
) -> list[TableGuess]:
    """Guesses a block under its own header, or failing that under the sheet's first.

    Time series have rows such as `No. of observations` between their header and their figures.
    """
    try:
        return guess_block(cells, block, plan, asks)
    except Question:
        # Only a block that starts within ten rows of the first can share its header.
        if block is blocks[0] or block.body[0] - blocks[0].body[0] > 10:
            raise
        return guess_block(cells, replace(block, above=blocks[0].above), plan, asks)


def _condensed(table: FileMapping) -> FileMapping:
    """The table with its labels' meanings shortened to patterns, such as `{} years`."""
    return table.with_lines(replace(line, labels=condensed(line.labels)) for line in table.lines)
