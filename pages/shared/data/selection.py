"""The Data page's controls for which lives, ages and years to fit, and in what bands.

They edit the `data` part of the draft: the `Study` in this browser tab's workspace. An
`OpenedSource` is the sample or the files once read, and to cut it is to make one table from it. A
dimension is a further column of labels, such as region, and a member is one of its labels. Groups
are the tables of each sex or member, to be fitted together.
"""

import math
import time
from contextlib import suppress
from typing import Any

import streamlit as st

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.models.presets import SWITZERLAND
from hazard_core.study.fit_specification import USUAL_HORIZON
from hazard_core.study.opened_source import OpenedSource
from hazard_core.table import MortalityTable
from pages.shared.server.state import workspace
from pages.shared.widgets import fields
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import row
from pages.shared.widgets.text import escape

STEP = "data.step"
"""The `view` key of the width in years of the periods that the draft's horizon counts.

Its value is None when the horizon came with a study or an example, and is to be kept.
"""
_WIDTHS = (2, 3, 5, 10, 20)
_MEMBERS_IN_VIEW = 2  # the controls of any further dimensions go under More options
# A national table takes half a second to cut on a slow machine. Far larger files are not cut ahead,
# which would keep their first view waiting.
_QUICK_CUT_SECONDS = 2.0
# How Nieto-Barajas's paper shapes its Swiss data.
_SWISS_STUDY = {
    "sex": "total",
    "by": None,
    "at_risk": "cumulative",
    "population_at": "mid",
    "divide_by": 10.0,
    "first_age": 0,
    "last_age": 99,
    "age_band": 5,
    "first_year": 1925,
    "last_year": 2009,
    "year_band": 5,
}


def choose_table(opened: OpenedSource) -> MortalityTable:
    """Draw the controls and return the chosen table. They stay on show if a choice is refused."""
    work = workspace()
    # Drop any chosen sex, member or grouping that a new file lacks.
    work.study = work.study.but(data=work.study.data.within(opened))
    with row():
        _pick_lives(opened)
        ranges = st.container(horizontal=True, vertical_alignment="bottom", width="content")
        more = st.popover("More options", icon=":material/tune:")
    with more:
        fields.field("data.name", max_chars=80, width="stretch")
        bands = st.container(horizontal=True)
        _more_options(opened)
    whole = _whole_table(opened)
    with ranges:
        _pick_range("age", whole.age_bands)
        _pick_range("year", whole.year_bands)
    part = work.study.data.but(age_band=None, year_band=None).shaped(whole)
    with bands:
        _pick_width("age", part.age_bands)
        _pick_width("year", part.year_bands)
    table = work.inputs.table(work.study.data)
    _count_horizon_in(table.year_bands.step)
    return table


def _whole_table(opened: OpenedSource) -> MortalityTable:
    """Return the chosen lives' table at every age and year, and cache the other sexes' too."""
    work, started = workspace(), time.monotonic()
    data = work.study.data
    whole = work.inputs.whole(data)[0]

    def cut_the_other_sexes() -> None:
        """Cut them ahead of time if that is quick, as they are the usual next choice."""
        quick = data.by is None and time.monotonic() - started < _QUICK_CUT_SECONDS
        for sex in opened.sexes if quick else ():
            with suppress(InputError):
                work.inputs.whole(data.but(sex=sex))

    work.remember("other sexes", repr(data.source), cut_the_other_sexes)
    return whole


def _count_horizon_in(step: int) -> None:
    """Reset the forecast horizon if the year bands have changed to a width of `step`.

    A horizon counts periods, so 30 typed for single years must not hold for five-year bands.
    """
    work = workspace()
    if work.view.get(STEP, 1) not in (None, step):
        work.edit("study", horizon=None if step == 1 else math.ceil(USUAL_HORIZON / step))
    work.view[STEP] = step


def _as_in_the_paper() -> None:
    """Apply the data choices and the model of Nieto-Barajas's Swiss study."""
    work = workspace()
    work.edit("data", **_SWISS_STUDY)
    work.use_example(**SWITZERLAND.settings)
    work.view[STEP] = None


