"""Matching the lives of a book to the levels and values of a fit's rating factors.

A book is a data frame with a row for each life. A factor's codes are the points along a number's
range and then its levels (labels). A life's place is its position among them: 2.25 lies a quarter
of the way from code 2 to code 3.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.experience.factors import values
from hazard_core.experience.factors.terms import AMOUNT, DURATION, SEX, Factor, Terms
from hazard_core.notices import Notice, note, refusal, warning
from hazard_core.reading.questions import listed
from hazard_core.reading.words import fold
from hazard_core.table import Floats

MANY_BEYOND = 0.25  # the share of rows outside a fitted range above which a note becomes a warning


def book_places(terms: Terms, book: pd.DataFrame) -> tuple[dict[int, Floats], list[Notice]]:
    """Each row's place among the codes of each factor but the sex, by the factor's index.

    Also returns notices, such as that of a missing duration. A level that the fit lacks is refused,
    and is never given another level's ratio.
    """
    places, notices = {}, []
    for index, factor in enumerate(terms):
        if factor.kind == SEX:
            continue
        column = _column(factor, book)
        if column is None:
            column, last = pd.Series(np.nan, book.index), factor.levels[-1]
            text = f'The book has no column "{DURATION}", so every life is at duration {last}.'
            advice = "Give each life's years since entry, to allow for selection."
            notices.append(warning("durations-unknown", text, advice))
        elif factor.kind == DURATION and (blank := int(column.isna().sum())):
            text = f"Lives with no duration are at {factor.levels[-1]}: there are {blank:,}."
            notices.append(note("durations-unknown", text))
        places[index] = values.places_of(factor, column)
        _refuse_unknown(factor, column, np.isnan(places[index]))
        if factor.smooth:
            notices += _beyond(factor, column, places[index])
    names = listed([factor.name for factor in terms])
    text = f"Each life is valued at its own {names}, on every path."
    return places, [note("lives-rated", text), *notices] if terms else []


def _column(factor: Factor, book: pd.DataFrame) -> pd.Series[Any] | None:
    """The book's column for a factor. Only a duration may be missing, which gives None."""
    wanted = AMOUNT if factor.kind == AMOUNT else factor.name
    for name in [wanted] if wanted in book else book.columns:
        if fold(str(name)) == fold(wanted):
            return book[name]
    if factor.kind == DURATION:
        return None
    finding = f'The fit has the factor "{factor.name}", but the book has no such column.'
    advice = "Add it to the book, or fit again without that factor."
    raise InputError(refusal("factor-not-in-book", finding, advice, factor=factor.name))


def _refuse_unknown(factor: Factor, column: pd.Series[Any], unknown: Any) -> None:
    """Refuse a book whose `unknown` rows have a value for which the fit has no ratio."""
    if not unknown.any():
        return
    value = column[unknown].iloc[0]
    given = "no value" if pd.isna(value) or not str(value).strip() else f'"{value!s:.60}"'
    others = f" So it is in {unknown.sum():,} rows in all." if unknown.sum() > 1 else ""
    finding = (
        f'The book\'s row {column.index[unknown][0]} has {given} in "{factor.name}", for which '
        f"the fit has no ratio.{others} {values.known(factor)}"
    )
    advice = "Correct the book, or fit again without that factor."
    raise InputError(refusal("level-not-in-fit", finding, advice, factor=factor.name))


def _beyond(factor: Factor, column: pd.Series[Any], places: Floats) -> list[Notice]:
    """A notice of the lives whose value of a numeric factor lies outside the fitted range.

    If there are many, the book probably uses another unit than the census, so it is a warning.
    """
    at_ends = (places == 0) | (places == len(factor.points) - 1)
    numbers, (low, high) = values.numbers_of(column[at_ends]), factor.span
    if not (beyond := int(((numbers < low) | (numbers > high)).sum())):
        return []
    low_text, high_text = (values.shown(factor, float(f"{end:.4g}")) for end in (low, high))
    text = (
        f'The effect of "{factor.name}" was measured from {low_text} to {high_text}, and stays '
        f"level beyond that, for {beyond:,} of the book's {len(column):,} rows."
    )
    if beyond > MANY_BEYOND * len(column):
        advice = "Check that the book and the census give it in the same unit."
        return [warning("beyond-the-census", text, advice)]
    return [note("beyond-the-census", text)]
