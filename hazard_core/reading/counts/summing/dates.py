"""Several dates in a year: deaths are added up, and of the populations one is chosen."""

from __future__ import annotations

import re

import pandas as pd

from hazard_core.notices import check
from hazard_core.reading.counts.labels.years import timing_of
from hazard_core.reading.questions import Question, listed

DATE = "date"  # the entry of the hint `members` that chooses one
_MOMENTS = {"start": 0.0, "mid": 0.5, "end": 1.0}
_PARTS_IN_A_YEAR = {"q": 4, "m": 12, "w": 52}
_BORDERS = ["+", "-"]


def one_date_a_year(
    frame: pd.DataFrame, measure: str, wanted: str | None, notes: list[str]
) -> pd.DataFrame:
    """`wanted` is "start", "mid" or "end", where the user has said which count to use."""
    dated = frame[frame["value"].notna()].drop_duplicates(["year", "part"])
    dated = dated[~dated["part"].isin(_BORDERS)]
    if not dated.duplicated("year").any():
        return frame
    parts = [str(part) for part in dated["part"].value_counts().index if part in set(dated["part"])]
    is_exposure = (frame["timing"] == "exposure").all()
    if "" not in parts and (measure == "deaths" or is_exposure):
        if is_exposure:
            notes.append("The exposure of each part of a year is taken to be in person-years.")
        # A week that has no figure at all has not come yet, or is the one for unknown dates.
        given = frame["value"].notna().groupby([frame["year"], frame["part"]], observed=True)
        return frame[given.transform("any")]
    at_end, years = (frame["timing"] == "end").all(), dated["part"].value_counts()
    usual = [part for part in parts if 2 * years[part] >= years.max()]
    target = _MOMENTS[wanted or "mid"]
    part = min(usual, key=lambda part: _distance(part, at_end, target))
    notes.append(f'Of several dates in a year, took "{part or "the whole year"}".')
    # Years may name one day in different ways: 1 July, 30 June, or a header over them all.
    pairs = zip(dated["timing"], dated["part"], strict=True)
    timings = [timing_of(own) if own else headed for headed, own in pairs]
    dated = dated.assign(timing=timings, is_other=dated["part"] != part)
    day = dated["timing"][~dated["is_other"]].iloc[0]
    alike = ~dated["is_other"] | ((dated["timing"] == day) & bool(day) & ~at_end)
    taken = dated[alike].sort_values("is_other").drop_duplicates("year").set_index("year")["part"]
    if lost := sorted(set(dated["year"]) - set(taken.index)):
        notes.append(
            check(
                "year-without-date",
                f"Left out, as it has no figure for that date: {listed(lost)}.",
                years=lost,
            )
        )
    return frame[frame["part"].astype(object) == frame["year"].map(taken.astype(object))]


def keep_date(place: str, frame: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    parts = [str(part) for part in frame["part"].unique() if part]
    if not {date.lower() for date in dates} <= set(parts):
        raise Question(
            f"{place} has no date {listed(dates)} in its years. It has {listed(parts) or 'none'}.",
            hint="members",
            key=DATE,
            choices=parts,
        )
    return frame[frame["part"].isin([date.lower() for date in dates])]


def timing_in(frame: pd.DataFrame) -> str:
    """When in the year these populations stand: "" if unstated, "mixed" if that varies."""
    given = frame[frame["value"].notna()].drop_duplicates(["timing", "part"])
    pairs = list(zip(given["timing"], given["part"], strict=True))
    timings = {_timing(part, True) if t == "end" and _is_span(part) else t for t, part in pairs}
    timings = timings - {""} or {timing_of(part) for t, part in pairs if not t} - {""}
    return str(timings.pop()) if len(timings) == 1 else "mixed" if timings else ""


def _is_span(part: str) -> bool:
    return bool(re.fullmatch(r"[qmw]\d+", part))


def _moment(part: str, at_end: bool) -> float | None:
    """The share of the year that has passed. A month or quarter stands for its first day."""
    if _is_span(part):
        return (int(part[1:]) - (not at_end)) / _PARTS_IN_A_YEAR[part[0]]
    day = re.fullmatch(r"(\d\d)-(\d\d)", part)
    return (int(day[1]) - 1 + (int(day[2]) - 1) / 30) / 12 if day else None


def _timing(part: str, at_end: bool) -> str:
    if not (at_end and _is_span(part)):
        return timing_of(part)
    return next((name for name, at in _MOMENTS.items() if at == _moment(part, True)), "")


def _distance(part: str, at_end: bool, target: float) -> tuple[bool, bool, bool, float]:
    """The whole year first; then the day wanted; then a day from which exposure can be had."""
    moment = _moment(part, at_end)
    away = 1.0 if moment is None else abs(moment - target)
    return part != "", away > 0.1, not _timing(part, at_end), away
