"""One file given both as the deaths and as the population."""

from __future__ import annotations

from hazard_core.errors import InputError
from hazard_core.notices import code_of, refusal
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.counts.labels.parts import read_label
from hazard_core.reading.questions import Question


def same_cells(one: list[Grid], other: list[Grid]) -> bool:
    return len(one) == len(other) and all(a.rows == b.rows for a, b in zip(one, other, strict=True))


def as_mistake(error: InputError, names: list[str]) -> InputError:
    """The refusal of a file that lacks a measure, where that is so because it was given twice."""
    choices = error.choices if isinstance(error, Question) else ()
    labels = [read_label(choice if isinstance(choice, str) else "") for choice in choices]
    may_hold_both = any(x.rest and not (x.age or x.period or x.sex) for x in labels) or (
        sum(not any(label) for label in labels) > 1
    )
    if code_of(error) != "other-file-needed" or may_hold_both:
        return error
    given = (
        names[0]
        if len(set(names)) == 1
        else f"{' and '.join(names)} hold the same figures. One file"
    )
    return InputError(
        refusal(
            "same-file-twice",
            f"{given} is given as both the deaths and the population, but it does not hold both.",
            "Give the other file in place of one of them.",
        )
    )
