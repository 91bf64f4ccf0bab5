"""The guess at one block's columns and header rows: the role of each, and what its labels mean."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from hazard_core.notices import Notice
from hazard_core.reading import words
from hazard_core.reading.cells.coded import NUMBER, Cells, Ints
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout import axes, contents
from hazard_core.reading.guess.layout.ages import bands_from_ends
from hazard_core.reading.guess.layout.columns import (
    Columns,
    read_columns,
    side_by_side,
    value_columns,
)
from hazard_core.reading.guess.layout.contents import as_period
from hazard_core.reading.guess.layout.fields import COLUMN_SET, Area, Field
from hazard_core.reading.guess.layout.label_meanings import label_meanings
from hazard_core.reading.guess.layout.numbering import ends_in_sum_row
from hazard_core.reading.guess.layout.stubs import fill_down, split_fused, take_headings
from hazard_core.reading.guess.layout.titles import Heading
from hazard_core.reading.mapping import END, IGNORE, FileMapping, Line, Meaning
from hazard_core.reading.mapping.roles import AXES, written_year
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import COUNTS, read_label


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


def guess_block(cells: Cells, block: Area, plan: Plan, asks: bool = True) -> list[Guess]:
    """One for each table, where several stand side by side. Unless it `asks`, it does its best."""
    columns = read_columns(cells, block)
    if ends_in_sum_row(cells, block, columns.names):
        columns = read_columns(cells, replace(block, body=block.body[:-1]))
    values = value_columns(columns, replace(plan, columns={}))
    spans = side_by_side(columns, values) if not plan.columns else [block.columns]
    if len(spans) == 1:
        return [_Guesser(columns, plan, asks).guess()]
    parts = [read_columns(cells, replace(columns.block, columns=span)) for span in spans]
    return [_Guesser(part, plan, asks).guess() for part in parts]


class _Guesser:
    def __init__(self, columns: Columns, plan: Plan, asks: bool) -> None:
        self.columns, self.plan, self.asks = columns, plan, asks
        self.cells, self.place = columns.cells, columns.cells.grid.place
        self.notes: list[str] = []
        self.values = value_columns(columns, plan)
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
            year, rivals = axes.calendar_years(year, age, self.fields)
            self.notes += _doubts_of_years(year, rivals)
        sex = self._told("sex") or axes.best(self.fields, axes.sex_score)
        if not self._told("age") and self.asks:
            self._refuse_coded_ages(age)
        self._note_doubts(age, year)
        return {"age": age, "year": year, "sex": sex}

    def _note_doubts(self, age: Field | None, year: Field | None) -> None:
        for role, field, wanted in ("age", age, "attained ages"), ("year", year, "calendar years"):
            if field and field.is_at_entry and not field.across and not self._told(role):
                finding = f'"{field.name}" is taken to hold {wanted}, whatever its name says.'
                readings = {f"It holds {wanted}": {"columns": {role: field.column + 1}}}
                self.notes.append(doubt("axis-at-entry", finding, readings))

    def _told(self, role: str) -> Field | None:
        if role == "year" and self.plan.columns.get(role) == 0:
            return axes.best(self.across, axes.year_score)
        columns = self.columns.named(role, self.plan)
        if role == "age" and self.plan.age_labels and not columns:
            named = (field for field in self.down if field.names == "age")
            return next((f for f in named if set(self.plan.age_labels) & set(f.members)), None)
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
            "codes and not ages. Export their labels, give the ages of each code (age_labels), or "
            "name the column that holds the ages.",
            hint="columns",
            key="age",
            choices=self._choices("age"),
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
        if role == "year" and (offset := self.cells.grid.day_offset):
            days = {t: as_period(str(int(t) + offset)) for t in labels if re.fullmatch(r"\d{5}", t)}
            labels |= {t: Meaning(year=written_year(p), part=p.part) for t, p in days.items() if p}
        if role == "age":
            labels |= bands_from_ends(field, self.down)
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
        seasonal = words.SEASON_NAME.search(folded)
        if field.names == "remark" or (field.counts_rows and not (is_code or seasonal)):
            return IGNORE
        if field.names in ("sex", "year") and not field.across and not seasonal:
            repeats_axis = field.names == "sex" or any(label.period for label in field.glance)
            return "remark" if repeats_axis and not field.is_at_entry else "group"
        kin = self.across if field.across else self.down
        ranks = {
            f: (f.lists_measures, set(m) >= set(COUNTS))
            for f in kin
            if (m := contents.measures_of(f))
        }
        return "measure" if field in ranks and ranks[field] == max(ranks.values()) else "group"

    def _figures(self, headers: list[Line]) -> list[Line]:
        names = {column: words.fold(name) for column, name in self.columns.names.items()}
        is_life_table = any(map(words.listed("life_table_column").fullmatch, names.values()))
        told = {column: role for role in COUNTS for column in self.columns.named(role, self.plan)}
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
        return self._in_sets(lines, headers)

    def _in_sets(self, lines: list[Line], headers: list[Line]) -> list[Line]:
        """Where most columns mean the same as another, the second of each is in a second set."""
        times: Counter[tuple[Any, ...]] = Counter()
        numbers = []
        for at, line in enumerate(lines):
            texts = (field.members[field.codes[at]] for field in self.across)
            key = (line.role, line.says, *(
                header.labels.get(text) if header.role in AXES else text
                for header, text in zip(headers, texts, strict=True)
            ))  # fmt: skip
            times[key] += 1
            numbers.append(times[key])
        if len(times) < 2 or sum(count > 1 for count in times.values()) < 0.75 * len(times):
            return lines
        return [
            replace(line, says=replace(line.says, value=f"{COLUMN_SET} {number}"))
            for line, number in zip(lines, numbers, strict=True)
        ]

    def _ask(self, fault: str, role: str) -> Question:
        return Question(
            f"{self.place} {fault}. Name the header row or the column, or choose another file.",
            hint="columns",
            key=role,
            choices=self._choices(role),
        )

    def _choices(self, role: str) -> list[str | int]:
        """The columns that could have this role. Ages must be readable, and no row numbers."""
        fields = self.columns.down(list(self.columns.block.columns))
        if role == "age":
            fields = [field for field in fields if axes.may_hold_ages(field)]
        return self.columns.choices(field.column for field in fields)


def _doubts_of_years(year: Field, rivals: list[Field]) -> Iterator[Notice]:
    places = {
        "across the top"
        if f.across
        else f'in "{f.name}"'
        if f.name
        else f"in column {f.column + 1}": f
        for f in (year, *rivals)
    }
    if rivals:
        readings = {f"Those {at}": {"columns": {"year": f.column + 1}} for at, f in places.items()}
        taken, *others = places
        finding = f"The years are those {taken}. There are other ones {' and '.join(others)}."
        yield doubt("several-year-columns", finding, readings)
