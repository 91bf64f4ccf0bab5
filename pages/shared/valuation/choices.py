"""Controls that Life tables and Valuation share: age, interest, closure and a longer forecast.

A `Basis` is a fit's rates at single ages, closed (continued to age 120 with a curve) from a closing
age. `HorizonTooShort` is the error raised when a cohort outlives the forecast, and it says what
horizon is needed.

The controls edit this browser tab's study, by places such as `valuation.interest`. A place such as
`quote.age` belongs to the one contract that Life tables prices.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort, closure_ages, default_closure
from hazard_core.errors import InputError
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit
from pages.shared.modelling import fit_job
from pages.shared.server.state import workspace
from pages.shared.widgets import fields, questions
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import button_row
from pages.shared.widgets.mapping import panel
from pages.shared.widgets.text import escape, show_notes

ON_CURVE = "valuation.on_curve"
"""The `view` key of the Yield curve switch, which may be on before a curve is uploaded."""


def closure_settings(basis: Basis) -> None:
    """Draw the closing age, if the table can be closed, and the notes on the basis's method."""
    ages = closure_ages(basis.fit.table)
    with st.expander("Closing age and method" if ages else "Method"):
        if ages:
            usual, place = default_closure(basis.fit), "valuation.close_from"
            store, bounds = fields.storing(place, usual), (ages[0], ages[-1])
            fields.control(fields.declared(place), place, basis.close_from, store, bounds=bounds)
        show_notes(basis.notes)


def age_bounds(basis: Basis) -> tuple[int, int]:
    """Return the youngest and the oldest age at which a life can be valued on this basis."""
    ages = basis.closed.ages
    return ages.start, max(min(ages.stop, LAST_AGE) - 1, ages.start)


def chosen_age(basis: Basis) -> Any:
    """Return the priced contract's age, or the default age if it is unset or out of range."""
    age, (least, most) = fields.value_of("quote.age"), age_bounds(basis)
    return age if age is not None and least <= age <= most else basis.closed.usual_age


def pick_age(basis: Basis) -> Any:
    """Draw the box for the priced contract's age, and return that age."""
    age, store = chosen_age(basis), fields.storing("quote.age", basis.closed.usual_age)
    fields.control(fields.declared("quote.age"), "quote.age", age, store, bounds=age_bounds(basis))
    return age


def pick_rate() -> None:
    """Draw the flat interest rate and the Yield curve switch. `read_interest` draws its box."""
    work = workspace()

    def turn(on_curve: bool) -> None:
        work.view[ON_CURVE] = on_curve
        if not on_curve:
            work.edit("valuation", yield_curve=None, curve_hints={})

    fields.field("valuation.interest", usual=USUAL_INTEREST, disabled=_on_curve())
    about = "Discount on spot rates from a file instead of at one rate."
    bound_widget(st.toggle, "Yield curve", ON_CURVE, _on_curve(), turn, help=about)


def read_interest() -> Interest | None:
    """Return the flat rate, or draw the yield curve's upload box and return the curve.

    It is None while a curve is wanted and is missing or cannot be read.
    """
    work, curve = workspace(), None
    if not _on_curve():
        return work.inputs.interest(work.study.valuation)
    if fields.file_box("valuation.yield_curve") is None:
        return None
    try:
        curve = work.inputs.interest(work.study.valuation)
        st.caption(escape(" ".join(getattr(curve, "notes", ()))))
    except InputError as error:
        questions.explain(error)
    panel.offer(questions.edited_file("valuation.yield_curve"), needed=curve is None)
    return curve


def _on_curve() -> bool:
    work = workspace()
    return bool(work.study.valuation.yield_curve or work.view.get(ON_CURVE))


def shortfall(basis: Basis, age: int, years: int) -> HorizonTooShort | None:
    """Return the error if the forecast cannot follow this age for `years`, or else None."""
    closed = basis.closed
    try:
        closed.check(max(age, closed.first_age), closed.first_forecast_year, years, cohort=True)
    except HorizonTooShort as short:
        return short
    return None


def offer_forecast(fit: Fit, short: HorizonTooShort, words: str) -> None:
    """Say what is missing, beside a button that forecasts far enough."""
    with button_row(border=True):
        st.markdown(f":material/info: {escape(words)}", width="stretch")
        if short.horizon > limits.MAX_HORIZON:
            return
        last_year = fit.table.year_bands.extended(short.horizon).edges[-1] - 1
        about = f"Fit again with the same settings and a horizon of {short.horizon}."
        if st.button(f"Forecast to {last_year}", help=about):
            fit_job.forecast_further(short)
            st.rerun()


def forecast_unasked(fit: Fit, short: HorizonTooShort) -> None:
    """Start the longer forecast that the valuation needs. If it was tried before, only offer it."""
    work = workspace()
    # "extended" is the key of the fit last extended, so a failed or cancelled job does not loop.
    if short.horizon > limits.MAX_HORIZON or work.transient.get("extended") == work.current:
        offer_forecast(fit, short, str(short))
        return
    work.transient["extended"] = work.current
    fit_job.forecast_further(short, for_the_valuation=True)
    st.rerun()


@contextmanager
def within_forecast(fit: Fit) -> Iterator[None]:
    """Turns a cohort that outruns the forecast into an offer to forecast further."""
    try:
        yield
    except HorizonTooShort as short:
        offer_forecast(fit, short, str(short))
