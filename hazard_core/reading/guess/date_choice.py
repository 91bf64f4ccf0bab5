"""Chooses among several dates in a year, and finds when in the year a population is counted.

`frame` has a row for each number in the file. Its `part` is the part of the year: a day ("07-01"),
a month ("m7"), a quarter ("q3"), a week ("w26"), or "" for the whole year. `BORDERS` are the parts
that mark a change of territory. Its `timing` is what the labels say of a population: "start", "mid"
or "end" of the year, or "exposure". `at_end` says that a month or quarter stands for its last day.
"""

from __future__ import annotations

import math
import re

import pandas as pd

from hazard_core.reading.counts.selection import BORDERS
from hazard_core.reading.doubts import Readings, doubt
from hazard_core.reading.words.years import PARTS_IN_A_YEAR, timing_of

_MOMENTS = {"start": 0.0, "mid": 0.5, "end": 1.0}  # as shares of the year


def dates_to_take(
    frame: pd.DataFrame, measure: str, day: str | None, notes: list[str]
) -> list[str]:
    """Of several population counts in a year, the dates nearest to the `day` wanted, best first.

    The list is empty for deaths and exposure, which are added up over the year.

    `day` is "start", "mid", "end" or None, which means mid-year.
    """
    dates = frame[["year", "part", "timing"]][frame["value"].notna()].drop_duplicates(
        ["year", "part"]
    )
    dates = dates[~dates["part"].isin(BORDERS)]
    years_of_part = dates["part"].astype(object).value_counts()
    # A flow accrues over the year, unlike a head count. Its parts are added up, unless the file
    # also gives the whole year (""), which is then taken.
    is_flow = measure == "deaths" or (frame["timing"] == "exposure").all()
    if not dates.duplicated("year").any() or (is_flow and "" not in years_of_part):
        return []
    at_end, target = bool((frame["timing"] == "end").all()), _MOMENTS.get(day or "", 0.5)

    def distance(part: str) -> tuple[bool, bool, bool, float]:
        """The whole year first; then the day wanted; then a day that gives an exposure."""
        away = abs(_moment(part, at_end) - target)
        return part != "", away > 0.1, not _timing(part, at_end), away

    # Consider only the parts that occur in at least half as many years as the commonest.
    best = min(years_of_part.index[2 * years_of_part >= years_of_part.max()], key=distance)
    # Nothing says whether "2020Q3" is 1 July or 30 September, so warn with a `doubt`, which lists
    # each reading with the settings that would choose it.
    if best.startswith("q") and not any(dates["timing"]) and not day:
        finding = f"A quarter is taken to stand for its first day, so {best.upper()} is mid-year."
        before = f"q{max(int(best[1:]) - 1, 1)}"
        readings: Readings = {
            "Its first day": {"dates": [best]},
            "Its last day": {"dates": [before], "timing": "mid"},
        }
        notes.append(doubt("quarter-day", finding, readings))
    # Years may name one day in different ways: 1 July, 30 June, or a header over them all.
    pairs = zip(dates["part"], dates["timing"], strict=True)
    days = {part: timing_of(part) if part else headed for part, headed in pairs}
    # A head count for the whole year, with no stated day, is taken as of the day wanted.
    same_day = days[best] or ("" if is_flow or best else day or "mid")
    alike = [part for part in days if same_day and days[part] == same_day and not at_end]
    return list(dict.fromkeys([best, *sorted(alike, key=distance)]))


def timing_stated(frame: pd.DataFrame) -> str:
    """When in the year these populations stand: "" if unstated, "mixed" if that varies."""
    given = frame[["timing", "part"]][frame["value"].notna()].drop_duplicates()
    pairs = list(zip(given["timing"], given["part"], strict=True))
    # "End" beside a month or quarter is the end of that part: the end of q2 is mid-year.
    timings = {_timing(part, True) if t == "end" and part[:1].isalpha() else t for t, part in pairs}
    # If no label gives a timing, go by the dates themselves.
    timings = timings - {""} or {timing_of(part) for t, part in pairs if not t} - {""}
    return str(timings.pop()) if len(timings) == 1 else "mixed" if timings else ""


def _moment(part: str, at_end: bool) -> float:
    """The share of the year that has passed at this part of it; infinite if it is no date."""
    if part[:1].isalpha():
        return (int(part[1:]) - (not at_end)) / PARTS_IN_A_YEAR[part[0]]
    day = re.fullmatch(r"(\d\d)-(\d\d)", part)
    return (int(day[1]) - 1 + (int(day[2]) - 1) / 30) / 12 if day else math.inf


def _timing(part: str, at_end: bool) -> str:
    """Whether a part of the year falls at its "start", "mid" or "end"; else ""."""
    if not (at_end and part[:1].isalpha()):
        return timing_of(part)
    return next((name for name, at in _MOMENTS.items() if at == _moment(part, True)), "")
