"""A book or a yield curve: its uploader, the answers to what its reader asks, and its editor."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from hazard_core.errors import InputError
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.editing import RowsEditor
from hazard_core.reading.rows.reader import Reader
from pages.shared.server.state import workspace
from pages.shared.widgets.answers import ask, hints_of, set_hints
from pages.shared.widgets.controls import kept_file
from pages.shared.widgets.mapping import desk, panel
from pages.shared.widgets.text import show_error

Read = TypeVar("Read")
BOOK, CURVE = "life.book", "life.curve"


def read_upload(
    label: str, key: str, about: str, read: Callable[..., Read], reader: Reader
) -> Read | None:
    """What `read` makes of the user's file, after asking whatever it cannot tell."""
    work, file = workspace(), kept_file(label, key, help=about)
    if file is None:
        work.remember(key, None, lambda: None)  # a removed file leaves the memory
        desk.release(work, key)
        return None
    hints, found = hints_of(work, key), None
    try:
        inputs = work.uploads[key].file, reader.noun, repr(hints)
        found = work.remember(key, inputs, partial(read, file, **hints))
    except Question as question:
        ask(question, f"{key}.answer", partial(take, key, question))
    except InputError as refusal:
        show_error(refusal)
    upload = work.uploads[key]

    def editor(hints: dict[str, Any]) -> RowsEditor:
        return RowsEditor.open(reader, upload.stream(), hints)

    own = partial(hints_of, work, key), partial(set_hints, work, key)
    panel.offer(desk.Desk(key, upload, *own, editor), needed=found is None)
    return found


def take(key: str, question: Question, choice: Any) -> None:
    work = workspace()
    set_hints(work, key, question.answered(hints_of(work, key), choice))
