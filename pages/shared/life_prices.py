"""The two views that value something: one contract, and a book of annuitants."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
import streamlit as st

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import aged, value_book
from hazard_core.actuarial.book_file import read_book
from hazard_core.actuarial.columns import LAST_AGE
from hazard_core.actuarial.contracts import KINDS, Contract
from hazard_core.actuarial.interest import Interest
from hazard_core.actuarial.surface import HorizonTooShort
from hazard_core.actuarial.valuation import Valuation
from hazard_core.figures import life
from hazard_core.models.result import Fit
from hazard_core.samples import ANNUITANTS_FILE
from pages.shared import life_choices as choose
from pages.shared import navigation
from pages.shared.controls import kept, show_chart
from pages.shared.files import download, download_frame
from pages.shared.fitting import groups_of
from pages.shared.life_choices import WIDTH
from pages.shared.pickers import pick_level, row
from pages.shared.state import workspace
from pages.shared.text import escape, show_warnings
from pages.shared.workspaces import Upload

BOOK = "life.book"
SAMPLE_BOOK = "simulated-annuitants.csv"
USUAL_TERM = 10


class _Terms(NamedTuple):
    cohort: bool
    year: int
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
        contract = _pick_contract(kind, "life.price", with_term=True)
    cohort, year, level, interest, short = _pick_terms(basis, contract, age)
    if interest is None:
        return
    with choose.within_forecast(fit):
        price = basis.price(contract, age, interest, year=year, cohort=cohort)
        choose.last_seen(fit).update(price=price, interest=interest)
        _show(fit, price, level, short)


def book(basis: Basis) -> None:
    fit = basis.fit
    choose.last_seen(fit).pop("book", None)
    about = "CSV or Excel with one row a life: age or date of birth, sex and amount a year."
    lives = choose.read_upload("Annuitants", BOOK, about, read_book)
    if lives is None:
        if BOOK not in workspace().uploads:
            _offer_sample()
        return
    st.caption(escape(" ".join(lives.attrs["notes"])))
    youngest = max(int(aged(lives, basis.surface.first_forecast_year).age.min()), 0)
    with row():
        contract = _pick_contract("annuity", "life.paid", with_term=False)
    cohort, year, level, interest, short = _pick_terms(basis, contract, youngest)
    if interest is None:
        return
    with choose.within_forecast(fit):
        bases = _by_sex(basis, lives)
        valued = value_book(
            lives, bases, interest, contract=contract, year=year, cohort=cohort, level=level
        )
        choose.last_seen(fit).update(book=valued, interest=interest)
        show_warnings(warning for warning in valued.warnings if warning not in fit.warnings)
        if not isinstance(bases, Basis):
            st.caption(escape(valued.notes[0]))
        elif lives.sex.nunique() > 1:
            navigation.link("data", "On the Data page, set Sex to Both and Groups to By sex")
        _show(fit, valued, level, short)
        show_chart(life.cash_flows(fit, valued, level=level), "cash-flows")
        download_frame(
            "Cash flows CSV",
            fit.table,
            "cash-flows.csv",
            lambda: valued.cash_flows,
            valued.warnings,
        )


def _pick_terms(basis: Basis, contract: Contract, youngest: int) -> _Terms:
    """Cohort rates where the forecast allows them. They then stay, so no age switches them off."""
    short = choose.shortfall(basis, youngest, contract.years_at_risk(youngest))
    key = f"life.rates.{basis.fit.horizon}"
    with row():
        cohort = choose.pick_cohort(key, default=short is None)
        year, level, rate = choose.pick_year(basis, cohort), pick_level(), choose.pick_rate()
    if cohort and choose.shortfall(basis, basis.surface.usual_age, LAST_AGE) is None:
        workspace().settings[key] = choose.COHORT
    return _Terms(cohort, year, level, choose.interest_from(rate), None if cohort else short)


def _pick_contract(kind: str, key: str, with_term: bool) -> Contract:
    timings = {"Yearly in advance": (False, False), "Yearly in arrears": (False, True)}
    timings |= {"Monthly in advance": (True, False), "Monthly in arrears": (True, True)}
    about = "In advance is an annuity-due, and in arrears an immediate annuity."
    if kind != "annuity":
        timings = {"End of the year": (False, False), "End of the month": (True, False)}
        about = "When a claim is paid: at the end of the year or the month of death."
    timing = kept(
        st.selectbox,
        "Paid",
        f"{key}.timing",
        next(iter(timings)),
        options=list(timings),
        help=about,
        width=190,
    )
    monthly, immediate = timings[timing]
    term, deferred = 0, 0
    if with_term:
        matures = kind.endswith("endowment")
        about = "For how many years it runs." + " 0 is for life." * (not matures)
        label = "Term" if matures else "Term (0 = life)"
        years = {"max_value": LAST_AGE, "width": WIDTH}
        term = kept(
            st.number_input,
            label,
            f"{key}.term",
            USUAL_TERM * matures,
            min_value=int(matures),
            help=about,
            **years,
        )
        about = "Years before the payments or the cover start."
        deferred = kept(
            st.number_input, "Deferred", f"{key}.deferred", 0, min_value=0, help=about, **years
        )
    indexation = kept(
        st.number_input,
        "Indexation (%)",
        f"{key}.indexation",
        0.0,
        min_value=-20.0,
        max_value=50.0,
        step=0.25,
        width=WIDTH,
        help="The amount grows by this much on each anniversary of the start.",
    )
    return Contract(
        kind,
        term=term or None,
        deferred=deferred,
        immediate=immediate,
        monthly=monthly,
        indexation=indexation / 100,
    )


def _show(fit: Fit, valuation: Valuation, level: float, short: HorizonTooShort | None) -> None:
    figures = valuation.summary(level)
    mean = figures["mean"]
    shown = {name: life.amount(value, mean) for name, value in figures.items()}

    def beside_mean(name: str) -> str:
        return f"{figures[name] / mean - 1:+.1%} on the mean" if mean else ""

    with st.container(horizontal=True, gap="medium"):
        interval = f"{level:.0%} interval {shown['lower']} to {shown['upper']}"
        about = "The mean over the posterior paths, with its credible interval."
        choose.show_figure("Present value", shown["mean"], interval, about)
        about = "1 path in 200 gives more, over the whole run-off rather than one year."
        choose.show_figure("99.5th percentile", shown["p99_5"], beside_mean("p99_5"), about)
        about = "The mean when every death probability is 20% lower for good."
        choose.show_figure("Mortality 20% lower", shown["stressed"], beside_mean("stressed"), about)
        if "lifetimes_sd" in figures:
            about = (
                "The standard deviation from when each life happens to die, even if the rates "
                "were known. The interval and the percentile leave it out."
            )
            beside = f"Uncertain rates (sd): {shown['sd']}"
            choose.show_figure("Random lifetimes (sd)", shown["lifetimes_sd"], beside, about)
    if valuation.paths.min() == valuation.paths.max():
        st.caption("Every path gives the same value, so the interval has no width.")
    if short is not None:
        words = "Period rates allow for no improvement. A cohort value needs a longer forecast."
        choose.offer_forecast(fit, short, words)
    show_chart(life.distribution(fit, valuation), "distribution")
    download_frame(
        "Values by path CSV", fit.table, "values.csv", valuation.by_path, valuation.warnings
    )


def _by_sex(basis: Basis, lives: pd.DataFrame) -> Basis | Mapping[str, Basis]:
    """Each sex's own rates, where the fit is one of two groups that are the sexes."""
    fits = list(groups_of(workspace(), basis.fit).values())
    if sorted(fit.table.sex for fit in fits) != ["female", "male"] or lives.sex.isna().all():
        return basis
    return {fit.table.sex: Basis(fit, close_from=choose.chosen_closure(fit)) for fit in fits}


def _offer_sample() -> None:
    def use() -> None:
        upload = Upload(SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes())
        workspace().uploads[BOOK] = upload

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Use a simulated book", help="Value made-up annuitants of both sexes.", on_click=use
        )
        about = "The simulated book, to copy the layout from."
        download("Example file", SAMPLE_BOOK, ANNUITANTS_FILE.read_bytes, about, type="tertiary")
