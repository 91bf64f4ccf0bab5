"""The Model page's charts of what the prior's a, b, c, p and q do on the chosen table.

In the beta-process prior, a and b are the beta shapes, c is the strength of the dependence between
cells, and p and q are its reach over ages and years. A cell is one age in one year.
"""

import streamlit as st

from hazard_core import identity
from hazard_core.evaluation.smoothing_preview import distances_from_observed, fits_by_strength
from hazard_core.figures import comparison
from hazard_core.figures import prior as figures
from hazard_core.figures.cross_sections import Axis, usual_ages
from hazard_core.models.base import Model
from hazard_core.models.settings import Ability
from hazard_core.table import MortalityTable
from pages.shared.server import services
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import view_tabs
from pages.shared.widgets.layout import row, show_chart, show_charts
from pages.shared.widgets.pickers import pick_one

STRENGTH, REACH, SHAPES = "What c does", "What p and q do", "What a and b do"


def explore(table: MortalityTable, model: Model) -> None:
    """Draw the explorer's tabs and the chosen one's charts. `model` has all five settings set."""
    view = view_tabs("model.explorer", [STRENGTH, REACH, SHAPES])
    if view == STRENGTH:
        _strength(table, model)
    elif view == REACH:
        _reach(table, model)
    else:
        shapes = model.settings["a"], model.settings["b"]
        marginal = figures.marginal(*shapes, anchored=model.can(Ability.REFERENCE))
        show_charts("shapes", figures.share(table, model.prior_share(table)), marginal)


def _strength(table: MortalityTable, model: Model) -> None:
    """Overlay quick fits at several values of c, for one year and for one age."""
    if services.compiling.is_set():
        st.caption("This chart needs the samplers, which are still being prepared.")
        return
    inputs = identity.digest(table, model)
    fits = workspace().remember("strengths", inputs, lambda: fits_by_strength(table, model))
    year = int(next(iter(fits.values())).table.years[-1])
    places: dict[Axis, int] = {"year": year, "age": usual_ages(table)[0]}
    charts = (comparison.overlaid(fits, fixed, at, manner="by c") for fixed, at in places.items())
    show_charts("strength", *charts)
    st.caption(f"{distances_from_observed(fits)} These are quick fits of the latest years.")


def _reach(table: MortalityTable, model: Model) -> None:
    """Draw the neighbourhood that p and q give a chosen cell."""
    ages, years = table.age_bands, table.year_bands
    with row():
        about = "The cell whose neighbours are drawn."
        age = pick_one("Around age", "model.age", ages, usual_ages(table)[-1], about)
        usual = int(table.years[2 * len(years) // 3])
        year = pick_one("In year", "model.year", years, usual, about)
    cell = ages.index_of(age, "age"), years.index_of(year, "year")
    reach = model.settings["p"], model.settings["q"]
    show_chart(figures.neighbourhood(table, cell, *reach), "neighbourhood")
