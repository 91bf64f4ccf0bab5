"""The read-only data that a mapping editor gives to a page: cells, lines, blocks and labels.

A mapping describes a file's layout. A line is a column or header row, with a role such as "age",
and a block is a range of rows with figures (numbers). A `Meaning` is what a label stands for;
`says` is a meaning for a whole column or block. A pattern gives many labels their meanings at once:
`{} years` with `age {1}` reads "65 years" as age 65. A mark tells the page how a cell is used.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from hazard_core.reading.mapping import Line, Role
from hazard_core.reading.mapping.meanings import (
    CHOICES,
    NUMBERS,
    TOTAL,
    UNKNOWN,
    Meaning,
    entry_for,
    numbers_in,
    shape_of,
)

HEADER, HEADING, NOT_UNDERSTOOD, LEFT_OUT, UNUSED = "header", "heading", "?", "left out", ""
MARKS = {
    HEADER: "Header",
    HEADING: "Title or heading",
    NOT_UNDERSTOOD: "Not understood",
    LEFT_OUT: "Left out",
    UNUSED: "Not used",
}
Choices = dict[str, dict[str, str]]
"""By field of a `Meaning`: each value that it may be given, and how to show that."""
SCALES = {"1000": "thousands", "1000000": "millions"}
_MOST_NUMBERS = 4  # a label with more numbers is not grouped under a pattern


@dataclass(frozen=True)
class Window:
    """A rectangle of a sheet's cells as text. Each has a mark: a role's name, or one of `MARKS`."""

    sheet: str
    size: tuple[int, int]
    """The whole sheet's rows and columns."""
    rows: list[int]
    columns: list[int]
    texts: list[list[str]]
    marks: list[list[str]]


@dataclass(frozen=True)
class LineView:
    """A column or a header row. `key` names it in every edit: column 3, column 1.2 or row 4."""

    key: str
    title: str
    examples: tuple[str, ...]
    role: str
    roles: tuple[Role, ...]
    labelled: bool
    unknown: int
    """How many of its `labels` are not understood."""
    fill: bool
    says: Meaning
    choices: Choices
    """The meanings to offer for `says`; none if the line cannot have one."""


@dataclass(frozen=True)
class BlockView:
    """A block of rows as an editor shows it. `choices` are the meanings offered for `says`."""

    sheet: str
    first: int
    last: int
    heading: str
    says: Meaning
    choices: Choices


@dataclass(frozen=True)
class LabelView:
    """One label, or all that fit a pattern. `meaning` is None if it is not understood."""

    label: str
    examples: tuple[str, ...]
    count: int
    """How many different labels the entry stands for."""
    meaning: Meaning | None
    shown: str
    """The meaning of the first example, in words."""
    choices: Choices


def label_views(
    line: Line,
    texts: list[str],
    meant: Callable[[Line, str], Meaning | None],
    choices: Callable[[list[str]], Choices],
) -> list[LabelView]:
    """A line's labels grouped by pattern: first those not understood, then those left out.

    `texts` are its distinct labels. `meant` gives a label's meaning, or None, and `choices` gives
    the meanings to offer for a label with certain numbers in it.
    """
    groups: dict[str, list[str]] = {}
    for text in texts:
        # `line.labels` has the meanings by label or pattern, and `line.codes` the user's code list,
        # such as {"2": "1-4 years"}. A code with no meaning of its own goes by its label.
        label = text if text in line.labels else line.codes.get(text, text)
        entry = entry_for(label, line.labels)
        # Ages and years with no entry are grouped by a new pattern: "65 yrs" goes under "{} yrs".
        if entry is None and line.role in ("age", "year"):
            entry = shape_of(label) if len(NUMBERS.findall(label)) <= _MOST_NUMBERS else label
        elif entry is not None and meant(line, text) is None:
            entry = label  # it fits a pattern that makes no sense of it
        groups.setdefault(label if entry is None else entry, []).append(text)
    views = []
    for label, members in groups.items():
        # A label that is not understood comes first, so that its whole group is shown as such.
        members.sort(key=lambda text: meant(line, text) is not None)
        examples = tuple(text if text == label else line.codes.get(text, text) for text in members)
        first, own = meant(line, members[0]), choices(numbers_in(examples[0], label))
        meaning = first and line.labels.get(label, _as_chosen(first, own, label != examples[0]))
        shown = "" if first is None else str(first)
        views.append(LabelView(label, examples[:3], len(members), meaning, shown, own))
    return sorted(
        views, key=lambda view: (view.meaning is not None, not _is_left_out(view.meaning))
    )


def number_choices(name: str, numbers: list[str]) -> dict[str, str]:
    """The ages or years that a label with these numbers may stand for.

    `name` is "age" or "year". For the number 85, the ages include {"{1}": "85", "{1}+": "85+"}.
    """
    places = [f"{{{at}}}" for at in range(1, min(len(numbers), _MOST_NUMBERS) + 1)]
    forms = [*places, *(f"{a}{to}{b}" for a, b in combinations(places, 2) for to in "-<")]
    if name == "age":
        forms += [form for place in places for form in (f"{place}+", f"<{place}", f"0-{place}")]
    filled = {form: Meaning.parse(f"{name} {form}").filled(numbers) for form in forms}
    found = {form: getattr(meaning, name) for form, meaning in filled.items() if meaning}
    return found | (as_choices((TOTAL, UNKNOWN)) if name == "age" else {})


def word_choices(*names: str) -> Choices:
    """The fixed choices of these fields of a `Meaning`."""
    return {name: as_choices(CHOICES[name]) for name in names}


def as_choices(values: tuple[str, ...]) -> dict[str, str]:
    """Choices that are shown as their own values."""
    return {value: value for value in values}


def legend_of(roles: Mapping[str, Role]) -> dict[str, str]:
    """The caption of each role and of each other mark."""
    return {name: role.label for name, role in roles.items()} | MARKS


def _as_chosen(meaning: Meaning, choices: Choices, is_pattern: bool) -> Meaning:
    """Turns the meaning of a pattern's first label into one for the pattern: 65 becomes {1}."""
    for name in ("age", "year") if is_pattern else ():
        own = getattr(meaning, name)
        forms = (form for form, shown in choices.get(name, {}).items() if shown == own)
        changes: dict[str, Any] = {name: next(forms, "")}
        meaning = replace(meaning, **changes)
    return meaning


def _is_left_out(meaning: Meaning | None) -> bool:
    """Whether the label's figures are not counted: it is left out, or is of unknown age."""
    return meaning is not None and (meaning.leave_out or meaning.age == UNKNOWN)
