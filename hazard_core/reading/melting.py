"""One block of a grid as labelled values: a row for each figure, with all that its labels say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading import fields as axes
from hazard_core.reading import words
from hazard_core.reading.ages import AFTER_THE_LAST, OPEN, SHORTER_UNITS
from hazard_core.reading.cells import NUMBER, Block, Cells
from hazard_core.reading.columns import Columns, read_columns, side_by_side, value_columns
from hazard_core.reading.fields import Field
from hazard_core.reading.headings import Heading
from hazard_core.reading.hints import Hints
from hazard_core.reading.labels import COUNTS, Label, read_label
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.stubs import fill_down, split_fused, take_headings

ALL_AGES, NO_AGE, NO_YEAR = -1, -2, -1
DIMENSION = "by "  # starts the name of each further dimension's column in a frame
_LIFE_TABLE = {"lx", "tx", "ax", "px", "npx", "nlx", "nax"}
_CODES_FOR_NO_AGE = (888, 998, 999)


@dataclass
class Melted:
    frame: pd.DataFrame
    headings: list[Heading]
    columns: range
    notes: list[str]
    has_years: bool
    has_ages: bool


def melt(cells: Cells, block: Block, hints: Hints) -> list[Melted]:
    """The block's figures; one entry for each table, where several stand side by side."""
    columns = read_columns(cells, block)
    values = value_columns(columns, replace(hints, columns={}))
    spans = side_by_side(columns, values) if not hints.columns else [block.columns]
    if len(spans) == 1:
        return [_Melter(columns, hints).melted()]
    parts = [read_columns(cells, replace(block, columns=span)) for span in spans]
    return [_Melter(part, hints).melted() for part in parts]


