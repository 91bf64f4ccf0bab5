"""Adding members and sexes, so that a part which is missing never passes for zero."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.reading.counts.layout.figures import EMPTY, NIL, PRINTED
from hazard_core.reading.counts.summing.overlaps import bands_of, overlapping

PLACE = ["age", "age_end", "year", "year_end"]
_SMALL = 20  # beside counts up to this, a zero is believable


def with_dashes_as_zero(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Offices print a dash for none, and people for a whole year or age that they do not have."""
    dash = frame["state"] == NIL
    if not dash.any():
        return frame
    printed = frame["value"].notna() & (frame["age_end"] > 0)
    in_year = printed.groupby([frame["year"], frame["sex"]], observed=True).transform("any")
    by_age = frame.assign(size=frame["value"].where(printed)).groupby("age")["size"].min()
    typical = frame["age"].map(by_age.ffill().bfill())
    zero = dash & in_year & ~(typical > 5 * _SMALL)
    if zero.any():
        notes.append(f"A dash is read as zero, in {_cells(zero.sum())}.")
    if (dash & ~zero).any():
        notes.append(
            f"A dash where zero is not believable is missing: {_cells((dash & ~zero).sum())}."
        )
    return frame.assign(value=frame["value"].mask(zero, 0.0))


def omits_zeros(frame: pd.DataFrame) -> bool:
    """Pivot tables and queries print no zero at all, though ones are common."""
    values = frame["value"][frame["state"] == PRINTED]
    return not (values == 0).any() and (values <= 1).sum() >= 3


def added(frame: pd.DataFrame, keep: list[str]) -> pd.DataFrame:
    """One figure for each cell and value of `keep`; NaN if that of any member is."""
    if frame.empty or overlapping(bands_of(frame, "age")):
        frame = _on_common_ages(frame, keep)
    parts = frame.assign(unknown=frame["value"].isna(), empty=frame["state"] == EMPTY)
    groups = parts.groupby([*keep, *PLACE], observed=True)
    sums = groups.agg(value=("value", "sum"), unknown=("unknown", "any"), empty=("empty", "all"))
    sums = sums.assign(
        value=sums["value"].mask(sums["unknown"]), state=np.where(sums["empty"], EMPTY, PRINTED)
    )
    return sums[["value", "state"]].reset_index()


def with_omitted_zeros(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Zero for the blank and absent cells that lie among small counts."""
    bands = bands_of(cells, "age")
    if overlapping(bands) or cells["value"].isna().all():
        return cells
    if all(end == lower + 1 for lower, end in bands[:-1]):
        bands = [(age, age + 1) for age in range(bands[0][0], bands[-1][0])] + bands[-1:]
    index = pd.MultiIndex.from_tuples(
        [
            (s, *y)
            for s in cells["sex"].unique()
            for y in bands_of(cells[cells["value"].notna()], "year")
        ]
    )
    keyed = cells.astype({"sex": object}).set_index(["sex", "year", "year_end", "age", "age_end"])
    full = pd.MultiIndex.from_tuples(
        [(*i, *b) for i in index for b in bands], names=keyed.index.names
    )
    keyed = keyed.reindex(full)
    values = keyed["value"].to_numpy().reshape(len(index), len(bands))
    unprinted = (keyed["state"].fillna(EMPTY) == EMPTY).to_numpy().reshape(values.shape)
    padded = np.pad(np.nan_to_num(values), ((0, 0), (1, 1)))
    small = np.minimum(padded[:, :-2], padded[:, 2:]) <= _SMALL
    zero = unprinted & small & (np.maximum(padded[:, :-2], padded[:, 2:]) <= 5 * _SMALL)
    if not zero.any():
        return cells
    notes.append(
        f"The file prints no zeros, so {_cells(zero.sum())} left blank or out among small counts "
        "are read as zero."
    )
    keyed = keyed.assign(value=np.where(zero, 0.0, values).ravel())
    return keyed[keyed["value"].notna() | keyed["state"].notna()].reset_index()


def sum_of_parts(cells: pd.DataFrame, over: str) -> pd.DataFrame:
    """The sum over sexes or months, of which every one must be there.

    Ages beyond all of one part's ages are not a hole: a fund may have no women under 50.
    """
    parts = cells[over].unique()
    if overlapping(bands_of(cells, "age")):
        cells = added(_on_common_ages(cells, []), [over])
    table = cells.set_index([*PLACE, over])["value"].unstack(over)[list(parts)]
    ages = table.index.get_level_values("age")
    for part in parts:
        own = cells["age"][cells[over] == part]
        table.loc[(ages < own.min()) | (ages > own.max()), part] = 0.0
    return table.sum(axis=1, skipna=False).rename("value").reset_index().assign(state=PRINTED)


def _on_common_ages(frame: pd.DataFrame, keep: list[str]) -> pd.DataFrame:
    """Where the members of one year differ in bands, each band becomes the widest around it."""
    lower, end = frame["age"].to_numpy().copy(), frame["age_end"].to_numpy().copy()
    for rows in frame.groupby([*keep, "year"], observed=True).indices.values():
        order = rows[np.argsort(lower[rows], kind="stable")]
        reach = np.maximum.accumulate(end[order])
        starts = np.r_[True, lower[order][1:] >= reach[:-1]]
        run = starts.cumsum() - 1
        lower[order], end[order] = lower[order][starts][run], reach[np.r_[starts[1:], True]][run]
    return frame.assign(age=lower, age_end=end)


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"
