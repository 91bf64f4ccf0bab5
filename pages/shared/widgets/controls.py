"""Controls that keep their value across pages and reloads, which Streamlit's own do not."""

import io
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import IO, Any

import plotly.graph_objects as go
import streamlit as st

from hazard_core import limits
from hazard_core.errors import InputError
from pages.shared.server import internals
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Upload
from pages.shared.widgets.text import escape

_PAGE, _DRAWING, _DRAWN = "controls/page", "controls/drawing", "controls/drawn"
_REFUSED = "controls/refused"
_CHART_BUTTONS = [["toImage", "zoom2d", "pan2d", "resetScale2d"]]


def kept(widget: Callable[..., Any], label: str, key: str, default: Any, **given: Any) -> Any:
    """Draw `widget(label, **given)` at the user's last value, or at `default` if that is unfit.

    The value lives in `workspace().settings[key]`: write there to move the control.
    """
    if widget is st.number_input:
        return number_box(label, key, default, **given)
    value = workspace().settings.get(key, default)
    if isinstance(value, list) and "options" in given:  # keep those choices that are still there
        value = [each for each in value if each in given["options"]] or (value and default)
    if not _allowed(value, default, given):
        value = default
    state = st.session_state
    # Streamlit makes a new widget when one of these changes.
    form = label, list(given.get("options", ())), given.get("min_value"), given.get("max_value")
    unchanged = key in state and state[key] == value and state.get(f"{key}/form") == form
    # A control that is new to the browser shows its value only if that is set in the same run.
    # But setting a box that is already there would wipe out what the user is typing in it.
    typed = widget is st.text_input
    if not (typed and key in state.get(_DRAWN, ()) and unchanged):
        state[key], state[f"{key}/form"] = value, form
    if typed:  # a box in a closed popover misses that run, and opens on this instead
        given.setdefault("value", value)
    state.setdefault(_DRAWING, set()).add(key)
    on_change = given.pop("on_change", None)

    def store() -> None:
        workspace().settings[key] = st.session_state[key]
        if on_change is not None:
            on_change()

    return widget(label, key=key, on_change=store, **given)


def number_box(label: str, key: str, default: float | None, **given: Any) -> Any:
    """A box for one number, kept as `kept` keeps it. It takes `st.number_input`'s arguments.

    Streamlit's own box drops a decimal comma and cuts 2.5 to 2 without a word. This one reads the
    text itself. An entry that it refuses stays in the box with the reason, and stops any job.
    """
    state, settings = st.session_state, workspace().settings
    least, most = given.get("min_value"), given.get("max_value")
    numbers = [each for each in (default, least, most, given.get("step")) if each is not None]
    whole = bool(numbers) and all(isinstance(each, Integral) for each in numbers)
    value = settings.get(key, default)
    if not _allowed(value, default, given):
        value = default

    def read(text: str) -> float | None:
        if not text.strip() and (default is None or given.get("value", 0) is None):
            return None
        bounds = -math.inf if least is None else least, math.inf if most is None else most
        text = text.replace("%", "") if "%" in label else text
        return limits.typed_number(label, text, *bounds, whole=whole)

    def store() -> None:
        try:
            settings[key] = read(state[key])
        except InputError as refusal:
            state[f"{key}/refused"] = str(refusal), (value, least, most)
            return
        state.pop(f"{key}/refused", None)
        if "on_change" in given:
            given["on_change"]()

    on_show = key in state and key in state.get(_DRAWN, ())
    refusal, made_for = state.get(f"{key}/refused", ("", None))
    if not on_show or made_for != (value, least, most):
        state.pop(f"{key}/refused", None)
        refusal = ""
    text = "" if value is None else f"{value:d}" if isinstance(value, Integral) else f"{value:.12g}"
    # Setting a box that is already there would wipe out what the user is typing in it.
    if not refusal and not (on_show and state[key] == text):
        state[key] = text
    state.setdefault(_DRAWING, set()).add(key)
    passed = {k: given[k] for k in ("help", "placeholder", "disabled") if k in given}
    with st.container(width=given.get("width", "stretch"), gap="xsmall"):
        st.text_input(label, text, key=key, on_change=store, autocomplete="off", **passed)
        if refusal:
            st.markdown(f":red[:material/error: {escape(refusal)}]")
            state.setdefault(_REFUSED, []).append(refusal)
    return value


