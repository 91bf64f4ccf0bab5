"""The mapping editor's controls for what a label, a column or a block of rows means.

A mapping says where a file's labels and figures stand and what each label means. A `Meaning` has
fields such as age, year and sex: the label "Men 2020" means sex male and year 2020. A line is a
column or a header row, and a block is a run of rows, such as one sex's. `parts.py` calls these, and
each change goes through `EditedFile`, which saves it.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hazard_core.reading.mapping import Meaning
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.mapping.views import Choices, LabelView, LineView
from hazard_core.study.files import File
from pages.shared.widgets.controls import upload_box
from pages.shared.widgets.layout import row
from pages.shared.widgets.mapping.edited_file import EditedFile
from pages.shared.widgets.text import escape

# Each field of a `Meaning`: its label and help.
FIELDS = {
    "age": ("Age", "Choose one, or type it: 65, 1-4 or 85+."),
    "year": ("Year", "Choose one, or type it: 2020 or 2020-2024."),
    "sex": ("Sex", "Whose lives the figures are."),
    "measure": ("Measure", "What the figures count. Rates and others are not read."),
    "timing": ("Counted on", "The day on which a population was counted, or its kind of exposure."),
    "scale": ("Unit", "What a figure of 1 stands for."),
    "value": ("Stands for", "What this stands for. A total is checked, and not added to the rest."),
}
_WORDS = {
    "sex": {"female": "Female", "male": "Male", "total": "Both sexes", "unknown": "Not known"},
    "age": {"total": "All ages", "unknown": "Not known"},
    "timing": {
        "start": "1 January",
        "mid": "Mid-year",
        "end": "31 December",
        "exposure": "Person-years",
        "initial": "Initial exposure",
    },
}
# The fields whose drop-down lists also take a typed value.
_TYPED = ("age", "year", "value")
_LEAVE_OUT = "(leave out)"
_LABELS_SHOWN = 12


def fields(
    edited_file: EditedFile,
    name: str,
    says: Meaning,
    choices: Choices,
    edit: Callable[..., Editor],
    of: str,
) -> None:
    """Draw a box for each field in `choices`, which holds for a whole column or block.

    `says` is the present meaning, and `edit(editor, sex="male")` changes it. `name` keys the boxes,
    and `of` ends their labels, as in "Sex of block 2".
    """
    for field, options in choices.items():
        label, about = FIELDS[field]

        def change(editor: Editor, value: Any, field: str = field) -> Editor:
            return edit(editor, **{field: value})

        label, value = f"{label} {of}".strip(), _value(says, field)
        if options:
            shown = {"": "Not said", **_worded(field, options)}
            edited_file.choice(
                label, f"{name}/{field}", value, shown, change, width=150, help=about
            )
        else:
            about = about.replace("Choose one, or type it", "Only if no label gives it")
            given = {"placeholder": "Not said", "width": 150, "help": about}
            edited_file.control(st.text_input, label, f"{name}/{field}", value, change, **given)


def labels(edited_file: EditedFile, editor: Editor, line: LineView) -> None:
    """Draw a box for the meaning of each label in this line, a page of labels at a time."""
    if not (found := editor.labels(line.key)):
        return
    # Keep the labels in their first order, so that an answer does not move the other boxes.
    places = st.session_state.setdefault(edited_file.name(f"{line.key}/{line.role}/order"), {})
    found.sort(key=lambda view: places.setdefault(view.label, len(places)))
    # `main` is the field of the line's role. `stated` are the others that some label gives too.
    main, *others = found[0].choices
    stated = [f for f in others if any(view.meaning and _value(view.meaning, f) for view in found)]
    with row():
        on_show = edited_file.page("Labels", line.key, len(found), _LABELS_SHOWN)
        if others:
            stated = st.multiselect(
                "The labels also give",
                others,
                stated,
                format_func=lambda field: FIELDS[field][0],
                key=edited_file.name(f"{line.key}/{line.role}/also/{stated}"),
                placeholder="Nothing more",
                select_all=False,
                width=260,
                help='For labels that join several things, such as "Men 2020".',
            )
        _file_of_labels(edited_file, line)
    with row():
        for at in on_show:
            with st.container(horizontal=True, vertical_alignment="bottom", width="content"):
                for field in (main, *stated):
                    _label(edited_file, line, found[at], field, field == main)


def _label(
    edited_file: EditedFile, line: LineView, view: LabelView, field: str, is_main: bool
) -> None:
    """Draw the box for one field of one label, or of all the labels that share its pattern."""

    def change(editor: Editor, value: str) -> Editor:
        said = {"leave_out": True} if value == _LEAVE_OUT else {field: value}
        return editor.with_meaning(line.key, view.label, **said)

    example, meaning = escape(view.examples[0][:40] or "(blank)"), view.meaning
    alike = f" and {view.count - 1:,} like it" if view.count > 1 else ""
    value = "" if meaning is None else _value(meaning, field)
    blank = "As written" if field == "value" else "Not said"
    shown = {"": "Choose" if meaning is None and is_main else blank}
    shown |= _worded(field, view.choices[field])
    if is_main:
        shown[_LEAVE_OUT] = "Leave out"
        value = _LEAVE_OUT if meaning and meaning.leave_out else value
    label = f"“{example}”{alike}" if is_main else f"{FIELDS[field][0]} of “{example}”"
    edited_file.choice(
        f":red[{label}]" if meaning is None and is_main else label,
        f"{line.key}/{view.label}/{field}",
        value,
        shown,
        change,
        accept_new_options=field in _TYPED,
        width=210 if is_main else 170,
        help=FIELDS[field][1] + (" The others are read in the same way." if alike else ""),
    )


def _file_of_labels(edited_file: EditedFile, line: LineView) -> None:
    """Draw an uploader for a file that translates this line's codes into labels."""

    def take(files: list[File]) -> None:
        edited_file.apply(lambda editor: editor.with_codes(line.key, files[0].source()))

    with st.popover("These are codes", icon=":material/upload:"):
        about = "A column of these codes beside one of their labels. The mapping keeps the labels."
        upload_box("File of labels", edited_file.name(f"{line.key}/codes"), None, take, help=about)


def _value(meaning: Meaning, field: str) -> str:
    """Return one field of a meaning as the text of an option, or "" if it is unset."""
    value = getattr(meaning, field)
    return f"{value:.12g}" if field == "scale" and value else str(value or "")


def _worded(field: str, options: dict[str, str]) -> dict[str, str]:
    """Return the options with the titles to show: those in `_WORDS`, or else capitalised."""
    words = _WORDS.get(field, {})
    return {key: words.get(key, text[:1].upper() + text[1:]) for key, text in options.items()}