def _pick_lives(opened: OpenedSource) -> None:
    """Draw the choices of sex, of the first dimensions' members, and of groups."""
    data, split = workspace().study.data, len(opened.sexes) > 1
    titles = fields.declared("data.sex").titles if split else {"total": "Not split"}
    style: dict[str, Any] = {
        "format_func": lambda sex: titles.get(sex, sex.capitalize()),
        "width": 120,
    }
    fields.pick(
        st.selectbox,
        "data.sex",
        data.sex or "total",
        options=opened.sexes,
        disabled=not split,
        **style,
    )
    for name in list(opened.dimensions)[:_MEMBERS_IN_VIEW]:
        _pick_member(opened, name, width=160)
    if groupings := data.groupings(opened):
        fields.pick(
            st.selectbox,
            "data.by",
            data.by or "",
            store=fields.storing("data.by", usual=""),
            options=["", *groupings],
            format_func=lambda name: f"By {name}" if name else "None",
            width=130,
        )


def _pick_member(opened: OpenedSource, name: str, **layout: Any) -> None:
    """Draw the choice of one member of the dimension `name`, or of all."""
    work = workspace()
    chosen = work.study.data.members.get(name, "")
    chosen = tuple(chosen) if isinstance(chosen, list) else chosen  # a study may take several

    def choose(member: Any) -> None:
        others = {key: each for key, each in work.study.data.members.items() if key != name}
        own = list(member) if isinstance(member, tuple) else member
        work.edit("data", members={**others, name: own} if member else others)

    bound_widget(
        st.selectbox,
        escape(name[:40]),
        f"data.members/{name}",
        chosen,
        choose,
        options=list(dict.fromkeys(["", *opened.dimensions[name], chosen])),
        format_func=lambda each: " and ".join(each) if isinstance(each, tuple) else each or "All",
        help="Take all the lives, or only those with one label in this column.",
        **layout,
    )


def _more_options(opened: OpenedSource) -> None:
    """Draw the controls under More options."""
    for name in list(opened.dimensions)[_MEMBERS_IN_VIEW:]:
        _pick_member(opened, name)
    if "at_risk" in opened.options:
        fields.field("data.at_risk", width="stretch")
    if "population_at" in opened.options:
        fields.field("data.population_at", usual="", width="stretch")
    fields.field("data.divide_by", usual=1.0, width="stretch")
    if "population_at" in opened.options:
        about = (
            "Ages 0 to 99 and years 1925 to 2009 in five-year bands, cumulative, divided by "
            "10, with the published model."
        )
        label = "Set up Nieto-Barajas's Swiss study"
        st.button(label, type="tertiary", help=about, on_click=_as_in_the_paper)


def _pick_range(noun: str, bands: Bands) -> None:
    """Draw From and To. An end left at the table's own stays unset, to take in next year's data."""
    labels = dict(zip(bands.lower.tolist(), bands.labels, strict=True))
    starts = list(labels)
    style: dict[str, Any] = {"format_func": labels.get, "width": 100 if bands.single else 130}
    for place, end in (f"data.first_{noun}", 0), (f"data.last_{noun}", -1):
        wanted = fields.value_of(place)
        wanted = starts[end] if wanted is None else wanted  # a study may name a year inside a band
        # `end` is 0 for From and -1 for To. Take the nearest band inside the wanted range.
        within = [at for at in starts if (at <= wanted if end else at >= wanted)]
        if not within:  # as when a new file lacks the ages or years of the last
            fields.storing(place)(None)
        at, store = (within or starts)[end], fields.storing(place, usual=starts[end])
        fields.pick(st.selectbox, place, at, store=store, options=starts, **style)
        # To offers nothing before From.
        starts = starts[starts.index(at) :]


def _pick_width(noun: str, bands: Bands) -> None:
    """Draw the choice of wider bands of "age" or "year": a width, or a tuple of lower bounds."""
    place, edges = f"data.{noun}_band", bands.edges
    chosen = fields.value_of(place) or 0
    chosen = tuple(chosen) if isinstance(chosen, list) else chosen
    abridged = [(0, 1, *range(5, edges[-1], 5))] if noun == "age" and edges[0] == 0 else []

    def is_possible(way: int | tuple[int, ...]) -> bool:
        """Whether it gives two or more bands, by merging the table's own and splitting none."""
        lower = way if isinstance(way, tuple) else range(edges[0], edges[-1], way)
        return len(lower) > 1 and set(lower) < set(edges[:-1])

    def title(way: int | tuple[int, ...]) -> str:
        if isinstance(way, tuple):
            return "0, 1-4, 5-9 …" if way in abridged else ", ".join(map(str, way))
        return f"{way} years" if way else "As read"

    ways: list[int | tuple[int, ...]] = [*_WIDTHS, *abridged]
    options = list(dict.fromkeys([0, *filter(is_possible, ways), chosen]))
    store = fields.storing(place, usual=0)
    fields.pick(
        st.selectbox, place, chosen, store=store, options=options, format_func=title, width=150
    )
