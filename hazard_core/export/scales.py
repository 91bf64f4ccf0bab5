"""A fit's improvements as a scale by age and year, which other systems and `read_scale` read."""

import numpy as np
import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export.tables import frame_csv
from hazard_core.export.xtbml import document


def scale_of(basis: Basis) -> pd.DataFrame:
    """The yearly fall in the median q, as single ages by years, from the first forecast year.

    Where the fit is in bands of years, each band's fall is spread evenly over its years.
    """
    fit = basis.fit
    if not fit.horizon:
        raise InputError("The fit has no forecast to make a scale of. Set a horizon.")
    median = basis.rates()
    median = median[(median < 1).all(axis=1)]
    if median.empty:
        raise InputError("The table has only an open age, so it has no rates at single ages.")
    middles = fit.year_bands.lower + (fit.year_bands.widths - 1) / 2
    years = np.arange(fit.table.year_bands.edges[-1], fit.year_bands.edges[-1])
    logs = np.array(
        [np.interp([years[0] - 1, *years], middles, row) for row in np.log(median.values)]
    )
    return pd.DataFrame(-np.expm1(np.diff(logs)), median.index, years)


def scale_csv(basis: Basis) -> bytes:
    long = scale_of(basis).rename_axis(columns="year").stack().rename("improvement").reset_index()
    if basis.sex != "total":
        long.insert(0, "sex", basis.sex)
    return frame_csv(long, warnings=basis.closed.warnings_to(int(long["year"].max())))


def scale_xtbml(basis: Basis) -> bytes:
    fit, scale = basis.fit, scale_of(basis)
    ages, years = (range(axis[0], axis[-1] + 1) for axis in scale.axes)
    name = f"{fit.table.title}, improvement scale"
    description = (
        f"{name}: the yearly fall in the median q under the model {fit.model.label}, "
        "with q(x, t) = q(x, t - 1) * (1 - rate(x, t)). Basis: Age Last Birthday."
    )
    comments = " ".join([*basis.closed.warnings_to(years[-1]), *basis.notes])
    texts, axes = (name, description, comments), {"Age": ages, "Year": years}
    return document(fit.version, "Projection Scale", texts, axes, scale.to_numpy())
