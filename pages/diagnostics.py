"""The Diagnostics page: whether the fit converged, and how well it fits the data.

It examines the fit on show: the one of the user's fits that every page displays. Each entry of
`VIEWS` draws one tab. A cell is one age in one year, and its hazard is q. `work.remember` caches a
slow result for this browser tab until the inputs given to it change.
"""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from hazard_core.bands import period_name
from hazard_core.evaluation.convergence import Verdict, parameter_name
from hazard_core.evaluation.diagnostics import deviance_residuals
from hazard_core.evaluation.graduation import HOW_JUDGED, graduation_tests
from hazard_core.evaluation.scores import l_measure
from hazard_core.figures import cross_sections
from hazard_core.figures import diagnostics as figures
from hazard_core.figures.parameters import term_charts
from hazard_core.models.parameters import parameter_table
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from pages.shared.server.state import workspace
from pages.shared.shell.remedies import show_review
from pages.shared.shell.requirements import require_fit
from pages.shared.widgets import fields, navigation
from pages.shared.widgets.controls import view_choice, view_tabs
from pages.shared.widgets.files import download, frame_file
from pages.shared.widgets.layout import row, show_chart, show_charts
from pages.shared.widgets.pickers import pick_level, pick_one, truth_of
from pages.shared.widgets.text import escape, show_table

CELL = "The hazard of one cell"


def chains(fit: Fit, verdict: Verdict) -> None:
    """Draw the MCMC diagnostic charts of one scalar parameter, or of one cell's hazard."""
    with row():
        titles = {name: parameter_name(name, capital=True) for name in (*fit.parameters, CELL)}
        about = "One of the model's own parameters, such as the overall level ω, or any cell."
        name = view_choice("Draws of", "diagnostics.of", titles, about, width=240)
        if name == CELL:
            ages, years = fit.table.age_bands, fit.year_bands
            age = pick_one(
                "Age", "diagnostics.age", ages, cross_sections.usual_ages(fit)[0], "The cell's age."
            )
            year = pick_one(
                "Year", "diagnostics.year", years, int(fit.years[-1]), "The cell's year."
            )
            i, j = ages.index_of(age, "age"), years.index_of(year, "year")
            draws, name = (
                fit.draws[:, :, i, j].astype(float),
                f"age {ages.labels[i]} in {period_name(years.labels[j])}",
            )
            rhat, ess = fit.rhat[i, j], fit.ess[i, j]
        else:
            rhat, ess = verdict.parameters.set_index("name").loc[name]
            draws, name = fit.parameters[name], parameter_name(name)
        st.caption(escape(f"R-hat {float(rhat):.3f}, effective sample size {float(ess):,.0f}"))
    charts = figures.trace, figures.ergodic_mean, figures.autocorrelations, figures.histogram
    show_charts("chain", *(draw(draws, name) for draw in charts))


def parameters(fit: Fit) -> None:
    """Draw the parameters by age, year and cohort as charts, and the scalar ones as a table."""
    level = pick_level()
    table = parameter_table(fit, level)
    charts = term_charts(fit, table, level)
    if fit.model.reference is not None or fit.model.pool is not None:
        st.caption("These are what the table adds to the reference or the pool that it follows.")
    elif fit.model.can(Ability.POINT_ESTIMATES):
        st.caption("The intervals allow for Poisson deaths alone, and take the model to be true.")
    show_charts("term", *charts)
    if not charts:
        st.info("This fit keeps no parameters by age, year or cohort.")
    rows = [
        (
            parameter_name(r.term, capital=True),
            f"{r.estimate:.3g}",
            f"{r.lower:.3g} to {r.upper:.3g}",
        )
        # A scalar parameter has an empty `by`.
        for r in table[table["by"] == ""].itertuples()
    ]
    if rows:
        show_table(
            pd.DataFrame(rows, columns=["Parameter", "Median", f"{100 * level:g}% interval"])
        )
    download("Parameters CSV", *frame_file(fit.table, "parameters.csv", lambda: table))


def convergence_maps(fit: Fit) -> None:
    """Draw heat maps of every cell's R-hat and effective sample size."""
    show_charts("convergence", figures.rhat_map(fit), figures.effective_size_map(fit))


def graduation(fit: Fit) -> None:
    """Draw the actuarial tests of the graduation, and the residuals below them."""
    work = workspace()
    found = work.remember("graduation", work.current, lambda: graduation_tests(fit))
    words = f"**{escape(found.headline)}** {escape(found.meaning)}"
    # None means that the tests give no verdict on this fit.
    if found.passed is None:
        st.info(words, icon=":material/info:")
    elif found.passed:
        st.success(words, icon=":material/check_circle:")
    else:
        st.warning(words, icon=":material/warning:")
    if found.passed is not None:
        st.table(found.in_words, hide_index=True, border="horizontal")
        st.caption(HOW_JUDGED)
    residuals(fit)


def residuals(fit: Fit) -> None:
    """Draw the deviance residuals, as a map of cells or by age, year or cohort."""
    titles = {"map": "Every cell", "age": "By age", "year": "By year", "cohort": "By cohort"}
    about = "Residuals measure, in standard deviations, how far the deaths lie from the fit."
    shown = view_choice("Residuals", "diagnostics.residuals", titles, about)
    cells: pd.DataFrame = deviance_residuals(fit)
    if cells.empty:
        st.info("No cell of this table has any exposure, so there are no residuals.")
    elif shown == "map":
        show_chart(figures.residual_map(fit, cells), "residuals")
    else:
        show_chart(figures.residuals_by(fit, cells, shown), "residuals")


def measure(fit: Fit) -> None:
    """Draw the L-measure against the observed rates, and against any known true hazards."""
    st.markdown(
        "The L-measure, which Nieto-Barajas uses, is each cell's posterior variance plus ν times "
        "its squared bias, averaged over the cells. Lower is better. The oldest ages dominate it, "
        "as their hazards are largest."
    )
    nu, truth = fields.field("search.nu"), truth_of(fit)
    with st.container(horizontal=True):
        st.metric("In sample, against observed rates", f"{l_measure(fit, nu=nu):.3g}")
        if truth is not None:
            st.metric("In sample, against the truth", f"{l_measure(fit, truth, nu=nu):.3g}")
        if truth is not None and fit.horizon and truth.shape[1] > len(fit.table.years):
            ahead = l_measure(fit, truth, nu=nu, forecast=True)
            st.metric("Out of sample, against the truth", f"{ahead:.3g}")
    navigation.link("search", "Measure it on held-out years, over a grid of priors")
    navigation.link("backtest", "Score forecasts at all ages alike, with the CRPS and coverage")


st.title("Diagnostics")
fit = require_fit()
verdict = show_review(fit)
if fit.posterior.independent:
    st.caption(
        "This model draws independently, so it can hardly fail to converge. Whether it fits shows "
        "in the tests of the graduation, and whether it forecasts well in a backtest."
    )
VIEWS: dict[str, Callable[[Fit], None]] = {
    "Tests of the graduation": graduation,
    "Parameters": parameters,
    "Chains": lambda fit: chains(fit, verdict),
    "Convergence maps": convergence_maps,
    "L-measure": measure,
}
VIEWS[view_tabs("diagnostics.view", list(VIEWS))](fit)
