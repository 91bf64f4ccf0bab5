"""The view that prices one contract."""

from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.contracts import KINDS
from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import liability, money
from hazard_core.interest import Interest
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit
from hazard_core.study.valuing import Valuing
from pages.shared.server.state import workspace
from pages.shared.valuation import choices as choose
from pages.shared.valuation import studying
from pages.shared.widgets.controls import kept, show_chart, show_figure
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.pickers import pick_level, row


class _Terms(NamedTuple):
    valuing: Valuing
    level: float
    interest: Interest | None
    short: HorizonTooShort | None
    """What stands between these period rates and a cohort's."""


def prices(basis: Basis) -> None:
    fit = basis.fit
    choose.last_seen(fit).pop("price", None)
    with row():
        kind = kept(
            st.selectbox,
            "Contract",
            "life.kind",
            KINDS[0],
            options=KINDS,
            format_func=lambda kind: kind.replace("-", " ").capitalize(),
            width=170,
            help="An annuity pays 1 a year, an assurance 1 on death, an endowment 1 on death or "
            "at the term, and a pure endowment 1 at the term alone.",
        )
        age = choose.pick_age(basis)
        contract = choose.pick_contract(kind, choose.PRICE_TERMS, with_term=True)
    valuing, level, interest, short = _pick_terms(basis, contract, age)
    if interest is None:
        return
    with choose.within_forecast(fit):
        work, valuing = workspace(), replace(valuing, age=age)
        price = valuing.value(studying.fits_on_show(work), None, interest, level)
        if work.outline is not None:
            studying.note_valued(work, work.outline.study.data, valuing)
        choose.last_seen(fit).update(price=price, interest=interest)
        _show(fit, price, level, short)


def _pick_terms(basis: Basis, contract: Valuing, youngest: int) -> _Terms:
    """Cohort rates where the forecast allows them. They then stay, so no age switches them off."""
    short = choose.shortfall(basis, youngest, contract.terms.years_at_risk(youngest))
    key = f"life.rates.{basis.fit.horizon}"
    with row():
        cohort = choose.pick_cohort(key, default=short is None)
        year, level, rate = choose.pick_year(basis, cohort), pick_level(), choose.pick_rate()
    if cohort and choose.shortfall(basis, basis.closed.usual_age, LAST_AGE) is None:
        workspace().settings[key] = choose.COHORT
    (interest, keys), outline = choose.interest_from(rate), workspace().outline
    valuing = replace(
        contract,
        period=not cohort,
        # The usual year stays unsaid, so that the study moves on with next year's data.
        year=None if year == basis.closed.start_year(None, cohort=cohort) else year,
        group=(outline and outline.group) or None,
        close_from=choose.chosen_closure(basis.fit),
        **keys,
    )
    return _Terms(valuing, level, interest, None if cohort else short)


def _show(fit: Fit, valuation: Valuation, level: float, short: HorizonTooShort | None) -> None:
    figures = valuation.summary(level)
    mean = figures["mean"]
    shown = {name: money.amount(value, mean) for name, value in figures.items()}

    def beside_mean(name: str) -> str:
        return f"{figures[name] / mean - 1:+.1%} on the mean" if mean else ""

    with st.container(horizontal=True, gap="medium"):
        interval = f"{level:.0%} interval {shown['lower']} to {shown['upper']}"
        about = "The mean over the posterior paths, with its credible interval."
        show_figure("Present value", shown["mean"], interval, about)
        about = "1 path in 200 gives more, over the whole run-off rather than one year."
        show_figure("99.5th percentile", shown["p99_5"], beside_mean("p99_5"), about)
        about = "The mean when every death probability is 20% lower for good."
        show_figure("Mortality 20% lower", shown["stressed"], beside_mean("stressed"), about)
    if valuation.paths.min() == valuation.paths.max():
        st.caption("Every path gives the same value, so the interval has no width.")
    if short is not None:
        words = "Period rates allow for no improvement. A cohort value needs a longer forecast."
        choose.offer_forecast(fit, short, words)
    show_chart(liability.distribution(fit, valuation), "distribution")
    offer_frame(
        "Values by path CSV", fit.table, "values.csv", valuation.by_path, valuation.warnings
    )
