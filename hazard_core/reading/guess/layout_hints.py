"""Applies the hints `holds`, `age_labels`, `sheet`, `header` and `columns` to a mapping.

A hint is a setting that the user gives for reading a file, and the plan holds them all. `holds`
says what the file does not, such as "female deaths 2019", and `age_labels` gives the ages of
labels.

A mapping describes the file's layout. A `Line` is a column or header row, with a role such as "age"
and a `Meaning` for each label; `at` is its number from 1. A block is a range of rows with figures
(numbers), and `says` is a meaning for a whole block or column, such as `sex male`. A table is a set
of blocks with the same lines, and its `body` lists them. A subtable is its part on one sheet
(`grid`) under one header; its `levels` are the texts of the header rows.

`COUNTS` are the two measures, "deaths" and "population", which are also roles. `FIGURES` are all
the roles of columns of numbers: those two, and "figures" for a column whose measure is left to its
labels or titles. A column with the role `IGNORE` is not read.
"""

from __future__ import annotations

from dataclasses import replace

from hazard_core.reading.guess.layout.columns import find_column
from hazard_core.reading.guess.layout.fields import LabelField
from hazard_core.reading.guess.layout.label_meanings import label_meanings, understood_only
from hazard_core.reading.guess.layout.titles import measure_in, timing_in
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning
from hazard_core.reading.mapping.meanings import condensed
from hazard_core.reading.mapping.merging import merge_tables
from hazard_core.reading.mapping.roles import FIGURES, is_age, written_age, written_year
from hazard_core.reading.mapping.subtables import Sheets, subtables_of
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.words.labels import COUNTS, read_label


def with_meanings(mapping: FileMapping, plan: Plan) -> FileMapping:
    """The mapping with the hint `holds` applied to its blocks, and `age_labels` to its ages.

    Where the hint and a block's own heading disagree, the hint prevails.
    """
    if not (plan.holds or plan.age_labels):
        return mapping
    label = read_label(plan.holds or "")
    sexes = {block.says.sex for table in mapping.tables for block in table.body} - {""}
    holds = Meaning(
        # `form` is empty for a bare number, which is not taken as an age here; "65-69" is.
        age=written_age(label.age) if label.age and label.age.form and is_age(label.age) else "",
        year=written_year(label.period) if label.period else "",
        # If the blocks' headings already tell the sexes apart, the hint does not change them.
        sex=label.sex if len(sexes) < 2 else "",
        # "mixed" means that the hint names both deaths and population, which settles nothing.
        measure=measure_in(label).replace("mixed", ""),
        timing=timing_in(label),
    )
    ages = {text: Meaning(age=str(age)) for text, age in plan.age_labels.items()}

    return FileMapping.of(
        replace(
            table, blocks=tuple(replace(b, says=holds.over(b.says)) for b in table.body)
        ).with_lines(
            replace(x, labels={**x.labels, **ages}) if x.role == "age" else x for x in table.lines
        )
        for table in mapping.tables
    )


def on_sheets(mapping: FileMapping, sheets: Sheets, names: list[str]) -> FileMapping:
    """Restricts a mapping to the named sheets.

    If it reads none of them, the layout of its first sheet is applied to each.
    """
    subtables = sheets.subtables(mapping)
    kept = [
        (subtable, name)
        for subtable in subtables
        if (name := subtable.cells.grid.sheet or "") in names
    ]
    kept = kept or [
        (subtable, name)
        for name in names
        for subtable in subtables
        if subtable.grid == subtables[0].grid
    ]
    return FileMapping.of(
        merge_tables([replace(subtable.as_table(), sheet=name) for subtable, name in kept])
    )