class _Melter:
    def __init__(self, columns: Columns, hints: Hints) -> None:
        self.columns, self.hints = columns, hints
        self.cells, self.place = columns.cells, columns.cells.grid.place
        self.notes: list[str] = []
        self.values = value_columns(columns, hints)
        if not self.values:
            raise self._ask("has no column of figures beside its labels", "deaths")
        self.rows = columns.block.body
        self.kinds = self.cells.kinds[self.rows][:, self.values]
        self.valued = (self.kinds == NUMBER).any(axis=1)
        down = columns.down([c for c in columns.block.columns if c not in self.values])
        down = [
            field
            for field in down
            if read_label(field.name).measure not in ("rate", "other")
            or field.column < self.values[0]
        ]
        self.down = [part for field in down for part in split_fused(field)]
        self.headings, self.kept = take_headings(columns, self.down, self.kinds)
        if filled := fill_down(self.down, self.valued, self.values[0]):
            self.notes.append(f"A blank under {listed(filled)} takes the label above it.")
        self.down = [field.within(self.kept) for field in self.down]
        self.fields = [*self.down, *columns.across(self.values)]

    def melted(self) -> Melted:
        age = self._told("age") or axes.best(self.fields, axes.age_score)
        others = [f for f in self.fields if f is not age or any(x.period for x in f.glance)]
        year = self._told("year") or axes.best(others, axes.year_score)
        if year is age and age and not all(x.period for x in age.glance if x.age):
            year = None
        if year is None and age and not age.across:
            year = self._numbered_periods()
        if year is age and age and self._told("age") and not self._told("year"):
            year = None
        sex = self._told("sex") or axes.best(self.fields, axes.sex_score)
        if not self._told("age"):
            self._refuse_coded_ages(age)
        if age is None and not any(heading.label.age for heading in self.headings):
            raise self._ask("has no ages that can be recognised", "age")
        frame: dict[str, Any] = {
            "row": np.repeat(self.rows[self.kept], len(self.values)),
            "column": np.tile(self.values, self.kept.sum()),
        }
        frame["cell"] = self.cells.codes[frame["row"], frame["column"]]
        frame["age"], frame["age_end"] = self._ages(age)
        frame["year"], frame["year_end"], frame["part"] = self._years(year)
        if not any(frame["part"].categories):
            frame["part"] = self._parts([f for f in self.fields if f not in (age, year, sex)])
        frame["sex"] = self._words(sex, self._sexes(sex))
        titles = Field.of("", map(self.columns.title, self.values), across=True)
        frame["header"] = self._words(titles, titles.members)
        frame |= self._measures()
        frame |= self._dimensions({age, year, sex})
        self.notes.insert(0, self._layout_note(age, year, sex))
        table = pd.DataFrame(frame)
        if year:
            table = table[table["year"] != NO_YEAR]
        span = self.columns.block.columns
        return Melted(table, self.headings, span, self.notes, bool(year), bool(age))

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
        raise Question(
            f'{self.place} has {listed(coded.members, 3)} under "{coded.name}", which look like '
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

    def _spread(self, field: Field | None, by_member: Sequence[Any]) -> NDArray[Any]:
        """A value for each member as a value for each figure."""
        if field is None:
            return np.full(self.kept.sum() * len(self.values), by_member[0])
        if field.across:
            return np.tile(np.asarray(by_member)[field.codes], self.kept.sum())
        return np.repeat(np.asarray(by_member)[field.codes[self.kept]], len(self.values))

    def _words(self, field: Field | None, by_member: list[str]) -> pd.Categorical:
        codes, distinct = pd.factorize(np.array(by_member, dtype=object))
        return pd.Categorical.from_codes(
            self._spread(field, codes), pd.Index(distinct, dtype=object)
        )

    def _ages(self, field: Field | None) -> tuple[NDArray[Any], NDArray[Any]]:
        if field is None:
            return self._spread(None, [NO_AGE]), self._spread(None, [NO_AGE])
        ages, notes = axes.ages_of(field)
        self.notes += notes
        bands, left_out = [], []
        mostly_unread = len(ages) > 10 and ages.count(None) > 0.8 * len(ages)
        for at, (age, label) in enumerate(zip(ages, field.labels, strict=True)):
            text = field.members[at]
            if age and age.lower in _CODES_FOR_NO_AGE:
                age, label = None, Label(unknown=True)
            if age and (0 <= age.lower <= limits.MAX_AGE or age.lower == AFTER_THE_LAST):
                bands.append((age.lower, age.end if age.end <= limits.MAX_AGE + 1 else OPEN))
                continue
            is_total = label.totals or (label.sex and not label.rest) or text in ("T", "_T")
            bands.append((ALL_AGES,) * 2 if is_total and not label.unknown else (NO_AGE,) * 2)
            explained = is_total or label.unknown or label.measure or label.period
            if self._has_figures(field, at):
                if not explained and _looks_mistyped(text, any_length=mostly_unread):
                    raise InputError(
                        f'{self._where(field, at)}: "{text[:60]}" is not an age from 0 to '
                        f"{limits.MAX_AGE}. Correct it."
                    )
                left_out.append(text or f"no label, {self._where(field, at).split(', ')[-1]}")
        if left_out:
            self.notes.append(f"Left out, as not an age: {listed(left_out)}.")
        return self._spread(field, [b[0] for b in bands]), self._spread(
            field, [b[1] for b in bands]
        )

    def _years(self, field: Field | None) -> tuple[NDArray[Any], NDArray[Any], pd.Categorical]:
        if field is None:
            none = self._spread(None, [NO_YEAR])
            return none, none, self._words(None, [""])
        periods, notes = axes.periods_of(field)
        self.notes += notes
        left_out = []
        for at, (period, label) in enumerate(zip(periods, field.labels, strict=True)):
            text = field.members[at]
            if (period and period.start <= limits.MAX_YEAR) or not self._has_figures(field, at):
                continue
            if period or (_looks_mistyped(text) and not (label.totals or label.measure)):
                raise InputError(
                    f'{self._where(field, at)}: "{text[:60]}" is not a year. Correct it.'
                )
            left_out.append(text or f"no label, {self._where(field, at).split(', ')[-1]}")
        if left_out:
            self.notes.append(f"Left out, as not a year: {listed(left_out)}.")
        return (
            self._spread(field, [period.start if period else NO_YEAR for period in periods]),
            self._spread(field, [period.end if period else NO_YEAR for period in periods]),
            self._words(field, [period.part if period else "" for period in periods]),
        )

    def _parts(self, fields: list[Field]) -> pd.Categorical:
        """Months beside the years, so that a year which lacks some is not taken for a whole one."""
        for field in fields:
            if parts := axes.parts_of(field):
                return self._words(field, parts)
        return self._words(None, [""])

    def _sexes(self, field: Field | None) -> list[str]:
        if field is None:
            return [""]
        sexes = axes.sexes_of(field)
        if field.across:
            return [s or "unknown" * x.unknown for s, x in zip(sexes, field.labels, strict=True)]
        # Numbers are read later, against the figures.
        codes = [re.fullmatch(r"0?(\d)([.,]0+)?", text) for text in field.members]
        return [code[1] if code else sex for code, sex in zip(codes, sexes, strict=True)]

    def _measures(self) -> dict[str, Any]:
        """Headers say first what a figure is, then a column of measures; any rate overrules."""
        size = self.kept.sum() * len(self.values)
        measure, timing = np.full(size, "", dtype="U10"), np.full(size, "", dtype="U8")
        scale = np.ones(size)
        for field in sorted(self.fields, key=lambda f: (not f.across, not f.lists_measures)):
            if len(field.members) > 400 and not field.across:
                continue
            if measures := axes.measures_of(field):
                said = self._spread(field, measures)
                overrules = (said == "rate") | ((said == "other") & (measure != "rate"))
                measure = np.where((measure == "") | overrules, said, measure)
            if field.names in ("remark", "birth", "age"):
                continue
            timings = [x.timing if measures or x.timing != "exposure" else "" for x in field.labels]
            if any(timings):
                timing = np.where(timing == "", self._spread(field, timings), timing)
            if max(scales := _scales(field)) > 1:
                scale = np.maximum(scale, self._spread(field, scales))
        column = np.tile(self.values, self.kept.sum())
        names = {words.fold(name) for name in self.columns.names.values()}
        if names & _LIFE_TABLE:
            short = [c for c in self.values if len(words.fold(self.columns.names[c])) < 4]
            measure[np.isin(column, short)] = "rate"
        for role in COUNTS:
            if told := self.columns.named(role, self.hints):
                measure[(measure == role) | (measure == "")] = "other"
                measure[np.isin(column, told)] = role
        return {"measure": category(measure), "timing": category(timing), "scale": scale}

    def _dimensions(self, used: set[Field | None]) -> dict[str, pd.Categorical]:
        """Every other field, and what is left of a label that also gave an age, year or sex."""
        found: dict[str, pd.Categorical] = {}
        for field in self.fields:
            if field.names == "remark" or field.counts_rows:
                continue
            seasonal = words.SEASON_NAME.search(words.fold(field.name))
            second_axis = field.names in ("sex", "year") and not (field in used or field.across)
            if second_axis and not seasonal:
                continue
            members = field.members
            name = field.name or ("header" if field.across else f"column {field.column + 1}")
            if field in used:
                members = [
                    label.rest or "total" * _spare_totals(label, field) for label in field.labels
                ]
                name = "header" if field.across else f"{name} label"
            while DIMENSION + name in found:
                name += "'"
            if any(members):
                found[DIMENSION + name] = self._words(field, members)
        return found

    def _layout_note(self, *fields: Field | None) -> str:
        places = []
        for noun, field in zip(("ages", "years", "sexes"), fields, strict=True):
            if field:
                column = f'column "{field.name}"' if field.name else f"column {field.column + 1}"
                places.append(f"{noun} {'across the top' if field.across else f'in {column}'}")
        return f"Found {', '.join(places) or 'ages in the headings'}."

    def _has_figures(self, field: Field, member: int) -> bool:
        if field.across:
            return bool((self.kinds[:, field.codes == member] == NUMBER).any())
        return bool((self.valued & self.kept & (field.codes == member)).any())

    def _where(self, field: Field, member: int) -> str:
        if field.across:
            return f"{self.place}, column {self.values[(field.codes == member).argmax()] + 1}"
        return (
            f"{self.place}, row {self.rows[(self.valued & (field.codes == member)).argmax()] + 1}"
        )

    def _ask(self, fault: str, role: str) -> Question:
        return Question(
            f"{self.place} {fault}. Name the header row or the column, or choose another file.",
            hint="columns",
            key=role,
            choices=self.columns.choices(),
        )


def category(texts: NDArray[Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(texts.astype(object))
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def _looks_mistyped(text: str, any_length: bool = False) -> bool:
    """A short label with digits was meant as an age or a year; a longer one is a note."""
    folded = words.fold(text)
    is_note = len(folded) >= 30 or re.search(r": |\d\)", folded)
    has_digits = re.search(r"\d", folded) and not SHORTER_UNITS.search(folded)
    return bool(has_digits and (any_length or not is_note))


def _spare_totals(label: Label, field: Field) -> bool:
    """Whether `Total 1998` is a total of something other than the ages or the sexes."""
    return label.totals > 0 and field.across and any(other.rest for other in field.labels)


def _scales(field: Field) -> list[float]:
    if re.fullmatch(r"unit mult\w*", words.fold(field.name)):
        return [10.0 ** int(text[0]) if text[:1].isdecimal() else 1.0 for text in field.members]
    return [1000.0 if label.thousands else 1.0 for label in field.labels]
