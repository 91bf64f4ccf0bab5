"""The prior explorer: what the Model page's a, b, c, p and q amount to on this table."""

import streamlit as st

from hazard_core.figures import prior as figures
from hazard_core.figures.cuts import usual_ages
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.prior import prior_share
from hazard_core.table import MortalityTable
from pages.shared.controls import show_chart, views
from pages.shared.pickers import pick_one, row

DEPENDENCE = "Neighbourhood and correlation"


def explore(table: MortalityTable, model: AnchoredBetaProcess | BetaProcess) -> None:
    """`model` has all five settings filled in."""
    a, b, c, p, q = (getattr(model, name) for name in "abcpq")
    view = views("model.explorer", [DEPENDENCE, "Prior's share and marginal"])
    if view == DEPENDENCE:
        with row():
            ages, years = table.age_bands, table.year_bands
            about = "The cell whose neighbours and correlations are drawn."
            age = pick_one("Around age", "model.age", ages, usual_ages(table)[-1], about)
            year = pick_one(
                "In year", "model.year", years, int(table.years[2 * len(years) // 3]), about
            )
    left, right = st.columns(2)
    if view == DEPENDENCE:
        cell = ages.index_of(age, "age"), years.index_of(year, "year")
        with left:
            show_chart(figures.neighbourhood(table, cell, p, q), "neighbourhood")
        with right:
            show_chart(figures.correlation(table, cell, a, b, c, p, q), "correlation")
        return
    if isinstance(model, AnchoredBetaProcess):
        anchored, shares = True, model.prior_share(table)
    else:
        anchored, shares = False, prior_share(table, c, p, q)
    with left:
        show_chart(figures.share(table, shares), "share")
    with right:
        show_chart(figures.marginal(a, b, anchored=anchored), "marginal")
