"""A CSV file of simulated paths of death probabilities, as a capital model takes them."""

import io

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export.tables import frame_csv
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit

USUAL_PATHS = 1000
MOST_NUMBERS = 30_000_000  # in one file


def paths_csv(
    fit: Fit,
    *,
    count: int | None = None,
    close_from: int | None = None,
    decimal_comma: bool = False,
) -> bytes:
    """A CSV of simulated q, with a row for each path and single age and a column for each year.

    The years are the last observed and the forecast. Up to `count` paths, by default 1,000, are
    taken at even steps through the fit's draws. An old-age curve gives the rates from the age
    `close_from` to 120.
    """
    closed = Basis(fit, close_from=close_from).closed
    count = min(USUAL_PATHS, most_paths(fit)) if count is None else count
    count = min(limits.whole_number("The number of paths", count, 1, 10**9), len(fit.paths))
    periods = slice(len(fit.table.years) - 1, None)
    years, ages = fit.year_bands.labels[periods], closed.ages
    if count > (most := most_paths(fit)):
        raise InputError(f"So many paths would make too large a file. Ask for at most {most:,}.")
    chosen = np.arange(count) * len(fit.paths) // count
    q = np.empty((count, len(ages), len(years)), dtype=np.float32)
    for row, age in enumerate(ages):
        q[:, row] = closed.q(age, periods)[chosen]
    # pandas writes the header and the first row, with any warning, but is too slow for the rest.
    first = [chosen[0] + 1, ages[0], *(float(f"{value:.6g}") for value in q[0, 0])]
    frame = pd.DataFrame([first], columns=["path", "age", *years])
    stream, warnings = io.BytesIO(), closed.warnings_to(fit.years[-1])
    stream.write(frame_csv(frame, decimal_comma=decimal_comma, warnings=warnings))
    # A row such as "1,65,0.0123,0.0121", with an empty last cell if there is a warning column.
    line = "%d,%d" + ",%.6g" * len(years) + (",\r\n" if warnings else "\r\n")
    for index, path in enumerate(chosen + 1):
        rows = [line % (path, age, *row) for age, row in zip(ages, q[index].tolist(), strict=True)]
        text = "".join(rows if index else rows[1:])
        stream.write((text.replace(",", ";").replace(".", ",") if decimal_comma else text).encode())
    return stream.getvalue()


def most_paths(fit: Fit) -> int:
    """How many of the fit's paths one file can hold."""
    cells = (LAST_AGE + 1) * (fit.horizon + 1)
    return min(len(fit.paths), MOST_NUMBERS // cells)
