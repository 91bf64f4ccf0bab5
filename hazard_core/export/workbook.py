"""An Excel workbook of a fit: what made it, its key figures, and its tables."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from hazard_core.actuarial.valuation import Valuation
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.diagnostics import deviance_residuals, residual_grid, residuals_by
from hazard_core.evaluation.graduation import HOW_JUDGED, Graduation
from hazard_core.export import provenance
from hazard_core.export.factors import factor_figures, rated_among
from hazard_core.export.findings import Findings, gather, period_and_cohort
from hazard_core.export.sheets import MONEY, PRICE, RATE, YEARS, Writer, written
from hazard_core.export.tables import by_age_and_year, wide_forecast
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.models.result import Fit


def workbook(
    fit: Fit,
    *,
    age: int | None = None,
    interest: Interest = USUAL_INTEREST,
    close_from: int | None = None,
    level: float = 0.95,
    valuations: Sequence[Valuation] = (),
    life_table: pd.DataFrame | None = None,
) -> bytes:
    """An .xlsx file. `valuations` and `life_table` are results of your own to put in it."""
    found = gather(fit, age, interest, close_from, level, valuations, life_table)
    return written(partial(_fill, found), fit.warnings)


def _fill(found: Findings, writer: Writer) -> None:
    fit, level = found.fit, found.level
    writer.facts("About", "Hazard Atlas", _about(found))
    _add_life_sheets(writer, found)
    if rated := rated_among([fit]):
        ratios = factor_figures(rated, level=level)
        writer.table("Factors", "Rating factors", ratios.attrs["about"], ratios, "0.000")
    if found.experience is not None:
        about = (
            "Expected deaths are the reference's rates on this exposure. The ratio is as "
            f"counted; lower and upper bound the {_interval(level)} of the true one."
        )
        writer.table("Actual over expected", fit.model.label, about, found.experience, "0.000")
    about = f"The data end in {fit.table.year_bands.edges[-1] - 1}."
    writer.table("Median", "Median hazard by age and year", about, wide_forecast(fit, 0.5), RATE)
    about = f"The lower and upper columns bound the {_interval(level)}."
    writer.table("Forecast", "Every cell of the fit", about, fit.summary(level), RATE)
    _add_graduation_sheets(writer, fit, found.graduation)


def _add_graduation_sheets(writer: Writer, fit: Fit, found: Graduation) -> None:
    about = f"{found.meaning} {HOW_JUDGED * (found.passed is not None)}".strip()
    writer.table("Graduation tests", found.headline, about, found.tests, "0.000")
    cells = deviance_residuals(fit)
    for by in "age", "year", "cohort":
        about = "The deviation is actual less expected, over the square root of expected."
        writer.table(
            f"Residuals by {by}", f"Deaths by {by}", about, residuals_by(cells, by), "0.000"
        )
    grid = by_age_and_year(residual_grid(fit, cells), fit.table.age_bands, fit.table.year_bands)
    about = "Red is more deaths than fitted, and blue is fewer."
    writer.table("Residual map", "Deviance residuals", about, grid, "0.0", shaded=True)


def _about(found: Findings) -> provenance.Facts:
    fit, judged = found.fit, verdict(found.fit)
    return [
        *(("Warning", warning) for warning in found.warnings),
        *provenance.about_data(fit.table),
        *provenance.about_fit(fit),
        ("Convergence", f"{judged.headline} {judged.advice}".strip()),
        ("Graduation", found.graduation.headline),
        ("Credible level", f"{100 * found.level:g}%"),
        *(("Reading note", note) for note in fit.table.notes),
        *(("Model note", note) for note in fit.notes),
        *(("Life table note", note) for note in found.notes),
    ]


def _add_life_sheets(writer: Writer, found: Findings) -> None:
    level = found.level
    bounds = f"The lower and upper columns bound the {_interval(level)}."
    prices = [{"figure": each.title, **each.summary(level)} for each in found.valuations]
    if prices:
        about = (
            f"{bounds} p99_5 is the 99.5th percentile, and stressed is the mean with mortality "
            "20% lower for good."
        )
        frame = pd.DataFrame([*prices, *found.expectancies])
        writer.table("Key figures", "Key figures", about, frame, PRICE, found.warnings)
    if found.life_table is not None:
        title = found.life_table.attrs.get("title", "Life table")
        about = f"Means over the paths. {bounds}"
        if found.basis is not None:
            about += f" From age {found.basis.close_from} a closing curve replaces the fit's rates."
        writer.table("Life table", title, about, found.life_table, RATE)
    if found.basis is not None:
        frame = period_and_cohort(found.basis, found.age, level)
        writer.table("Life expectancy", frame.attrs["title"], bounds, frame, YEARS)
    for number, book in enumerate(found.books, start=1):
        name = "Cash flows" if number == 1 else f"Cash flows {number}"
        writer.table(
            name,
            "Payments by year",
            f"{book.title}. {bounds}",
            book.cash_flows,
            MONEY,
            book.warnings,
        )


def _interval(level: float) -> str:
    return f"{100 * level:g}% credible interval"
