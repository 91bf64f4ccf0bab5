"""The Life tables page: life expectancy, life tables, and annuity and assurance factors.

All come from the fit on show: the one of the user's fits that every page displays. A `Basis` is
that fit's rates at single ages, closed (continued to age 120 with a curve) if the table reaches old
age. Each entry of `VIEWS` draws one tab.
"""

import streamlit as st

from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export.factors import rated_among
from hazard_core.export.key_figures import period_and_cohort
from hazard_core.figures import life
from hazard_core.limits import LAST_AGE
from hazard_core.table import CUMULATIVE_WARNING
from pages.shared.server.state import workspace
from pages.shared.shell.remedies import show_review
from pages.shared.shell.requirements import NothingToShow, require_fit
from pages.shared.valuation import choices, prices, shown_study
from pages.shared.valuation.downloads import download_forecast
from pages.shared.widgets import fields, navigation
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.controls import number_box, view_choice, view_tabs, view_toggle
from pages.shared.widgets.files import offer_frame
from pages.shared.widgets.layout import number_columns, row, show_chart, show_charts, show_metric
from pages.shared.widgets.pickers import pick_level, pick_one
from pages.shared.widgets.text import escape, show_caution, showing_errors

# Each column of the life table: its title, number format and help.
COLUMNS = {
    "age": ("age", "%d", "The exact age."),
    "qx": ("qx", "%.6f", "The chance of dying before the next age listed."),
    "lx": ("lx", "%,.0f", "Survivors of 100,000."),
    "dx": ("dx", "%,.0f", "Deaths before the next age listed."),
    "Lx": ("Lx", "%,.0f", "Years lived before the next age listed."),
    "Tx": ("Tx", "%,.0f", "Years lived from this age on."),
    "ex": ("ex", "%.2f", "Life expectancy."),
    "ex_lower": ("ex lower", "%.2f", "The lower end of its credible interval."),
    "ex_upper": ("ex upper", "%.2f", "The upper end of its credible interval."),
}


def expectancy(basis: Basis) -> None:
    """Draw period life expectancy at one age, and the cohort's if the forecast is long enough."""
    fit, start = basis.fit, basis.closed.first_forecast_year
    with row():
        age, level = int(choices.pick_age(basis)), pick_level()
    periods = basis.expectancy(age, level=level)
    observed = len(fit.table.years) - 1
    # The last observed year, and the last year of the forecast.
    figures = {f"Period, {fit.year_bands.labels[i]}": periods.iloc[i] for i in (observed, -1)}
    short = choices.shortfall(basis, age, LAST_AGE)
    if short is None:
        cohorts = basis.expectancy(age, cohort=True, level=level).set_index("year")
        figures[f"Cohort, aged {age} in {start}"] = cohorts.loc[start]
    with st.container(horizontal=True, gap="medium"):
        for name, years in figures.items():
            show_metric(
                name,
                f"{years['mean']:.2f} years",
                f"{level:.0%} interval {years['lower']:.2f} to {years['upper']:.2f}",
                "A period figure holds one year's rates; a cohort's follows the forecast.",
            )
    if short is not None:
        words = f"Cohort life expectancy for those aged {age} in {start} needs a longer forecast."
        choices.offer_forecast(fit, short, words)
    show_chart(life.expectancy(basis, age, level=level), "expectancy")
    offer_frame(
        "Life expectancy CSV",
        fit.table,
        "life-expectancy.csv",
        lambda: period_and_cohort(basis, age, level),
        periods.attrs["warnings"],
    )


def life_table(basis: Basis) -> None:
    """Draw a period or cohort life table, with its survival curve and its ages at death."""
    fit, closed = basis.fit, basis.closed
    with row():
        # This borrows the valuation's "period or cohort" wording. Its value is False for cohort.
        rates = fields.declared("valuation.period")
        if not view_choice(
            rates.label, "life.period", rates.titles, rates.help, width=fields.WIDTH
        ):
            born = number_box(
                "Born in",
                "life.born",
                closed.first_forecast_year - closed.usual_age,
                min_value=int(fit.years[0]) - LAST_AGE + 1,
                max_value=fit.year_bands.edges[-1],
                width=fields.WIDTH,
                help="The table follows those born in this year through the years of the fit.",
            )
            youngest = max(int(fit.years[0]) - born, closed.first_age)
            when = {"born": born}
        else:
            about = "The year, observed or forecast, whose rates are used."
            last = int(fit.table.years[-1])
            when = {"year": pick_one("Year", "life.year", fit.year_bands, last, about)}
            youngest = closed.first_age
        least, most = choices.age_bounds(basis)
        bounds = {"min_value": least, "max_value": most, "width": fields.WIDTH}
        age = number_box(
            "From age", "life.first_age", youngest, help="The table's first age.", **bounds
        )
        level = pick_level()
        about = "List five-year bands instead of every age."
        abridged = view_toggle("Abridged", "life.abridged", about, not fit.table.age_bands.single)
    with choices.within_forecast(fit):
        complete = basis.life_table(first_age=age, level=level, abridged=False, **when)
        table = complete
        if abridged:
            table = basis.life_table(first_age=age, level=level, abridged=True, **when)
        # Kept with the fit's key, so that the Excel workbook holds the table that the user saw.
        workspace().transient["life table"] = workspace().current, table
        st.markdown(f"**{escape(table.attrs['title'])}**")
        formats = number_columns(COLUMNS)
        st.dataframe(table[list(COLUMNS)], column_config=formats, hide_index=True, height=318)
        offer_frame(
            "Life table CSV", fit.table, "life-table.csv", lambda: table, table.attrs["warnings"]
        )
        charts = life.survival, life.age_at_death
        show_charts("life-table", *(draw(fit, complete, level=level) for draw in charts))


VIEWS = {
    "Life expectancy": expectancy,
    "Life table": life_table,
    "Annuity and assurance factors": prices.prices,
}

st.title("Life tables")
# That warning is left out, as `Basis` refuses a table of cumulative exposure and says why.
fit = require_fit(without=[CUMULATIVE_WARNING])
try:
    basis = Basis(fit, close_from=shown_study.quoted().valuation.close_from)
except InputError as refusal:
    st.info(escape(for_a_page(refusal)))
    navigation.link("data", "Change the exposed to risk")
    raise NothingToShow from None
show_review(fit, quiet=True)
if rated_among([fit]):
    st.caption("These are the figures of an average life. Results has each rating factor's.")
for reservation in basis.reservations:
    show_caution(reservation)
view = view_tabs("life.view", list(VIEWS))
# In a container, so that what follows keeps its place, and stays open, as the view changes.
with st.container(), showing_errors():
    VIEWS[view](basis)
if not basis.closed.closes:
    navigation.link("data", "Choose a table that reaches old age, such as the Danish sample")
navigation.link("improvement", "Set an improvement scale")
navigation.link("valuation", "Value a book of annuitants")
choices.closure_settings(basis)
download_forecast(fit)
