"""Between a mapping and a sheet: the guess written as a mapping, and a mapping applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning, Role
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.roles import ColumnRole
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

Told = Mapping[str, Mapping[str, str]]
"""By role, the meanings that hints give to labels. They prevail over the mapping's."""
PICK = Role("pick", "Labels of rows to leave out", labelled=True)
"""Any list may have such columns. Nothing else is read from them."""
_MOST_LABELS = 60


def rows_within(grid: Grid, mapping: FileMapping) -> tuple[Sheet, int]:
    """The mapping's rows, and the number of others."""
    sheet = Sheet(grid, max(mapping.header_rows, default=0))
    within = [(sheet.row_numbers >= b.first) & (sheet.row_numbers <= b.last) for b in mapping.body]
    inside = np.logical_or.reduce(within)
    return sheet.part(inside), int((~inside).sum())


def mapped_sheet(
    grid: Grid, mapping: FileMapping, declared: Mapping[str, ColumnRole], told: Told
) -> tuple[Sheet, list[str]]:
    """The mapping's rows, with its words for the labels; and notes on the rows left out."""
    _check_applies(mapping, declared)
    sheet, outside = rows_within(grid, mapping)
    notes = [f"Outside the mapping's rows: {outside:,}."] if outside else []
    kept = np.ones(len(sheet), dtype=bool)
    for at, name in enumerate(sheet.names, 1):
        line = mapping.column(at)
        if line.fill:
            sheet.fill_down(name)
        if not (line.labels or line.codes):
            continue
        column = sheet.column(name)
        meanings = [line.meaning(label) or Meaning() for label in column.labels]
        if (out := column.spread((each.leave_out for each in meanings), bool)).any():
            notes.append(f'Left out by the mapping, for a label in "{name}": {out.sum():,} rows.')
            kept &= ~out
        role, hinted = declared.get(line.role), {fold(str(k)) for k in told.get(line.role, {})}
        plain = [line.codes.get(label, label) for label in column.labels]
        guessed = role.understood(name, plain) if role and role.understood else [""] * len(plain)
        said = list(map(_word, meanings))
        # Labels that only repeat the guess keep their own words, which say more. Codes such as
        # 1 and 2 are understood together, so those change together.
        changed = any(word not in ("", guess) for word, guess in zip(said, guessed, strict=True))
        words = {
            label: word if word and (word != guess or (changed and len(text) < 3)) else text
            for label, text, word, guess in zip(column.labels, plain, said, guessed, strict=True)
            if fold(label) not in hinted
        }
        sheet.translate(name, words)
    return sheet.part(kept), notes


def as_mapping(finder: Finder, base: FileMapping | None, told: Told) -> FileMapping:
    """The finder's roles, doubtful ones too, as edits of `base`."""
    sheet = finder.sheet
    mapping = base or FileMapping(sheet.grid.sheet or "").with_header_rows(
        filter(None, [sheet.header])
    )
    roles = {name: role for role, names in finder.roles.items() for name in names}
    for at, name in enumerate(sheet.names, 1):
        picks = mapping.column(at).role == PICK.name
        mapping = mapping.with_role(at, roles.get(name, PICK.name if picks else IGNORE))
        role = finder.declared.get(roles.get(name, ""))
        if role and role.understood and len(labels := _labels(sheet, name)) <= _MOST_LABELS:
            hinted = {fold(str(label)): word for label, word in told.get(role.name, {}).items()}
            meaning, line = partial(meaning_of, role), mapping.column(at)
            words = role.understood(name, [line.codes.get(label, label) for label in labels])
            guessed = {label: meaning(w) for label, w in zip(labels, words, strict=True) if w}
            guessed = {label: each for label, each in guessed.items() if not line.meaning(label)}
            given = {
                label: meaning(hinted[fold(label)]) for label in labels if fold(label) in hinted
            }
            mapping = mapping.with_column(at, labels={**guessed, **line.labels, **given})
    return mapping


def _labels(sheet: Sheet, name: str) -> list[str]:
    few = len(sheet.samples[name]) <= _MOST_LABELS
    return sheet.written(name).labels if few else list(sheet.samples[name])


def meaning_of(role: ColumnRole, word: str) -> Meaning:
    return Meaning(sex=word) if role.name == "sex" else Meaning(value=word)


def _word(meaning: Meaning) -> str:
    return meaning.value or meaning.sex or meaning.age or meaning.year


def _check_applies(mapping: FileMapping, declared: Mapping[str, ColumnRole]) -> None:
    """What only a table of counts can have is refused, and not passed over."""

    def says_more(line: Line) -> bool:
        scaled = line.role in declared and declared[line.role].scaled
        return bool(replace(line.says, scale=0) if scaled else line.says)

    mapping.check_roles((*declared.values(), PICK))
    parts = {
        "a second table": mapping.others,
        "a column that is split": any(line.split for line in mapping.columns),
        "a meaning for a whole column": any(map(says_more, mapping.columns)),
        "a block with its own meaning, sheet or header": any(
            block.says or block.sheet or block.header for block in mapping.blocks
        ),
    }
    for part in (part for part, present in parts.items() if present):
        raise InputError(refusal("bad-mapping", f"The mapping of a list cannot have {part}."))
