"""Doubts: decisions that change a figure and that nothing in the file proves.

A doubt is a warning that names every reading, so it travels with a table into each fit and export.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from hazard_core.notices import Notice, warning
from hazard_core.reading.schema import plain

Readings = Mapping[str, Mapping[str, Any]]
"""Each way to read something, in a few words, with the hints that choose it."""
_MOST_READINGS, _MOST_NAMED = 30, 3


def doubt(code: str, finding: str, readings: Readings) -> Notice:
    """The first of the `readings` is the one that was taken."""
    labels = list(readings)[:_MOST_READINGS]
    others = "; ".join(labels[1 : _MOST_NAMED + 1])
    more = (
        f" and {len(readings) - _MOST_NAMED - 1:,} more" if len(readings) > _MOST_NAMED + 1 else ""
    )
    hints = ", ".join(f"{name}={value!r:.80}" for name, value in readings[labels[0]].items())
    return warning(
        code,
        f"{finding} Other readings: {others}{more}." if others else finding,
        f"The hint {hints} confirms the one taken.",
        readings=[[label, plain(readings[label])] for label in labels],
    )


def readings_of(notice: object) -> dict[str, dict[str, Any]]:
    """A doubt's readings; none for any other note."""
    return dict(notice.fields.get("readings", ())) if isinstance(notice, Notice) else {}


def doubts_among(notes: Iterable[str]) -> list[Notice]:
    return [each for each in notes if isinstance(each, Notice) and readings_of(each)]
