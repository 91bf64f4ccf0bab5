"""Resolves overlapping bands, such as 65-69 beside its ages or 2015-2019 beside its years.

A band is (first age or year, exclusive end), so 65-69 is (65, 70), and an end of `OPEN` means "and
over". `frame` has a row for each figure of the file. A series is the figures that share a sex, a
part of the year and any further labels, such as a region.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import check, note
from hazard_core.reading.long_table import Band, LabelledFigures, bands_of, overlapping
from hazard_core.reading.questions import listed
from hazard_core.reading.words.ages import AFTER_THE_LAST, OPEN, age_text
from hazard_core.reading.words.years import year_text

# By notice code: the function that makes the notice, and its text.
_DONE = {
    "subtotals": (note, "Left out, as they only sum finer ages: {}."),
    "subtotal-differs": (check, "Check {}: the printed figure is not the sum of its ages."),
    "band-split": (note, "Found by taking finer ages from a wider band: {}."),
    "band-kept-whole": (note, "Kept whole, as the ages within are incomplete: {}."),
}


def without_summed_years(
    figures: LabelledFigures, frame: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """Drops the periods that overlap shorter ones. Overlapping ones of one length are refused."""
    if not overlapping(bands_of(frame, "year")):
        return frame
    periods = bands_of(frame[frame["value"].notna()], "year")
    kept: list[Band] = []
    for period in sorted(periods, key=_width):
        clash = [other for other in kept if _overlap(period, other)]
        if not clash:
            kept.append(period)
        elif all(_width(other) == _width(period) for other in clash):
            first = frame[(frame["year"] == period[0]) & (frame["year_end"] == period[1])].iloc[0]
            raise InputError(
                f'{figures.place(first)}: the period "{year_text(*period)}" overlaps '
                f'"{year_text(*clash[0])}". Give periods that follow one another.'
            )
    if len(kept) < len(periods):
        dropped = [year_text(*period) for period in periods if period not in kept]
        finding = f"Left out, as they overlap shorter periods: {listed(dropped)}."
        notes.append(note("periods-left-out", finding))
    # Keep the rows whose (year, year_end) is one of the kept periods.
    ends = frame["year"].map(dict(kept))
    return frame[ends == frame["year_end"]]


def without_summed_ages(
    figures: LabelledFigures, frame: pd.DataFrame, series: list[str], notes: list[str]
) -> pd.DataFrame:
    """Keeps the finest ages of each year, for each combination of the columns in `series`."""
    frame = _with_open_bands_numbered(frame, series, notes)
    labels = bands_of(frame, "age")
    if not overlapping(labels):
        return frame
    resolver = _OverlapResolver(figures, frame, labels)
    for rows in frame.groupby([*series, "year"], observed=True).indices.values():
        resolver.resolve(rows)
    for code, bands in resolver.done.items():
        make, finding = _DONE[code]
        notes.append(make(code, finding.format(listed(age_text(*b) for b in sorted(bands)))))
    resolved = frame.assign(age=resolver.lower, age_end=resolver.end, value=resolver.value)
    return resolved[resolver.kept]


def _with_open_bands_numbered(
    frame: pd.DataFrame, series: list[str], notes: list[str]
) -> pd.DataFrame:
    """Starts a band such as "and over", which has no number, after each year's last age."""
    unnumbered = frame["age"] == AFTER_THE_LAST
    if not unnumbered.any():
        return frame
    reach = frame["age_end"].where(frame["value"].notna() & ~unnumbered)
    reach = reach.groupby([frame[key] for key in (*series, "year")], observed=True).transform("max")
    frame = frame.assign(age=frame["age"].mask(unnumbered, reach.fillna(OPEN)).astype(np.int32))
    frame = frame[~unnumbered | (frame["value"].notna() & (frame["age"] < OPEN))]
    finding = "The open band has no number; it starts after each year's last age with a figure."
    notes.append(note("open-band-numbered", finding))
    return frame


