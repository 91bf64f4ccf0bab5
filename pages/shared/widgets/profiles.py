"""The Results page's views of a fit with rating factors.

A rating factor is a column of a census (a file with a row for each life) that moves mortality, such
as pension amount. A profile is one kind of life: a chosen value of each factor.
"""

from functools import partial

import streamlit as st

from hazard_core.experience.factors import values
from hazard_core.export.factors import factor_figures, factor_table, rated_among, usefulness_table
from hazard_core.figures.ratios import factor_chart
from hazard_core.models.result import Fit
from pages.shared.server.state import workspace
from pages.shared.widgets.controls import view_choice, view_toggle
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.layout import row, show_chart
from pages.shared.widgets.pickers import pick_level
from pages.shared.widgets.text import escape, show_table


def show_factors(fit: Fit) -> None:
    """Draw the factors' estimated effects as a chart and tables, if the fit has any."""
    if (rated := rated_among([fit])) is None:
        return
    work = workspace()
    with row():
        level = pick_level()
    tables = work.remember(
        "factor tables",
        (work.current, level),
        lambda: (factor_table([fit], level=level), usefulness_table([fit])),
    )
    show_chart(factor_chart(rated, level), "factors")
    for table in tables:
        if table is not None:
            show_table(table)
            st.caption(escape(table.attrs["about"]))
    figures = partial(factor_figures, rated, level=level)
    offer_frame("Factors CSV", fit.table, "factors.csv", figures, fit.warnings)


def pick_profile(fit: Fit) -> Fit:
    """Draw the choice of a profile and return its fit, or the fit itself if none is chosen."""
    if (rated := rated_among([fit])) is None:
        return fit
    with row():
        about = "Otherwise the rates are those of an average life of the census."
        if not view_toggle("One kind of life", "profile.on", about):
            return fit
        picked = {
            factor.name: view_choice(
                escape(factor.name),
                f"profile.of.{factor.name}",
                {value: values.shown(factor, value) for value in factor.shown},
                "The rates shown are those of lives with this value.",
                factor.base,
            )
            for factor in rated.terms
        }
    work = workspace()
    return work.remember("profile", (work.current, repr(picked)), lambda: rated.profile(picked))
