"""The prior explorer: what the Model page's a, b, c, p and q amount to on this table."""

import streamlit as st

from hazard_core.figures import prior as figures
from hazard_core.figures.cuts import usual_ages
from hazard_core.models.base import Model
from hazard_core.models.settings import PRIOR, Ability
from hazard_core.table import MortalityTable
from pages.shared.widgets.controls import show_chart, views
from pages.shared.widgets.pickers import pick_one, row

DEPENDENCE = "What c, p and q do"


def explore(table: MortalityTable, model: Model) -> None:
    """`model` has all five settings filled in."""
    a, b, c, p, q = (model.settings[name] for name in PRIOR)
    view = views("model.explorer", [DEPENDENCE, "What a and b do"])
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
    with left:
        show_chart(figures.share(table, model.prior_share(table)), "share")
    with right:
        show_chart(figures.marginal(a, b, anchored=model.can(Ability.REFERENCE)), "marginal")
