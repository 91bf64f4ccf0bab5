"""The reader's questions, and the editor of each file's mapping."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.people.guess.readers import LIVES
from hazard_core.reading.plan import ALL_MEMBERS, DATE_ORDERS
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.editing import RowsEditor
from hazard_core.reading.rows.roles import NONE
from hazard_core.reading.table_editor import TableEditor
from hazard_core.study.data import Opened
from pages.shared.data import table_choice
from pages.shared.data.dropping import SWAPPED, moved_to_its_box
from pages.shared.data.shaping import POPULATION_DATES
from pages.shared.server.state import workspace
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.controls import kept
from pages.shared.widgets.mapping import panel
from pages.shared.widgets.mapping.desk import Desk
from pages.shared.widgets.pickers import row
from pages.shared.widgets.text import escape, show_error, show_notes

RAW = "Raw cells"
_FILES = {"deaths": "The deaths", "population": "The population"}
_MOST_BUTTONS = 6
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
}


def show_refusal(refusal: InputError, opened: Opened | None) -> None:
    """Why the files were not read, with the ways to settle it."""
    files = list(table_choice.uploads_of(workspace()))
    if files and moved_to_its_box(refusal):
        st.rerun()

    def no_result(_file: str) -> None:
        st.caption("The result")
        with st.container(border=True):
            st.markdown(f"**None yet.** {escape(for_a_page(refusal))}")

    if len(files) == 1 and code_of(refusal) == "other-file-needed":
        other = "population or exposure" if files == ["deaths"] else "deaths"
        st.info(f"Now upload the {other}.", icon=":material/upload:")
        editing = workspace().settings.get(table_choice.VIEW) == RAW
        with st.expander("See its cells, or say that it holds both", editing, type="compact"):
            show_layout(opened, no_result)
    elif isinstance(refusal, Question) and files:
        file = refusal.file if refusal.file in files else files[0]
        st.warning(escape(for_a_page(refusal)), icon=":material/help:")
        _offer_swap(refusal)
        _offer_answers(refusal, _answer_key(refusal, file, opened))
        show_layout(opened, no_result, file)
    else:
        show_error(refusal)
        _offer_swap(refusal)
        show_layout(opened, no_result)


def show_layout(
    opened: Opened | None, result: Callable[[str], None], first: str | None = None
) -> None:
    """The editor of one of the files. `result` draws what that file gives."""
    work = workspace()
    if not (uploads := table_choice.uploads_of(work)):
        return
    file = first if first in uploads else next(iter(uploads))
    if len(uploads) > 1:
        file = kept(
            st.segmented_control,
            "File",
            table_choice.EDITED,
            file,
            options=list(uploads),
            format_func=lambda file: _FILES[file],
            required=True,
            help="Each file has a mapping of its own.",
        )

    def store(hints: dict[str, Any]) -> None:
        table_choice.set_hints(workspace(), file, hints)
        # The editor stays on show, also once the files can be read.
        workspace().settings.update({table_choice.VIEW: RAW, table_choice.EDITED: file})

    def editor(hints: dict[str, Any]) -> Editor:
        if file == "records":
            return RowsEditor.open(LIVES, uploads[file].stream(), hints)
        measure = file if len(uploads) > 1 else None
        return TableEditor.open(
            uploads[file].stream(), hints, measure, opened.files if opened else None
        )

    hints = partial(table_choice.hints_of, work, file)
    key, use = table_choice.upload_key(file), len(uploads)
    desk = Desk(key, uploads[file], hints, store, editor, use)
    panel.show(desk, partial(result, file), partial(_pick_hints, file))
    show_notes(
        f'You said: "{entry}" is {"added up" if answer == ALL_MEMBERS else answer}.'
        for hint in ("statuses", "members", "totals")
        for entry, answer in hints().get(hint, {}).items()
    )


def _offer_swap(refusal: InputError) -> None:
    swapped = code_of(refusal) in SWAPPED
    if swapped and len(table_choice.uploads_of(workspace())) == 2:
        st.button("Swap the two files", type="primary", on_click=table_choice.swap_files)


def _answer_key(question: Question, file: str, opened: Opened | None) -> str:
    """Where the page has a control for the answer, the answer moves that control."""
    if question.hint == "population_at":
        return table_choice.choice_key(workspace(), question.hint)
    if question.hint == "members" and opened and question.key in opened.dimensions:
        return table_choice.choice_key(workspace(), f"{table_choice.MEMBER}{question.key}")
    return table_choice.hint_key(file, question.hint, question.key)


def _offer_answers(question: Question, key: str) -> None:
    def answer(choice: Any) -> None:
        workspace().settings[key] = choice

    if len(question.choices) > _MOST_BUTTONS:
        st.selectbox(
            "Your answer",
            question.choices,
            index=None,
            format_func=lambda choice: _worded(question.hint, choice),
            key=f"answer/{key}",
            on_change=lambda: answer(st.session_state[f"answer/{key}"]),
            width=420,
        )
        return
    with row():
        for number, choice in enumerate(question.choices):
            label = escape(_worded(question.hint, choice))
            st.button(label, key=f"answer/{key}/{number}", on_click=answer, args=(choice,))


def _worded(hint: str, choice: Any) -> str:
    if choice == "":
        return "Automatic"
    if hint == "columns" and isinstance(choice, int):
        return f"Column {choice}"
    return _WORDING.get(hint, {}).get(choice, str(choice))


def _pick_hint(label: str, file: str, hint: str, options: list[Any], about: str) -> None:
    key = table_choice.hint_key(file, hint)
    answered = workspace().settings.get(key, "")
    kept(
        st.selectbox,
        label,
        key,
        "",
        options=list(dict.fromkeys(["", *options, answered])),
        format_func=lambda choice: _worded(hint, choice),
        on_change=lambda: workspace().settings.update({table_choice.VIEW: RAW}),
        width=140,
        help=about,
    )


def _pick_hints(file: str) -> None:
    """How cells are written, which is no part of where they stand."""
    if file == "records":
        about = "The order of day, month and year where a date does not show it."
        _pick_hint("Order of dates", file, "date_order", list(DATE_ORDERS), about)
    else:
        _pick_hint("Decimal mark", file, "decimal", [".", ","], "The mark before a fraction.")
        _pick_hint("Counted in", file, "scale", [1, 1000], "What a figure of 1 stands for.")
