"""Controls whose values live in the workspace, and so outlast a change of page and a reload.

The workspace is one browser tab's state on the server. Streamlit forgets a widget's value when it
is not drawn, so `bound_widget` sets the value on every run and hands each change to a `store`
function. An entry is refused if `store` raises `InputError`.

The `view_*` controls and `number_box` change only what is shown, and keep their values in the
workspace's `view` dictionary. Controls that can change a figure are built on these in `fields.py`.
"""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any

import streamlit as st

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.study.files import File
from pages.shared.server import internals
from pages.shared.server.state import user, workspace
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.text import escape

Store = Callable[[Any], None]
"""A function that saves the user's entry, or refuses it by raising `InputError`."""
# Session keys: the page, the controls drawn in this run and in the last, and this run's refusals.
_PAGE, _DRAWING, _DRAWN = "controls/page", "controls/drawing", "controls/drawn"
_REFUSED = "controls/refused"


def bound_widget(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Store, **given: Any
) -> None:
    """Draw a widget at `value`, and hand each change to `store`.

    An entry that is refused stays on show with the reason, and stops any job from starting.
    """
    state, typed = st.session_state, widget in (st.text_input, st.text_area)

    def changed() -> None:
        try:
            store(state[key])
            state.pop(f"{key}/refused", None)
        except InputError as error:
            state[f"{key}/refused"] = for_a_page(error), value

    # `on_show`: the browser has this control from the last run. A refusal stands only while the
    # stored value is still the one that the entry failed to replace.
    on_show = key in state and key in state.get(_DRAWN, ())
    refusal, in_place_of = state.get(f"{key}/refused", ("", None))
    if refusal and on_show and in_place_of == value:
        changed()  # another control may have made it right since
        if f"{key}/refused" not in state:
            st.rerun()
    else:
        state.pop(f"{key}/refused", None)
        refusal = ""
    # A control that is new to the browser shows its value only if that is set in the same run.
    # But setting a box that is already there would wipe out what the user is typing in it.
    if not refusal and not (typed and on_show and state[key] == value):
        state[key] = value
    state.setdefault(_DRAWING, set()).add(key)
    if typed:  # `value` is passed too, as a box in a closed popover misses the session's value
        with st.container(width=given.pop("width", "stretch"), gap="xsmall"):
            widget(label, value, key=key, on_change=changed, **given)
            _show_refusal(refusal)
    else:
        widget(label, key=key, on_change=changed, **given)
        _show_refusal(refusal)


def view_widget(
    widget: Callable[..., Any], label: str, key: str, default: Any, **given: Any
) -> Any:
    """Draw a control that changes only what is on show, and return its value.

    The value is kept in the workspace's `view`. It is `default` until the user chooses, and
    whenever their choice is no longer among the options.
    """
    view = workspace().view
    value = view.get(key, default)
    if isinstance(value, list) and "options" in given:  # keep those choices that are still there
        value = [each for each in value if each in given["options"]] or (value and default)
    if not _allowed(value, given):
        value = default
    bound_widget(widget, label, key, value, partial(view.__setitem__, key), **given)
    return value


def view_choice(
    label: str,
    key: str,
    options: Iterable[Any],
    help: str,
    default: Any = None,
    width: int = 200,
    **given: Any,
) -> Any:
    """A drop-down list that changes only what is on show. It starts at `default`, or at the first.

    A mapping of `options` gives each one's title.
    """
    if isinstance(options, Mapping):
        given["format_func"] = options.__getitem__
    options = list(options)
    default = options[0] if default is None else default
    return view_widget(
        st.selectbox, label, key, default, options=options, help=help, width=width, **given
    )


def view_toggle(label: str, key: str, help: str, default: bool = False) -> bool:
    """Draw a switch that changes only what is shown, and return its value."""
    return bool(view_widget(st.toggle, label, key, default, help=help))


def number_box(label: str, key: str, default: float | None, **given: Any) -> Any:
    """Draw a box for a number that changes only what is on show. It is whole if its bounds are."""
    view, bounds = workspace().view, (given.pop("min_value"), given.pop("max_value"))
    value = view.get(key, default)
    if value is not None and not bounds[0] <= value <= bounds[1]:
        value = default
    whole = all(isinstance(each, Integral) for each in bounds)
    store = partial(view.__setitem__, key)
    typed_number(label, key, value, store, bounds, whole=whole, blank=default is None, **given)
    return value


