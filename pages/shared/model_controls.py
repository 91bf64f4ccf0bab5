"""The Model page's groups of controls. `settings` turns their values into a model."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hazard_core import limits
from hazard_core.models.anchored.judgement import CONVERGENCE_YEARS, FASTEST_RATE, TAPER_AGES
from hazard_core.models.presets import PRESETS
from hazard_core.models.shocks import shock_years
from hazard_core.table import MortalityTable
from pages.shared import reference, settings
from pages.shared.controls import kept
from pages.shared.pickers import row, share_for_percent
from pages.shared.state import workspace
from pages.shared.text import escape

PANDEMIC = (2020, 2021)
MOST_SHOCKS_NAMED = 8
LARGEST_SEED = 2**53 - 1  # a browser's numbers end here
ABOUT = {
    "anchored": "Follows the table's trend and cohort effects, or a reference, and lets a beta "
    "process describe departures from it. Use this one for projections and prices.",
    "beta": "The paper's model, unchanged. It smooths small tables well, but has no trend, so its "
    "forecast is no projection.",
    "lee-carter": "The profession's usual benchmark: Poisson deaths, one period index and a "
    "random walk with drift.",
    "bayesian-lee-carter": "The paper's comparator: Lee-Carter on the log rates, fitted by Gibbs "
    "sampling. It has no settings beyond the sampler's.",
}
_SHAPE = {"min_value": limits.MIN_SHAPE, "max_value": float(limits.MAX_SHAPE), "format": "%g"}
_ORDER = {"min_value": 0, "max_value": limits.MAX_ORDER}
_PRIOR: dict[str, tuple[str, dict[str, Any]]] = {
    "a": ("Deaths that the prior imagines in every cell; its mean is a / (a + b).", _SHAPE),
    "b": ("Survivors that the prior imagines in every cell; small a and b say little.", _SHAPE),
    "c": (
        "Strength of the smoothing, like extra lives shared with each neighbour; 0 is none.",
        {"min_value": 0, "max_value": limits.MAX_C},
    ),
    "p": ("How many younger ages each cell borrows from.", _ORDER),
    "q": ("How many earlier periods each cell borrows from.", _ORDER),
}
_CHAIN = {
    "iterations": ("Iterations", 1, limits.MAX_ITERATIONS, "Sweeps a chain, burn-in included."),
    "burn_in": ("Burn-in", 0, limits.MAX_ITERATIONS, "Early sweeps to discard; a third if empty."),
    "thin": ("Thinning", 1, limits.MAX_ITERATIONS, "Keep one sweep in this many."),
    "chains": ("Chains", 1, limits.MAX_CHAINS, "Runs from different starts, which should agree."),
    "seed": ("Seed", 0, LARGEST_SEED, "The same seed and settings give the same draws."),
}


def control(widget: Callable[..., Any], label: str, key: str, **given: Any) -> Any:
    return kept(widget, label, key, settings.DEFAULTS.get(key), **given)


def model_choice() -> str:
    name: str = control(
        st.segmented_control,
        "Model",
        "model.name",
        options=list(settings.TITLES),
        format_func=settings.TITLES.__getitem__,
        required=True,
        label_visibility="collapsed",
    )
    st.caption(ABOUT[name])
    return name


def horizon(table: MortalityTable) -> None:
    step = table.year_bands.step
    kept(
        st.number_input,
        "Years to forecast" if step == 1 else f"{step}-year periods to forecast",
        settings.horizon_key(step),
        settings.usual_horizon(table),
        min_value=0,
        max_value=limits.MAX_HORIZON,
        width=210,
        help="How far past the data to project; 0 graduates the observed years only.",
    )


def presets() -> None:
    about = "Fill in the settings of one of the paper's studies, or go back to the defaults."
    with st.popover("Presets", icon=":material/bookmarks:", help=about):
        work = workspace()
        for name, preset in PRESETS.items():
            chosen = work, preset.model, preset.chain, preset.horizon
            st.button(
                name, help=preset.about, type="tertiary", on_click=settings.adopt, args=chosen
            )
        st.button(
            "Back to the defaults",
            help="Undo every change on this page.",
            type="tertiary",
            on_click=work.forget,
            args=("model.",),
        )


def groups() -> None:
    if len(members := workspace().groups) > 1:
        control(
            st.checkbox,
            f"Fit the groups around their pooled trend: {escape(', '.join(members))}",
            "model.groups",
            help="Each group keeps its own level but shares the trend, so forecasts do not drift "
            "apart. Unticked, the whole table is fitted as one.",
        )


def judgement(table: MortalityTable) -> None:
    with row():
        percent = control(
            st.number_input,
            "Long-term improvement, % a year",
            "model.long_term_rate",
            value=None,
            min_value=-100 * FASTEST_RATE,
            max_value=100 * FASTEST_RATE,
            step=0.25,
            format="%g",
            placeholder="None: keep the trend",
            width=260,
            help=f"The yearly fall in mortality that the forecast reaches in {CONVERGENCE_YEARS} "
            f"years, such as 1.5. It tapers from age {TAPER_AGES[0]} to 0 at {TAPER_AGES[1]}.",
        )
        control(
            st.number_input,
            "Trend window, years",
            "model.anchored.window",
            value=None,
            min_value=1,
            max_value=limits.MAX_YEARS,
            placeholder="Automatic",
            width=190,
            help="How many of the latest years the trend is fitted to.",
        )
        control(
            st.multiselect,
            "Years to weigh less",
            "model.weighted",
            options=list(settings.weighable_years(workspace(), table))[::-1],
            select_all=False,
            placeholder="None",
            help="Years such as a pandemic's, which should not steer the trend.",
        )
    share_for_percent(percent)
    _weights(table)
    _weight_hints(table)


def _weights(table: MortalityTable) -> None:
    if weights := settings.year_weights(workspace(), table):
        about = "0 leaves the year out of the trend and 1 counts it in full."
        bounds = {"min_value": 0.0, "max_value": 1.0, "step": 0.25, "width": 150, "help": about}
        with row():
            for year in weights:
                kept(st.number_input, f"Weight of {year}", f"model.weight.{year}", 0.0, **bounds)


def _weight_hints(table: MortalityTable) -> None:
    work = workspace()
    weighted, years = settings.year_weights(work, table), settings.weighable_years(work, table)
    pandemic = [year for year in PANDEMIC if year in years and year not in weighted]
    source = reference.population(work, table) or table
    shocks = work.remember("shocks", source.digest, lambda: shock_years(source))
    shocks = [year for year in shocks if year in years]
    shocks = [year for year in shocks[-MOST_SHOCKS_NAMED:] if year not in weighted]
    if pandemic:  # it reached some countries late
        pandemic += [year for year in shocks if 0 < year - PANDEMIC[-1] <= 2]

    def set_aside(years: list[int]) -> None:
        work.settings["model.weighted"] = sorted({*weighted, *years})
        work.settings.update({f"model.weight.{year}": 0.0 for year in years})

    if not (pandemic or shocks):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if pandemic:
            *earlier, last = map(str, pandemic)
            label = f"Set aside {', '.join(earlier) + ' and ' if earlier else ''}{last}"
            about = "Give the pandemic years a weight of zero, so that they do not steer the trend."
            st.button(label, help=about, on_click=set_aside, args=(pandemic,))
        if set(shocks) - set(pandemic) and table.year_bands.single:
            about = "Give the years named here a weight of zero."
            st.button("Set aside the shocks", help=about, on_click=set_aside, args=(shocks,))
        if shocks:
            named = ", ".join(map(str, shocks))
            whose = "Mortality" if source is table else "The reference's mortality"
            st.caption(f"{whose} lies far from that of the years around it in {named}.")


def prior(name: str, chosen: object | None = None) -> None:
    """a, b, c, p and q. Where the model can choose, an empty box shows what `chosen` holds."""
    for column, (field, (about, bounds)) in zip(st.columns(5), _PRIOR.items(), strict=True):
        automatic = {}
        if name == "anchored":
            value = getattr(chosen, field, None)
            automatic = {
                "value": None,
                "placeholder": "auto" if value is None else f"{value:,.10g}",
            }
        with column:
            control(
                st.number_input, field, f"model.{name}.{field}", help=about, **bounds, **automatic
            )


def lee_carter() -> None:
    control(
        st.radio,
        "Start the forecast from",
        "model.lee-carter.start",
        options=["fitted", "actual"],
        format_func="the last year's {} rates".format,
        horizontal=True,
        help="Actual rates avoid a jump at the start, but carry the last year's noise forward.",
    )
    control(
        st.checkbox,
        "Include parameter uncertainty",
        "model.lee-carter.parameter_uncertainty",
        help="Widen the bands by the error in the fitted parameters, as well as by future shocks.",
    )


def sampler() -> None:
    with st.expander("Sampler settings"), row():
        for field, (label, least, most, about) in _CHAIN.items():
            optional = {"value": None, "placeholder": "A third"} if field == "burn_in" else {}
            bounds = {"min_value": least, "max_value": most, "width": 160}
            control(
                st.number_input, label, f"model.chain.{field}", help=about, **bounds, **optional
            )
