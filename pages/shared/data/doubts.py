"""Show the file reader's doubts about the chosen table, and store the user's answers.

A doubt is a warning that the reader had to guess, with the other possible readings. To settle it is
to store one reading's hints: settings for reading the file, such as `{"decimal": ","}`. They go
into the study that this browser tab is editing. A dimension is a further column of labels, such as
region, and a member is one of its labels.
"""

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
    """Select this member in the Data page's own control, and return whether that offers it."""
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
    # A doubt that names one file of two changes that file alone.
    for key in [file] if file in files and len(files) > 1 else files:
        hints = questions.hints_of(f"data.{key}")
        # The hints in TABLES are dictionaries, so new entries are merged with the earlier ones.
        tables = {name: {**hints.get(name, {}), **reading[name]} for name in TABLES & set(reading)}
        questions.set_hints(f"data.{key}", hints | reading | tables)
