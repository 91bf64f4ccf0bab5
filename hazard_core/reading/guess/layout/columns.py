"""Tells which of a block's columns hold labels and which hold figures, and reads their headers.

This is a step in guessing a file's layout. A block is a run of rows with numbers (its `body`) and
the headers and titles `above` it. Figures are the numbers to be read, and labels say what they are,
so a numeric column of ages holds labels. A measure is what is counted, such as deaths.

A field is a column of labels (`down`) or a header row (`across`), and a level is one header row's
texts. A parsed label's `rest` is its words that were not understood, and its `axis_name` is set if
it is a name such as "Age". The plan holds the user's hints, which may give a column a role.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core.reading import words
from hazard_core.reading.cells.coded import BLANK, MARK, NUMBER, TEXT, CodedCells, Ints
from hazard_core.reading.guess.layout.axes import age_score, best_field, year_score
from hazard_core.reading.guess.layout.fields import MAX_MEMBERS, SAMPLE_SIZE, BlockRows, LabelField
from hazard_core.reading.guess.layout.numbering import without_keys
from hazard_core.reading.mapping.headers import header_levels, is_name, spread_levels
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.words.labels import COUNTS, ParsedLabel, read_label

_MAX_HEADER_ROWS = 8
_MAX_LABEL_COLUMNS = 100
_MAX_CHOICES = 200


@dataclass
class BlockColumns:
    """The columns of one block, with their headers. Rows and columns count from 0.

    `levels` has, for each of the `header_rows`, a text over every column, and `level_names` what
    each of those rows calls itself. `names` are the columns' lowest headers, and `numeric` are the
    columns that hold mostly numbers.
    """

    cells: CodedCells
    block: BlockRows
    levels: list[list[str]]
    level_names: list[str]
    header_rows: list[int]
    names: dict[int, str]
    numeric: list[int]
    fills: list[bool]
    """For each header row, whether a text in it also stands over the blanks to its right."""

    def title(self, column: int) -> str:
        """The column's whole header, or failing that its number."""
        parts = [level[column] for level in self.levels if level[column]]
        return " ".join(parts) or self.names.get(column) or f"column {column + 1}"

    def named(self, role: str, plan: Plan) -> list[int]:
        """The columns that a hint gives this role."""
        names = {at: [self.title(at), self.names.get(at, "")] for at in self.block.columns}
        wanted = as_list(plan.columns.get(role) or [])
        return [find_column(self.cells.grid.place, names, role, name) for name in wanted]

    def choices(self, among: Iterable[int]) -> list[str | int]:
        """These columns as the choices of a question."""
        return column_choices({column: self.title(column) for column in among})

    def across(self, columns: list[int]) -> list[LabelField]:
        """Each header row over these columns, as a field."""
        return [
            LabelField.of(name, (level[column] for column in columns), across=True)
            for name, level in zip(self.level_names, self.levels, strict=True)
        ]

    def down(self, columns: list[int]) -> list[LabelField]:
        """Each of these columns as a field, unless it is blank or has too many different labels."""
        fields = []
        for column in columns[:_MAX_LABEL_COLUMNS]:
            if len(pd.unique(self.cells.codes[self.block.body, column])) <= MAX_MEMBERS:
                name = self.names.get(column, "")
                field = LabelField.of_column(name, self.cells, self.block.body, column)
                fields.append(replace(field, numeric=column in self.numeric))
        return [field for field in fields if any(field.members)]


def column_choices(titles: Mapping[int, str]) -> list[str | int]:
    """Each column by its title, or by its number from 1 where the title does not single it out."""
    times = Counter(titles.values())
    return [
        title if times[title] == 1 and title and not title.startswith("column ") else int(at) + 1
        for at, title in titles.items()
    ][:_MAX_CHOICES]


