"""A control for each setting that a model declares."""

import math
from collections.abc import Iterable
from typing import Any

import streamlit as st

from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.settings import PRIOR, Ability, Setting
from hazard_core.table import MortalityTable
from pages.shared.modelling import settings
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import kept, number_box
from pages.shared.widgets.pickers import row, share_for_percent
from pages.shared.widgets.text import escape

WIDTH = 250


def prior(name: str, chosen: Model | None = None) -> None:
    """a, b, c, p and q. Where the model can choose, an empty box shows what `chosen` holds."""
    declared = MODELS[name].declared()
    for column, field in zip(st.columns(len(PRIOR)), PRIOR, strict=True):
        key, value = settings.key_of(name, declared[field]), chosen and chosen.settings[field]
        with column:
            if isinstance(workspace().settings.get(key), list):
                _by_cell(key, field)
            else:
                _number(key, declared[field], "auto" if value is None else f"{value:,.10g}")
            st.caption(declared[field].brief)


def others(name: str, table: MortalityTable) -> None:
    """The settings that are not the prior's, in a box of their own."""
    kind = MODELS[name]
    apart = PRIOR if kind.can(Ability.DEPENDENCE) else {}
    declared = [each for field, each in kind.declared().items() if field not in apart]
    if not declared:
        return
    with st.container(border=True):
        with row():
            values = [_control(settings.key_of(name, each), each, table) for each in declared]
        for each, value in zip(declared, values, strict=True):
            if each.kind == "share":
                share_for_percent(value)
            elif each.kind == "weights" and value:
                _weights(settings.key_of(name, each), each, sorted(value))


def _control(key: str, declared: Setting, table: MortalityTable) -> Any:
    given = escape(declared.label), key, settings.on_page(declared, declared.default)
    if declared.kind == "switch":
        return kept(st.checkbox, *given, help=declared.help)
    if declared.kind == "choice":
        choices: dict[str, Any] = {"options": declared.choices, "format_func": str.capitalize}
        return kept(st.radio, *given, help=declared.help, horizontal=True, **choices)
    if declared.kind == "weights":
        years = list(settings.weighable_years(workspace(), table))[::-1]
        form: dict[str, Any] = {"select_all": False, "placeholder": "None", "width": 2 * WIDTH}
        return kept(st.multiselect, *given, options=years, help=declared.help, **form)
    return _number(key, declared, declared.blank, width=WIDTH)


def _number(key: str, declared: Setting, blank: str, **form: Any) -> Any:
    kind = int if declared.kind == "whole" else float
    named = {"min_value": declared.least, "max_value": declared.most}
    for argument, value in named.items():
        if value is not None and math.isfinite(value):
            form[argument] = kind(settings.on_page(declared, value))
    if (default := settings.on_page(declared, declared.default)) is None:
        form["placeholder"] = blank
    unit = " ".join(filter(None, ("%" * (declared.kind == "share"), declared.unit)))
    label = f"{declared.label}, {unit}" if unit else declared.label
    default = None if default is None else kind(default)
    return number_box(label, key, default, step=kind(1), help=declared.help, **form)


def _weights(key: str, declared: Setting, years: Iterable[int]) -> None:
    least, most = float(declared.least), float(declared.most)
    form = {"min_value": least, "max_value": most, "width": 150}
    with row():
        for year in years:
            label = f"Weight of {year}"
            number_box(label, f"{key}.{year}", 0.0, help=declared.help, **form)


def _by_cell(key: str, field: str) -> None:
    st.caption(f"{field} is set cell by cell, as in the file that you opened.")
    st.button(f"Use one {field}", on_click=lambda: workspace().settings.pop(key, None))
