"""The guess at one block's columns and header rows: the role of each, and what its labels mean."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from hazard_core.notices import check
from hazard_core.reading import words
from hazard_core.reading.counts.labels.headings import Heading
from hazard_core.reading.counts.labels.parts import COUNTS, read_label
from hazard_core.reading.counts.layout import axes, contents
from hazard_core.reading.counts.layout.classified import NUMBER, Block, Cells, Ints
from hazard_core.reading.counts.layout.columns import (
    Columns,
    read_columns,
    side_by_side,
    value_columns,
)
from hazard_core.reading.counts.layout.fields import Field
from hazard_core.reading.counts.layout.roles import AXES
from hazard_core.reading.counts.layout.senses import label_meanings
from hazard_core.reading.counts.layout.stubs import fill_down, split_fused, take_headings
from hazard_core.reading.hints import Hints
from hazard_core.reading.mapping import END, IGNORE, FileMapping, Line, Meaning
from hazard_core.reading.questions import Question, listed

_LIFE_TABLE = {"lx", "tx", "ax", "px", "npx", "nlx", "nax"}


@dataclass
class Guess:
    """A table that has no blocks yet, and the `rows` of figures that they are to be cut from."""

    table: FileMapping
    rows: Ints
    headings: list[Heading]
    columns: range
    notes: list[str]
    gives: set[str]
    """Which of age, year and sex its own labels give."""


def guess_block(cells: Cells, block: Block, hints: Hints, asks: bool = True) -> list[Guess]:
    """One for each table, where several stand side by side. Unless it `asks`, it does its best."""
    columns = read_columns(cells, block)
    values = value_columns(columns, replace(hints, columns={}))
    spans = side_by_side(columns, values) if not hints.columns else [block.columns]
    if len(spans) == 1:
        return [_Guesser(columns, hints, asks).guess()]
    parts = [read_columns(cells, replace(block, columns=span)) for span in spans]
    return [_Guesser(part, hints, asks).guess() for part in parts]


class _Guesser:
    def __init__(self, columns: Columns, hints: Hints, asks: bool) -> None:
        self.columns, self.hints, self.asks = columns, hints, asks
        self.cells, self.place = columns.cells, columns.cells.grid.place
        self.notes: list[str] = []
        self.values = value_columns(columns, hints)
        if not self.values and not asks:
            self.values = columns.numeric[-1:]
        if not self.values:
            raise self._ask("has no column of figures beside its labels", "deaths")
        kinds = self.cells.kinds[columns.block.body][:, self.values]
        down = columns.down([c for c in columns.block.columns if c not in self.values])
        down = [
            field
            for field in down
            if read_label(field.name).measure not in ("rate", "other")
            or field.column < self.values[0]
        ]
        down = [part for field in down for part in split_fused(field)]
        self.headings, self.kept = take_headings(columns, down, kinds)
        once = fill_down(down, (kinds == NUMBER).any(axis=1), self.values[0])
        self.once = {(field.column, field.piece) for field in once}
        self.down = [field.within(self.kept) for field in down]
        self.across = columns.across(self.values)
        self.fields = [*self.down, *self.across]

    def guess(self) -> Guess:
        chosen = self._axes()
        if chosen["age"] is None and not any(h.label.age for h in self.headings) and self.asks:
            raise self._ask("has no ages that can be recognised", "age")
        if not (
            chosen["year"] and any(p and p.part for p in contents.periods_of(chosen["year"])[0])
        ):
            # Months beside the years, so that a year which lacks some is not taken for a whole one.
            free = (field for field in self.fields if field not in chosen.values())
            chosen["part"] = next((field for field in free if contents.parts_of(field)), None)
        rows, span = self.columns.header_rows, self.columns.block.columns
        headers = [
            replace(self._line(field, chosen), at=row + 1, fill=fill)
            for row, field, fill in zip(rows, self.across, self.columns.fills, strict=True)
        ]
        labels = [self._line(field, chosen) for field in self.down]
        columns = sorted([*labels, *self._figures(headers)], key=lambda line: line.at)
        table = FileMapping(
            self.cells.grid.sheet or "",
            tuple(headers),
            tuple(columns),
            first_column=span.start + 1,
            last_column=span.stop if span.stop < self.cells.kinds.shape[1] else END,
        )
        gives = {axis for axis in ("age", "year") if chosen[axis]}
        if (sex := chosen["sex"]) and (
            any(contents.sexes_of(sex)) or any(x.unknown for x in sex.glance)
        ):
            gives.add("sex")
        body = self.columns.block.body[self.kept]
        return Guess(table, body, self.headings, span, self.notes, gives)

    def _axes(self) -> dict[str, Field | None]:
        age = self._told("age") or axes.best(self.fields, axes.age_score)
        age = axes.finest_ages(age, self.fields) if age and not self._told("age") else age
        others = [f for f in self.fields if f is not age or any(x.period for x in f.glance)]
        year = self._told("year") or axes.best(others, axes.year_score)
        if year is age and age and not all(x.period for x in age.glance if x.age):
            year = None
        if year is None and age and not age.across:
            year = self._numbered_periods()
        if year is age and age and self._told("age") and not self._told("year"):
            year = None
        if year and age and not self._told("year"):
            year = axes.calendar_years(year, age, self.down)
        sex = self._told("sex") or axes.best(self.fields, axes.sex_score)
        if not self._told("age") and self.asks:
            self._refuse_coded_ages(age)
        self._note_doubts(age, year)
        return {"age": age, "year": year, "sex": sex}

    def _note_doubts(self, age: Field | None, year: Field | None) -> None:
        for role, field, wanted in ("age", age, "attained ages"), ("year", year, "calendar years"):
            if field and field.is_at_entry and not self._told(role):
                self.notes.append(
                    check(
                        "axis-at-entry",
                        f'"{field.name}" is taken to hold {wanted}, whatever its name says.',
                        f"Add a column of {wanted}.",
                    )
                )
        if year and not self._told("year") and (other := axes.other_years(year, self.down)):
            self.notes.append(
                check(
                    "several-year-columns",
                    f'The years are those of "{year.name}"; "{other.name}" gives other ones.',
                    "The hint columns can name the column of years.",
                )
            )

    def _told(self, role: str) -> Field | None:
        columns = self.columns.named(role, self.hints)
        found = next((field for field in self.down if field.column in columns), None)
        if columns and found is None:
            raise self._ask(f"has no labels in the column named for the {role}", role)
        return found

    def _refuse_coded_ages(self, age: Field | None) -> None:
        named = [f for f in self.down if f.names == "age" and len(f.members) > 2]
        named = [f for f in named if not axes.year_score(f)]  # a corner cell may name both axes
        if age and axes.numbers_groups(age):
            coded = age
        elif named and (age is None or age.numbers_names):
            coded = named[0]
        else:
            return
        where = "in its header" if coded.across else f'under "{coded.name}"'
        raise Question(
            f"{self.place} has {listed(coded.members, 3)} {where}, which look like "
            "codes and not ages. Export their labels, or name the column that holds the ages.",
            hint="columns",
            key="age",
            choices=self.columns.choices(),
        )

    def _numbered_periods(self) -> Field | None:
        """Periods 1, 2, 3 across the top, as in the paper's simulation."""
        for level in self.fields:
            numbers = [int(m[1]) for t in level.members if (m := re.fullmatch(r"[Xt]?(\d+)", t))]
            if level.across and len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1)):
                return level
        return None

    def _line(self, field: Field, chosen: dict[str, Field | None]) -> Line:
        gives = [name for name, each in chosen.items() if each is field]
        role = next((name for name in gives if name in AXES), None) or self._other_role(field)
        labels = {} if role == IGNORE else label_meanings(field, [role, *gives], self.notes)
        if role == "remark" and not labels:
            role = IGNORE
        name = read_label(field.name)
        heads_block = not field.across and (name.sex or name.period)  # and does not name the column
        return Line(
            field.column + 1,
            role,
            "" if heads_block else field.name,
            split=field.split,
            piece=field.piece,
            fill=(field.column, field.piece) in self.once,
            labels=labels,
        )

    def _other_role(self, field: Field) -> str:
        folded = words.fold(field.name)
        is_code = words.CODE_NAME.search(folded) and len(self.down) == 1 and " " in folded
        if field.names == "remark" or (field.counts_rows and not is_code):
            return IGNORE
        seasonal = words.SEASON_NAME.search(words.fold(field.name))
        if field.names in ("sex", "year") and not field.across and not seasonal:
            return "group" if field.is_at_entry else "remark"
        kin = self.across if field.across else self.down
        outranked = any(other.lists_measures and contents.measures_of(other) for other in kin)
        names_measures = contents.measures_of(field) and (field.lists_measures or not outranked)
        return "measure" if names_measures else "group"

    def _figures(self, headers: list[Line]) -> list[Line]:
        names = {column: words.fold(name) for column, name in self.columns.names.items()}
        is_life_table = bool(_LIFE_TABLE & set(names.values()))
        told = {column: role for role in COUNTS for column in self.columns.named(role, self.hints)}
        lines = []
        for at, column in enumerate(self.values):
            measure = "rate" if is_life_table and len(names[column]) < 4 else ""
            if told and not measure:
                texts = [field.members[field.codes[at]] for field in self.across]
                labels = (line.labels.get(text) for line, text in zip(headers, texts, strict=True))
                headed = next((label.measure for label in labels if label and label.measure), "")
                measure = "other" if headed in ("", *told.values()) else ""
            if column in told:
                lines.append(Line(column + 1, told[column]))
            else:
                lines.append(Line(column + 1, "figures", says=Meaning(measure=measure)))
        return lines

    def _ask(self, fault: str, role: str) -> Question:
        return Question(
            f"{self.place} {fault}. Name the header row or the column, or choose another file.",
            hint="columns",
            key=role,
            choices=self.columns.choices(),
        )