def find_column(place: str, names: Mapping[int, list[str]], role: str, name: object) -> int:
    """The column, from 0, that a hint gives by a name or a number. If none fits, it asks.

    `names` has for each column its whole title, and then any other name that it answers to.
    """
    wanted = words.fold(str(name))
    named = [at for at, own in names.items() if wanted in map(words.fold, own)]
    numbered = [int(wanted) - 1] if wanted.isdecimal() and int(wanted) - 1 in names else []
    # The text "2" is first tried as a header, and the number 2 as a position.
    if found := named + numbered if isinstance(name, str) else numbered + named:
        return found[0]
    choices = column_choices({at: own[0] for at, own in names.items()})
    message = f'{place} has no column "{name}". It has {listed(choices)}.'
    raise Question(message, hint="columns", key=role, choices=choices)


def read_columns(cells: CodedCells, block: BlockRows) -> BlockColumns:
    """Finds a block's header rows, its columns' names and its numeric columns."""
    kinds = cells.kinds[block.body]
    kinds = kinds[(kinds == NUMBER).any(axis=1) & ((kinds != BLANK).sum(axis=1) > 1)]
    numbers, texts = (kinds == NUMBER).sum(axis=0), (kinds == TEXT).sum(axis=0)
    marks = (kinds == MARK).sum(axis=0)
    # A column is numeric if numbers and marks such as ".." are at least as common in it as text.
    numeric = [c for c in block.columns if 0 < numbers[c] + marks[c] >= texts[c]]
    rows = _header_rows(cells, block, numeric)
    raw = header_levels(cells, rows, block.columns)
    names = {c: next((level[c] for level in raw[::-1] if level[c]), "") for c in block.columns}
    # A row just below the header may name the columns of labels.
    for row in block.above[block.above > max(rows, default=-1)][-1:]:
        names |= {c: cells.text(row, c) for c in block.columns if is_name(cells.text(row, c))}
    # A column under a year holds figures even if most of them are mistyped.
    dated = [c for c in block.columns if raw and texts[c] and _is_year(raw[-1][c])]
    numeric = sorted({*numeric, *dated})
    # Upper header rows may have merged cells, but the lowest normally has a text for each column.
    fills = [row != rows[-1] or _has_one_for_all(raw, numeric) for row in rows]
    levels = spread_levels(raw, fills, block.columns)
    # Each header row's own name, such as a "Year" printed to the left of 2019, 2020.
    corners = [
        next((t for c, t in enumerate(level) if is_name(t) and t != names[c]), "")
        or _season_above(cells, row, level)
        for row, level in zip(rows, raw, strict=True)
    ]
    return BlockColumns(cells, block, levels, corners, rows, names, numeric, fills)


def value_columns(columns: BlockColumns, plan: Plan) -> list[int]:
    """The columns of figures, by the strongest sign that any of them gives.

    The signs are, in order: a hint; ages or years across the top; a header that names a measure or
    a sex; a header such as "Value"; and being numeric but no label.
    """
    # The role "figures" is for numbers of any measure, and `COUNTS` are "deaths" and "population".
    if stated := columns.named("figures", plan):
        return stated
    hinted = [column for role in COUNTS for column in columns.named(role, plan)]
    axes = [column for role in ("age", "year", "sex") for column in columns.named(role, plan)]
    free = [c for c in columns.numeric if c not in axes and not _is_label(columns, c)]
    free = without_keys(columns.cells, columns.block, columns.names, free)
    # A field's `members` are its distinct texts, `labels` those parsed, and `codes` each column's
    # index among them. So `labels[c]` below has the parsed headers over column c.
    levels = columns.across(free) if free else []
    labels = {c: [level.labels[level.codes[at]] for level in levels] for at, c in enumerate(free)}
    has_ages = any(read_label(name).axis_name == "age" for name in columns.names.values())
    # The header rows that hold years or ages; a score of 0 means that a row does not. Beside a
    # column of ages, headers such as "Deaths1" and "Deaths2" are only numbered.
    wide = [
        level
        for level in levels
        if year_score(level) or (age_score(level) and not (has_ages and level.is_name_numbering))
    ]
    if wide:
        found = [c for at, c in enumerate(free) if any(f.members[f.codes[at]] for f in wide)]
        first = next((c for c in found if any(map(_is_position, labels[c]))), found[0])
        return sorted({*hinted, *(c for c in found if c >= first or _heads_figures(labels[c]))})
    # Otherwise go by headers such as "Deaths" or "Males", and take any "Total" beside them.
    found = [c for c in free if any(label.measure or label.sex for label in labels[c])]
    totals = [c for c in free if any(label.totals and not label.rest for label in labels[c])]
    if hinted or any(label.measure in COUNTS or label.sex for c in found for label in labels[c]):
        return sorted({*hinted, *found, *totals})
    # Failing those, go by headers such as "Value" or "Number", or take the numbers that are left.
    counted = [c for c in free if any(label.counted for label in labels[c]) and c not in found]
    unclaimed = _unclaimed(columns, [c for c in free if c not in found], axes)
    if totals and not counted:
        return sorted({*totals, *found, *unclaimed})
    return sorted({*found, *([c for c in counted if c in unclaimed] or counted or unclaimed)})


