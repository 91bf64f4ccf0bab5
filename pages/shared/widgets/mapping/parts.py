"""The mapping editor's controls for a file's range, columns, header rows and blocks.

A mapping says where a file's labels and figures stand and what each label means. A line is a column
or a header row, and its role is what it holds, such as ages. A block is a run of rows that may have
a meaning of its own, such as the females above the males. Tables by age and year have blocks
(`editor.has_blocks`); lists, such as a census, do not.

`panel.py` lays these out. Each control is given a function from the editor `e` to the edited
editor, which `EditedFile` applies and saves.
"""

from typing import Any

import streamlit as st

from hazard_core.reading.mapping import END, IGNORE
from hazard_core.reading.mapping.editor import Editor
from hazard_core.reading.mapping.views import BlockView, LineView
from pages.shared.widgets.layout import row
from pages.shared.widgets.mapping import meanings
from pages.shared.widgets.mapping.edited_file import EditedFile
from pages.shared.widgets.text import escape

# How far down a header row may be chosen, and how many blocks are shown at once.
_HEADERS_WITHIN, _BLOCKS_SHOWN = 100, 6
# The fields of a block's meaning that are in view. The others are under More.
_USUAL = ("sex", "year", "measure")


def extent(edited_file: EditedFile, editor: Any) -> None:
    """Draw the controls of the sheet, the header rows and the range of rows."""
    table, height = editor.table, len(editor.grid.rows)
    if len(editor.tables) > 1:
        edited_file.choice(
            "Table",
            "table",
            str(editor.chosen),
            {str(at): f"{at + 1}: {name}" for at, name in enumerate(editor.tables)},
            lambda e, at: e.on_table(int(at)),
            width=220,
            help="The file has tables of several layouts. All are read; this one is edited.",
        )
    if len(editor.sheets) > 1:
        used = {block.sheet for block in editor.blocks()}
        sheets = {sheet: sheet for sheet in editor.sheets}
        edited_file.choice(
            "Sheet",
            "sheet",
            editor.grid.sheet or "" if len(used) == 1 else "",
            sheets if len(used) == 1 else {"": f"{len(used)} sheets", **sheets},
            lambda e, sheet: e.with_sheet(sheet),
            width=180,
            help="Read this sheet, or this file of a zip, alone. Its layout is guessed afresh.",
        )
    numbers = sorted({*range(1, min(height, _HEADERS_WITHIN)), *table.header_rows})
    if editor.has_blocks:
        edited_file.control(
            st.multiselect,
            "Header rows",
            "headers",
            list(table.header_rows),
            lambda e, rows: e.with_header_rows(rows),
            options=numbers,
            placeholder="None",
            select_all=False,
            width=200,
            help="The rows that name the columns, or give each its year, age or sex.",
        )
    else:
        edited_file.choice(
            "Header row",
            "header",
            str(max(table.header_rows, default="")),
            {"": "None", **{str(at): str(at) for at in numbers}},
            lambda e, at: e.with_header_rows([int(at)] if at else []),
            width=120,
            help="The row that names the columns.",
        )
    if any(block.sheet for block in table.body):  # each sheet has its own range, as a block
        return
    first, last = min(table.body[0].first, height), min(table.body[-1].last, height)
    _number(edited_file, "First row", first, height, lambda e, at: e.with_rows(at, last))
    _number(edited_file, "Last row", last, height, lambda e, at: e.with_rows(first, at))


def more_tables(edited_file: EditedFile, editor: Any) -> None:
    """Draw the table's range of columns, and the controls that add or drop a table."""
    table, width = editor.table, len(editor.grid.rows[0])
    first, last = table.first_column, min(table.last_column, width)

    def columns(e: Any, first: int, last: int) -> Editor:
        return e.with_columns(first, None if last == width else last)  # type: ignore[no-any-return]

    with row():
        _number(edited_file, "First column", first, width, lambda e, at: columns(e, at, last))
        _number(edited_file, "Last column", last, width, lambda e, at: columns(e, first, at))
    edited_file.choice(
        "Add a table from",
        "add",
        # A newline stands for "nothing chosen", as "" is the name of a file's only sheet.
        "\n",
        {"\n": "Choose", **{sheet: sheet or "This sheet" for sheet in editor.sheets}},
        lambda e, sheet: e.with_table(sheet),
        help="For a file with tables side by side, or with tables of different layouts.",
    )
    if len(editor.tables) > 1:
        edited_file.button("Do not read this table", "drop", lambda e: e.without_table())


