"""Simulated files for a browser to upload."""

import numpy as np
import pandas as pd

AGES, YEARS = np.arange(60, 80), np.arange(2005, 2020)


def simulated_cells(seed, level=1.0):
    """Gompertz mortality at `level` times a usual one, in rows of age, year, deaths, exposure."""
    generator = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    cells["exposure"] = generator.integers(300, 900, len(cells))
    rates = level * 0.01 * np.exp(0.1 * (cells.age - 60) - 0.02 * (cells.year - 2005))
    cells["deaths"] = generator.poisson(rates * cells.exposure)
    return cells


def upload_counts(user, cells, name="deaths.csv"):
    """Put `cells` on the Data page as two files."""
    user.open("data")
    user.click("Deaths and population")
    deaths, exposure = (cells.drop(columns=other) for other in ("exposure", "deaths"))
    user.upload("Deaths", (name, deaths.to_csv(index=False).encode()))
    user.upload("Population or exposure", ("exposure.csv", exposure.to_csv(index=False).encode()))
    user.sees(f"ages 60 to 79, years 2005 to {cells.year.max()}")
