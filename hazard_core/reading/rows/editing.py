"""The editor of lives, a book or a curve: it starts from the guess, however far that got."""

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
from hazard_core.reading.rows.mapped import PICK, meaning_of, rows_within
from hazard_core.reading.rows.reader import Reader
from hazard_core.reading.rows.roles import ColumnRole
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

_SCALES = {"1000": "thousands", "1000000": "millions", "0.01": "pence or cents"}
_MOST_LABELS = 200


@dataclass(frozen=True, eq=False, repr=False)
class RowsEditor(Editor):
    reader: Reader = field(kw_only=True)
    sheets_read: dict[object, Sheet] = field(default_factory=dict, kw_only=True)
    """Shared with the editors that follow, so that an edit does not go through the rows again."""

    @classmethod
    def open(
        cls, reader: Reader, source: Source, hints: Mapping[str, Any] | None = None
    ) -> RowsEditor:
        """Only a file without cells is refused."""
        plan, remark = Plan(), ""
        with suppress(InputError):
            plan = Plan.of(reader.noun, hints)
        grids = reader.grids(source, plan)
        try:
            if plan.mapping is not None:
                reader.begin(grids, replace(plan, columns={}))
        except InputError as misfit:
            remark = str(misfit)
        return cls(grids, reader.mapping(grids, plan), reader=reader, remark=remark)

    @property
    def column_roles(self) -> tuple[Role, ...]:
        own = (replace(role, label=role.label.capitalize()) for role in self.reader.roles)
        return *own, PICK, Role(IGNORE, "Not used")

    def saved(self) -> FileMapping:
        return stamped(self.mapping, self.grids)

    def hints(self, hints: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """An answer stays only if the mapping has no place for it, as for a mark among dates."""
        kept = Editor.hints(self, hints)
        for role, hint in self.reader.label_hints.items():
            held = {fold(label) for line in self.table.columns_of(role) for label in line.labels}
            told = kept.pop(hint, None) or {}
            if others := {label: word for label, word in told.items() if fold(label) not in held}:
                kept[hint] = others
        return kept

    def with_sheet(self, sheet: str) -> Self:
        grid = grid_of(sheet, self.grids)
        return replace(self, mapping=self.reader.mapping([grid], Plan()), remark="")

    def with_header_rows(self, rows: Iterable[int]) -> Self:
        """A list has one. Where no column had a role yet, the new names are tried."""
        rows = sorted(rows)[-1:]
        editor = Editor.with_header_rows(self, rows)
        if any(line.role != IGNORE for line in self.table.columns):
            return editor
        return self._edited(self.reader.mapping([self.grid], Plan(header=max(rows, default=0))))

    def _with_role(self, key: str, role: str) -> Self:
        table, own = self.table, self._declared(role)
        for other in table.columns_of(role) if own and not own.several else ():
            table = table.with_column(other.at, role=IGNORE, labels={}, says=Meaning())
        return Editor._with_role(self._edited(table), key, role)

    def _texts(self, key: str) -> list[str]:
        return self._labels_at(self._line(key).at)

    def _meant(self, line: Line, text: str) -> Meaning | None:
        if (given := line.meaning(text)) is not None:
            return given
        role = self._declared(line.role)
        if role is None or role.understood is None or not text:
            return Meaning()
        if (line.at, line.role) not in self._guesses:
            texts = self._labels_at(line.at)
            plain = [line.codes.get(each, each) for each in texts]
            words = role.understood(self._sheet.names[line.at - 1], plain)
            self._guesses[line.at, line.role] = dict(zip(texts, words, strict=True))
        guesses = self._guesses[line.at, line.role]
        word = guesses[text] if text in guesses else role.understood("", [text])[0]
        return meaning_of(role, word) if word else None

    def _label_choices(self, role: Role, numbers: list[str]) -> Choices:
        if not role.values:
            return {}
        return {"sex" if role.name == "sex" else "value": as_choices(role.values)}

    def _says_choices(self, role: Role | None) -> Choices:
        return {"scale": _SCALES} if isinstance(role, ColumnRole) and role.scaled else {}

    def _declared(self, name: str) -> ColumnRole | None:
        return next((role for role in self.reader.roles if role.name == name), None)

    def _labels_at(self, at: int) -> list[str]:
        return self._sheet.written(self._sheet.names[at - 1]).labels[:_MOST_LABELS]

    @cached_property
    def _guesses(self) -> dict[tuple[int, str], dict[str, str]]:
        return {}

    @cached_property
    def _sheet(self) -> Sheet:
        table = self.table
        key = table.sheet, tuple(table.header_rows), tuple((b.first, b.last) for b in table.body)
        if key not in self.sheets_read:
            self.sheets_read.clear()
            self.sheets_read[key] = rows_within(self.grid, table)[0]
        return self.sheets_read[key]
