"""The Results page: the fit's hazard curves with their credible bands, and its downloads.

The hazard is q, the probability of dying within the year. The page displays the fit that is chosen
in this browser tab's workspace, and each entry of `VIEWS` draws one tab of it. A reference is a
larger population or a standard table that a small table is measured against and borrows its trend
from. A shock is a passing excess of deaths, such as a pandemic's.
"""

from functools import partial

import streamlit as st

from hazard_core.evaluation.credibility import actual_over_expected
from hazard_core.export.factors import rated_among, whose_ratio
from hazard_core.export.headline import headline
from hazard_core.export.key_figures import experience_table
from hazard_core.figures import actual_to_expected, comparison, cross_sections, hazards
from hazard_core.figures.theme import hazard_name
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from pages.shared.server.state import workspace
from pages.shared.shell.remedies import show_review
from pages.shared.shell.requirements import require_fit
from pages.shared.valuation import analysis_of_change
from pages.shared.valuation.downloads import download_forecast
from pages.shared.widgets import navigation
from pages.shared.widgets.controls import view_choice, view_tabs, view_toggle
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.layout import button_row, number_columns, row, show_chart, show_metric
from pages.shared.widgets.pickers import (
    pick_first_year,
    pick_level,
    pick_log,
    pick_one,
    pick_several,
    truth_of,
)
from pages.shared.widgets.profiles import pick_profile, show_factors
from pages.shared.widgets.text import escape
from pages.shared.widgets.verdicts import how_it_was_made


def over_time(fit: Fit) -> None:
    """Draw a fan chart of the chosen ages through the years."""
    with row():
        about = "Each age is drawn as a line through the years."
        ages = pick_several(
            "Ages", "results.ages", fit.table.age_bands, cross_sections.usual_ages(fit), about
        )
        since, level, log = pick_first_year(fit), pick_level(), pick_log(fit)
        about = "Draw what the rates would have been without the passing shocks."
        trend = bool(fit.shocks) and view_toggle("Trend", "results.trend", about)
    figure = hazards.by_year(
        fit, ages, since=since, level=level, log=log, truth=truth_of(fit), trend=trend
    )
    show_chart(figure, "fan")


def by_age(fit: Fit) -> None:
    """Draw the hazard curves of the chosen years over the ages."""
    with row():
        about = "Each year, observed or forecast, is drawn as a curve over the ages."
        years = pick_several(
            "Years", "results.years", fit.year_bands, cross_sections.usual_years(fit), about
        )
        level, log = pick_level(), pick_log(fit)
    show_chart(hazards.by_age(fit, years, level=level, log=log, truth=truth_of(fit)), "curves")


def surface(fit: Fit) -> None:
    """Draw the median hazard, or the width of its band, at every age and year."""
    with row():
        about = "The estimate of every cell, or how uncertain it is."
        if view_choice("Show", "results.map", ["Median", "Width of the band"], about) == "Median":
            figure = hazards.surface(fit, log=pick_log(fit))
        else:
            figure = hazards.uncertainty(fit, level=pick_level())
    show_chart(figure, "surface")


