"""A mapping, its parts, and the edits of it. Rows and columns count from 1, as a person does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.mapping import plain
from hazard_core.reading.mapping.meanings import Meaning, meaning_of
from hazard_core.reading.mapping.plain import END

IGNORE = "ignore"
NOTHING = Meaning()


@dataclass(frozen=True)
class Role:
    """What a reader lets a column be. Its labels can be given a meaning if it is `labelled`, and
    `values` are then the usual ones: of `Meaning.value`, or of the field that the role names."""

    name: str
    label: str
    labelled: bool = False
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Line:
    """A column, or a row of headers. `at` is its number in the sheet."""

    at: int
    role: str = IGNORE
    name: str = ""
    """A column's header, or what a header row calls itself."""
    last: int = 0
    """Where a run of like columns ends; END for the sheet's last."""
    split: str = ""
    piece: int = 0
    """The line is this piece of each cell, where `split` parts several labels in one."""
    fill: bool = False
    """A blank takes the label above it, or in a header row the one beside it."""
    says: Meaning = NOTHING
    """What holds for every figure in the column."""
    labels: Mapping[str, Meaning] = field(default_factory=dict)
    """By label, or by pattern: `{}` stands for any whole number."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The label that each code stands for."""
    seen: tuple[str, ...] = ()
    """A group's members in the file that the mapping was made for."""

    def meaning(self, text: str) -> Meaning | None:
        """What the mapping says of a cell's text, if anything."""
        if text in self.codes and text not in self.labels:
            text = self.codes[text]
        return meaning_of(text, self.labels)

    def covers(self, column: int) -> bool:
        return self.at <= column <= max(self.at, self.last)


@dataclass(frozen=True)
class Block:
    """Rows of figures, and what holds for all of them where their labels do not say."""

    first: int
    last: int = END
    says: Meaning = NOTHING
    sheet: str = ""
    """If it is not the mapping's."""
    header: tuple[int, ...] = ()
    """Its own header rows. Without any, it has those of the block before it."""
    headings: tuple[int, ...] = ()
    """The rows of titles that announce it."""
    under: tuple[str, ...] = ()
    """What stood above it in the file that the mapping was made for."""


