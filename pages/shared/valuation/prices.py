"""The Life tables page's "Annuity and assurance factors": the present value of one contract.

The contract is called the quote. Its terms are the part `QUOTE` of this browser tab's workspace,
kept apart from those of any book of annuitants. A `Basis` is the fit's rates at single ages. The
contract is valued on every path (one simulated set of rates), which gives its interval. `short` is
the error that says that the forecast ends before the contract does, or None.
"""

import streamlit as st

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.contracts import KINDS
from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import liability, money
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit
from pages.shared.modelling import fit_job
from pages.shared.server.state import workspace
from pages.shared.server.workspace import QUOTE
from pages.shared.valuation import choices, shown_study
from pages.shared.widgets import fields
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.layout import row, show_chart, show_metric
from pages.shared.widgets.pickers import pick_level

# The terms of payment that apply only to an annuity, which is KINDS[0].
_OF_AN_ANNUITY = ("immediate", "guarantee")


def prices(basis: Basis) -> None:
    """Draw the contract's controls, then value it and draw the result."""
    work, fit = workspace(), basis.fit
    quote = work.part(QUOTE)
    kind = quote.contract or KINDS[0]

    def choose(kind: str) -> None:
        work.edit(QUOTE, **vars(work.part(QUOTE).as_contract(kind)))

    with row():
        fields.field("quote.contract", usual=kind, store=choose, width=170)
        age = choices.pick_age(basis)
        fields.group(QUOTE, "contract", without=["contract"])
    with row():
        fields.group(QUOTE, "payment", without=() if kind == KINDS[0] else _OF_AN_ANNUITY)
    short = choices.shortfall(basis, int(age), quote.terms.years_at_risk(int(age)))
    with row():
        period = _pick_rates(basis, short)
        year, level = _pick_year(basis, period), pick_level()
        choices.pick_rate()
    if choices.read_interest() is None:
        return
    study = shown_study.quoted()
    study = study.but(
        valuation=study.valuation.but(contract=kind, age=age, period=period, year=year)
    )
    with choices.within_forecast(fit):
        price = study.on(work.fits_on_show(), work.inputs).valuation
        assert price is not None
        # Kept with the fit's key, so that the workbook and the report hold the price last seen.
        work.transient["price"] = work.current, price
        _show(fit, price, level, short)


def _pick_rates(basis: Basis, short: HorizonTooShort | None) -> bool:
    """Draw the choice of period or cohort rates, and return whether they are period rates.

    Period rates are used while the forecast is too short. Choosing cohort rates then extends it.
    """

    def choose(period: bool) -> None:
        workspace().edit(QUOTE, period=period, year=None)
        if short is not None and not period:
            fit_job.forecast_further(short)

    # Period rates stand in only if the forecast is too short for the default age as well.
    stands_in = short and choices.shortfall(basis, basis.closed.usual_age, LAST_AGE)
    period = bool(fields.value_of("quote.period") or stands_in)
    fields.control(fields.declared("quote.period"), "quote.period", period, choose)
    return period


def _pick_year(basis: Basis, period: bool) -> int:
    """Draw the year of the period rates, or the year in which a cohort starts, and return it."""
    bands, usual = basis.fit.year_bands, basis.closed.start_year(None, cohort=not period)
    years = dict(zip(bands.lower.tolist(), bands.labels, strict=True))
    if period:
        usual = int(bands.lower[bands.index_of(usual, "year")])
    else:
        years = {each: str(each) for each in range(bands.edges[0], max(bands.edges[-1], usual + 1))}
    year: int = chosen if (chosen := fields.value_of("quote.year")) in years else usual
    fields.pick(
        st.selectbox,
        "quote.year",
        year,
        label="Year" if period else "Valued in",
        store=fields.storing("quote.year", usual),
        options=list(years),
        format_func=years.get,
        width=fields.WIDTH,
    )
    return year


def _show(fit: Fit, valuation: Valuation, level: float, short: HorizonTooShort | None) -> None:
    """Draw the present value, its 99.5th percentile and stress, and its distribution."""
    figures = valuation.summary(level)
    mean = figures["mean"]
    shown = {name: money.amount(value, mean) for name, value in figures.items()}

    def beside_mean(name: str) -> str:
        return f"{figures[name] / mean - 1:+.1%} on the mean" if mean else ""

    with st.container(horizontal=True, gap="medium"):
        interval = f"{level:.0%} interval {shown['lower']} to {shown['upper']}"
        about = "The mean over the posterior paths, with its credible interval."
        show_metric("Present value", shown["mean"], interval, about)
        about = "1 path in 200 gives more, over the whole run-off rather than one year."
        show_metric("99.5th percentile", shown["p99_5"], beside_mean("p99_5"), about)
        about = "The mean when every death probability is 20% lower for good."
        show_metric("Mortality 20% lower", shown["stressed"], beside_mean("stressed"), about)
    if valuation.paths.min() == valuation.paths.max():
        st.caption("Every path gives the same value, so the interval has no width.")
    if short is not None:
        words = "Period rates allow for no improvement. A cohort value needs a longer forecast."
        choices.offer_forecast(fit, short, words)
    show_chart(liability.distribution(fit, valuation), "distribution")
    offer_frame(
        "Values by path CSV", fit.table, "values.csv", valuation.by_path, valuation.warnings
    )
