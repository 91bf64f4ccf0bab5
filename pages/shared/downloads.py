"""Every download of a fit."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hazard_core.export.paths import USUAL_PATHS, most_paths, paths_csv
from hazard_core.export.report import report
from hazard_core.export.tables import forecast_csv, groups_csv
from hazard_core.export.text import file_name
from hazard_core.export.workbook import workbook
from hazard_core.export.xtbml import xtbml
from hazard_core.models.result import Fit
from pages.shared.controls import kept
from pages.shared.files import DECIMAL_COMMA, decimal_comma, download
from pages.shared.fitting import groups_of
from pages.shared.life_choices import last_seen, seen_choices
from pages.shared.pickers import row
from pages.shared.state import workspace

QUANTILES = (0.005, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 0.995)


def download_forecast(fit: Fit) -> None:
    """The usual three files in a row, and the others behind a fourth button."""
    work = workspace()
    choices = seen_choices(fit)
    backtest = work.results.get("backtest")
    backtest = backtest if backtest is not None and backtest.table == fit.table else None
    forecast = partial(forecast_csv, fit, level=choices["level"], decimal_comma=decimal_comma())
    with row():
        about = "One row for each age and year, with the data, the estimate and its interval."
        _button("Forecast CSV", fit, "forecast.csv", forecast, about)
        if len(groups := groups_of(work, fit)) > 1:
            every = partial(
                groups_csv, groups, level=choices["level"], decimal_comma=decimal_comma()
            )
            about = "The same for every group, with its name in a last column."
            download("All groups CSV", file_name(fit.table.name, "groups.csv"), every, about)
        about = (
            "The settings, key figures, life table and forecast, with the price and the book "
            "that you last saw on the Life tables page."
        )
        own_table = last_seen(fit).get("table")
        _button(
            "Excel workbook",
            fit,
            "workbook.xlsx",
            partial(workbook, fit, life_table=own_table, **choices),
            about,
        )
        about = "One HTML file to read offline or print, with this table's latest backtest."
        _button(
            "Report", fit, "report.html", partial(report, fit, backtest=backtest, **choices), about
        )
        with st.popover("More downloads"):
            _more(fit, choices["close_from"])


def _more(fit: Fit, close_from: int | None) -> None:
    about = "Write every CSV with semicolons and decimal commas, for Excel where a half is 0,5."
    comma = kept(st.toggle, "Decimal commas", DECIMAL_COMMA, False, help=about)
    gives_q = fit.table.convention == "initial" and len(fit.ages) > fit.table.age_bands.open_end
    with row():
        quantile = kept(
            st.selectbox,
            "Quantile",
            "download.quantile",
            0.5,
            options=QUANTILES,
            format_func=lambda share: "Median" if share == 0.5 else f"{100 * share:g}%",
            width=140,
            help="Taken in each cell alone, so a low quantile is harsher than any one path.",
        )
        wide = partial(forecast_csv, fit, wide_quantile=quantile, decimal_comma=comma)
        about = "That quantile, with ages down and years across."
        _button("Ages by years CSV", fit, f"quantile-{100 * quantile:g}.csv", wide, about)
        if gives_q:
            standard = partial(xtbml, fit, quantile=quantile, close_from=close_from)
            about = "That quantile of q up to age 120, in the Society of Actuaries' XML format."
            _button("XTbML", fit, "table.xml", standard, about)
    if not gives_q:
        return
    with row():
        most = most_paths(fit)
        about = "How many paths to write, taken at even steps through the chains."
        bounds = {"min_value": 1, "max_value": most, "step": 100, "width": 140}
        count = kept(
            st.number_input, "Paths", "download.paths", min(USUAL_PATHS, most), help=about, **bounds
        )
        paths = partial(paths_csv, fit, count=count, close_from=close_from, decimal_comma=comma)
        about = "Whole paths of q up to age 120 over the forecast, for a capital model."
        _button("Simulated paths CSV", fit, "paths.csv", paths, about)


def _button(label: str, fit: Fit, ending: str, build: Callable[[], bytes], about: str) -> None:
    download(label, file_name(fit.table.title, ending), build, about)