@dataclass(frozen=True)
class FileMapping:
    """One table's layout; `others` are the file's tables of another layout.

    A column that is not listed is ignored. With no blocks, all rows below the header are one.
    """

    sheet: str = ""
    headers: tuple[Line, ...] = ()
    columns: tuple[Line, ...] = ()
    blocks: tuple[Block, ...] = ()
    first_column: int = 1
    last_column: int = END
    others: tuple[FileMapping, ...] = ()
    fingerprint: str = ""
    """Tells the file that it was made for. In any other, `name`, `seen` and `under` must fit."""
    unused_sheets: tuple[str, ...] = ()
    """Those of that file, so that a new one can be told from them."""

    def plain(self) -> dict[str, Any]:
        """As data that TOML and JSON can hold."""
        return plain.written(self)

    @classmethod
    def parse(cls, given: Any, key: str = "mapping") -> FileMapping:
        """The mapping that `plain` wrote, or a person did. An error names the key at fault."""
        if isinstance(given, FileMapping):
            return given
        tables = [
            cls(
                **own,
                headers=tuple(Line(**each) for each in headers),
                columns=tuple(Line(**each) for each in columns),
                blocks=tuple(Block(**each) for each in blocks),
            )
            for own, headers, columns, blocks in plain.checked(given, key)
        ]
        return replace(tables[0], others=tuple(tables[1:]))

    @classmethod
    def of(cls, tables: Iterable[FileMapping]) -> FileMapping:
        first, *others = (table.tables[0] for table in tables)
        return replace(first, others=tuple(others))

    @cached_property
    def tables(self) -> tuple[FileMapping, ...]:
        return (replace(self, others=(), fingerprint="", unused_sheets=()), *self.others)

    @property
    def header_rows(self) -> tuple[int, ...]:
        return tuple(line.at for line in self.headers)

    @property
    def body(self) -> tuple[Block, ...]:
        """The blocks, of which there is at least one."""
        return self.blocks or (Block(max(self.header_rows, default=0) + 1),)

    def column(self, at: int, piece: int = 0) -> Line:
        found = next((c for c in self.columns if c.covers(at) and c.piece == piece), Line(at))
        return replace(found, at=at, last=0)

    def header(self, at: int) -> Line:
        return next((line for line in self.headers if line.at == at), Line(at))

    def columns_of(self, role: str) -> tuple[Line, ...]:
        return tuple(line for line in self.columns if line.role == role)

    def check_roles(self, roles: Iterable[Role]) -> None:
        """Refuses a column whose role this reader does not declare."""
        names = list(dict.fromkeys((*(role.name for role in roles), IGNORE)))
        for line in (line for table in self.tables for line in table.columns):
            if line.role not in names:
                raise plain.bad(
                    f"mapping: the role of column {line.at}",
                    f"one of {', '.join(names)}",
                    line.role,
                )

    def with_table(self, index: int, table: FileMapping | None) -> FileMapping:
        """With one of `tables` replaced, added at the end, or by None removed."""
        tables = list(self.tables)
        tables[index : index + 1] = [] if table is None else [table]
        if not tables:
            raise InputError("A mapping needs at least one table.")
        return replace(
            self.of(tables), fingerprint=self.fingerprint, unused_sheets=self.unused_sheets
        )

    def with_header_rows(self, rows: Iterable[int]) -> FileMapping:
        """The figures then start below the last of them, if they did not."""
        headers = tuple(self.header(at) for at in sorted(set(rows)))
        top = headers[-1].at + 1 if headers else 1
        blocks = [
            replace(block, first=max(block.first, top), header=())
            for block in self.blocks
            if block.last >= top
        ]
        return replace(self, headers=headers, blocks=tuple(blocks))

    def with_rows(self, first: int, last: int = END) -> FileMapping:
        """The range of the figures. The outer blocks grow or shrink to it."""
        if not 1 <= first <= last:
            raise InputError(f"The rows cannot run from {first} to {last}.")
        read = [block for block in self.body if not block.says.leave_out]
        blocks = [b for b in read if b.first <= last and b.last >= first] or [Block(first)]
        blocks[0] = replace(blocks[0], first=first)
        blocks[-1] = replace(blocks[-1], last=last)
        headers = tuple(line for line in self.headers if line.at < first)
        return replace(self, headers=headers, blocks=tuple(blocks))

    def with_column(self, at: int, piece: int = 0, **changes: Any) -> FileMapping:
        """With fields of one column's `Line` changed. It leaves any run that it was part of."""
        lines = [replace(self.column(at, piece), piece=piece, **changes)]
        for line in self.columns:
            if not line.covers(at) or (line.piece and piece and line.piece != piece):
                lines.append(line)
                continue
            if line.at < at:
                lines.append(replace(line, last=at - 1 if at - 1 > line.at else 0))
            if line.last > at:
                lines.append(replace(line, at=at + 1, last=line.last * (line.last > at + 1)))
        return replace(self, columns=tuple(sorted(lines, key=lambda line: (line.at, line.piece))))

    def with_role(self, at: int, role: str, *, only: bool = False) -> FileMapping:
        """A column's labels lose their meanings with its role. If it is the `only` one of this
        role, any other that had it is ignored."""
        if self.column(at).role == role and not only:
            return self
        columns = (Line(c.at, name=c.name) if only and c.role == role else c for c in self.columns)
        cleared = replace(self, columns=tuple(columns))
        return cleared.with_column(at, role=role, labels={}, says=NOTHING, seen=())

    def with_header(self, at: int, **changes: Any) -> FileMapping:
        """With fields of one header row's `Line` changed."""
        mapping = self if at in self.header_rows else self.with_header_rows((*self.header_rows, at))
        headers = (replace(line, **changes) if line.at == at else line for line in mapping.headers)
        return replace(mapping, headers=tuple(headers))

    def with_label(self, at: int, label: str, meaning: Meaning | str | None) -> FileMapping:
        """What a label or pattern means in a column; None takes that back."""
        labels = {key: each for key, each in self.column(at).labels.items() if key != label}
        if meaning is not None:
            labels[label] = Meaning.parse(meaning)
        return self.with_column(at, labels=labels)

    def with_block(self, index: int, **changes: Any) -> FileMapping:
        """With fields of one of `body` changed."""
        blocks = list(self.body)
        blocks[index] = replace(blocks[index], **changes)
        return replace(self, blocks=tuple(blocks))

    def without_block(self, index: int) -> FileMapping:
        blocks = list(self.body)
        gone = blocks.pop(index)
        if not blocks:
            raise InputError("A table needs at least one block of rows.")
        if index < len(blocks) and not blocks[index].header:
            blocks[index] = replace(blocks[index], header=gone.header)
        return replace(self, blocks=tuple(blocks))
