"""The whole mapping editor: a file's raw cells beside the result, with controls below.

A mapping says where a file's labels and figures stand and what each label means. It is saved among
the file's hints (the settings for reading it), which `EditedFile` reads and writes. A line is a
column or a header row. The part is the column or row that the user has picked to edit, such as
"column 3", or "column 3.1" for the first piece of a column that is split.
"""

from collections.abc import Callable

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.reading.mapping import IGNORE
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.mapping.views import LineView
from pages.shared.widgets.layout import button_row, row
from pages.shared.widgets.mapping import cells, parts
from pages.shared.widgets.mapping.edited_file import EditedFile
from pages.shared.widgets.text import escape

_COLUMNS_LISTED = 60


def offer(edited_file: EditedFile, needed: bool) -> None:
    """Draw the editor behind a switch, which turns on by itself if the file could not be read."""
    key = edited_file.name("open")
    # Only when the need is new, so that the user can still turn the switch off.
    if needed and not st.session_state.get(edited_file.name("needed")):
        st.session_state[key] = True
    st.session_state[edited_file.name("needed")] = needed
    # Streamlit drops a control's state on any run that does not draw it.
    st.session_state.setdefault(key, needed)
    about = "See how each column was read, and change it."
    if st.toggle(f"Show the cells of {escape(edited_file.file.name)}", key=key, help=about):
        show(edited_file)


def show(
    edited_file: EditedFile,
    result: Callable[[], None] | None = None,
    more: Callable[[], None] | None = None,
) -> None:
    """Draw the editor.

    `result` draws what the file gives, and `more` any further controls for it.
    """
    try:
        editor = edited_file.editor
    except InputError:
        return  # a file without cells, whose refusal is already on show
    lines = editor.lines(editor.table.first_column, _COLUMNS_LISTED)
    part = _picked(edited_file, editor, lines)
    with row():
        parts.extent(edited_file, editor)
        if more:
            more()
        if editor.has_blocks:
            with st.popover("More tables", type="tertiary", key=edited_file.name("tables")):
                parts.more_tables(edited_file, editor)
    left, right = st.columns([3, 2]) if result else (st.container(), None)
    with left:
        st.caption(
            f"The cells of {escape(edited_file.file.name)}. Click a column or a row to change it."
        )
        cells.show(edited_file, editor, part)
    if result and right:
        with right:
            result()
    with st.container(border=True):
        _show_part(edited_file, editor, lines, part)
        edited_file.show_refused_edit()
    if editor.has_blocks:
        parts.blocks(edited_file, editor)
    _show_keeping(edited_file, editor)


def _picked(edited_file: EditedFile, editor: Editor, lines: list[LineView]) -> str:
    """Return the part to edit: the one that was clicked, if it is still there.

    Otherwise it is the first line with labels not understood, or else the first column in use.
    """
    part = cells.picked(edited_file)
    noun, _, number = part.partition(" ")
    keys = [line.key for line in lines]
    size = len(editor.grid.rows) if noun == "row" else len(editor.grid.rows[0])
    if part in keys:
        return part
    # The column may have been split or joined since the click, or the row may be no header.
    if part and 0 < (at := int(number.partition(".")[0])) <= size:
        whole = f"{noun} {at}"
        return f"{whole}.1" if f"{whole}.1" in keys else whole
    columns = [line for line in lines if line.key.startswith("column")]
    used = [line for line in columns if line.role != IGNORE]
    part = [*(line for line in lines if line.unknown), *used, *columns][0].key
    cells.pick(edited_file, part)
    return part


def _show_part(edited_file: EditedFile, editor: Editor, lines: list[LineView], part: str) -> None:
    """Draw the controls of the picked part: a line's role and meanings, or a row's actions."""
    known = {line.key: line for line in lines}
    if part.startswith("column") and part not in known:
        known[part] = editor.line(part)
    key = edited_file.name("part")
    st.session_state[key] = part
    with row():
        st.selectbox(
            "Column or row",
            list(dict.fromkeys([*known, part])),
            format_func=lambda each: _title(known[each]) if each in known else each.capitalize(),
            key=key,
            on_change=lambda: cells.pick(edited_file, st.session_state[key]),
            width=260,
            help="The one to change. A click on the cells picks it too.",
        )
        if part in known:
            parts.role(edited_file, editor, known[part])
        else:
            parts.row_actions(edited_file, editor, int(part.split()[1]))
    if part in known:
        parts.meaning(edited_file, editor, known[part])
    if waiting := [line.key for line in lines if line.unknown and line.key != part]:
        st.caption(f":red[Labels are not yet understood in {', '.join(waiting)}.]")


def _title(line: LineView) -> str:
    """Return a line's title for the drop-down list, such as "Column 3: Deaths"."""
    text = line.title or ", ".join(line.examples)
    return f"{line.key.capitalize()}: {text[:40]}" if text else line.key.capitalize()


def _show_keeping(edited_file: EditedFile, editor: Editor) -> None:
    """Draw the buttons that save the mapping in the study, and that clear the file's hints."""
    hints = edited_file.hints()
    with button_row():
        # A `remark` means that the saved mapping is not the one shown.
        if "mapping" in hints and not editor.remark:
            st.caption("Save study keeps this mapping, for next year's file.", width="content")
        else:
            edited_file.button(
                "Keep this mapping in the study",
                "keep",
                # Any edit saves the mapping, even one that changes nothing.
                lambda editor: editor,
                type="tertiary",
                icon=":material/push_pin:",
                help="Next year's file is then held to this layout, and is not guessed afresh.",
            )
        if hints:
            st.button(
                "Reset how this file is read",
                key=edited_file.name("forget"),
                type="tertiary",
                icon=":material/undo:",
                on_click=edited_file.store,
                args=({},),
                help="Forget your choices, and read the file afresh.",
            )
