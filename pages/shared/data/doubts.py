"""The reader's doubts about the chosen table. A click settles one in the hints of its files."""

from typing import Any

from hazard_core.notices import Notice
from hazard_core.reading.doubts import doubts_among
from hazard_core.reading.plan import TABLES
from hazard_core.table import MortalityTable
from pages.shared.server.state import workspace
from pages.shared.widgets import questions
from pages.shared.widgets.doubts import show_doubts
from pages.shared.widgets.text import show_warnings


def show(table: MortalityTable) -> None:
    """Show the table's doubts.

    Those of a saved fit cannot be settled, as it has no files to reread.
    """
    work = workspace()
    notes = [note for each in work.groups.values() or [table] for note in each.notes]
    if work.study.data.kind in ("counts", "lives"):
        show_doubts(dict.fromkeys(notes), settle, "data")
    else:
        show_warnings(doubt.finding for doubt in doubts_among(table.notes))


def chose_member(dimension: Any, member: Any) -> bool:
    """Set the Data page's own control to this member if it offers it, and return whether it did."""
    work = workspace()
    data = work.study.data
    if offered := member in work.inputs.opened(data).dimensions.get(dimension, ()):
        work.edit("data", members={**data.members, dimension: member})
    return offered


def settle(doubt: Notice, reading: dict[str, Any]) -> None:
    """Store the chosen reading in the hints of the file, or files, that the doubt is about."""
    if any(chose_member(*choice) for choice in reading.get("members", {}).items()):
        return
    files, file = workspace().study.data.files, doubt.fields.get("file")
    for key in [file] if file in files and len(files) > 1 else files:
        hints = questions.hints_of(f"data.{key}")
        tables = {name: {**hints.get(name, {}), **reading[name]} for name in TABLES & set(reading)}
        questions.set_hints(f"data.{key}", hints | reading | tables)
