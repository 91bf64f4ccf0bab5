"""Ask the file reader's questions on a page, and store the answers as hints in the draft.

A `Question` is an `InputError` with choices, raised when a file does not say something, such as the
order of day and month. A hint is a setting that tells the file reader something about a file, such
as `{"decimal": ","}`.

The draft is the `Study` (every choice of data, model and valuation) that this browser tab is
editing. A place names one of its files, such as `data.deaths`. `edited_file` connects such a file
to the layout editor in `mapping/`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.reading.curves.guess import CURVE_READER
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.people.guess.readers import BOOK_READER, CENSUS_READER
from hazard_core.reading.plan import ALL_MEMBERS, DATE_ORDERS
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.editing import ListEditor
from hazard_core.reading.rows.roles import NONE
from hazard_core.reading.table_editor import TableEditor
from hazard_core.reading.tables import TableFiles
from hazard_core.study import editing
from hazard_core.study.data import POPULATION_DATES, TABLE_HINTS
from pages.shared.server.state import workspace
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.layout import row
from pages.shared.widgets.mapping.edited_file import EditedFile
from pages.shared.widgets.text import escape, show_error

_MOST_BUTTONS = 6
# The label of each choice, by the hint that the question asks for.
_WORDING: dict[str, dict[Any, str]] = {
    "date_order": {order: words.capitalize() for order, words in DATE_ORDERS.items()},
    "statuses": {"died": "Died", "censored": "Censored: alive when last seen"},
    "population_at": POPULATION_DATES,
    "decimal": {".": "Point, as in 0.5", ",": "Comma, as in 0,5"},
    "scale": {1: "Single lives", 1000: "Thousands"},
    "holds": {
        "female": "Females only",
        "male": "Males only",
        "deaths": "It holds deaths",
        "population": "It holds the population",
    },
    "columns": {NONE: "There is none"},
    "members": {ALL_MEMBERS: "Add them up"},
}


def explain(error: InputError, take: Callable[[Any], None] | None = None) -> None:
    """Show an error, or a question with its choices.

    The answer goes into the draft, or to `take`.
    """
    if not isinstance(error, Question):
        show_error(error)
        return
    st.warning(escape(for_a_page(error)), icon=":material/help:")
    take, key = take or partial(answer, error), f"answer/{error.part}/{error.hint}/{error.key}"
    if len(error.choices) > _MOST_BUTTONS:
        st.selectbox(
            "Your answer",
            error.choices,
            index=None,
            format_func=partial(worded, error.hint),
            key=key,
            help="The file does not say, and a guess could be wrong.",
            on_change=lambda: take(st.session_state.pop(key)),
            width=420,
        )
        return
    with row():
        for number, choice in enumerate(error.choices):
            label = escape(worded(error.hint, choice))
            st.button(label, key=f"{key}/{number}", on_click=take, args=(choice,))


def answer(question: Question, choice: Any) -> None:
    """Store the answer to a question in the draft, as a hint of the file that it is about."""
    work = workspace()
    work.study = editing.answered(work.study, question, choice)


def worded(hint: str, choice: Any) -> str:
    """The label of one choice for this hint."""
    if choice is None:
        return "Automatic"
    if hint == "columns" and isinstance(choice, int):
        return f"Column {choice}"
    return _WORDING.get(hint, {}).get(choice, str(choice))


def hints_of(place: str) -> dict[str, Any]:
    """Return the hints of the draft's file at this place."""
    part, key = place.split(".")
    hints: dict[str, Any] = workspace().part(part).hints_for(key)
    return hints


def set_hints(place: str, hints: dict[str, Any]) -> None:
    """Replace the hints of the draft's file at this place."""
    work = workspace()
    work.study = editing.with_hints(work.study, place, hints)


def offer_to_ask_again(*places: str) -> None:
    """Draw a button that clears these files' hints, if they have any."""

    def forget() -> None:
        for place in places:
            set_hints(place, {})

    if any(map(hints_of, places)):
        about = "Read these files afresh, and be asked again."
        st.button("Change my answers", f"afresh/{places[0]}", about, forget, type="tertiary")


def edited_file(place: str, opened: TableFiles | None = None) -> EditedFile:
    """The editor of the file at this place. `opened` spares reading a pair of files again."""
    part, key = place.split(".")
    section = workspace().part(part)
    file, paired = section.files[key], {"deaths", "population"} <= set(section.files)
    is_census = key == "records" or (key == "book" and section.census)

    def editor(hints: dict[str, Any]) -> Editor:
        """Open a list (a census, book or yield curve) or else a table by age and year."""
        if (
            reader := CENSUS_READER
            if is_census
            else {"book": BOOK_READER, "yield_curve": CURVE_READER}.get(key)
        ):
            return ListEditor.open(reader, file.source(), hints)
        layout = {name: hint for name, hint in hints.items() if name in TABLE_HINTS}
        return TableEditor.open(file.source(), layout, key if paired else None, opened)

    own = partial(hints_of, place), partial(set_hints, place)
    return EditedFile(place, file, *own, editor, (paired, is_census))