def against_reference(fit: Fit) -> None:
    """Draw A/E against the fit's reference, and the credibility of the table's own deaths."""
    work = workspace()
    # Reserved for the headline figures, which stand above the control of their level.
    figures = st.container()
    with row():
        about = "Split the ratio by age or by year, or map how much is the table's own experience."
        shown = view_choice("Show", "results.ratio", ["By age", "By year", "Credibility"], about)
        level = pick_level()
    inputs = work.current, level
    whole = work.remember("ratio", inputs, lambda: actual_over_expected(fit, level=level)).iloc[0]
    with figures.container(horizontal=True, gap="medium"):
        interval = f"{level:.0%} interval {whole['lower']:.1%} to {whole['upper']:.1%}"
        about = "Actual over expected deaths, with the credible interval of the underlying ratio."
        show_metric("A/E", f"{whole.ratio:.1%}", interval, about)
        about = "Expected deaths are those that the reference's rates give on this exposure."
        show_metric("Deaths", f"{whole.actual:,.0f}", f"{whole.expected:,.0f} expected", about)
        about = (
            "The average weight on the table's own deaths near each age; the rest is the reference."
        )
        show_metric("Credibility", f"{whole.credibility:.0%}", "", about)
    if caveat := whose_ratio(fit):
        figures.caption(caveat)
    if shown == "Credibility":
        figure = actual_to_expected.credibility_chart(fit)
    else:
        figure = work.remember(
            "ratio chart",
            (inputs, shown),
            lambda: actual_to_expected.actual_over_expected_chart(
                fit, "age" if shown == "By age" else "year", level=level
            ),
        )
    show_chart(figure, "ratio")
    table = partial(experience_table, fit, level)
    offer_frame("A/E CSV", fit.table, "actual-over-expected.csv", table)


def together(fit: Fit) -> None:
    """Overlay the groups that were fitted together, such as the sexes, at one age and one year."""
    fits = workspace().group_fits()
    with row():
        age, year = cross_sections.usual_ages(fit)[0], int(fit.years[-1])
        age = pick_one(
            "Age", "results.age", fit.table.age_bands, age, "The age followed over time."
        )
        year = pick_one("Year", "results.year", fit.year_bands, year, "The year drawn by age.")
        level, log = pick_level(), pick_log(fit)
    draw = partial(comparison.overlaid, fits, level=level, log=log, manner="by group")
    show_chart(draw("age", age), "groups-by-year")
    show_chart(draw("year", year), "groups-by-age")


def numbers(fit: Fit) -> None:
    """List one year's deaths, exposed to risk, and observed and fitted rates by age."""
    with row():
        about = "The year whose rates are listed; the downloads hold every year."
        year = pick_one("Year", "results.row", fit.year_bands, int(fit.table.years[-1]), about)
        level = pick_level()
    cells = fit.summary(level)
    cells = cells[cells.year == year].assign(age=fit.table.age_bands.labels)
    counts = {"deaths": ("Deaths", "%,.1f"), "at_risk": ("Exposed to risk", "%,.1f")}
    rates = {k: (k.capitalize(), "%.6f") for k in ("observed", "mean", "lower", "median", "upper")}
    columns = {"age": "Age"} | number_columns(counts | rates)
    shown = cells[list(columns)].dropna(axis="columns", how="all")
    st.markdown(f"**{hazard_name(fit.table)}**, observed and fitted, with its {level:.0%} interval")
    st.dataframe(shown, column_config=columns, hide_index=True, placeholder="")


st.title("Results")
fit = require_fit()
level = workspace().study.level
st.markdown(f"#### {escape(headline(fit, level))}", anchors=False)
show_review(fit, quiet=True)
if fit.shocks:
    st.markdown(f":material/bolt: {escape(fit.shocks)}")
analysis_of_change.show()

# The first view is the one that opens, so the most telling one for this fit is moved to the front.
VIEWS = {"Over time": over_time, "By age": by_age, "Surface": surface}
if not fit.horizon:
    VIEWS = {"By age": by_age, **VIEWS}
if workspace().group_fits():
    VIEWS = {"Groups": together, **VIEWS}
if fit.model.reference is not None:
    VIEWS["A/E"] = against_reference
VIEWS["Numbers"] = numbers
if rated_among([fit]):
    VIEWS = {"Factors": show_factors, **VIEWS}
view = VIEWS[view_tabs("results.view", list(VIEWS))]
# With rating factors, the other views can show one profile: lives with chosen factor levels.
shown = fit if view in (show_factors, against_reference) else pick_profile(fit)
view(shown)

with button_row():
    download_forecast(shown)
    if fit.model.can(Ability.DEPENDENCE):
        navigation.link("compare", "Compare the two priors")
how_it_was_made(fit)