def typed_number(
    label: str,
    key: str,
    value: float | None,
    store: Store,
    bounds: tuple[float, float] = (-math.inf, math.inf),
    *,
    whole: bool,
    blank: bool,
    **given: Any,
) -> None:
    """Draw a text box for a number. Streamlit's own drops a decimal comma and cuts 2.5 to 2.

    `whole` demands a whole number. With `blank` the box may be left empty, which stores None.
    """

    def read(text: str) -> None:
        text = text.replace("%", "") if "%" in label else text
        empty = blank and not text.strip()
        store(None if empty else limits.typed_number(label, text, *bounds, whole=whole))

    text = "" if value is None else str(value) if isinstance(value, Integral) else f"{value:.12g}"
    bound_widget(st.text_input, label, key, text, read, autocomplete="off", **given)


def require_accepted_entries() -> None:
    """Refuse to start anything while a control on this page holds an entry that was refused."""
    if refusals := st.session_state.get(_REFUSED):
        raise InputError(f"Nothing was started. {' '.join(refusals)}")


@contextmanager
def drawing(page: str) -> Iterator[None]:
    """Track which controls the browser already has, while this page is drawn."""
    state = st.session_state
    if state.get(_PAGE) != page:
        state[_PAGE], state[_DRAWN] = page, set()
    state[_DRAWING], state[_REFUSED] = set(), []
    yield
    state[_DRAWN] = state[_DRAWING]


def view_tabs(key: str, names: Sequence[str]) -> str:
    """Draw a row of tabs and return the chosen name, so that the page draws only that view."""
    # shell/style.css finds the control by this key, and makes it look like tabs.
    with st.container(key=f"views-{key}"):
        style: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
        return str(view_widget(st.segmented_control, "View", key, names[0], options=names, **style))


def upload_box(
    label: str,
    key: str,
    held: File | None,
    take: Callable[[list[File]], object],
    *,
    help: str,
    several: bool = False,
) -> None:
    """Draw an uploader that hands new files to `take`.

    `held` is the file that was uploaded here before, if any. It is named, with a Remove button.
    """
    # The workspace takes the file over, and a new key empties the uploader.
    widget_key = f"{key}/{st.session_state.get(f'{key}/round', 0)}"

    def store() -> None:
        # Streamlit hands back a placeholder, which is no stream, for a file that it has dropped.
        given = st.session_state.get(widget_key)
        files = [
            f for f in (given if isinstance(given, list) else [given]) if isinstance(f, io.BytesIO)
        ]
        if files:
            st.session_state[f"{key}/round"] = st.session_state.get(f"{key}/round", 0) + 1
            try:
                take([File.holding(file.name, file.getvalue()) for file in files])
            except InputError as error:
                st.session_state[f"{key}/refused"] = for_a_page(error)
        for file in files:
            internals.forget_upload(file)

    # shell/style.css finds a "held-" key, and lays the file's name over the drop zone.
    with st.container(key=f"{'held-' if held else ''}{key.replace('.', '-')}", gap="xsmall"):
        st.file_uploader(
            label, accept_multiple_files=several, key=widget_key, help=help, on_change=store
        )
        if refusal := st.session_state.pop(f"{key}/refused", ""):
            st.error(escape(refusal), icon=":material/error:")
        if held is None:
            return
        with button_row(gap="xsmall", wrap=False):
            st.markdown(f":material/description: {escape(held.name)}", width="stretch")
            about = "Delete this file from all your tabs, and from the disk."
            remove = partial(user().remove_file, held.sha256)
            st.button("Remove", key=f"{key}/remove", type="tertiary", help=about, on_click=remove)


def _show_refusal(refusal: str) -> None:
    """Draw why an entry was refused, and record it for `require_accepted_entries`."""
    if refusal:
        st.markdown(f":red[:material/error: {escape(refusal)}]")
        st.session_state.setdefault(_REFUSED, []).append(refusal)


def _allowed(value: Any, given: Mapping[str, Any]) -> bool:
    """Whether the value, or each item of a list, is among the widget's options, if it has any."""
    options = list(given.get("options", [value]))
    return value in options or (isinstance(value, list) and all(v in options for v in value))
