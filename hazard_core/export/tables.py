"""CSV files: the forecast, long or wide, and any other frame."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hazard_core.bands import Bands
from hazard_core.export.text import as_text, file_name, slug
from hazard_core.models.result import Fit
from hazard_core.models.review.findings import has_findings
from hazard_core.notices import about
from hazard_core.table import Floats

DIGITS = 5  # significant digits; the Monte Carlo error of 4,000 draws is larger
LONGEST_MODEL_NAME = 90


def forecast_csv(
    fit: Fit | Mapping[str, Fit],
    *,
    level: float = 0.95,
    wide_quantile: float | None = None,
    decimal_comma: bool = False,
) -> bytes:
    """A CSV of `fit.summary(level)`, or with `wide_quantile` of that quantile as ages by years.

    Groups follow one another, each with its name in a last column.
    """

    def frame(one: Fit) -> pd.DataFrame:
        return one.summary(level) if wide_quantile is None else wide_forecast(one, wide_quantile)

    if isinstance(fit, Mapping):
        whole = pd.concat([frame(each).assign(group=name) for name, each in fit.items()])
        warnings = [about(name, said) for name, each in fit.items() for said in _warnings(each)]
    else:
        whole, warnings = frame(fit), _warnings(fit)
    return frame_csv(whole, decimal_comma=decimal_comma, warnings=warnings)


def forecast_years_csv(fit: Fit, *, level: float, decimal_comma: bool = False) -> bytes:
    """A CSV of the forecast years alone, rounded. Bands' widths are given if any is not 1."""
    cells = fit.summary(level).query("forecast")
    rates = cells[["mean", "lower", "median", "upper"]].map(lambda q: float(f"{q:.{DIGITS}g}"))
    widths = [name for name in ("age_width", "year_width") if (cells[name] != 1).any()]
    frame = pd.concat([cells[["age", "year"]], rates, cells[widths].map("{:g}".format)], axis=1)
    return frame_csv(frame, decimal_comma=decimal_comma, warnings=_warnings(fit))


def _warnings(fit: Fit) -> list[str]:
    """The fit's warnings, unless it has only those that its model gives every forecast.

    In that case the CSV needs no column of text.
    """
    return list(fit.warnings) if has_findings(fit) else []


def forecast_file_name(fit: Fit, level: float, *, every_year: bool = False) -> str:
    """A file name with the table, the model and its settings, the years and the level."""
    years = fit.year_bands.edges
    first = years[0 if every_year else fit.table.shape[1]]
    part = f"{'all-years' if every_year else 'forecast'}-{first}-{years[-1] - 1}"
    model = slug(fit.model.label, LONGEST_MODEL_NAME)
    return file_name(fit.table.title, f"{model}-{part}-{100 * level:g}pct-band.csv")


def wide_forecast(fit: Fit, quantile: float) -> pd.DataFrame:
    """One quantile of every cell, as ages by years."""
    return by_age_and_year(fit.quantiles([quantile])[0], fit.table.age_bands, fit.year_bands)


def by_age_and_year(cells: Floats, ages: Bands, years: Bands) -> pd.DataFrame:
    """One row an age and one column a year. Bands keep their labels, such as 65-69 or 110+."""
    frame = pd.DataFrame(cells, columns=years.labels)
    # Spreadsheets turn 1-4 and 5-9 into dates, but leave "1 to 4" alone.
    labels = [label.replace("-", " to ") for label in ages.labels]
    frame.insert(0, "age", [int(label) if label.isdecimal() else label for label in labels])
    return frame


def frame_csv(
    frame: pd.DataFrame, *, decimal_comma: bool = False, warnings: Sequence[str] = ()
) -> bytes:
    """UTF-8 CSV in which no text is a formula. Any `warnings` head a last column.

    With `decimal_comma` it has the semicolons and byte-order mark that Excel expects where
    numbers are written 0,5.
    """
    safe = frame.copy()
    if warnings:
        # All the warnings go in the first row, and the other rows are blank.
        safe["warning"] = [" ".join(warnings), *[""] * len(frame)][: len(frame)]
    for position, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, safe.iloc[:, position].map(_cell))
    safe.columns = [_cell(name) for name in safe.columns]
    text = safe.to_csv(
        index=False,
        sep=";" if decimal_comma else ",",
        decimal="," if decimal_comma else ".",
        lineterminator="\r\n",
    )
    return text.encode("utf-8-sig" if decimal_comma else "utf-8", errors="replace")


def _cell(value: object) -> object:
    return as_text(value) if isinstance(value, str) else value
