"""Draw the control for any key of the draft study, from that key's declaration.

The draft is the `Study` (every choice of data, model and valuation) that this browser tab is
editing. A place names one key of one of its parts, so `field("valuation.interest")` draws the
interest box and stores what is typed there. The declaration is a `Setting` in `hazard_core`, which
gives the key's label, help, kind and bounds.

The part `QUOTE` is the one contract that the Life tables page prices. It has the valuation's keys.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from hazard_core.improvement.settings import Schedule
from hazard_core.models.settings import Setting
from hazard_core.study import editing
from hazard_core.study.files import File
from hazard_core.table import SEXES
from pages.shared.server.state import workspace
from pages.shared.server.workspace import QUOTE
from pages.shared.widgets.controls import Store, bound_widget, typed_number, upload_box, view_toggle
from pages.shared.widgets.layout import in_columns
from pages.shared.widgets.text import escape

WIDTH = 150


def declared(place: str) -> Setting:
    """The declaration of the key at a place, such as `valuation.interest`."""
    part, key = place.split(".")
    return editing.declared(workspace().study, "valuation" if part == QUOTE else part)[key]


def value_of(place: str) -> Any:
    """Return the draft's value at a place, such as `valuation.interest`."""
    part, key = place.split(".")
    return getattr(workspace().part(part), key)


def storing(place: str, usual: Any = None) -> Store:
    """Return a function that sets the key at this place.

    Choosing the `usual` value unsets the key, so that it follows the default for whatever data come
    next.
    """
    part, key = place.split(".")
    return lambda value: workspace().edit(part, **{key: None if value == usual else value})


def field(place: str, *, usual: Any = None, label: str = "", **given: Any) -> Any:
    """Draw the key's control, and return its value. `usual` stands in while the key is unset."""
    setting, value = declared(place), value_of(place)
    value = usual if value is None else value
    store = given.pop("store", None) or storing(place, usual)
    control(replace(setting, label=label or setting.label), place, value, store, **given)
    return value


def group(part: str, name: str, without: Collection[str] = ()) -> None:
    """Draw the controls of the part's keys whose declared group is `name`, except `without`."""
    own = "valuation" if part == QUOTE else part
    for key, setting in editing.declared(workspace().study, own).items():
        if setting.group == name and key not in without:
            field(f"{part}.{key}")


def pick(widget: Callable[..., Any], place: str, value: Any, **given: Any) -> None:
    """Draw the key's control with this widget, for a key whose options come from the data."""
    setting = declared(place)
    label, store = given.pop("label", setting.label), given.pop("store", storing(place))
    bound_widget(widget, label, place, value, store, **{"help": setting.help, **given})


def file_box(place: str, label: str = "", **given: Any) -> File | None:
    """Draw the upload box of the key at this place, and return the file that it holds."""
    setting, held = declared(place), value_of(place)
    take = given.pop("take", lambda files: workspace().put(place, files[0]))
    upload_box(label or setting.label, place, held, take, help=setting.help, **given)
    file: File | None = held
    return file


def files_by_sex(part: str, keys: Sequence[str]) -> None:
    """Draw upload boxes for these keys: one row for everybody, or a row for each sex.

    A box that holds a file is always drawn, whichever way the switch is set.
    """
    held = workspace().part(part).files
    own = any(f"{sex}_{key}" in held for sex in SEXES for key in keys)
    about = "The Society of Actuaries publishes each sex's rates apart."
    apart = view_toggle("A file for each sex", f"{part}.apart", about, own)
    for sex in "", *(f"{sex}_" for sex in SEXES):
        shown = [key for key in keys if sex + key in held or apart == bool(sex)]
        for key in in_columns(shown):
            file_box(f"{part}.{sex}{key}")


def control(setting: Setting, key: str, value: Any, store: Store, **given: Any) -> None:
    """Draw the control that suits the setting's kind. A share is typed in percent."""
    unit = " ".join(filter(None, ("%" if setting.kind == "share" else "", setting.unit)))
    label = f"{setting.label}, {unit}" if unit else setting.label
    given.setdefault("help", setting.help)
    if setting.kind == "switch" and not setting.titles:
        given.pop("width", None)
        bound_widget(st.checkbox, escape(label), key, value, store, **given)
        return
    # Wide enough for the label on one line, at about 7 pixels a letter.
    given.setdefault("width", max(WIDTH, 60 + 7 * len(label)))
    if setting.kind in ("choice", "switch"):
        given.setdefault("options", setting.choices or list(setting.titles))
        bound_widget(st.selectbox, label, key, value, store, format_func=setting.title_of, **given)
    elif isinstance(setting, Schedule):
        _schedule(setting, label, key, value, store, **given)
    elif setting.kind == "text":
        given.setdefault("placeholder", setting.blank)
        bound_widget(
            st.text_input,
            label,
            key,
            value or "",
            lambda text: store(text.strip() or None),
            **given,
        )
    else:
        _number(setting, label, key, value, store, **given)


def weights(place: str, years: Iterable[int]) -> None:
    """Draw a choice among `years`, and a box for each chosen year's weight, which starts at 0."""
    setting, store, chosen = declared(place), storing(place), value_of(place) or {}

    def choose(picked: list[int]) -> None:
        store({year: chosen.get(year, 0.0) for year in picked})

    options = sorted({*years, *chosen}, reverse=True)
    style: dict[str, Any] = {"select_all": False, "placeholder": "None", "width": 3 * WIDTH}
    pick(st.multiselect, place, list(chosen), options=options, store=choose, **style)
    for year, weight in chosen.items():
        one = replace(setting, label=f"Weight of {year}", kind="number", default=0.0)
        control(one, f"{place}.{year}", weight, lambda new, y=year: store({**chosen, y: new}))  # type: ignore[misc]


def _number(setting: Setting, label: str, key: str, value: Any, store: Store, **given: Any) -> None:
    """Draw a box for a number. A share, stored as 0.03, is shown and typed as 3."""
    scale = 100 if setting.kind == "share" else 1

    def unscaled(typed: float | None) -> None:
        """Store the number, rounded so that 1.1% is exactly the 0.011 of a study file."""
        store(round(typed / scale, 14) if typed is not None and scale > 1 else typed)

    least, most = given.pop("bounds", (setting.least, setting.most))
    shown = round(value * scale, 12) if value is not None and scale > 1 else value
    given.setdefault("placeholder", setting.blank)
    kind = {"whole": setting.kind == "whole", "blank": setting.default is None}
    typed_number(label, key, shown, unscaled, (least * scale, most * scale), **kind, **given)
    if scale > 1:
        _share_for_percent(shown)


def _schedule(
    setting: Schedule, label: str, key: str, value: Any, store: Store, **given: Any
) -> None:
    """Draw a text box for a setting that is one number, or one for each of some ages or years."""

    def read(text: str) -> None:
        store(setting.from_text(text, percent=True) if text.strip() else None)

    text = "" if value is None else setting.in_words(value)
    bound_widget(st.text_input, label, key, text, read, max_chars=400, **given)
    if setting.kind == "share" and isinstance(value, float):
        _share_for_percent(100 * value)


def _share_for_percent(percent: float | None) -> None:
    """Caution against a figure such as 0.03 in a box that is in percent."""
    if percent and abs(percent) < 0.1:
        meant = f"{100 * percent:.6g}"
        st.caption(f":orange[This is {percent:.6g}%. For {meant}%, type {meant}.]")