def side_by_side(columns: BlockColumns, values: list[int]) -> list[range]:
    """The column ranges of the tables in a block, each of which repeats the ages or the years."""
    cells, block = columns.cells, columns.block
    others = [c for c in block.columns if c not in values]
    lead = columns.down([c for c in others if values and c < values[0]])
    axis = best_field(lead, age_score) or best_field(lead, year_score)
    if axis is None:
        return [block.columns]
    codes = cells.codes[block.body[:500]]
    starts = [block.columns.start]
    # A new table starts at a column named like the first axis, or unnamed and 90% equal to it.
    for column in range(values[0] + 1, values[-1]):
        own = columns.names.get(column, "")
        same = len(axis.members) > 2 and (codes[:, column] == codes[:, axis.column]).mean() > 0.9
        if (
            same
            if not own
            else bool(axis.axis_name) and read_label(own).axis_name == axis.axis_name
        ):
            previous = max(c for c in values if c < column)
            # The table before must have figures. The new one starts with as many columns of labels
            # before its axis as the first table has.
            if previous >= starts[-1]:
                starts.append(max(previous + 1, column - (axis.column - lead[0].column)))
    return [range(start, stop) for start, stop in pairwise([*starts, block.columns.stop])]


def _header_rows(cells: CodedCells, block: BlockRows, numeric: list[int]) -> list[int]:
    """The rows above the figures that say something of single columns. The rest are titles."""
    rows: list[int] = []
    inside = slice(block.columns.start, block.columns.stop)
    for row in block.above[::-1][: 3 * _MAX_HEADER_ROWS]:
        filled = (np.flatnonzero(cells.kinds[row, inside]) + block.columns.start).tolist()
        over_figures = [c for c in filled if c in numeric and c > block.columns.start]
        # Going up, such rows are skipped until the header is met. After that, one ends the header.
        if not over_figures:
            if rows:
                break
            continue
        # The rows of one header are at most one row apart.
        if rows and (rows[-1] - row > 2 or len(rows) == _MAX_HEADER_ROWS):
            break
        if not rows or _is_upper_header(cells, row, rows, numeric, over_figures, block.columns):
            rows.append(int(row))
    return rows[::-1]


