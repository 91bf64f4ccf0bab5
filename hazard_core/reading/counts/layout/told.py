"""The hints `sheet`, `header`, `columns` and `holds` as edits of a mapping given beside them."""

from __future__ import annotations

from dataclasses import replace

from hazard_core.reading import words
from hazard_core.reading.counts.labels.headings import measure_in
from hazard_core.reading.counts.labels.parts import COUNTS, read_label
from hazard_core.reading.counts.layout.roles import FIGURES, written_year
from hazard_core.reading.counts.layout.runs import Sheets, runs_of
from hazard_core.reading.counts.layout.senses import label_meanings, unsure
from hazard_core.reading.counts.layout.sheets import stacked
from hazard_core.reading.hints import Hints, as_list
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning
from hazard_core.reading.mapping.meanings import condensed
from hazard_core.reading.questions import Question, listed


def with_hints(mapping: FileMapping, sheets: Sheets, hints: Hints) -> FileMapping:
    return FileMapping.of(_told(table, sheets, hints) for table in mapping.tables)


def on_sheets(mapping: FileMapping, sheets: Sheets, names: list[str]) -> FileMapping:
    """Only its blocks on these sheets; or, if it has none there, the first sheet's, moved there."""
    runs = [run for table in mapping.tables for run in runs_of(table, sheets)]
    kept = [(run, name) for run in runs if (name := run.cells.grid.sheet or "") in names]
    kept = kept or [(run, name) for name in names for run in runs if run.grid == runs[0].grid]
    tables = [
        replace(
            run.table,
            sheet=name,
            headers=tuple(
                replace(line, at=row + 1)
                for line, row in zip(run.table.headers, run.header, strict=True)
            ),
            blocks=tuple(replace(block, sheet="", header=()) for block in run.blocks),
        )
        for run, name in kept
    ]
    return FileMapping.of(stacked(tables))


def with_role(
    table: FileMapping, sheets: Sheets, at: int, role: str, piece: int = 0
) -> FileMapping:
    """A column in a new role, with a first guess at what its labels then mean."""
    name = table.column(at, piece).name
    if not name and role not in (*FIGURES, IGNORE) and not piece:
        levels = runs_of(table, sheets)[0].levels
        name = next((lv[at - 1] for lv in levels[::-1] if at <= len(lv) and lv[at - 1]), "")
    table = table.with_column(at, piece, role=role, name=name, labels={}, says=Meaning(), seen=())
    line = table.column(at, piece)
    return table.with_column(at, piece, labels=first_meanings(table, sheets, line, across=False))


def first_meanings(
    table: FileMapping, sheets: Sheets, line: Line, across: bool, only_new: bool = False
) -> dict[str, Meaning]:
    """Those that the words give. A label in no known words is left for the user."""
    meanings: dict[str, Meaning] = {}
    for run in runs_of(table, sheets):
        for own, field in run.fields:
            if (own.at, own.piece, field.across) == (line.at, line.piece, across):
                named = replace(field, members=[line.codes.get(t, t) for t in field.members])
                meanings |= unsure(label_meanings(named, [line.role], []))
    new = {text: meaning for text, meaning in meanings.items() if line.meaning(text) is None}
    return condensed(new if only_new else meanings)


def _told(table: FileMapping, sheets: Sheets, hints: Hints) -> FileMapping:
    if hints.header is not None and hints.header != max(table.header_rows, default=0):
        above = [row for row in table.header_rows if row < hints.header]
        table = table.with_header_rows([*above, hints.header] if hints.header else [])
        table = table.with_rows(hints.header + 1, table.body[-1].last)
    for role, names in hints.columns.items():
        columns = [_column(table, sheets, role, name) for name in as_list(names)]
        rivals = (role, "figures") if role in COUNTS else (role,)
        for line in runs_of(table, sheets)[0].lines:
            is_rival = line.role in rivals and line.at not in columns and not line.says.measure
            if is_rival and (
                line.role == role or not _names_other_count(table, sheets, line, role)
            ):
                table = table.with_column(line.at, line.piece, role=IGNORE, labels={})
        for at in columns:
            if role in COUNTS:
                table = table.with_column(at, role=role, labels={})
            elif table.column(at).role != role:
                table = with_role(table, sheets, at, role)
    if hints.holds:
        label = read_label(hints.holds)
        holds = Meaning(
            year=written_year(label.period) if label.period else "",
            sex=label.sex if not any(block.says.sex for block in table.body) else "",
            measure=measure_in(label).replace("mixed", ""),
            timing=label.timing,
        )
        table = replace(
            table, blocks=tuple(replace(b, says=holds.over(b.says)) for b in table.body)
        )
    return table


def _names_other_count(table: FileMapping, sheets: Sheets, line: Line, role: str) -> bool:
    levels = runs_of(table, sheets)[0].levels
    said = (h.meaning(level[line.at - 1]) for h, level in zip(table.headers, levels, strict=True))
    return any(m and m.measure in COUNTS and m.measure != role for m in said)


def _column(table: FileMapping, sheets: Sheets, role: str, name: object) -> int:
    run, wanted = runs_of(table, sheets)[0], words.fold(str(name))
    titles = {at + 1: run.title(at) for at in run.span}
    for at, title in titles.items() if isinstance(name, str) else ():
        if wanted in (words.fold(title), *(words.fold(lv[at - 1]) for lv in run.levels[-1:])):
            return at
    if wanted.isdecimal() and int(wanted) in titles:
        return int(wanted)
    choices = [title or at for at, title in titles.items()][:200]
    raise Question(
        f'{run.cells.grid.place} has no column "{name}". It has {listed(choices)}.',
        hint="columns",
        key=role,
        choices=choices,
    )
