"""The Data page's controls for which lives, ages and years to fit, and in what bands."""

from dataclasses import replace
from typing import Any

import streamlit as st

from hazard_core.bands import Bands
from hazard_core.models.presets import SWITZERLAND
from hazard_core.table import MortalityTable
from pages.shared import data_choice, settings
from pages.shared.controls import kept
from pages.shared.data_choice import MEMBER, Opened, Tables
from pages.shared.pickers import row
from pages.shared.state import workspace
from pages.shared.text import escape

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


def choose_table(opened: Opened) -> tuple[MortalityTable, Tables]:
    """The table to fit and its groups. The controls stay on show when a choice is refused."""
    work = workspace()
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
    whole, groups = data_choice.cut(work, opened)
    with ranges:
        ages, years = _pick_range("age", whole.age_bands), _pick_range("year", whole.year_bands)
    part = whole.select(ages, years)
    with bands:
        widths = _pick_width("age", part.age_bands), _pick_width("year", part.year_bands)

    def shaped(table: MortalityTable, called: str) -> MortalityTable:
        table = table.select(ages, years).regroup(*widths)
        table = replace(table, name=called) if name else table
        return table if divisor == 1 else table.divided_by(divisor)

    return shaped(whole, name), {
        group: shaped(table, name if table.sex == group else f"{name} ({group})")
        for group, table in groups.items()
    }


def _as_in_the_paper() -> None:
    work = workspace()
    work.settings.update({data_choice.choice_key(work, k): v for k, v in _SWISS_STUDY.items()})
    settings.adopt(work, SWITZERLAND.model, SWITZERLAND.chain)
    work.settings[settings.horizon_key(step=5)] = SWITZERLAND.horizon
    work.mark_example()


def _pick(widget: Any, label: str, name: str, default: Any, **given: Any) -> Any:
    return kept(widget, label, data_choice.choice_key(workspace(), name), default, **given)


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
        if (member := work.settings.get(data_choice.choice_key(work, MEMBER + name)))
    }
    if groupings := data_choice.groupings(opened, sex, picked):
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


def _pick_range(noun: str, bands: Bands) -> tuple[int, int] | None:
    """The first and last band, or None for all of them."""
    labels = dict(zip(bands.lower.tolist(), bands.labels, strict=True))
    starts = list(labels)
    shared = {"format_func": labels.get, "width": 100 if bands.single else 130}
    about = f"The first {noun} to fit."
    first = _pick(
        st.selectbox,
        f"From {noun}",
        f"first {noun}",
        starts[0],
        options=starts,
        help=about,
        **shared,
    )
    later, about = starts[starts.index(first) :], f"The last {noun} to fit."
    last = _pick(
        st.selectbox, f"To {noun}", f"last {noun}", starts[-1], options=later, help=about, **shared
    )
    return None if (first, last) == (starts[0], starts[-1]) else (first, last)


def _pick_width(noun: str, bands: Bands) -> int | list[int] | None:
    """Wider bands, among those that can be made of whole ones."""
    edges = bands.edges
    starts = {
        f"{width} years": (width, list(range(edges[0], edges[-1], width))) for width in _WIDTHS
    }
    ways: dict[str, tuple[Any, list[int]]] = dict(starts)
    if noun == "age" and edges[0] == 0:
        abridged = [0, 1, *range(5, edges[-1], 5)]
        ways[_ABRIDGED] = abridged, abridged
    possible = [
        name for name, (_, lower) in ways.items() if len(lower) > 1 and set(lower) < set(edges[:-1])
    ]
    chosen = _pick(
        st.selectbox,
        f"{noun.capitalize()} bands",
        f"{noun} bands",
        "As read",
        options=["As read", *possible],
        width=150,
        help=f"Add {noun}s up into wider bands, counted from the first {noun}.",
    )
    return ways[chosen][0] if chosen in ways else None
