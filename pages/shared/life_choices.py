"""The controls that the Life tables views share, and what the downloads take from them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import LAST_AGE
from hazard_core.actuarial.curve_file import read_curve
from hazard_core.actuarial.interest import Interest
from hazard_core.actuarial.surface import HorizonTooShort, closure_ages, default_closure
from hazard_core.errors import InputError
from hazard_core.export.findings import USUAL_INTEREST
from hazard_core.models.result import Fit
from hazard_core.reading.questions import Question
from pages.shared import fitting
from pages.shared.controls import kept, kept_file
from pages.shared.pickers import pick_one, share_for_percent
from pages.shared.state import workspace
from pages.shared.text import escape, show_error, show_notes

Read = TypeVar("Read")
WIDTH = 140
YOUNGEST_PENSIONER = 50
MOST_QUESTIONS = 6
PERIOD, COHORT = "Period", "Cohort"


def chosen_closure(fit: Fit) -> int | None:
    age = workspace().settings.get("life.close_from")
    return age if age in closure_ages(fit.table) else None


def closure_settings(basis: Basis) -> None:
    ages = closure_ages(basis.fit.table)
    with st.expander("Closing age and method" if ages else "Method"):
        if ages:
            kept(
                st.number_input,
                "Closing age",
                "life.close_from",
                default_closure(basis.fit),
                min_value=ages[0],
                max_value=ages[-1],
                width=WIDTH,
                help="From this age on, a smooth curve takes the place of the fit's own rates.",
            )
        show_notes(basis.notes)


def pick_age(
    basis: Basis, label: str = "Age", key: str = "life.age", default: int | None = None
) -> int:
    ages = basis.surface.ages
    age: int = kept(
        st.number_input,
        label,
        key,
        basis.surface.usual_age if default is None else default,
        min_value=ages.start,
        max_value=max(min(ages.stop, LAST_AGE) - 1, ages.start),
        width=WIDTH,
        help="The exact age on 1 January.",
    )
    return age


def pick_cohort(key: str, default: bool) -> bool:
    about = (
        "Period rates hold one year's mortality for ever. Cohort rates follow a life through "
        "the forecast, and so allow for improvement."
    )
    options = PERIOD, COHORT
    chosen = kept(
        st.selectbox, "Rates", key, options[default], options=options, help=about, width=WIDTH
    )
    return bool(chosen == COHORT)


def pick_year(basis: Basis, cohort: bool) -> int:
    fit = basis.fit
    if not cohort:
        about = "The year, observed or forecast, whose rates are used."
        return pick_one("Year", "life.year", fit.year_bands, int(fit.table.years[-1]), about)
    start = basis.surface.first_forecast_year
    years = range(fit.year_bands.edges[0], max(fit.year_bands.edges[-1], start + 1))
    about = "The value is taken on 1 January of this year."
    return int(
        kept(st.selectbox, "Valued in", "life.start", start, options=years, help=about, width=WIDTH)
    )


def pick_rate() -> float | None:
    """The flat rate as a share, or None if the user has turned to a yield curve."""
    on_curve = workspace().settings.get("life.on_curve", False)
    percent = kept(
        st.number_input,
        "Interest (%)",
        "life.interest",
        100 * USUAL_INTEREST,
        min_value=-5.0,
        max_value=50.0,
        step=0.25,
        format="%g",
        width=WIDTH,
        disabled=on_curve,
        help="The effective rate a year at which payments are discounted.",
    )
    share_for_percent(percent)
    about = "Discount on spot rates from a file instead of at one rate."
    on_curve = kept(st.toggle, "Yield curve", "life.on_curve", False, help=about)
    return None if on_curve else percent / 100


def interest_from(rate: float | None) -> Interest | None:
    """The flat rate, or else the uploaded curve. None until there is one that can be read."""
    if rate is not None:
        return rate
    about = "CSV or Excel with two columns: the term in years, and the annual spot rate."
    curve = read_upload("Yield curve file", "life.curve", about, read_curve)
    if curve is not None:
        st.caption(escape(" ".join(curve.notes)))
    return curve


def read_upload(label: str, key: str, about: str, read: Callable[..., Read]) -> Read | None:
    """What `read` makes of the user's file, after asking whatever it cannot tell."""
    work, file = workspace(), kept_file(label, key, help=about)
    if file is None:
        return None
    upload = work.uploads[key]
    hints: Mapping[str, Any] = {}
    for asked in range(MOST_QUESTIONS):
        name = f"{key}.{hash(upload)}.{hints}"
        try:
            return work.remember(f"{key}.{asked}", name, partial(read, file, **hints))
        except Question as question:
            answer = kept(
                st.selectbox,
                escape(question),
                name,
                None,
                options=question.choices,
                index=None,
                help="The file does not say, and a guess could be wrong.",
            )
            if answer is None:
                break
            hints = question.answered(hints, answer)
        except InputError as refusal:
            show_error(refusal)
            break
    return None


def show_figure(label: str, value: str, beside: str, about: str) -> None:
    st.metric(
        label, value, beside, delta_color="off", delta_arrow="off", width="content", help=about
    )


def shortfall(basis: Basis, age: int, years: int) -> HorizonTooShort | None:
    """Why a life of this age cannot be followed from the first forecast year, if it cannot."""
    surface = basis.surface
    try:
        surface.check(max(age, surface.first_age), surface.first_forecast_year, years, cohort=True)
    except HorizonTooShort as short:
        return short
    return None


def offer_forecast(fit: Fit, short: HorizonTooShort, words: str) -> None:
    """Say what is missing, beside a button that forecasts far enough."""
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/info: {escape(words)}", width="stretch")
        if short.horizon > limits.MAX_HORIZON:
            return
        # Far enough for other pension ages too, so that trying one does not mean another fit.
        ample = (LAST_AGE - max(YOUNGEST_PENSIONER, int(fit.ages[0]))) / fit.year_bands.step
        horizon = max(short.horizon, math.ceil(ample))
        last_year = fit.table.year_bands.extended(horizon).edges[-1] - 1
        about = f"Fit again with the same settings and a horizon of {horizon}."
        if st.button(f"Forecast to {last_year}", help=about):
            fitting.extend_forecast(horizon)
            st.rerun()


@contextmanager
def within_forecast(fit: Fit) -> Iterator[None]:
    """Turns a cohort that outruns the forecast into an offer to forecast further."""
    try:
        yield
    except HorizonTooShort as short:
        offer_forecast(fit, short, str(short))


def last_seen(fit: Fit) -> dict[str, Any]:
    """The views' latest results and choices, which last while the fit, closure and level do."""
    work = workspace()
    inputs = work.current, chosen_closure(fit), work.settings.get("level", 0.95)
    if work.results.get("life", {}).get("inputs") != inputs:
        work.results["life"] = {"inputs": inputs}
    seen: dict[str, Any] = work.results["life"]
    return seen


def seen_choices(fit: Fit) -> dict[str, Any]:
    """The arguments that make a workbook or a report agree with what the user saw."""
    seen, settings = last_seen(fit), workspace().settings
    age, bands = settings.get("life.age"), fit.table.age_bands
    return {
        "age": age if age is not None and age >= bands.edges[0] else None,
        "interest": seen.get("interest", settings.get("life.interest", 100 * USUAL_INTEREST) / 100),
        "close_from": chosen_closure(fit),
        "level": settings.get("level", 0.95),
        "valuations": [seen[name] for name in ("book", "price") if name in seen],
    }
