"""`FileMapping`, which holds the layout of a user's file as data, and the basic edits of it.

A figure is a number in the file, and a label is text that says what it is. A `Line` is a column or
a header row, with a role such as "age" and the meaning of each of its labels. A `Block` is a range
of rows with figures, such as those under the heading "Females". A table is a set of blocks that are
read with the same lines. Rows and columns count from 1, and `END` stands for the last.

The class is immutable: each `with_` method returns a changed copy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.mapping.elements import (
    BAD,
    END,
    IGNORE,
    MOST_ENTRIES,
    NOTHING,
    Block,
    Line,
    Place,
    Role,
    checked_table,
)
from hazard_core.reading.mapping.meanings import Meaning
from hazard_core.reading.schema import bad_value, converted, set_fields


@dataclass(frozen=True)
class FileMapping:
    """The layout of one table: its header rows, its columns and its blocks of rows.

    `others` are the file's tables of another layout. A column that is not listed is ignored. With
    no blocks, all the rows below the header are one block.
    """

    sheet: str = ""
    headers: tuple[Line, ...] = ()
    columns: tuple[Line, ...] = ()
    blocks: tuple[Block, ...] = ()
    first_column: Place = 1
    last_column: Place = END
    others: tuple[FileMapping, ...] = ()
    fingerprint: str = ""
    """A digest of the file that it was made for. In any other, its rows and columns may move."""
    unused_sheets: tuple[str, ...] = ()
    """The sheets of that file that are not read, so that a new sheet can be recognised."""

    def plain(self) -> dict[str, Any]:
        """The mapping as data that TOML and JSON can hold."""
        lines = {
            "headers": [line.written("row") for line in self.headers],
            "columns": [line.written("column") for line in self.columns],
        }
        return set_fields(self, lines) | {name: each for name, each in lines.items() if each}

    @classmethod
    def parse(cls, given: Any, key: str = "mapping") -> FileMapping:
        """Builds a mapping from data like that of `plain`. `key` is its name in error messages."""
        if isinstance(given, FileMapping):
            return given
        given, parts = checked_table(given, key), {}
        parsers: dict[str, Callable[[Any, str], Any]] = {
            "headers": partial(Line.parse, "row"),
            "columns": partial(Line.parse, "column"),
            "blocks": Block.parse,
        }
        # Only the first table may list others, so they never nest.
        if ".others[" not in key:
            parsers["others"] = cls.parse
        for name, parse in parsers.items():
            entries = given.pop(name, [])
            if not isinstance(entries, list | tuple) or len(entries) > MOST_ENTRIES:
                raise bad_value(
                    BAD, f"{key}.{name}", f"a list of at most {MOST_ENTRIES:,}", entries
                )
            parts[name] = tuple(parse(e, f"{key}.{name}[{n}]") for n, e in enumerate(entries, 1))
        if "others" in given:
            raise bad_value(BAD, f"{key}.others", "listed under the first table", given["others"])
        mapping = replace(converted(given, cls, key, BAD), **parts)  # type: ignore[arg-type]
        _check_together(mapping, key)
        return mapping

    @classmethod
    def of(cls, tables: Iterable[FileMapping]) -> FileMapping:
        """One mapping that holds all these tables."""
        first, *others = (table.tables[0] for table in tables)
        return replace(first, others=tuple(others))

    @cached_property
    def tables(self) -> tuple[FileMapping, ...]:
        """Each of the file's tables by itself: this one, and then the `others`."""
        return (replace(self, others=(), fingerprint="", unused_sheets=()), *self.others)

    @property
    def header_rows(self) -> tuple[int, ...]:
        """The numbers of the header rows, from the top down."""
        return tuple(line.at for line in self.headers)

    @property
    def lines(self) -> tuple[Line, ...]:
        """The header rows, and then the columns."""
        return *self.headers, *self.columns

    def with_lines(self, lines: Iterable[Line]) -> FileMapping:
        """The table with each of its `lines` replaced, in their order."""
        new, count = tuple(lines), len(self.headers)
        return replace(self, headers=new[:count], columns=new[count:])

    @property
    def body(self) -> tuple[Block, ...]:
        """The blocks, of which there is at least one."""
        return self.blocks or (Block(max(self.header_rows, default=0) + 1),)

    def column(self, at: int, piece: int = 0) -> Line:
        """The line of one column, or of one piece of a column whose cells are split at a mark.

        A column that is not listed gets a line with the role `IGNORE`.

        In "F,Y65" split at the comma, piece 2 is "Y65". Piece 0 is the whole cell.
        """
        found = next((c for c in self.columns if c.covers(at) and c.piece == piece), Line(at))
        return replace(found, at=at, last=0)

    def header(self, at: int) -> Line:
        """The line of one header row."""
        return next((line for line in self.headers if line.at == at), Line(at))

    def columns_of(self, role: str) -> tuple[Line, ...]:
        """The columns that have this role, such as "age"."""
        return tuple(line for line in self.columns if line.role == role)

    def check_roles(self, roles: Iterable[Role], word: str = "column") -> None:
        """Raises an error if a column's role is none of these. `word="row"` checks header rows."""
        names = list(dict.fromkeys((*(role.name for role in roles), IGNORE)))
        for table in self.tables:
            for line in table.headers if word == "row" else table.columns:
                if line.role not in names:
                    key = f"mapping: the role of {word} {line.at}"
                    raise bad_value(BAD, key, f"one of {', '.join(names)}", line.role)

    def with_table(self, index: int, table: FileMapping | None) -> FileMapping:
        """The mapping with one of its `tables` replaced, added at the end, or removed by None."""
        tables = list(self.tables)
        tables[index : index + 1] = [] if table is None else [table]
        if not tables:
            raise InputError("A mapping needs at least one table.")
        return replace(
            self.of(tables), fingerprint=self.fingerprint, unused_sheets=self.unused_sheets
        )

    def with_header_rows(self, rows: Iterable[int]) -> FileMapping:
        """The table with these header rows. Blocks are cut so that they start below them."""
        headers = tuple(self.header(at) for at in sorted(set(rows)))
        top = headers[-1].at + 1 if headers else 1
        blocks = [
            replace(block, first=max(block.first, top), header=())
            for block in self.blocks
            if block.last >= top
        ]
        return replace(self, headers=headers, blocks=tuple(blocks))

    def with_rows(self, first: int, last: int = END) -> FileMapping:
        """The table with its figures in this range of rows. The outer blocks are resized."""
        if not 1 <= first <= last:
            raise InputError(f"The rows cannot run from {first} to {last}.")
        # `says` is a meaning for a whole block, and `leave_out` marks one that is not read.
        read = [block for block in self.body if not block.says.leave_out]
        blocks = [b for b in read if b.first <= last and b.last >= first] or [Block(first)]
        blocks[0] = replace(blocks[0], first=first)
        blocks[-1] = replace(blocks[-1], last=last)
        headers = tuple(line for line in self.headers if line.at < first)
        if headers != self.headers:  # the blocks' own headers would have too many rows
            blocks = [replace(block, header=()) for block in blocks]
        return replace(self, headers=headers, blocks=tuple(blocks))

    def with_column(self, at: int, piece: int = 0, **changes: Any) -> FileMapping:
        """The table with one column's `Line` changed. A range of columns around it is split."""
        # A line covers the columns from `at` to `last`, and `last` is 0 if it covers just one.
        lines = [replace(self.column(at, piece), piece=piece, **changes)]
        for line in self.columns:
            # Keep the lines of other columns, and of this column's other pieces.
            if not line.covers(at) or (line.piece and piece and line.piece != piece):
                lines.append(line)
                continue
            # Of a range that covers this column, keep the parts to its left and right.
            if line.at < at:
                lines.append(replace(line, last=at - 1 if at - 1 > line.at else 0))
            if line.last > at:
                lines.append(replace(line, at=at + 1, last=line.last if line.last > at + 1 else 0))
        return replace(self, columns=tuple(sorted(lines, key=lambda line: (line.at, line.piece))))

    def with_role(self, at: int, role: str) -> FileMapping:
        """The table with a column in another role, in which its labels have no meanings yet."""
        if self.column(at).role == role:
            return self
        # Also clear the whole column's meaning (`says`) and its labels saved from the file
        # (`seen`).
        return self.with_column(at, role=role, labels={}, says=NOTHING, seen=())

    def with_label(self, at: int, label: str, meaning: Meaning | str | None) -> FileMapping:
        """The table with the meaning of one of a column's labels set, or removed by None."""
        labels = {key: each for key, each in self.column(at).labels.items() if key != label}
        if meaning is not None:
            labels[label] = Meaning.parse(meaning)
        return self.with_column(at, labels=labels)

    def with_header(self, at: int, **changes: Any) -> FileMapping:
        """The table with one header row's `Line` changed, or added."""
        mapping = self if at in self.header_rows else self.with_header_rows((*self.header_rows, at))
        headers = (replace(line, **changes) if line.at == at else line for line in mapping.headers)
        return replace(mapping, headers=tuple(headers))

    def with_block(self, index: int, **changes: Any) -> FileMapping:
        """The table with fields of one of its blocks changed."""
        blocks = list(self.body)
        blocks[index] = replace(blocks[index], **changes)
        return replace(self, blocks=tuple(blocks))

    def without_block(self, index: int) -> FileMapping:
        """The table without one block. The next block inherits its header rows."""
        blocks = list(self.body)
        gone = blocks.pop(index)
        if not blocks:
            raise InputError("A table needs at least one block of rows.")
        if index < len(blocks) and not blocks[index].header:
            blocks[index] = replace(blocks[index], header=gone.header)
        return replace(self, blocks=tuple(blocks))


def _check_together(mapping: FileMapping, key: str) -> None:
    """Refuses header rows, columns or blocks that overlap or are out of order."""
    rows = list(mapping.header_rows)
    if rows != sorted(set(rows)):
        raise bad_value(BAD, f"{key}.headers", "different rows, from the top down", rows)
    # The last (column, piece) that is taken. A whole column takes all of its pieces.
    reached = (0, 0)
    for line in sorted(mapping.columns, key=lambda line: (line.at, line.piece)):
        if (line.at, line.piece) <= reached:
            raise bad_value(BAD, f"{key}.columns", "different columns", line.at)
        reached = (max(line.at, line.last), line.piece or END)
    # By sheet, the last row of the block before.
    ends: dict[str, int] = {}
    for at, block in enumerate(mapping.blocks, 1):
        if len(block.header) not in (0, len(rows)):
            raise bad_value(BAD, f"{key}.blocks[{at}].header", f"{len(rows)} rows", block.header)
        if block.first <= ends.get(block.sheet, 0):
            raise bad_value(BAD, f"{key}.blocks[{at}].rows", "below the block before", block.first)
        ends[block.sheet] = block.last