def with_role(
    table: FileMapping, sheets: Sheets, at: int, role: str, piece: int = 0
) -> FileMapping:
    """The table with a column in a new role, and a first guess at what its labels then mean.

    `at` is the column's number. If its cells are split, as "F,Y65" is at the comma, `piece` says
    which part is meant, from 1. It is 0 for the whole cell.
    """
    name = table.column(at, piece).name
    # A whole column of labels needs a name, so take the lowest header that stands over it.
    if not name and role not in (*FIGURES, IGNORE) and not piece:
        levels = subtables_of(table, sheets)[0].levels
        name = next((lv[at - 1] for lv in levels[::-1] if at <= len(lv) and lv[at - 1]), "")
    # Forget all that belonged to the old role, including `seen`, the labels saved for comparison
    # with a later file.
    table = table.with_column(at, piece, role=role, name=name, labels={}, says=Meaning(), seen=())
    line = table.column(at, piece)
    return table.with_column(at, piece, labels=first_meanings(table, sheets, line, across=False))


def first_meanings(
    table: FileMapping, sheets: Sheets, line: Line, across: bool, only_new: bool = False
) -> dict[str, Meaning]:
    """The meanings that a line's labels have by their words. Unknown ones are left for the user.

    `across` says that the line is a header row. `only_new` skips labels that already have a
    meaning.
    """
    meanings: dict[str, Meaning] = {}
    for subtable in subtables_of(table, sheets):
        # A field holds the texts that the sheet has in the line `own`. For the cells M, F, M, its
        # `members` are ["M", "F"], and its `codes` are each cell's index among them: [0, 1, 0].
        for own, field in subtable.fields:
            if (own.at, own.piece, field.across) == (line.at, line.piece, across):
                # `line.codes` is another thing: the user's code list, such as {"2": "1-4 years"}.
                texts = [line.codes.get(text, text) for text in field.members]
                named = LabelField(field.name, texts, field.codes, field.across)
                meanings |= understood_only(label_meanings(named, [line.role], []))
    new = {text: meaning for text, meaning in meanings.items() if line.meaning(text) is None}
    # Shorten "1 years", "2 years" and so on to the one pattern "{} years".
    return condensed(new if only_new else meanings)


def with_layout(table: FileMapping, sheets: Sheets, plan: Plan) -> FileMapping:
    """The table with the hints `header` and `columns` applied."""
    # `plan.header` is the number of the last header row, or 0 for none. The figures start below it.
    if plan.header is not None and plan.header != max(table.header_rows, default=0):
        above = [row for row in table.header_rows if row < plan.header]
        table = table.with_header_rows([*above, plan.header] if plan.header else [])
        table = table.with_rows(plan.header + 1, table.body[-1].last)
    # `plan.columns` gives each role its columns, by header or number: {"age": 2, "deaths": "D"}.
    for role, names in ((r, n) for r, n in plan.columns.items() if n):
        columns = [_column(table, sheets, role, name) for name in as_list(names)]
        # Other columns that had this role are now ignored. If the role is deaths or population, so
        # are plain "figures" columns, unless their header names the other of the two. A column that
        # was given a measure of its own (`says.measure`) is always kept.
        rivals = (role, "figures") if role in COUNTS else (role,)
        for line in subtables_of(table, sheets)[0].lines:
            is_rival = line.role in rivals and line.at not in columns and not line.says.measure
            if is_rival and (
                line.role == role or not _names_other_count(table, sheets, line, role)
            ):
                table = table.with_column(line.at, line.piece, role=IGNORE, labels={})
        for at in columns:
            # Numbers have no labels to interpret, whereas a new column of ages or years has.
            if role in FIGURES:
                table = table.with_column(at, role=role, labels={})
            elif table.column(at).role != role:
                table = with_role(table, sheets, at, role)
    return table


def _names_other_count(table: FileMapping, sheets: Sheets, line: Line, role: str) -> bool:
    """Whether a column's header says deaths where `role` is population, or the reverse."""
    levels = subtables_of(table, sheets)[0].levels
    said = (h.meaning(level[line.at - 1]) for h, level in zip(table.headers, levels, strict=True))
    return any(m and m.measure in COUNTS and m.measure != role for m in said)


def _column(table: FileMapping, sheets: Sheets, role: str, name: object) -> int:
    """The number, from 1, of the column that a hint names for this role."""
    subtable = subtables_of(table, sheets)[0]
    names = {
        at: [subtable.title(at), *(level[at] for level in subtable.levels[-1:])]
        for at in subtable.span
    }
    return find_column(subtable.cells.grid.place, names, role, name) + 1
