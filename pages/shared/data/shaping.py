"""The Data page's controls for which lives, ages and years to fit, and in what bands."""

import re
from dataclasses import replace
from typing import Any

import streamlit as st

from hazard_core.bands import Bands
from hazard_core.models.presets import SWITZERLAND
from hazard_core.study.data import Data, Opened, Tables
from hazard_core.table import MortalityTable
from pages.shared.data import table_choice
from pages.shared.data.table_choice import MEMBER, Source
from pages.shared.modelling import settings
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import kept
from pages.shared.widgets.pickers import row
from pages.shared.widgets.text import escape

SEXES = {"total": "Both", "female": "Female", "male": "Male"}
AT_RISK = {"initial": "Initial exposure (gives q)", "cumulative": "Cumulative (the paper's)"}
POPULATION_DATES = {"start": "1 January", "mid": "Mid-year or person-years", "end": "31 December"}
_WIDTHS = (2, 3, 5, 10, 20)
_ABRIDGED = "0, 1-4, 5-9 …"
_MEMBERS_IN_VIEW = 2
_SWISS_STUDY = {
    "sex": "total",
    "by": "",
    "at_risk": "cumulative",
    "population_at": "mid",
    "divisor": 10.0,
    "first age": 0,
    "last age": 99,
    "age bands": "5 years",
    "first year": 1925,
    "last year": 2009,
    "year bands": "5 years",
}


def choose_table(source: Source) -> tuple[Data, MortalityTable, Tables]:
    """The choices, the table and its groups. The controls stay on show when a choice is refused."""
    work, opened = workspace(), source.opened
    with row():
        _pick_lives(opened)
        ranges = st.container(horizontal=True, vertical_alignment="bottom", width="content")
        more = st.popover("More options", icon=":material/tune:")
    with more:
        about = "What charts, reports and downloads call this table."
        name = _pick(st.text_input, "Name", "name", "", max_chars=80, help=about).strip()
        bands = st.container(horizontal=True)
        _pick_rarely(opened)
        divisor = _pick(
            st.number_input,
            "Divide counts by",
            "divisor",
            1.0,
            min_value=1.0,
            max_value=1e6,
            step=1.0,
            format="%g",
            help="The paper divides by 10; rates stay the same and bands widen by its square root.",
        )
        if "population_at" in opened.options:
            about = (
                "Ages 0 to 99 and years 1925 to 2009 in five-year bands, cumulative, divided by "
                "10, with the paper's model."
            )
            st.button(
                "Set up the paper's Swiss study",
                type="tertiary",
                help=about,
                on_click=_as_in_the_paper,
            )
    data = table_choice.chosen_lives(work, source)
    whole, groups = table_choice.cut(source, data)
    with ranges:
        ends = _pick_range("age", whole.age_bands) | _pick_range("year", whole.year_bands)
    data = replace(data, **ends)
    part = data.shaped(whole)
    with bands:
        widths = _pick_width("age", part.age_bands) | _pick_width("year", part.year_bands)
    data = replace(data, **widths, name=name or None, divide_by=None if divisor == 1 else divisor)
    return data, data.shaped(whole), {group: data.shaped(t, group) for group, t in groups.items()}


def band_label(band: int | list[int] | None) -> str | None:
    """A study's width, or its list of lower bounds, as the control names it."""
    if isinstance(band, list):
        return ", ".join(map(str, band)) + ","
    return None if band is None else f"{band} years"


def _as_in_the_paper() -> None:
    work = workspace()
    work.settings.update({table_choice.choice_key(work, k): v for k, v in _SWISS_STUDY.items()})
    settings.adopt(work, SWITZERLAND.model, SWITZERLAND.chain)
    work.settings[settings.horizon_key(step=5)] = SWITZERLAND.horizon
    work.mark_example()


def _pick(widget: Any, label: str, name: str, default: Any, **given: Any) -> Any:
    return kept(widget, label, table_choice.choice_key(workspace(), name), default, **given)