def require_accepted_numbers() -> None:
    """Refuse to start anything while a box on this page holds an entry that was not accepted."""
    if refusals := st.session_state.get(_REFUSED):
        raise InputError(f"Nothing was started. {' '.join(refusals)}")


@contextmanager
def drawing(page: str) -> Iterator[None]:
    """Note which controls the browser has: those of the last run of this page that ended."""
    state = st.session_state
    if state.get(_PAGE) != page:
        state[_PAGE], state[_DRAWN] = page, set()
    state[_DRAWING], state[_REFUSED] = set(), []
    yield
    state[_DRAWN] = state[_DRAWING]


def views(key: str, names: Sequence[str]) -> str:
    """A row of tabs, of which the page then draws only the one that is returned."""
    with st.container(key=f"views-{key}"):
        chosen: str = kept(
            st.segmented_control,
            "View",
            key,
            names[0],
            options=names,
            required=True,
            label_visibility="collapsed",
        )
    return chosen


def kept_file(
    label: str, key: str, *, help: str, several: Callable[[list[Upload]], object] | None = None
) -> IO[bytes] | None:
    """A file uploader whose file outlives the page. The stream has the file's `name`.

    With `several` it takes more than one file at once, and hands those over.
    """
    uploads = workspace().uploads
    # The workspace takes the file over, and a new key empties the uploader.
    widget_key = f"{key}/{st.session_state.get(f'{key}/round', 0)}"

    def store() -> None:
        # Streamlit hands back a placeholder, which is no stream, for a file that it has dropped.
        given = st.session_state.get(widget_key)
        files = [
            f for f in (given if isinstance(given, list) else [given]) if isinstance(f, io.BytesIO)
        ]
        taken = [Upload(file.name, file.getvalue()) for file in files]
        if several and taken[1:]:
            several(taken)
        elif taken:
            workspace().uploads[key] = taken[0]
        st.session_state[f"{key}/round"] = st.session_state.get(f"{key}/round", 0) + bool(files)
        for file in files:
            internals.forget_upload(file)

    def remove() -> None:
        workspace().uploads.pop(key, None)

    upload = uploads.get(key)
    with st.container(key=f"{'held-' * bool(upload)}{key.replace('.', '-')}", gap="xsmall"):
        st.file_uploader(
            label, accept_multiple_files=bool(several), key=widget_key, help=help, on_change=store
        )
        if upload is None:
            return None
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.markdown(f":material/description: {escape(upload.name)}", width="stretch")
            st.button(
                "Remove",
                key=f"{key}/remove",
                type="tertiary",
                help="Forget this file.",
                on_click=remove,
            )
    return upload.stream()


def show_chart(
    figure: go.Figure, key: str | None = None, on_click: Callable[[], None] | None = None
) -> None:
    config = {
        "displaylogo": False,
        "modeBarButtons": _CHART_BUTTONS,
        "toImageButtonOptions": {"filename": "hazard-atlas", "scale": 2},
    }
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(figure, config=config, key=key, **clicks)


def show_figure(label: str, value: str, beside: str, about: str) -> None:
    plain: dict[str, Any] = {"delta_color": "off", "delta_arrow": "off", "width": "content"}
    st.metric(label, value, beside or None, help=about, **plain)


def _allowed(value: Any, default: Any, given: Mapping[str, Any]) -> bool:
    if value is None:
        return default is None or given.get("value", 0) is None
    values = value if isinstance(value, list | tuple) else [value]
    if "options" in given:
        options = list(given["options"])
        return value in options or all(each in options for each in values)
    least, most = given.get("min_value"), given.get("max_value")
    return all((least is None or v >= least) and (most is None or v <= most) for v in values)