def role(edited_file: EditedFile, editor: Any, line: LineView) -> None:
    """Draw the controls that say what one column or header row holds."""
    key, is_column = line.key, line.key.startswith("column")
    edited_file.choice(
        "It holds",
        f"{key}/role",
        line.role,
        {each.name: each.label for each in line.roles},
        lambda e, name: e.with_role(key, name),
        width=260,
        help="What is to be read from it.",
    )
    if not editor.has_blocks:
        return
    if line.labelled:
        about = "For a label that is printed once, for several rows or columns."
        label = f"A blank repeats the label {'above' if is_column else 'beside it'}"
        edited_file.control(
            st.toggle,
            label,
            f"{key}/fill",
            line.fill,
            lambda e, on: e.with_fill(key, on),
            help=about,
        )
    elif is_column:
        about = "Give every column to the right of this one the same role."
        edited_file.button(
            "Apply to all on its right",
            f"{key}/onward",
            lambda e: e.with_role(key, line.role, onward=True),
            help=about,
        )
    if is_column and (line.labelled or line.role == IGNORE):
        at = int(key.split()[1].partition(".")[0])
        edited_file.control(
            st.text_input,
            "Split at",
            f"{key}/split",
            editor.table.column(at, 1).split,
            lambda e, mark: e.with_split(key, mark),
            max_chars=3,
            width=110,
            help='The mark between several labels in one cell, such as the comma of "F,Y65,DK".',
        )


def meaning(edited_file: EditedFile, editor: Editor, line: LineView) -> None:
    """Draw the meanings of a line's labels, or what holds for a whole column of figures."""
    if line.labelled:
        meanings.labels(edited_file, editor, line)
    elif line.choices:
        st.caption("What holds for every figure in this column, where no header or label says it:")
        with row():
            meanings.fields(
                edited_file,
                line.key,
                line.says,
                line.choices,
                lambda e, **said: e.with_says(line.key, **said),
                "",
            )


def row_actions(edited_file: EditedFile, editor: Editor, number: int) -> None:
    """Draw the buttons for a clicked row that has no role."""
    table = editor.table
    above = [at for at in table.header_rows if at < number and editor.has_blocks]
    first, last = table.body[0].first, table.body[-1].last
    actions = {
        "It is a header": lambda e: e.with_header_rows([*above, number, *_below(e, number)]),
        "The figures start here": lambda e: e.with_rows(number, last if last >= number else END),
        "The figures end here": lambda e: e.with_rows(first, number),
    }
    if editor.has_blocks:
        actions["A new block starts here"] = lambda e: e.with_block_from(number)
    for label, edit in actions.items():
        edited_file.button(label, label, edit)


def blocks(edited_file: EditedFile, editor: Editor) -> None:
    """Draw a row of controls for each block, a page of blocks at a time."""
    found = editor.blocks()
    st.markdown("**Blocks of rows**")
    st.caption(
        "Give the sex or the year here if only a title states it. To start another block, click "
        "the number of its first row."
    )
    several_sheets = len({block.sheet for block in found}) > 1
    for index in edited_file.page("Blocks", "blocks", len(found), _BLOCKS_SHOWN):
        with row():
            _block(edited_file, found[index], index, len(found) == 1, several_sheets)


def _block(
    edited_file: EditedFile, block: BlockView, index: int, alone: bool, name_sheet: bool
) -> None:
    """Draw one block's rows, its meaning, and its Leave out box. `alone` if it is the only one."""

    def edit(editor: Any, **said: Any) -> Any:
        return editor.with_block(index, **said)

    name, of = f"block {index + 1}", "" if alone else f"of block {index + 1}"
    place = f"{block.sheet}, rows" if name_sheet else "Rows"
    heading = f"  \n:gray[{escape(block.heading[:60])}]" if block.heading else ""
    st.markdown(f"{escape(place)} {block.first} to {block.last}{heading}", width=200)
    usual = {field: block.choices[field] for field in _USUAL}
    meanings.fields(edited_file, name, block.says, usual, edit, of)
    edited_file.control(
        st.checkbox,
        "Leave out",
        f"{name}/out",
        block.says.leave_out,
        lambda e, out: edit(e, leave_out=out),
        help="Do not read these rows.",
    )
    with st.popover("More", type="tertiary", key=edited_file.name(f"{name}/more")):
        with row():
            rarer = {f: options for f, options in block.choices.items() if f not in _USUAL}
            meanings.fields(edited_file, name, block.says, rarer, edit, of)
        with row():
            first, last = block.first, block.last
            _number(
                edited_file,
                f"Start of {name}",
                first,
                END,
                lambda e, n: e.with_block_rows(index, n, last),
            )
            _number(
                edited_file,
                f"End of {name}",
                last,
                END,
                lambda e, n: e.with_block_rows(index, first, n),
            )
            if not alone:
                edited_file.button(
                    "Remove this block", f"{name}/drop", lambda e: e.without_block(index)
                )


def _below(editor: Editor, number: int) -> list[int]:
    """Return the header rows below row `number`, where a file may have several."""
    return [at for at in editor.table.header_rows if at > number and editor.has_blocks]


def _number(edited_file: EditedFile, label: str, value: int, most: int, edit: Any) -> None:
    """Draw a box for the number of a row or a column, from 1 to `most`."""
    given = {"min_value": 1, "max_value": max(most, value), "width": 110}
    about = "Of the figures, by the numbers at the edge of the cells."
    edited_file.control(st.number_input, label, label, max(value, 1), edit, help=about, **given)
