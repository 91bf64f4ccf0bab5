"""The downloads of a fit, at the foot of the Results and Life tables pages.

They are the forecast as CSV, a workbook, a report, and files for other systems. Each is built only
when its button is clicked. A path is one simulated set of rates for every age and year. XTbML is
the Society of Actuaries' XML format for tables, and `close_from` is the age from which a curve
continues the rates to 120.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from hazard_core.actuarial.basis import Basis
from hazard_core.export.paths import USUAL_PATHS, most_paths, paths_csv
from hazard_core.export.report import report
from hazard_core.export.scales import scale_csv, scale_xtbml
from hazard_core.export.tables import (
    forecast_csv,
    forecast_file_name,
    forecast_years_csv,
)
from hazard_core.export.text import file_name
from hazard_core.export.workbook import workbook
from hazard_core.export.xtbml import xtbml
from hazard_core.models.result import Fit
from hazard_core.study.study import Result
from pages.shared.server.state import user, workspace
from pages.shared.valuation import analysis_of_change, shown_study
from pages.shared.widgets.controls import number_box, view_choice
from pages.shared.widgets.files import decimal_comma, download, menu
from pages.shared.widgets.layout import row

QUANTILES = (0.005, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 0.995)


def download_forecast(fit: Fit) -> None:
    """Draw the forecast's download button, and the menu of the fit's other downloads."""
    work = workspace()
    # Life tables leaves its last price and life table in `work.transient`, each with its fit's key.
    # They go into the documents only if that is still the fit on show, `work.current`.
    study, (priced_on, price) = shown_study.quoted(), work.transient.get("price", (None, None))
    age, youngest = study.valuation.age, fit.table.age_bands.edges[0]
    study = study.but(valuation=study.valuation.but(age=age if (age or 0) >= youngest else None))
    result = Result(study, {"": fit}, price if priced_on == work.current else None)
    tested = user().results.get(work.view.get("backtest.last"))
    backtest = tested.value if tested and tested.value.table == fit.table else None
    level, close_from = study.level, study.valuation.close_from
    form: dict[str, Any] = {"level": level, "decimal_comma": decimal_comma()}
    about = "Observed and forecast years, unrounded, with the data and the convergence figures."
    name = forecast_file_name(fit, level, every_year=True)
    usual = every_year = "All years CSV", name, partial(forecast_csv, fit, **form), about
    if fit.horizon:
        about = f"The forecast years alone: the rate at each age, with its {level:.0%} interval."
        usual = (
            "Forecast CSV",
            forecast_file_name(fit, level),
            partial(forecast_years_csv, fit, **form),
            about,
        )
    with menu(*usual):
        if fit.horizon:
            download(*every_year)
        if groups := work.group_fits():
            every = partial(forecast_csv, groups, **form)
            about = "All years for every group, with its name in a last column."
            download("All groups CSV", file_name(fit.table.name, "groups.csv"), every, about)
        about = (
            "The settings, key figures, life table and forecast, with the price that you last saw."
        )
        table_of, table = work.transient.get("life table", (None, None))
        own: dict[str, Any] = {"life_table": table if table_of == work.current else None}
        book = partial(_document, workbook, fit, result, own)
        _button("Excel workbook", fit, "workbook.xlsx", book, about)
        about = "One HTML file to read offline or print, with this table's latest backtest."
        # The report takes every group, with this fit's first.
        fits = dict(sorted(groups.items(), key=lambda item: item[1] is not fit)) or fit
        own = {
            "backtest": backtest,
            "study": shown_study.study_on_show(),
            "change": analysis_of_change.analysis(),
        }
        document = partial(_document, report, fits, result, own)
        _button("Report", fit, "report.html", document, about)
        _for_other_systems(fit, close_from)


def _document(
    write: Callable[..., bytes], of: object, result: Result, own: Mapping[str, Any]
) -> bytes:
    """Build a workbook or a report with `write`, on the study's age, interest and level."""
    return write(of, **own, **result.document_choices)


def _for_other_systems(fit: Fit, close_from: int | None) -> None:
    """Draw the downloads of one quantile, of the improvement scale and of simulated paths."""
    comma = decimal_comma()
    # Only initial exposure gives a probability q, and an open band such as 85+ alone gives none.
    gives_q = fit.table.convention == "initial" and len(fit.ages) > fit.table.age_bands.open_end
    with row():
        titles = {share: f"{100 * share:g}%" for share in QUANTILES} | {0.5: "Median"}
        about = "Taken in each cell alone, so a low quantile is harsher than any one path."
        quantile = view_choice("Quantile", "download.quantile", titles, about, 0.5, width=140)
        wide = partial(forecast_csv, fit, wide_quantile=quantile, decimal_comma=comma)
        about = "That quantile, with ages down and years across."
        _button("Ages by years CSV", fit, f"quantile-{100 * quantile:g}.csv", wide, about)
        if gives_q:
            standard = partial(xtbml, fit, quantile=quantile, close_from=close_from)
            about = "That quantile of q up to age 120, in the Society of Actuaries' XML format."
            _button("XTbML", fit, "table.xml", standard, about)
    if gives_q and fit.horizon:
        with row():
            about = "The model's own smooth scale. The Improvement page has its settings."
            for label, ending, write in ("CSV", "csv", scale_csv), ("XTbML", "xml", scale_xtbml):
                scale = partial(_scale, write, fit, close_from)
                _button(f"Improvement scale {label}", fit, f"scale.{ending}", scale, about)
    if not gives_q:
        return
    with row():
        most = most_paths(fit)
        about = "How many paths to write, taken at even steps through the chains."
        bounds = {"min_value": 1, "max_value": most, "width": 140}
        count = number_box("Paths", "download.paths", min(USUAL_PATHS, most), help=about, **bounds)
        paths = partial(paths_csv, fit, count=count, close_from=close_from, decimal_comma=comma)
        about = "Whole paths of q up to age 120 over the forecast, for a capital model."
        _button("Simulated paths CSV", fit, "paths.csv", paths, about)


def _scale(write: Callable[[Basis], bytes], fit: Fit, close_from: int | None) -> bytes:
    """Build the file of the fit's own improvement scale with `write`."""
    return write(Basis(fit, close_from=close_from))


def _button(label: str, fit: Fit, ending: str, build: Callable[[], bytes], about: str) -> None:
    """Draw a download whose file name is the table's title followed by `ending`."""
    download(label, file_name(fit.table.title, ending), build, about)
