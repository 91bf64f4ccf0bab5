"""The controls that Life tables and Valuation share, and what the downloads take from them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort, closure_ages, default_closure
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit
from hazard_core.reading.curves.roles import CURVE
from hazard_core.reading.curves.spot_rates import read_curve
from hazard_core.study.valuing import Valuing
from pages.shared.modelling import making
from pages.shared.server.state import workspace
from pages.shared.server.workspace import Workspace
from pages.shared.valuation import uploads
from pages.shared.widgets import answers
from pages.shared.widgets.controls import kept, number_box
from pages.shared.widgets.pickers import from_percent, in_percent, pick_one, share_for_percent
from pages.shared.widgets.text import escape, show_notes

WIDTH = 140
YOUNGEST_PENSIONER = 50
USUAL_TERM = 10
PRICE_VIEW = "Prices"
PRICE_TERMS, BOOK_TERMS = "life.price", "life.paid"
PERIOD, COHORT = "Period", "Cohort"


def chosen_closure(fit: Fit) -> int | None:
    age = workspace().settings.get("life.close_from")
    return age if age in closure_ages(fit.table) else None


def closure_settings(basis: Basis) -> None:
    ages = closure_ages(basis.fit.table)
    with st.expander("Closing age and method" if ages else "Method"):
        if ages:
            number_box(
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
    ages = basis.closed.ages
    age: int = number_box(
        label,
        key,
        basis.closed.usual_age if default is None else default,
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
    start = basis.closed.first_forecast_year
    years = range(fit.year_bands.edges[0], max(fit.year_bands.edges[-1], start + 1))
    about = "The value is taken on 1 January of this year."
    return int(
        kept(st.selectbox, "Valued in", "life.start", start, options=years, help=about, width=WIDTH)
    )


def pick_rate() -> float | None:
    """The flat rate as a share, or None if the user has turned to a yield curve."""
    on_curve = workspace().settings.get("life.on_curve", False)
    percent = number_box(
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
    return None if on_curve else from_percent(percent)


def chosen_rate(work: Workspace) -> float | None:
    """As a share, if the user has set one."""
    percent = work.settings.get("life.interest")
    return None if percent is None else from_percent(percent)


def interest_from(rate: float | None) -> tuple[Interest | None, dict[str, Any]]:
    """The flat rate, or else the uploaded curve if it can be read, with its keys in a study."""
    if rate is not None:
        return rate, {"interest": rate}
    work, about = workspace(), "CSV or Excel with the term in years, and the annual spot rate."
    curve = uploads.read_upload("Yield curve file", uploads.CURVE, about, read_curve, CURVE)
    if curve is None:
        return None, {}
    st.caption(escape(" ".join(curve.notes)))
    file, hints = work.uploads[uploads.CURVE].file, answers.hints_of(work, uploads.CURVE)
    return curve, {"yield_curve": file, "curve_hints": hints}


def timings(kind: str) -> dict[str, tuple[bool, bool]]:
    """Each way of paying: whether it is monthly, and whether in arrears."""
    if kind != "annuity":
        return {"End of the year": (False, False), "End of the month": (True, False)}
    yearly = {"Yearly in advance": (False, False), "Yearly in arrears": (False, True)}
    return yearly | {"Monthly in advance": (True, False), "Monthly in arrears": (True, True)}


def adopt(work: Workspace, terms: Valuing, horizon: int | None) -> None:
    """Set the controls to a study's valuation."""
    contract, key = terms.terms, BOOK_TERMS if terms.has_book else PRICE_TERMS
    paid = {way: name for name, way in timings(contract.kind).items()}
    values: dict[str, Any] = {
        "life.age": terms.age,
        "life.close_from": terms.close_from,
        "life.interest": None if terms.interest is None else in_percent(terms.interest),
        "life.on_curve": bool(terms.yield_curve),
        "life.year" if terms.period else "life.start": terms.year,
    }
    rates = PERIOD if terms.period else COHORT
    if terms.has_book:
        shares = {"spouse_share": terms.spouse_share, "married": terms.married}
        own: dict[str, Any] = {k: in_percent(v) for k, v in shares.items() if v is not None}
        own |= {
            "rates": rates,
            "date": terms.date,
            "year": terms.year,
            "age_gap": float(terms.age_gap),
        }
        values |= {f"{key}.{name}": value for name, value in own.items()}
    elif terms.wanted:
        values |= {
            "life.view": PRICE_VIEW,
            "life.kind": contract.kind,
            f"life.rates.{horizon}": rates,
        }
    if terms.wanted:
        values |= {
            f"{key}.timing": paid.get((contract.monthly, contract.immediate)),
            f"{key}.term": contract.term,
            f"{key}.deferred": contract.deferred,
            f"{key}.guarantee": contract.guarantee,
            f"{key}.indexation": in_percent(contract.indexation),
        }
    work.settings.update({name: value for name, value in values.items() if value is not None})


