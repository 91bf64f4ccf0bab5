"""Every parameter of a fit, with its interval."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hazard_core.models.fitting import check_types
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.models.terms import TERM_DESCRIPTIONS, terms_among

COLUMNS = ["term", "by", "at", "estimate", "lower", "upper"]


def parameter_table(fit: Fit, level: float = 0.95) -> pd.DataFrame:
    """One row a parameter: `term, by, at, estimate, lower, upper`.

    A term runs `by` "age", "year" or "cohort", and `at` says which. Scalars have neither.
    """
    check_types("parameter_table", (fit, Fit))
    low, _, high = band_probabilities(level)
    reach = ndtri(high)
    rows: list[tuple[object, ...]] = [
        (
            name,
            TERM_DESCRIPTIONS[name].by,
            at,
            estimate,
            estimate - reach * error,
            estimate + reach * error,
        )
        for name, term in terms_among(fit.posterior.estimates).items()
        for at, estimate, error in zip(*term, strict=True)
    ]
    for name, draws in fit.parameters.items():
        rows.append((name, "", np.nan, *np.quantile(draws, [0.5, low, high])))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"at": "Int64"})
