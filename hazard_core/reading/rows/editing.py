"""The editor in which a user corrects how a file of lives or a yield curve is read.

It edits a mapping: the saved description of a file. There each column is a `Line` with a role, such
as "sex", and a `Meaning` for each label (distinct text), such as "F". Hints are the user's settings
for reading the file. `reader` guesses the roles. The base class `Editor`, in
reading/mapping/editor.py, documents the methods that are overridden here.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from hazard_core.errors import InputError
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning, Role
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.mapping.fingerprint import grid_of, stamped
from hazard_core.reading.mapping.views import Choices, as_choices
from hazard_core.reading.plan import Plan
from hazard_core.reading.rows.columns import Column
from hazard_core.reading.rows.mappings import PICK, guessed_words, meaning_of, rows_within
from hazard_core.reading.rows.reader import ListReader
from hazard_core.reading.rows.roles import ColumnRole
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

_SCALES = {"1000": "thousands", "1000000": "millions", "0.01": "pence or cents"}
_MOST_LABELS = 200


@dataclass(frozen=True, eq=False, repr=False)
class ListEditor(Editor):
    """Edits the mapping of a file with named columns, starting from what `reader` could guess."""

    reader: ListReader = field(kw_only=True)
    sheets_read: dict[object, Sheet] = field(default_factory=dict, kw_only=True)
    """A cache of the parsed sheet. Each edit returns a new editor, and they all share it."""

    @classmethod
    def open(
        cls, reader: ListReader, source: Source, hints: Mapping[str, Any] | None = None
    ) -> ListEditor:
        """The editor of a file under these hints. Only a file with no cells is refused."""
        plan, remark = Plan(), ""
        with suppress(InputError):
            plan = Plan.of(reader.noun, hints)
        grids = reader.grids(source, plan)
        try:
            if plan.mapping is not None:
                reader.start(grids, replace(plan, columns={}))
        except InputError as misfit:
            remark = str(misfit)
        return cls(grids, reader.partial_mapping(grids, plan), reader=reader, remark=remark)

    @property
    def column_roles(self) -> tuple[Role, ...]:
        """The roles that a user can give a column."""
        own = (replace(role, label=role.label.capitalize()) for role in self.reader.roles)
        return *own, PICK, Role(IGNORE, "Not used")

    def saved(self) -> FileMapping:
        return stamped(self.mapping, self.grids)

    def hints(self, hints: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the hints with this mapping added, and without the answers that it now holds.

        An answer is a hint on what one label means. It stays in the hints if the mapping has no
        place for it, as for a mark in a column of dates.
        """
        kept = super().hints(hints)
        # `label_hint` names the hint that has a role's answers by label, such as "statuses".
        for role in self.reader.roles:
            lines = self.table.columns_of(role.name)
            held = {fold(label) for line in lines for label in line.labels}
            answers = kept.pop(role.label_hint, None) or {}
            if others := {
                label: word for label, word in answers.items() if fold(label) not in held
            }:
                kept[role.label_hint] = others
        return kept

    def with_sheet(self, sheet: str) -> Self:
        grid = grid_of(sheet, self.grids)
        return replace(self, mapping=self.reader.partial_mapping([grid], Plan()), remark="")

    def with_header_rows(self, rows: Iterable[int]) -> Self:
        """Take the last of these rows as the header. If no column had a role, guess again."""
        rows = sorted(rows)[-1:]
        editor = super().with_header_rows(rows)
        if any(line.role != IGNORE for line in self.table.columns):
            return editor
        return self._edited(
            self.reader.partial_mapping([self.grid], Plan(header=max(rows, default=0)))
        )

    def _with_role(self, key: str, role: str) -> Self:
        """Give a column a role, and take it from any other if only one column can have it."""
        table, own = self.table, self._declared(role)
        for other in table.columns_of(role) if own and not own.several else ():
            table = table.with_column(other.at, role=IGNORE, labels={}, says=Meaning())
        return Editor._with_role(self._edited(table), key, role)

    def _texts(self, key: str) -> list[str]:
        return self._column(self._line(key)).untranslated_labels[:_MOST_LABELS]

    def _meant(self, line: Line, text: str) -> Meaning | None:
        """What a label means by the mapping, or else by the guess; None if it is not known."""
        if (given := line.meaning(text)) is not None:
            return given
        role = self._declared(line.role)
        if not (role and role.interpret and text):
            return Meaning()
        if (key := (line.at, line.role)) not in self._guesses:
            column = self._column(line)
            labels = column.untranslated_labels[:_MOST_LABELS]
            self._guesses[key] = guessed_words(role, column.name, line, labels)
        # A label that is not among those guessed together is interpreted on its own.
        word = self._guesses[key].get(text, role.interpret("", [text])[0])
        return meaning_of(role, word) if word else None

    def _label_choices(self, role: Role, numbers: list[str]) -> Choices:
        if not role.values:
            return {}
        return {"sex" if role.name == "sex" else "value": as_choices(role.values)}

    def _says_choices(self, role: Role | None) -> Choices:
        return {"scale": _SCALES} if isinstance(role, ColumnRole) and role.scaled else {}

    def _declared(self, name: str) -> ColumnRole | None:
        return next((role for role in self.reader.roles if role.name == name), None)

    @cached_property
    def _guesses(self) -> dict[tuple[int, str], dict[str, str]]:
        """By column and role, what each label was guessed to mean. `_meant` fills it in."""
        return {}

    def _column(self, line: Line) -> Column:
        """The cells of a line's column, within the mapping's rows."""
        table = self.table
        key = table.sheet, table.header_rows, tuple((b.first, b.last) for b in table.body)
        if key not in self.sheets_read:
            self.sheets_read.clear()
            self.sheets_read[key] = rows_within(self.grid, table)
        return list(self.sheets_read[key].columns.values())[line.at - 1]
