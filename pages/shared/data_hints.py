"""The reader's questions, a file's raw cells, and the controls that say how it is laid out."""

from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.errors import InputError
from hazard_core.reading.grid import cell_text, read_grids
from hazard_core.reading.hints import COLUMN_ROLES
from hazard_core.reading.questions import Question
from hazard_core.reading.records.dates import DATE_ORDERS
from hazard_core.reading.records.roles import NONE, ROLES
from pages.shared import data_choice
from pages.shared.advice import wants_other_file
from pages.shared.controls import kept
from pages.shared.data_choice import Opened
from pages.shared.data_shape import POPULATION_DATES
from pages.shared.pickers import row
from pages.shared.state import workspace
from pages.shared.text import escape, show_error, show_notes
from pages.shared.workspaces import Upload

_ROWS, _COLUMNS, _LETTERS = 100, 60, 80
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
    files = list(data_choice.uploads_of(workspace()))
    if len(files) == 1 and wants_other_file(refusal):
        other = "population or exposure" if files == ["deaths"] else "deaths"
        st.info(f"Now upload the {other}.", icon=":material/upload:")
        with st.expander("Or does this one file hold both?", type="compact"):
            st.markdown(escape(refusal))
            show_layout()
    elif isinstance(refusal, Question) and files:
        file = refusal.file if refusal.file in files else files[0]
        st.warning(escape(refusal), icon=":material/help:")
        _offer_swap(refusal)
        _offer_answers(refusal, _answer_key(refusal, file, opened))
        show_layout(first=file, sheet=refusal.sheet)
    else:
        show_error(refusal)
        _offer_swap(refusal)
        show_layout()


def show_layout(first: str | None = None, sheet: str | None = None) -> None:
    """Each file's raw cells, under the hints that overrule the reader."""
    uploads = data_choice.uploads_of(workspace())
    for file in sorted(uploads, key=lambda file: file != first):
        try:
            previews = _previews(file, uploads[file])
        except InputError:
            continue  # the same refusal is already on show
        st.subheader(f"The cells of {escape(uploads[file].name)}", anchor=False)
        told = _pick_hints(file, list(previews), alone=len(uploads) == 1)
        shown = next(name for name in (told, sheet, *previews) if name in previews)
        cells = previews[shown]
        _pick_columns(file, list(cells.columns), alone=len(uploads) == 1)
        st.dataframe(cells, height=min(320, 35 * len(cells) + 38))
        where = f' of "{shown}"' if shown else ""
        st.caption(escape(f"Up to {_ROWS} rows and {_COLUMNS} columns{where}, as they stand."))
        _show_answers(file)


def _offer_swap(refusal: InputError) -> None:
    if "swapped" in str(refusal) and len(data_choice.uploads_of(workspace())) == 2:
        st.button("Swap the two files", type="primary", on_click=data_choice.swap_files)


def _answer_key(question: Question, file: str, opened: Opened | None) -> str:
    """Where the page has a control for the answer, the answer moves that control."""
    if question.hint == "population_at":
        return data_choice.choice_key(workspace(), question.hint)
    if question.hint == "members" and opened and question.key in opened.dimensions:
        return data_choice.choice_key(workspace(), f"{data_choice.MEMBER}{question.key}")
    return data_choice.hint_key(file, question.hint, question.key)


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


def _previews(file: str, upload: Upload) -> dict[str, pd.DataFrame]:
    def read() -> dict[str, pd.DataFrame]:
        previews = {}
        for grid in read_grids(upload.stream()):
            texts = [
                [cell_text(cell)[:_LETTERS] for cell in line[:_COLUMNS]]
                for line in grid.rows[:_ROWS]
            ]
            numbers = [str(number) for number in range(1, len(texts[0]) + 1)]
            previews[grid.sheet or ""] = pd.DataFrame(texts, range(1, len(texts) + 1), numbers)
        return previews

    return workspace().remember(f"data.preview.{file}", upload, read)


def _pick_hint(
    label: str, file: str, hint: str, options: list[Any], about: str, entry: str | None = None
) -> Any:
    key = data_choice.hint_key(file, hint, entry)
    answered = workspace().settings.get(key, "")
    return kept(
        st.selectbox,
        label,
        key,
        "",
        options=list(dict.fromkeys(["", *options, answered])),
        format_func=lambda choice: _worded(hint, choice),
        accept_new_options=hint == "holds",
        width=200 if hint == "sheet" else 160,
        help=about,
    )


def _pick_hints(file: str, sheets: list[str], alone: bool) -> str:
    """Returns the sheet that the user has named, if any."""
    sheet = ""
    with row():
        if len(sheets) > 1:
            sheet = _pick_hint(
                "Sheet", file, "sheet", sheets, "The sheet, or the file in a zip, to read."
            )
        about = "The number of the last row of headers, or 0 if there is none."
        _pick_hint("Header row", file, "header", list(range(_ROWS + 1)), about)
        if file == "records":
            about = "The order of day, month and year where a date does not show it."
            _pick_hint("Order of dates", file, "date_order", list(DATE_ORDERS), about)
        else:
            _pick_hint("Decimal mark", file, "decimal", [".", ","], "The mark before a fraction.")
            _pick_hint("Counted in", file, "scale", [1, 1000], "What a figure of 1 stands for.")
            about = "What the file does not say of itself; you may type it, as in: female 2019."
            _pick_hint(
                "The file holds",
                file,
                "holds",
                ["female", "male", *([] if alone else [file])],
                about,
            )
    return sheet


def _pick_columns(file: str, numbers: list[str], alone: bool) -> None:
    options: list[Any] = [int(number) for number in numbers]
    if file == "records":
        roles, options = ROLES, [*options, NONE]
    else:
        counts = data_choice.FILES[data_choice.COUNTS]
        roles = {role: role for role in COLUMN_ROLES if alone or role == file or role not in counts}
    with st.expander("Say which column is which", type="compact"), row():
        for role, noun in roles.items():
            about = f"The column with the {noun}, by its number in the cells below."
            _pick_hint(noun.capitalize(), file, "columns", options, about, role)


def _show_answers(file: str) -> None:
    hints = data_choice.hints_of(workspace(), file)
    show_notes(
        f'You said: "{entry}" is {answer}.'
        for hint in ("statuses", "members")
        for entry, answer in hints.get(hint, {}).items()
    )
    if hints:
        st.button(
            "Forget what I said of this file",
            key=f"data.forget.{file}",
            type="tertiary",
            icon=":material/undo:",
            on_click=lambda: workspace().forget(data_choice.hint_key(file, "")),
            help="Let the reader decide, or ask, again.",
        )
