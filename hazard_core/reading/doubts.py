"""Doubts: warnings that a file could be read in more than one way, and that one was guessed.

For example, "1.234" may have a decimal point or a thousands separator. Each alternative is a
reading, listed with the hints (keyword arguments such as `decimal`) that would choose it: `{"The
decimal mark is a comma": {"decimal": ","}}`. A doubt stays among a table's notes, so it reaches
each fit and export.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from hazard_core.notices import Notice, Severity, note, warning
from hazard_core.reading.schema import plain

Readings = Mapping[str, Mapping[str, Any]]
"""Each way to read something, in a few words, with the hints that choose it."""
_MOST_READINGS, _MOST_NAMED = 30, 3


def doubt(code: str, finding: str, readings: Readings, is_proved: bool = False) -> Notice:
    """A warning that names the `readings`, of which the first is the one that was taken.

    `is_proved` means that the file's own contents rule out the others. The result is then only a
    note.
    """
    labels = list(readings)[:_MOST_READINGS]
    kept = [[label, plain(readings[label])] for label in labels]
    if is_proved:
        return note(code, finding, readings=kept)
    others = "; ".join(labels[1 : _MOST_NAMED + 1])
    more = (
        f" and {len(readings) - _MOST_NAMED - 1:,} more" if len(readings) > _MOST_NAMED + 1 else ""
    )
    hints = ", ".join(f"{name}={value!r}" for name, value in readings[labels[0]].items())
    hints = hints if len(hints) < 100 else " and ".join(readings[labels[0]])
    return warning(
        code,
        f"{finding} Other readings: {others}{more}." if others else finding,
        f"The hint {hints} confirms the one taken.",
        readings=kept,
        question=finding,
    )


def readings_of(notice: object) -> dict[str, dict[str, Any]]:
    """The readings that a notice names, each with the hints that choose it."""
    return dict(notice.fields.get("readings", ())) if isinstance(notice, Notice) else {}


def doubts_among(notes: Iterable[str]) -> list[Notice]:
    """The notes that are doubts: warnings that name other readings."""
    notices = (each for each in notes if isinstance(each, Notice))
    return [each for each in notices if each.severity == Severity.WARNING and readings_of(each)]
