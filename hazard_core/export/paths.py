"""Simulated paths of q, as a capital model takes them."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import Array
from hazard_core.errors import InputError
from hazard_core.export.tables import frame_csv
from hazard_core.limits import LAST_AGE
from hazard_core.models.result import Fit

USUAL_PATHS = 1000
MOST_NUMBERS = 30_000_000


def paths_csv(
    fit: Fit,
    *,
    count: int | None = None,
    close_from: int | None = None,
    decimal_comma: bool = False,
) -> bytes:
    """One row for each path and single age, and a column for the last observed year and each after.

    Up to `count` paths, by default 1,000, are taken at even steps through the chains.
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
    return _written(
        q, chosen + 1, ages, years, closed.warnings_to(int(fit.years[-1])), decimal_comma
    )


def most_paths(fit: Fit) -> int:
    """How many of the fit's paths one file can hold."""
    cells = (LAST_AGE + 1) * (fit.horizon + 1)
    return min(len(fit.paths), MOST_NUMBERS // cells)


def _written(
    q: Array, paths: Array, ages: range, years: list[str], warnings: Sequence[str], comma: bool
) -> bytes:
    """pandas, too slow for the rest, writes the header and the first row with any warning."""
    first = pd.DataFrame(
        [[paths[0], ages[0], *(float(f"{v:.6g}") for v in q[0, 0])]],
        columns=["path", "age", *years],
    )
    stream = io.BytesIO()
    stream.write(frame_csv(first, decimal_comma=comma, warnings=warnings))
    line = (";" if comma else ",").join(
        ["%d", "%d", *["%.6g"] * len(years), *[""] * bool(warnings)]
    )
    for index, path in enumerate(paths):
        rows = [line % (path, age, *row) for age, row in zip(ages, q[index].tolist(), strict=True)]
        text = "".join(f"{row}\r\n" for row in rows[index == 0 :])
        stream.write((text.replace(".", ",") if comma else text).encode())
    return stream.getvalue()