def _pick_lives(opened: Opened) -> None:
    split = len(opened.sexes) > 1
    sex = _pick(
        st.selectbox,
        "Sex",
        "sex",
        opened.sexes[0],
        options=opened.sexes,
        format_func=SEXES.get if split else {**SEXES, "total": "Not split"}.get,
        disabled=not split,
        width=110 if split else 120,
        help="Whose lives to take; both deaths and exposure must be given by sex to choose.",
    )
    for name in list(opened.dimensions)[:_MEMBERS_IN_VIEW]:
        _pick_member(opened, name, width=160)
    work = workspace()
    picked = {
        name: member
        for name in opened.dimensions
        if (member := work.settings.get(table_choice.choice_key(work, MEMBER + name)))
    }
    if groupings := table_choice.groupings(opened, sex, picked):
        _pick(
            st.selectbox,
            "Groups",
            "by",
            "",
            options=["", *groupings],
            format_func=lambda name: f"By {name}" if name else "None",
            width=130,
            help="Fit the groups around their joint trend, so their forecasts stay together.",
        )


def _pick_member(opened: Opened, name: str, **layout: Any) -> None:
    _pick(
        st.selectbox,
        escape(name[:40]),
        MEMBER + name,
        "",
        options=["", *filter(None, opened.dimensions[name])],
        format_func=lambda member: member or "All",
        help="Take all the lives, or only those with one label in this column.",
        **layout,
    )


def _pick_rarely(opened: Opened) -> None:
    for name in list(opened.dimensions)[_MEMBERS_IN_VIEW:]:
        _pick_member(opened, name)
    if "at_risk" in opened.options:
        _pick(
            st.selectbox,
            "Who is at risk",
            "at_risk",
            "initial",
            options=list(AT_RISK),
            format_func=AT_RISK.get,
            help="Initial is exposure plus half the deaths; cumulative is everyone at this age and "
            "above, which reproduces the paper but does not give q.",
        )
    if "population_at" in opened.options:
        _pick(
            st.selectbox,
            "Population counted on",
            "population_at",
            "",
            options=["", *POPULATION_DATES],
            format_func=lambda day: POPULATION_DATES.get(day, "As the file says"),
            help="Counts on 1 January or 31 December are averaged over consecutive years.",
        )


def _pick_range(noun: str, bands: Bands) -> dict[str, Any]:
    """An end that is the table's own stays open, so that a study takes in next year's data."""
    labels = dict(zip(bands.lower.tolist(), bands.labels, strict=True))
    starts, work = list(labels), workspace()
    shared = {"format_func": labels.get, "width": 100 if bands.single else 130}
    chosen: dict[str, Any] = {}
    for end, label, index in ("first", "From", 0), ("last", "To", -1):
        name = f"{end} {noun}"
        # A study may name a year inside a band.
        wanted = work.settings.get(table_choice.choice_key(work, name), starts[index])
        within = [at for at in starts if (at <= wanted if index else at >= wanted)] or starts
        about = f"The {name} to fit."
        at = _pick(
            st.selectbox,
            f"{label} {noun}",
            name,
            within[index],
            options=starts,
            help=about,
            **shared,
        )
        chosen[f"{end}_{noun}"] = None if at == starts[index] else at
        starts = starts[starts.index(at) :]
    return chosen


def _pick_width(noun: str, bands: Bands) -> dict[str, Any]:
    """Wider bands, among those that can be made of whole ones."""
    edges, work = bands.edges, workspace()
    ways: dict[str, Any] = {band_label(width) or "": width for width in _WIDTHS}
    if noun == "age" and edges[0] == 0:
        ways[_ABRIDGED] = [0, 1, *range(5, edges[-1], 5)]
    stored = work.settings.get(table_choice.choice_key(work, f"{noun} bands"), "")
    if stored not in (*ways, _ABRIDGED) and (numbers := list(map(int, re.findall(r"\d+", stored)))):
        ways[stored] = numbers if "," in stored else max(numbers[0], 1)

    def is_possible(way: int | list[int]) -> bool:
        lower = way if isinstance(way, list) else range(edges[0], edges[-1], way)
        return len(lower) > 1 and set(lower) < set(edges[:-1])

    chosen = _pick(
        st.selectbox,
        f"{noun.capitalize()} bands",
        f"{noun} bands",
        "As read",
        options=["As read", *(name for name, way in ways.items() if is_possible(way))],
        format_func=lambda name: name.rstrip(","),
        width=150,
        help=f"Add {noun}s up into wider bands, counted from the first {noun}.",
    )
    return {f"{noun}_band": ways.get(chosen)}
