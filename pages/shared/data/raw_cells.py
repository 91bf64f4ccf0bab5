"""The Data page's Raw cells view, and its account of why the files could not be read.

Raw cells are a file's own, shown in an editor where the user corrects the layout. A refusal is the
reader's `InputError`, and a `Question` is one that comes with choices. Edits and answers are stored
as hints (settings for reading a file, such as `{"decimal": ","}`) in the study that this browser
tab is editing. A place names one of that study's files, such as `data.deaths`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import code_of
from hazard_core.reading.plan import ALL_MEMBERS, DATE_ORDERS
from hazard_core.reading.questions import Question
from pages.shared.data import doubts
from pages.shared.data.file_drop import SWAPPED, moved_to_its_box, swap_files
from pages.shared.server.state import workspace
from pages.shared.widgets import questions
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.controls import bound_widget, view_widget
from pages.shared.widgets.mapping import panel
from pages.shared.widgets.text import escape, show_notes

# The keys of two display choices (the chosen view, and the file being edited), and a view's title.
VIEW, EDITED, RAW = "data.view", "data.edited", "Raw cells"
_FILES = {"deaths": "The deaths", "population": "The population"}


def editable() -> list[str]:
    """The keys of the files whose cells can be shown."""
    return [key for key in workspace().study.data.files if key != "saved"]


def show_refusal(refusal: InputError) -> None:
    """Draw why the files were not read, with the ways to put that right."""
    files = editable()

    def no_result(_file: str) -> None:
        st.caption("The result")
        with st.container(border=True):
            st.markdown(f"**None yet.** {escape(for_a_page(refusal))}")

    if moved_to_its_box(refusal):
        st.rerun()
    if len(files) == 1 and code_of(refusal) == "other-file-needed":
        other = "population or exposure" if files == ["deaths"] else "deaths"
        st.info(f"Now upload the {other}.", icon=":material/upload:")
        editing = workspace().view.get(VIEW) == RAW
        with st.expander("See its cells, or say that it holds both", editing, type="compact"):
            show_layout(no_result)
        return
    question = refusal if isinstance(refusal, Question) else None
    questions.explain(refusal, partial(_answer, question) if question else None)
    if code_of(refusal) in SWAPPED and len(files) == 2:
        st.button("Swap the two files", type="primary", on_click=swap_files)
    show_layout(no_result, question.file if question else None)


def show_layout(result: Callable[[str], None], first: str | None = None) -> None:
    """Draw the editor of one file, by default `first`. `result(key)` draws what it gives."""
    work, opened = workspace(), None
    if not (files := editable()):
        return
    file = first if first in files else files[0]
    if files[1:]:
        style: dict[str, Any] = {"options": files, "format_func": _FILES.get, "required": True}
        about = "Each file has a mapping of its own."
        file = view_widget(st.segmented_control, "File", EDITED, file, help=about, **style)
    place = f"data.{file}"

    def store(hints: dict[str, Any]) -> None:
        questions.set_hints(place, hints)
        work.view.update({VIEW: RAW, EDITED: file})  # keep the editor open once the file reads

    with suppress(InputError):
        opened = work.inputs.opened(work.study.data).files
    edited_file = replace(questions.edited_file(place, opened), store=store)
    panel.show(edited_file, partial(result, file), partial(_pick_hints, place, store))
    show_notes(
        f'You said: "{entry}" is {"added up" if answer == ALL_MEMBERS else answer}.'
        for hint in ("statuses", "members", "totals")
        for entry, answer in questions.hints_of(place).get(hint, {}).items()
    )


def _answer(question: Question, choice: Any) -> None:
    """Store an answer. A choice of label, such as a region, sets the page's own control."""
    with suppress(InputError):  # files that cannot be opened yet have no such control
        if question.hint == "members" and doubts.chose_member(question.key, choice):
            return
    questions.answer(question, choice)


def _pick_hints(place: str, store: Callable[[dict[str, Any]], None]) -> None:
    """Draw a census's order of dates, or another file's decimal mark and unit."""

    def pick(label: str, hint: str, options: list[Any], about: str) -> None:
        def choose(choice: Any) -> None:
            others = {
                name: each for name, each in questions.hints_of(place).items() if name != hint
            }
            store(others if choice is None else others | {hint: choice})

        told = questions.hints_of(place).get(hint)
        style: dict[str, Any] = {"format_func": partial(questions.worded, hint), "width": 140}
        options = list(dict.fromkeys([None, *options, told]))
        bound_widget(
            st.selectbox,
            label,
            f"{place}.{hint}",
            told,
            choose,
            options=options,
            help=about,
            placeholder="Automatic",
            **style,
        )

    if place == "data.records":
        about = "The order of day, month and year where a date does not show it."
        pick("Order of dates", "date_order", list(DATE_ORDERS), about)
    else:
        pick("Decimal mark", "decimal", [".", ","], "The mark before a fraction.")
        pick("Counted in", "scale", [1, 1000], "What a figure of 1 stands for.")