class _OverlapResolver:
    """Resolves overlapping age bands in one year of one series at a time, narrowest band first.

    It changes its own copies of the frame's columns (`lower`, `end`, `value`), marks the rows that
    are `kept`, and records in `done` what the user should be told.
    """

    def __init__(self, figures: LabelledFigures, frame: pd.DataFrame, labels: list[Band]) -> None:
        self.figures, self.frame = figures, frame
        self.lower, self.end = frame["age"].to_numpy().copy(), frame["age_end"].to_numpy().copy()
        self.value = frame["value"].to_numpy().copy()
        self.kept = np.ones(len(frame), dtype=bool)
        self.subtotals = {b for b in labels if age_text(*b) in (figures.plan.subtotals or ())}
        self.done: dict[str, set[Band]] = {}
        self.narrower = {
            band: [
                b for b in labels if b != band and _overlap(b, band) and _width(b) <= _width(band)
            ]
            for band in sorted(labels, key=_width)
        }
        # For each band, narrowest first, the bands no wider than it that overlap it.
        self.narrower = {band: found for band, found in self.narrower.items() if found}

    def resolve(self, rows: np.ndarray) -> None:
        """Resolves the bands in these rows, which are those of one year of one series."""
        bands = zip(self.lower[rows].tolist(), self.end[rows].tolist(), strict=True)
        # Each band's row. Of two rows for one band, the first with a number is taken.
        at: dict[Band, int] = {}
        for band, row in zip(bands, rows.tolist(), strict=True):
            if band not in at or math.isnan(self.value[at[band]]):
                at[band] = row
        for band, narrower in self.narrower.items():
            finer = [other for other in narrower if other in at] if band in at else []
            if finer:
                self._settle(band, sorted(finer), at)
        self.kept[rows] = False
        self.kept[list(at.values())] = True

    def _settle(self, band: Band, finer: list[Band], at: dict[Band, int]) -> None:
        """Drops a wide band or the `finer` ones within it. `at` has each remaining band's row."""
        whole = self.value[at[band]]
        given = [other for other in finer if not math.isnan(self.value[at[other]])]
        parts = sum(self.value[at[other]] for other in given)
        inside = all(band[0] <= lower and end <= band[1] for lower, end in finer)
        mostly_given = len(given) > len(finer) / 2 and given[-1] == finer[-1]
        # The four cases are: the wide band has no number; the finer bands have none; the wide band
        # is their subtotal (checked with a tolerance for rounding); the wide band includes ages
        # that the finer bands do not give.
        if math.isnan(whole):
            del at[band]
        elif not given and inside:
            for other in finer:
                del at[other]
        elif band in self.subtotals or (_cover(finer, band) and (mostly_given or not inside)):
            del at[band]
            self._record("subtotals", band)
            if (
                inside
                and _cover(given, band)
                and abs(parts - whole) > 0.02 * whole + 5 * len(given)
            ):
                self._record("subtotal-differs", band)
        elif inside and parts <= whole and (band[0] == 0 or band[1] == OPEN or _cover(finer, band)):
            self._split(band, finer, given, whole - parts, at)
        else:
            place = self.figures.place(self.frame.iloc[at[band]])
            raise InputError(
                f'{place}: the age "{age_text(*band)}" overlaps "{age_text(*finer[0])}", and is '
                "not a sum of other rows. Keep the wide band or the ages within it."
            )

    def _split(
        self, band: Band, finer: list[Band], given: list[Band], rest: float, at: dict[Band, int]
    ) -> None:
        """Takes the finer ages out of a wide band, so that 0-4 less age 0 becomes 1-4.

        If what is left is not one band, the wide band is kept and the finer ages are dropped.
        """
        first, last = given[0][0], given[-1][1]
        row = at.pop(band)
        # The finer ages are consecutive, and touch exactly one end of the wide band.
        if _cover(given, (first, last)) and (first == band[0]) != (last == band[1]):
            band = (last, band[1]) if first == band[0] else (band[0], first)
            self.lower[row], self.end[row], self.value[row] = *band, rest
            finer = [other for other in finer if other not in given]
            self._record("band-split", band)
        else:
            self._record("band-kept-whole", band)
        for other in finer:
            del at[other]
        at[band] = row

    def _record(self, code: str, band: Band) -> None:
        self.done.setdefault(code, set()).add(band)


def _width(band: Band) -> int:
    return band[1] - band[0]


def _overlap(one: Band, other: Band) -> bool:
    """Whether two bands overlap."""
    return one[0] < other[1] and other[0] < one[1]


def _cover(bands: list[Band], whole: Band) -> bool:
    """Whether these sorted bands leave no gap in `whole`."""
    reach = whole[0]
    for lower, end in bands:
        if lower > reach:
            break
        reach = max(reach, end)
    return reach >= whole[1]
