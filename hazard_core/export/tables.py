"""CSV files: the forecast, long or wide, and any other frame."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hazard_core.export.text import as_text
from hazard_core.models.result import Fit


def forecast_csv(
    fit: Fit,
    *,
    level: float = 0.95,
    wide_quantile: float | None = None,
    decimal_comma: bool = False,
) -> bytes:
    """`fit.summary(level)`, or with `wide_quantile` that quantile as ages by years."""
    frame = fit.summary(level) if wide_quantile is None else wide_forecast(fit, wide_quantile)
    return frame_csv(frame, decimal_comma=decimal_comma)


def groups_csv(fits: Mapping[str, Fit], *, level: float, decimal_comma: bool = False) -> bytes:
    """Every group's summary, with its name in a last column."""
    frames = [fit.summary(level).assign(group=name) for name, fit in fits.items()]
    return frame_csv(pd.concat(frames), decimal_comma=decimal_comma)


def wide_forecast(fit: Fit, quantile: float) -> pd.DataFrame:
    """One row an age and one column a year. Bands keep their labels, such as 65-69 or 110+."""
    frame = pd.DataFrame(fit.quantiles([quantile])[0], columns=fit.year_bands.labels)
    # Spreadsheets turn 1-4 and 5-9 into dates, but leave "1 to 4" alone.
    labels = [label.replace("-", " to ") for label in fit.table.age_bands.labels]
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