def pick_contract(kind: str, key: str, with_term: bool) -> Valuing:
    ways = timings(kind)
    about = "In advance is an annuity-due, and in arrears an immediate annuity."
    if kind != "annuity":
        about = "When a claim is paid: at the end of the year or the month of death."
    timing = kept(
        st.selectbox,
        "Paid",
        f"{key}.timing",
        next(iter(ways)),
        options=list(ways),
        help=about,
        width=190,
    )
    monthly, immediate = ways[timing]
    term, deferred, guarantee = 0, 0, 0.0
    if with_term:
        matures = kind.endswith("endowment")
        about = "For how many years it runs." + " 0 is for life." * (not matures)
        label = "Term" if matures else "Term (0 = life)"
        years = {"max_value": LAST_AGE, "width": WIDTH}
        term = number_box(
            label,
            f"{key}.term",
            USUAL_TERM * matures,
            min_value=int(matures),
            help=about,
            **years,
        )
        about = "Years before the payments or the cover start."
        deferred = number_box("Deferred", f"{key}.deferred", 0, min_value=0, help=about, **years)
    if kind == "annuity":
        about = "Years for which it is paid whether or not the life survives."
        about += "" if with_term else " It is for the rows that give none, from the valuation."
        limit = {"min_value": 0.0, "max_value": float(LAST_AGE), "width": 110}
        guarantee = number_box("Guarantee", f"{key}.guarantee", 0.0, help=about, **limit)
    indexation = number_box(
        "Indexation (%)",
        f"{key}.indexation",
        0.0,
        min_value=-20.0,
        max_value=50.0,
        step=0.25,
        width=WIDTH,
        help="The amount grows by this much on each anniversary of the start.",
    )
    return Valuing(
        kind,
        term=term or None,
        deferred=deferred,
        guarantee=guarantee,
        immediate=immediate,
        monthly=monthly,
        indexation=from_percent(indexation),
    )


def shortfall(basis: Basis, age: int, years: int) -> HorizonTooShort | None:
    """Why a life of this age cannot be followed from the first forecast year, if it cannot."""
    closed = basis.closed
    try:
        closed.check(max(age, closed.first_age), closed.first_forecast_year, years, cohort=True)
    except HorizonTooShort as short:
        return short
    return None


def offer_forecast(fit: Fit, short: HorizonTooShort, words: str) -> None:
    """Say what is missing, beside a button that forecasts far enough."""
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/info: {escape(words)}", width="stretch")
        if short.horizon > limits.MAX_HORIZON:
            return
        horizon = _ample(fit, short)
        last_year = fit.table.year_bands.extended(horizon).edges[-1] - 1
        about = f"Fit again with the same settings and a horizon of {horizon}."
        if st.button(f"Forecast to {last_year}", help=about):
            making.extend_forecast(horizon)
            st.rerun()


def forecast_further(fit: Fit, short: HorizonTooShort) -> None:
    """Start on the longer forecast unasked, but not again if the user has stopped that."""
    work = workspace()
    if short.horizon > limits.MAX_HORIZON or work.results.get("extended") == work.current:
        offer_forecast(fit, short, str(short))
        return
    work.results["extended"] = work.current
    making.extend_forecast(_ample(fit, short))
    st.rerun()


def _ample(fit: Fit, short: HorizonTooShort) -> int:
    """Far enough for other pension ages too, so that trying one does not mean another fit."""
    years = LAST_AGE - max(YOUNGEST_PENSIONER, int(fit.ages[0]))
    return max(short.horizon, math.ceil(years / fit.year_bands.step))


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
    rate = chosen_rate(workspace())
    return {
        "age": age if age is not None and age >= bands.edges[0] else None,
        "interest": seen.get("interest", USUAL_INTEREST if rate is None else rate),
        "close_from": chosen_closure(fit),
        "level": settings.get("level", 0.95),
        "valuations": [seen["price"]] if "price" in seen else [],
    }