def _is_upper_header(
    cells: CodedCells,
    row: int,
    lower: list[int],
    numeric: list[int],
    filled: list[int],
    span: range,
) -> bool:
    """Whether a row above the known header rows is one too, and not a title cut at commas."""
    raw = [[cells.text(at, c) for c in range(span.stop)] for at in lower[::-1]]
    levels = spread_levels(raw, [at != lower[0] for at in lower[::-1]], span)
    titles = [tuple(level[c] for level in levels) for c in numeric if c > span.start]
    corner = cells.text(row, span.start)
    # Lower headers that repeat, as Male, Female, Male, Female do, need a row to tell them apart.
    if len(set(titles)) < len(titles) and (len(filled) > 1 or filled[0] > numeric[0] + 1):
        return True
    # Otherwise the row must touch the header, and start with a name such as "Year" or with a blank.
    adjacent = lower[-1] - row == 1
    return adjacent and (is_name(corner) or (not corner and len(filled) > 1))


def _has_one_for_all(raw: list[list[str]], numeric: list[int]) -> bool:
    """Whether the lowest header row has one text for a whole row of ages or years above it.

    An example is "Deaths" under only the first of 2018, 2019 and 2020.
    """
    placed = [c for c in numeric if len(raw) > 1 and _is_position(read_label(raw[-2][c]))]
    return len(placed) > 2 and [c for c in placed if raw[-1][c]] == placed[:1]


def _season_above(cells: CodedCells, row: int, level: list[str]) -> str:
    """The word for week, month or quarter over a row of their numbers."""
    if not row or "1" not in level:
        return ""
    text = cells.text(row - 1, level.index("1"))
    return text if words.word_list("week", "month", "quarter").search(words.fold(text)) else ""


def _is_year(text: str) -> bool:
    """Whether a text is just the digits of a year."""
    return text.isdecimal() and read_label(text).period is not None


def _is_label(columns: BlockColumns, column: int) -> bool:
    """Whether a numeric column holds labels, such as ages or codes, by its name or its cells."""
    name = columns.names.get(column, "")
    label = read_label(name)
    if label.sex:
        return False
    # A header such as "Age" marks labels. But "Year" under an age or a year heads figures.
    if label.axis_name:
        above = [read_label(level[column]) for level in columns.levels if level[column] != name]
        return not any(map(_is_position, above)) or label.axis_name != "year"
    folded = words.fold(name)
    rows = columns.block.body[:SAMPLE_SIZE]
    texts = (
        columns.cells.text(row, column) for row in rows[columns.cells.kinds[rows, column] == TEXT]
    )
    bands = {x.age.form for x in map(read_label, texts) if x.age and not x.rest}
    # Months or weeks are labels, and so is a column with ages such as "<1" and "85+" in it.
    if words.SEASON_NAME.fullmatch(folded) or {"<N", "N+"} <= bands:
        return True
    # A header with a word such as "code" or "id" marks labels, unless it gives a real age or year.
    is_numbered = label.age is not None and label.age.form == "N"  # as in cat01_code
    is_numbered |= bool(label.period and label.rest and not label.measures)  # and SA1_CODE_2021
    return bool(words.CODE_NAME.search(folded)) and (is_numbered or not _is_position(label))


def _is_position(label: ParsedLabel) -> bool:
    """Whether a label gives an age or a year."""
    return bool(label.age or label.period)


def _heads_figures(labels: list[ParsedLabel]) -> bool:
    """Whether a column left of the first age or year still holds figures, as a total does."""
    # Its header has a total or an unread four-digit number, or the lowest one says nothing.
    return any(label.totals or re.search(r"\d{4}", label.rest) for label in labels) or any(
        label == ParsedLabel() for label in labels[-1:]
    )


def _unclaimed(columns: BlockColumns, free: list[int], hinted: Ints | list[int]) -> list[int]:
    """The numeric columns that are not the ages, the years, a row number or a constant code."""
    fields = columns.down([c for c in columns.block.columns if c not in hinted])
    age = best_field(fields, age_score)
    year = best_field([field for field in fields if field is not age], year_score)
    taken = {field.column for field in (age, year) if field}
    taken |= {field.column for field in fields if field.counts_rows and field is fields[0]}
    left = [column for column in free if column not in taken]
    constant = {field.column for field in fields if len(field.members) == 1}
    return [column for column in left if column not in constant] or left
