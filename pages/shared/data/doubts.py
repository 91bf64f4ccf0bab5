"""The doubts about the chosen table, which a click settles in the hints of its files."""

from dataclasses import replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import Notice
from hazard_core.reading.doubts import doubts_among
from hazard_core.table import MortalityTable
from pages.shared.data import table_choice
from pages.shared.server.state import workspace
from pages.shared.widgets.doubts import show_doubts
from pages.shared.widgets.text import show_warnings


def show(table: MortalityTable) -> None:
    """A table from a saved fit has no files to read again, so its doubts are only shown."""
    work = workspace()
    notes = [note for each in work.groups.values() or [table] for note in each.notes]
    if table_choice.uploads_of(work):
        show_doubts(dict.fromkeys(notes), _settle, "data")
    else:
        show_warnings(doubt.finding for doubt in doubts_among(table.notes))


def _settle(doubt: Notice, hints: dict[str, Any]) -> None:
    """Reads the files again at once, as the click may be on a page that does not read them."""
    work, file = workspace(), doubt.fields.get("file")
    uploads = table_choice.uploads_of(work)
    source, members = table_choice.open_source(work), dict(work.data.members)
    for title, member in hints.get("members", {}).items():
        if source and member in source.opened.dimensions.get(title, ()):
            # The Data page has a control for this, which holds for both files.
            work.settings[table_choice.choice_key(work, table_choice.MEMBER + title)] = member
            members[title], hints = member, {}
    for name in [file] if file in uploads and len(uploads) > 1 else uploads:
        table_choice.add_hints(work, name, hints)
    try:
        if source := table_choice.open_source(work):
            told = {k: v for k, v in vars(source.data).items() if k.endswith("hints")}
            data = replace(work.data, **told, members=members)
            whole, groups = source.cut(data)
            shaped = {name: data.shaped(group, name) for name, group in groups.items()}
            table_choice.use(work, data, data.shaped(whole), shaped)
    except InputError:
        work.use_table(None)  # the Data page says why
