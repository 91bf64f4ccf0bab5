"""Guesses the role of each column and header row of one block, and what its labels mean.

A block is a run of rows with figures (numbers), with the headers and titles above it. A field is
one of its columns of labels, or a header row if it runs `across`; its `members` are its distinct
texts. A role is what a field holds: an axis (age, year or sex), a measure (deaths or population), a
group such as region, or a remark. Each field becomes a `Line` of the mapping, the file's layout.

The plan holds the user's hints, which prevail over the guess. A doubt is a warning that names other
readings, and to ask is to raise a `Question`. Rows and columns count from 0, but from 1 in a
`Line`.

A field's `sample` has its first labels parsed, and its `axis_name` is what its own header names,
such as "age". A piece is one part of a split cell, as "F" is of "F,Y65". `COUNTS` are the measures
deaths and population; "rate" and "other" mark numbers that are not counts.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from hazard_core.notices import Notice
from hazard_core.reading import words
from hazard_core.reading.cells.coded import NUMBER, CodedCells, Ints
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout import axes, field_values
from hazard_core.reading.guess.layout.ages import bands_from_ends
from hazard_core.reading.guess.layout.columns import (
    BlockColumns,
    read_columns,
    side_by_side,
    value_columns,
)
from hazard_core.reading.guess.layout.field_values import as_period
from hazard_core.reading.guess.layout.fields import COLUMN_SET, BlockRows, LabelField
from hazard_core.reading.guess.layout.label_meanings import label_meanings
from hazard_core.reading.guess.layout.numbering import ends_in_sum_row
from hazard_core.reading.guess.layout.row_labels import fill_down, split_fused, take_headings
from hazard_core.reading.guess.layout.titles import Heading
from hazard_core.reading.mapping import END, IGNORE, FileMapping, Line, Meaning
from hazard_core.reading.mapping.roles import AXES, written_year
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import COUNTS, read_label


@dataclass
class TableGuess:
    """The guess at one table: its lines, and the `rows` that its blocks will be cut from."""

    table: FileMapping
    rows: Ints
    headings: list[Heading]
    columns: range
    notes: list[str]
    gives: set[str]
    """Which of age, year and sex its own labels give."""


def guess_block(
    cells: CodedCells, block: BlockRows, plan: Plan, asks: bool = True
) -> list[TableGuess]:
    """A guess for each table in a block, as several may stand side by side.

    It raises a question where it finds no ages or no figures, unless `asks` is false.
    """
    columns = read_columns(cells, block)
    if ends_in_sum_row(cells, block, columns.names):
        columns = read_columns(cells, replace(block, body=block.body[:-1]))
    values = value_columns(columns, replace(plan, columns={}))
    # A hint that names columns is taken to describe one table, so the block is then not divided.
    spans = side_by_side(columns, values) if not plan.columns else [block.columns]
    if len(spans) == 1:
        return [_TableGuesser(columns, plan, asks).guess()]
    parts = [read_columns(cells, replace(columns.block, columns=span)) for span in spans]
    return [_TableGuesser(part, plan, asks).guess() for part in parts]


class _TableGuesser:
    """Guesses one table. `down` are its columns of labels, and `across` its header rows.

    `values` are its columns of figures, `kept` marks the body's rows that are no headings, and
    `once` has the (column, piece) of each field whose labels are written once for many rows.
    """

    def __init__(self, columns: BlockColumns, plan: Plan, asks: bool) -> None:
        self.columns, self.plan, self.asks = columns, plan, asks
        self.cells, self.place = columns.cells, columns.cells.grid.place
        self.notes: list[str] = []
        self.values = value_columns(columns, plan)
        # The user will correct this guess in the editor, so the last numeric column will do.
        if not self.values and not asks:
            self.values = columns.numeric[-1:]
        if not self.values:
            raise self._ask("has no column of figures beside its labels", "deaths")
        kinds = self.cells.kinds[columns.block.body][:, self.values]
        down = columns.down([c for c in columns.block.columns if c not in self.values])
        down = [
            field
            for field in down
            # Rates and the like are no labels, unless they stand left of the figures.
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

    def guess(self) -> TableGuess:
        """The table's layout. It asks if neither a field nor a heading gives ages."""
        chosen = self._axes()
        if chosen["age"] is None and not any(h.label.age for h in self.headings) and self.asks:
            raise self._ask("has no ages that can be recognised", "age")
        if not (
            chosen["year"] and any(p and p.part for p in field_values.periods_of(chosen["year"])[0])
        ):
            # Months beside the years, so that a year which lacks some is not taken for a whole one.
            free = (field for field in self.fields if field not in chosen.values())
            chosen["part"] = next((field for field in free if field_values.parts_of(field)), None)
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
        # A field of sexes that is all blank gives none, which leaves the sex to the headings.
        if (sex := chosen["sex"]) and (
            any(field_values.sexes_of(sex)) or any(x.unknown for x in sex.sample)
        ):
            gives.add("sex")
        body = self.columns.block.body[self.kept]
        return TableGuess(table, body, self.headings, span, self.notes, gives)

    def _axes(self) -> dict[str, LabelField | None]:
        """The fields that hold the ages, the years and the sexes, each None if there is none."""
        age = self._hinted("age") or axes.best_field(self.fields, axes.age_score)
        age = axes.finest_ages(age, self.fields) if age and not self._hinted("age") else age
        # One field may give both axes, as the header "65-69 2020" does.
        others = [f for f in self.fields if f is not age or any(x.period for x in f.sample)]
        year = self._hinted("year") or axes.best_field(others, axes.year_score)
        # It does so only if every label with an age also has a year.
        if year is age and age and not all(x.period for x in age.sample if x.age):
            year = None
        if year is None and age and not age.across:
            year = self._numbered_periods()
        # A column that the user named for the ages alone does not give the years.
        if year is age and age and self._hinted("age") and not self._hinted("year"):
            year = None
        if year and age and not self._hinted("year"):
            year, rivals = axes.calendar_years(year, age, self.fields)
            self.notes += _doubts_of_years(year, rivals)
        sex = self._hinted("sex") or axes.best_field(self.fields, axes.sex_score)
        if not self._hinted("age") and self.asks:
            self._refuse_coded_ages(age)
        self._note_doubts(age, year)
        return {"age": age, "year": year, "sex": sex}

    def _note_doubts(self, age: LabelField | None, year: LabelField | None) -> None:
        """Doubts ages or years that are taken from a column named as being at entry."""
        for role, field, wanted in ("age", age, "attained ages"), ("year", year, "calendar years"):
            if field and field.is_at_entry and not field.across and not self._hinted(role):
                finding = f'"{field.name}" is taken to hold {wanted}, whatever its name says.'
                readings = {f"It holds {wanted}": {"columns": {role: field.column + 1}}}
                self.notes.append(doubt("axis-at-entry", finding, readings))

    def _hinted(self, role: str) -> LabelField | None:
        """The field that the user's hints give this role, if they do."""
        # The hint columns={"year": 0} says that the years run across the top.
        if role == "year" and self.plan.columns.get(role) == 0:
            return axes.best_field(self.across, axes.year_score)
        columns = self.columns.named(role, self.plan)
        # The hint `age_labels`, such as {"42": "40-44"}, points to the column that has those
        # labels.
        if role == "age" and self.plan.age_labels and not columns:
            named = (field for field in self.down if field.axis_name == "age")
            return next((f for f in named if set(self.plan.age_labels) & set(f.members)), None)
        found = next((field for field in self.down if field.column in columns), None)
        if columns and found is None:
            raise self._ask(f"has no labels in the column named for the {role}", role)
        return found

    def _refuse_coded_ages(self, age: LabelField | None) -> None:
        """Asks about ages that look like codes, such as 10100 or groups numbered 1 to 18."""
        # Ages are coded if they are serial numbers of groups, or if a column headed "Age" gave none
        # and the best alternative is at most numbered headers, such as "Deaths1" and "Deaths2".
        named = [f for f in self.down if f.axis_name == "age" and len(f.members) > 2]
        named = [f for f in named if not axes.year_score(f)]  # a corner cell may name both axes
        if age and axes.is_group_numbering(age):
            coded = age
        elif named and (age is None or age.is_name_numbering):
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

    def _numbered_periods(self) -> LabelField | None:
        """The header row that numbers periods 1, 2, 3, as simulated data do; if there is one."""
        for level in self.fields:
            numbers = [int(m[1]) for t in level.members if (m := re.fullmatch(r"[Xt]?(\d+)", t))]
            if level.across and len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1)):
                return level
        return None

    def _line(self, field: LabelField, chosen: dict[str, LabelField | None]) -> Line:
        """A field's line in the mapping: its role and the meanings of its labels."""
        gives = [name for name, each in chosen.items() if each is field]
        role = next((name for name in gives if name in AXES), None) or self._other_role(field)
        labels = {} if role == IGNORE else label_meanings(field, [role, *gives], self.notes)
        # Five digits are a spreadsheet's day number, which some workbooks count from 1904.
        if role == "year" and (offset := self.cells.grid.day_offset):
            days = {t: as_period(str(int(t) + offset)) for t in labels if re.fullmatch(r"\d{5}", t)}
            labels |= {t: Meaning(year=written_year(p), part=p.part) for t, p in days.items() if p}
        if role == "age":
            labels |= bands_from_ends(field, self.down)
        if role == "remark" and not labels:
            role = IGNORE
        name = read_label(field.name)
        heads_block = not field.across and (name.sex or name.period)  # a heading, not a name
        return Line(
            field.column + 1,
            role,
            "" if heads_block else field.name,
            split=field.split,
            piece=field.piece,
            fill=(field.column, field.piece) in self.once,
            labels=labels,
        )

    def _other_role(self, field: LabelField) -> str:
        """The role of a field that is no axis: "measure", "group", "remark", or to be ignored."""
        folded = words.fold(field.name)
        # Notes and row numbers are ignored. But 1, 2, 3 are labels under "Month", or under a header
        # such as "Region code" if there is no other column of labels.
        is_code = words.CODE_NAME.search(folded) and len(self.down) == 1 and " " in folded
        seasonal = words.SEASON_NAME.search(folded)
        if field.axis_name == "remark" or (field.counts_rows and not (is_code or seasonal)):
            return IGNORE
        # A second column of sexes or years only repeats the first, so it does not divide the
        # figures. One such as "Issue year" does.
        if field.axis_name in ("sex", "year") and not field.across and not seasonal:
            repeats_axis = field.axis_name == "sex" or any(label.period for label in field.sample)
            return "remark" if repeats_axis and not field.is_at_entry else "group"
        kin = self.across if field.across else self.down
        # Of the fields that name measures, prefer one with a name such as "Indicator", and then one
        # that has both deaths and population.
        ranks = {
            f: (f.lists_measures, set(m) >= set(COUNTS))
            for f in kin
            if (m := field_values.measures_of(f))
        }
        return "measure" if field in ranks and ranks[field] == max(ranks.values()) else "group"

    def _figures(self, headers: list[Line]) -> list[Line]:
        """The lines of the columns of figures. Those of a life table are marked as rates."""
        names = {column: words.fold(name) for column, name in self.columns.names.items()}
        is_life_table = any(map(words.word_list("life_table_column").fullmatch, names.values()))
        hinted = {column: role for role in COUNTS for column in self.columns.named(role, self.plan)}
        lines = []
        for at, column in enumerate(self.values):
            # In a life table, short names such as dx and Lx are not observed counts.
            measure = "rate" if is_life_table and len(names[column]) < 4 else ""
            # Beside hinted columns, another is set aside unless its header names a different
            # measure.
            if hinted and not measure:
                texts = [field.members[field.codes[at]] for field in self.across]
                labels = (line.labels.get(text) for line, text in zip(headers, texts, strict=True))
                headed = next((label.measure for label in labels if label and label.measure), "")
                measure = "other" if headed in ("", *hinted.values()) else ""
            if column in hinted:
                lines.append(Line(column + 1, hinted[column]))
            else:
                lines.append(Line(column + 1, "figures", says=Meaning(measure=measure)))
        return self._in_sets(lines, headers)

    def _in_sets(self, lines: list[Line], headers: list[Line]) -> list[Line]:
        """Numbers the sets of columns that repeat the same headers, as counts and then rates do.

        Each column gets a `value` such as "set of columns 2", so that one set can be chosen later.
        """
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
        # There are sets only if at least three quarters of the headers repeat.
        if len(times) < 2 or sum(count > 1 for count in times.values()) < 0.75 * len(times):
            return lines
        return [
            replace(line, says=replace(line.says, value=f"{COLUMN_SET} {number}"))
            for line, number in zip(lines, numbers, strict=True)
        ]

    def _ask(self, fault: str, role: str) -> Question:
        """The question that reports a `fault` and asks which column has this role."""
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


def _doubts_of_years(year: LabelField, rivals: list[LabelField]) -> Iterator[Notice]:
    """The doubt about which field holds the years, if there are `rivals` to the one taken."""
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
