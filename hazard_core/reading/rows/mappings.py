"""A list's `FileMapping`: applying one to a sheet, and writing the guessed roles as one.

A list is a file with a row for each life or each term of a yield curve. A mapping is the saved
description of a file. Each column is a `Line` with a role, such as "sex". Its `codes` turn a code
into a label ("2" into "Woman"), and its `labels` give each label a `Meaning`, whose word ("female")
replaces it. Blocks are the ranges of rows to read. A hint is a setting of the user's in the plan,
such as `statuses={"X": "died"}`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import note, refusal
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning, Role
from hazard_core.reading.plan import Plan
from hazard_core.reading.rows.finder import ColumnFinder
from hazard_core.reading.rows.roles import ColumnRole, with_folded_labels
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

PICK = Role("pick", "Labels of rows to leave out", labelled=True)
"""The role of a column that only serves to leave rows out. Any list may have some."""
_MOST_LABELS = 60


def rows_within(grid: Grid, mapping: FileMapping) -> Sheet:
    """The sheet of the rows that lie in the mapping's blocks."""
    sheet = Sheet(grid, max(mapping.header_rows, default=0))
    within = [(sheet.row_numbers >= b.first) & (sheet.row_numbers <= b.last) for b in mapping.body]
    inside = np.any(within, axis=0)
    if outside := (~inside).sum():
        sheet.notes.append(note("rows-left-out", f"Outside the mapping's rows: {outside:,}."))
    return sheet.part(inside)


def apply_mapping(
    grid: Grid, mapping: FileMapping, roles: Iterable[ColumnRole], plan: Plan
) -> Sheet:
    """The sheet of the rows that the mapping keeps, with its words in place of the file's labels.

    A label whose meaning is given by a hint in the plan stays as it is, so the hint prevails.
    """
    declared = {role.name: role for role in roles}
    _refuse_unsupported(mapping, declared)
    sheet = rows_within(grid, mapping)
    kept = np.ones(len(sheet), bool)
    for name, column in sheet.columns.items():
        line = mapping.column(column.number)
        if line.fill:
            sheet.fill_down(column)
        if not (line.labels or line.codes):
            continue
        meanings = {label: line.meaning(label) or Meaning() for label in column.labels}
        if (out := column.by_row((each.leave_out for each in meanings.values()), bool)).any():
            text = f'Left out by the mapping, for a label in "{name}": {out.sum():,} rows.'
            sheet.notes.append(note("rows-left-out", text))
            kept &= ~out

        role = declared.get(line.role)
        guessed, hinted = guessed_words(role, name, line, column.labels), _hinted(role, plan)
        words = {
            label: word
            for label, each in meanings.items()
            if (word := each.value or each.sex or each.age or each.year)
        }
        # A label whose mapped meaning equals the guess is not replaced, since its own text says
        # more. But codes such as 1 and 2 are interpreted together, so if any label differs from the
        # guess, all the codes are replaced.
        changed = {label for label in words if words[label] != guessed.get(label)}
        translations = dict(line.codes)
        for label, word in words.items():
            # A label of one or two characters counts as a code.
            if label in changed or (changed and len(translations.get(label, label)) < 3):
                translations[label] = word
        translations = {k: word for k, word in translations.items() if fold(k) not in hinted}
        sheet.columns[name] = replace(column, translations=translations)
    return sheet.part(kept)


def as_mapping(finder: ColumnFinder) -> FileMapping:
    """Write the roles that `finder` assigned, and what their labels mean, into a mapping.

    It starts from the plan's mapping if there is one.
    """
    sheet = finder.sheet
    mapping = finder.plan.mapping or FileMapping(sheet.grid.sheet or "").with_header_rows(
        filter(None, [sheet.header])
    )
    roles = {name: role for role, names in finder.roles.items() for name in names}
    for name, column in sheet.columns.items():
        at = column.number
        unread = PICK.name if mapping.column(at).role == PICK.name else IGNORE
        mapping = mapping.with_role(at, roles.get(name, unread))
        role = finder.declared.get(roles.get(name, ""))
        if role and role.interpret and len(labels := column.untranslated_labels) <= _MOST_LABELS:
            # Hints prevail over the meanings in the mapping, and those over the guess.
            line, hinted = mapping.column(at), _hinted(role, finder.plan)
            meanings = {
                label: meaning_of(role, word)
                for label, word in guessed_words(role, name, line, labels).items()
                if word and not line.meaning(label)
            } | dict(line.labels)
            for label in labels:
                if fold(label) in hinted:
                    meanings[label] = meaning_of(role, hinted[fold(label)])
            mapping = mapping.with_column(at, labels=meanings)
    return mapping


def guessed_words(
    role: ColumnRole | None, header: str, line: Line, labels: list[str]
) -> dict[str, str]:
    """Return each label's guessed meaning: one of `role.values`, or "" if it is not known."""
    if not (role and role.interpret):
        return {}
    decoded = [line.codes.get(label, label) for label in labels]
    return dict(zip(labels, role.interpret(header, decoded), strict=True))


def meaning_of(role: ColumnRole, word: str) -> Meaning:
    """One of a role's values, as a mapping holds it."""
    return Meaning(sex=word) if role.name == "sex" else Meaning(value=word)


def _hinted(role: ColumnRole | None, plan: Plan) -> dict[str, str]:
    """The meanings that the plan's hints give to labels of this role."""
    return with_folded_labels(getattr(plan, role.label_hint)) if role and role.label_hint else {}


def _refuse_unsupported(mapping: FileMapping, declared: Mapping[str, ColumnRole]) -> None:
    """Refuse the parts of a mapping that only a table of counts can use."""

    def has_own_meaning(line: Line) -> bool:
        scaled = line.role in declared and declared[line.role].scaled
        return bool(replace(line.says, scale=0) if scaled else line.says)

    mapping.check_roles((*declared.values(), PICK))
    parts = {
        "a second table": mapping.others,
        "a column that is split": any(line.split for line in mapping.columns),
        "a meaning for a whole column": any(map(has_own_meaning, mapping.columns)),
        "a block with its own meaning, sheet or header": any(
            block.says or block.sheet or block.header for block in mapping.blocks
        ),
    }
    for part in filter(parts.get, parts):
        raise InputError(refusal("bad-mapping", f"The mapping of a list cannot have {part}."))
