"""An Excel workbook of a fit: what made it, its key figures, and its tables."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from hazard_core.actuarial.valuation import Valuation
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.diagnostics import deviance_residuals, residual_grid, residuals_by
from hazard_core.evaluation.graduation import HOW_JUDGED, graduation_tests
from hazard_core.export.factors import factor_figures, rated_among, whose_ratio
from hazard_core.export.key_figures import KeyFigures, period_and_cohort
from hazard_core.export.provenance import about_data, about_fit, labelled
from hazard_core.export.sheets import MONEY, PRICE, RATE, YEARS, Writer, workbook_bytes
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
    """An Excel workbook of a fit: what made it, its key figures, and its tables.

    Life expectancy and prices are given at `age`. An old-age curve replaces the fitted rates from
    the age `close_from`. `valuations` and `life_table` are results of your own to put in it.
    """
    found = KeyFigures(fit, age, interest, close_from, level, valuations, life_table)
    ratios = None
    if rated := rated_among([fit]):
        ratios = factor_figures(rated, interest, age=age, close_from=close_from, level=level)
    return workbook_bytes(partial(_fill, found, ratios), fit.warnings)


def _fill(found: KeyFigures, ratios: pd.DataFrame | None, writer: Writer) -> None:
    """Add every sheet of a fit's workbook. `ratios` are the figures of any rating factors."""
    fit, level = found.fit, found.level
    convergence, graduation = verdict(fit), graduation_tests(fit)
    facts = [
        *labelled("Warning", found.warnings),
        *about_data(fit.table),
        *about_fit(fit),
        ("Convergence", f"{convergence.headline} {convergence.advice}".strip()),
        ("Graduation", graduation.headline),
        ("Credible level", f"{100 * level:g}%"),
        *labelled("Reading note", fit.table.notes),
        *labelled("Model note", fit.notes),
        *labelled("Life table note", found.notes),
    ]
    writer.facts("About", "Hazard Atlas", facts)
    bounds = f"The lower and upper columns bound the {100 * level:g}% credible interval."
    _add_life_sheets(writer, found, bounds)
    if ratios is not None:
        writer.table("Factors", "Rating factors", ratios.attrs["about"], ratios)
    if found.actual_to_expected is not None:
        about = (
            "Expected deaths are the reference's rates times the exposed to risk. The ratio is the "
            f"crude A/E, and the median is its estimate. {bounds} {whose_ratio(fit)}"
        ).strip()
        writer.table("Actual over expected", fit.model.label, about, found.actual_to_expected)
    about = f"The data end in {fit.table.year_bands.edges[-1] - 1}."
    writer.table("Median", "Median hazard by age and year", about, wide_forecast(fit, 0.5), RATE)
    writer.table("Forecast", "Every cell of the fit", bounds, fit.summary(level), RATE)

    about = (
        graduation.meaning if graduation.passed is None else f"{graduation.meaning} {HOW_JUDGED}"
    )
    writer.table("Graduation tests", graduation.headline, about.strip(), graduation.tests)
    cells = deviance_residuals(fit)
    about = "The deviation is actual less expected, over the square root of expected."
    for by in "age", "year", "cohort":
        writer.table(f"Residuals by {by}", f"Deaths by {by}", about, residuals_by(cells, by))
    grid = by_age_and_year(residual_grid(fit, cells), fit.table.age_bands, fit.table.year_bands)
    about = "Red is more deaths than fitted, and blue is fewer."
    writer.table("Residual map", "Deviance residuals", about, grid, "0.0", shaded=True)


def _add_life_sheets(writer: Writer, found: KeyFigures, bounds: str) -> None:
    """Add the key figures, the life table, life expectancy and cash flows, as far as there are."""
    if found.valuations:
        about = (
            f"{bounds} p99_5 is the 99.5th percentile, and stressed is the mean with mortality "
            "20% lower for good."
        )
        prices = [{"figure": each.title, **each.summary(found.level)} for each in found.valuations]
        frame = pd.DataFrame(prices + found.expectancies)
        writer.table("Key figures", "Key figures", about, frame, PRICE, found.warnings)
    if found.life_table is not None:
        title = found.life_table.attrs.get("title", "Life table")
        about = f"Means over the paths. {bounds}"
        if found.basis:
            about += f" From age {found.basis.close_from} a closing curve replaces the fit's rates."
        writer.table("Life table", title, about, found.life_table, RATE)
    if found.basis:
        frame = period_and_cohort(found.basis, found.age, found.level)
        writer.table("Life expectancy", frame.attrs["title"], bounds, frame, YEARS)
    for number, book in enumerate(found.books, start=1):
        name = "Cash flows" if number == 1 else f"Cash flows {number}"
        about = f"{book.title}. {bounds}"
        writer.table(name, "Payments by year", about, book.cash_flows, MONEY, book.warnings)
