"""The clickable grid of a file's raw cells, in the editor of how that file is read.

A role is what a column or header row holds, such as "age" or "deaths". Each cell is coloured by its
mark: a role, or a state such as "left out". A click picks a part of the file to edit, named as
"column 3" or "row 4" and counted from 1. "column 3.2" is the second piece of a column that is
split. `cells.js` draws the grid in the browser, and `panel.py` draws the picked part's controls.
"""

from pathlib import Path

import streamlit as st

from hazard_core.reading.mapping import IGNORE, views
from hazard_core.reading.mapping.editor import Editor
from pages.shared.widgets.mapping.edited_file import EditedFile

HEIGHT = 330
# The most rows, columns and letters of a cell that are sent to the browser at once.
_ROWS, _COLUMNS, _LETTERS = 300, 40, 60
_SCRIPT, _STYLE = (Path(__file__).with_suffix(end).read_text("utf-8") for end in (".js", ".css"))
# Okabe and Ito's colours, which colour-blind readers can tell apart. The heads name each role too.
_BLUE, _ORANGE, _GREEN, _PINK, _YELLOW = "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442"
_COLOURS = {
    "age": _ORANGE,
    "year": _GREEN,
    "sex": _PINK,
    "figures": _BLUE,
    "deaths": _BLUE,
    "population": "#0072b2",
    views.HEADER: "#888888",
    views.HEADING: "#bbbbbb",
    views.NOT_UNDERSTOOD: "#d55e00",
    views.LEFT_OUT: "",
    views.UNUSED: "",
}
_OTHERS = (_YELLOW, _BLUE, _GREEN, _ORANGE, _PINK)


def picked(edited_file: EditedFile) -> str:
    """Return the part that was clicked, such as "column 3" or "row 4", or "" if none was."""
    return str(st.session_state.get(edited_file.name("picked"), ""))


def pick(edited_file: EditedFile, part: str) -> None:
    """Record `part` as the one being edited."""
    st.session_state[edited_file.name("picked")] = part


def show(edited_file: EditedFile, editor: Editor, part: str) -> None:
    """Draw one page of the grid, with `part` highlighted, and the pagers below it."""
    # Streamlit does not allow "__" in a component's key.
    table_area, key = st.container(), edited_file.name("cells").replace("__", "_")
    size = len(editor.grid.rows), len(editor.grid.rows[0])
    sheets = list(dict.fromkeys(block.sheet for block in editor.blocks()))
    with st.container(horizontal=True):
        sheet = ""
        if len(sheets) > 1:
            about = "The table runs over several sheets."
            sheet = st.selectbox(
                "Show", sheets, key=edited_file.name("shown"), width=200, help=about
            )
        rows = edited_file.page("Rows", "rows", size[0], _ROWS)
        columns = edited_file.page("Columns", "columns", size[1], _COLUMNS)
    window = editor.window(rows.start + 1, _ROWS, columns.start + 1, _COLUMNS, sheet)
    legend, table = editor.legend, editor.table
    marks = [mark for mark in legend if any(mark in row for row in window.marks)]
    others = [mark for mark in marks if mark not in _COLOURS]
    colours = _COLOURS | {mark: _OTHERS[at % len(_OTHERS)] for at, mark in enumerate(others)}
    roles = {at: _role_at(editor, at) for at in window.columns}
    headers = {line.at: line.role for line in table.headers if editor.header_roles}
    # What cells.js draws. "labelled" has the columns that hold labels and not figures.
    data = {
        "rows": [[at, _short(legend.get(headers.get(at, IGNORE), ""))] for at in window.rows],
        "columns": [[at, _short(legend.get(role, ""))] for at, role in roles.items()],
        "texts": [[text[:_LETTERS] for text in row] for row in window.texts],
        "marks": window.marks,
        "legend": [[mark, legend[mark], colours[mark]] for mark in marks],
        "headers": list(headers),
        "labelled": [at for at, role in roles.items() if role not in ("figures", IGNORE)],
        "picked": part.partition(".")[0],
        "height": HEIGHT,
    }
    with table_area:
        st.components.v2.component("marked_cells", js=_SCRIPT, css=_STYLE)(
            key=key,
            data=data,
            on_clicked_change=lambda: pick(
                edited_file, st.session_state[key].get("clicked") or part
            ),
        )


def _role_at(editor: Editor, column: int) -> str:
    """Return the role of this column, or `IGNORE` if it is not read."""
    table = editor.table
    if not table.first_column <= column <= table.last_column:
        return IGNORE
    return next((c.role for c in table.columns if c.covers(column) and c.role != IGNORE), IGNORE)


def _short(label: str) -> str:
    """Cut a role's label at its first comma, to fit a row's or column's head."""
    return label.partition(",")[0]
