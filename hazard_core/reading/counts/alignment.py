"""Brings counts that differ in bands, open age or years to their common grid.

A band is a range of ages or years, as (first, exclusive end). Edges are the bounds of consecutive
bands, such as [0, 1, 5, 10], and a last edge of `OPEN` means "and over". `cells` has a row for each
count: `age`, `age_end`, `year` and `value`.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.reading.long_table import Band
from hazard_core.reading.plan import Plan
from hazard_core.reading.words.ages import OPEN
from hazard_core.table import Floats

Edges = NDArray[np.int64]
_EXTINCT = 110  # single ages that reach this are as good as an open band


def common_edges(bands: list[Band]) -> Edges:
    """The edges of the finest bands that all these bands can be summed into."""
    lower, end = np.array(sorted(set(bands))).T
    edges = np.union1d(lower, end)
    # Bands by edges: whether the edge would cut the band in two.
    inside = (lower[:, None] < edges) & (edges < end[:, None])
    return edges[~inside.any(axis=0)]


def in_bands(cells: pd.DataFrame, edges: Edges, years: list[int], plan: Plan) -> Floats:
    """An array of ages by years, summed into these bands; NaN unless a band is wholly covered."""
    cells = cells[cells["value"].notna() & cells["year"].isin(years)]
    lower, end, value = (cells[name].to_numpy() for name in ("age", "age_end", "value"))
    # Each count's row and column in the result. `filled` sums the years of age that are covered.
    at = np.searchsorted(edges, lower, side="right") - 1, np.searchsorted(years, cells["year"])
    shape = len(edges) - 1, len(years)
    sums, filled = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    np.add.at(sums, at, value)
    np.add.at(filled, at, end - lower)
    whole = filled == np.diff(edges)[:, None]
    if edges[-1] == OPEN:
        # The open band is also covered if its ages run without a gap to one that nobody outlives.
        # `reach` is the end of each year's oldest band.
        reach = np.zeros(len(years), dtype=np.int64)
        np.maximum.at(reach, at[1], end)
        died_out = reach > 100 if plan.last_age == "open" else reach >= _EXTINCT
        whole[-1] |= died_out & (filled[-1] > 0) & (filled[-1] == reach - edges[-2])
    return np.where(whole, sums, np.nan)


def in_periods(counts: Floats, periods: list[Band], edges: Edges) -> Floats:
    """Columns summed into these periods; NaN unless every year of the period is there."""
    sums = np.zeros((len(counts), len(edges) - 1))
    filled = np.zeros(len(edges) - 1, dtype=np.int64)
    for column, (start, end) in enumerate(periods):
        at = np.searchsorted(edges, start, side="right") - 1
        if 0 <= at < len(filled) and end <= edges[at + 1]:
            sums[:, at] += counts[:, column]
            filled[at] += end - start
    return np.where(filled == np.diff(edges), sums, np.nan)


def averaged(
    counts: Floats, closing: Floats, years: list[int], timing: str
) -> tuple[Floats, list[int]]:
    """The mean population of each year from the counts at its two ends, and those years.

    `timing` is "start" for counts on 1 January, or "end" for 31 December. Where `closing` is not
    NaN, it replaces the count that ends a year, as when a country's borders changed.
    """
    first = [at for at in range(len(years) - 1) if years[at + 1] == years[at] + 1]
    ends = np.where(np.isnan(closing), counts, closing)
    means = (counts[:, first] + ends[:, [at + 1 for at in first]]) / 2
    # Two counts on 31 December enclose the later year, and two on 1 January the earlier.
    return means, [years[at] + (timing == "end") for at in first]
