"""Summing counts over sexes and other groups, so that a missing part never counts as zero.

A member is one value of a further dimension, such as "North" of the regions. The frames have a row
for each figure, with its `value` and the `state` of its cell: a number (`PRINTED`), a blank
(`EMPTY`) or a dash (`NIL`). `PLACE` names the columns of its age band and period. The plan holds
the decisions on how to read the file. Its `gaps` are, by year, the ages at which a dash or blank is
missing and never zero.
"""

from __future__ import annotations

from itertools import product

import numpy as np
import pandas as pd

from hazard_core.notices import note
from hazard_core.reading.cells.coded import Mask
from hazard_core.reading.long_table import EMPTY, NIL, PLACE, PRINTED, bands_of, overlapping
from hazard_core.reading.plan import Plan


def with_dashes_read(frame: pd.DataFrame, plan: Plan, notes: list[str]) -> pd.DataFrame:
    """Sets the dashes to zero where the plan says so, and notes how they were read."""
    dash = frame["state"] == NIL
    if not dash.any():
        return frame
    zero = dash & ~_in_gaps(frame, plan) & (plan.dash == "zero")
    for code, cells, reading in (
        ("dash-zero", zero, "zero"),
        ("dash-missing", dash & ~zero, "missing"),
    ):
        if cells.any():
            notes.append(note(code, f"A dash is read as {reading}, in {_cells(cells.sum())}."))
    return frame.assign(value=frame["value"].mask(zero, 0.0))


def with_blanks_as_zero(cells: pd.DataFrame, plan: Plan, notes: list[str]) -> pd.DataFrame:
    """Sets the blank and absent cells to zero, except in the plan's `gaps`."""
    full = with_absent_cells(cells)
    zero = (full["state"] == EMPTY) & ~_in_gaps(full, plan)
    if not zero.any():
        return cells
    finding = f"Read as zero: {_cells(zero.sum())} left blank or out."
    notes.append(note("blank-zero", finding))
    return full.assign(value=full["value"].mask(zero, 0.0))


def with_absent_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for every age, year and sex, blank where the file has none. Empty if bands overlap."""
    bands, years = bands_of(cells, "age"), bands_of(cells[cells["value"].notna()], "year")
    if overlapping(bands) or not years:
        return cells.iloc[:0]
    # With single ages, add those that the file skips altogether.
    if all(end == lower + 1 for lower, end in bands[:-1]):
        bands = [(age, age + 1) for age in range(bands[0][0], bands[-1][0])] + bands[-1:]
    keys = [(s, *b, *y) for s, y, b in product(cells["sex"].unique(), years, bands)]
    full = pd.DataFrame(keys, columns=["sex", *PLACE]).merge(cells, how="left")
    return full.fillna({"state": EMPTY})


def add_up(frame: pd.DataFrame, keep: list[str]) -> pd.DataFrame:
    """Sums the figures by age, year and the columns `keep`. A sum is NaN if any part is missing."""
    if frame.empty or overlapping(bands_of(frame, "age")):
        frame = _on_common_ages(frame, keep)
    parts = frame[[*keep, *PLACE, "value"]]
    parts = parts.assign(unknown=frame["value"].isna(), empty=frame["state"] == EMPTY)
    groups = parts.groupby([*keep, *PLACE], observed=True)
    sums = groups.agg(value=("value", "sum"), unknown=("unknown", "any"), empty=("empty", "all"))
    sums = sums.assign(
        value=sums["value"].mask(sums["unknown"]), state=np.where(sums["empty"], EMPTY, PRINTED)
    )
    return sums[["value", "state"]].reset_index()


def sum_of_sexes(cells: pd.DataFrame) -> pd.DataFrame:
    """Female plus male at each age and year, which is missing where either is.

    A sex counts as zero outside its own range of ages, as a fund may have no women under 50.
    """
    if overlapping(bands_of(cells, "age")):
        cells = add_up(_on_common_ages(cells, []), ["sex"])
    table = cells.set_index([*PLACE, "sex"])["value"].unstack("sex")[["female", "male"]]
    ages = table.index.get_level_values("age")
    for sex in table:
        own = cells["age"][cells["sex"] == sex]
        table.loc[(ages < own.min()) | (ages > own.max()), sex] = 0.0
    return table.sum(axis=1, skipna=False).rename("value").reset_index()


def _in_gaps(frame: pd.DataFrame, plan: Plan) -> Mask:
    gaps = [(year, age) for year, ages in plan.gaps.items() for age in ages]
    return np.asarray(pd.MultiIndex.from_frame(frame[["year", "age"]]).isin(gaps))


def _on_common_ages(frame: pd.DataFrame, keep: list[str]) -> pd.DataFrame:
    """Where members differ in their age bands, widens each band to the widest around it."""
    lower, end = frame["age"].to_numpy().copy(), frame["age_end"].to_numpy().copy()
    for rows in frame.groupby([*keep, "year"], observed=True).indices.values():
        # Merge intervals: in order of age, a band starts a new run if it begins at or after the
        # furthest end so far. Each band then takes the start and the end of its run.
        order = rows[np.argsort(lower[rows], kind="stable")]
        reach = np.maximum.accumulate(end[order])
        starts = np.r_[True, lower[order][1:] >= reach[:-1]]
        run = starts.cumsum() - 1
        lower[order], end[order] = lower[order][starts][run], reach[np.r_[starts[1:], True]][run]
    return frame.assign(age=lower, age_end=end)


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"
