"""Matching the values that a user or a book gives for a life to a fit's rating factors.

A factor's codes are the points along a number's range and then its levels (labels). A place is a
position among them, with a fraction between two points. A profile gives each factor one value, as
{"sex": "male", "pension": 12000}. `fold` normalises case and accents for matching.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.experience.factors.coding import NOTHING
from hazard_core.experience.factors.terms import AMOUNT, DURATION, SEX, Factor, Terms
from hazard_core.notices import refusal
from hazard_core.reading.cells.numbers import parse_number
from hazard_core.reading.people.traits import BLANK
from hazard_core.reading.questions import listed
from hazard_core.reading.words import fold, parse_sexes
from hazard_core.table import SEXES, Floats


def factor_named(terms: Terms, name: str) -> Factor:
    """A factor by its name. "sex" and "amount" also stand for the columns with those roles."""
    found = [factor for factor in terms if fold(factor.name) == fold(str(name))]
    found += [f for f in terms if f.kind in (SEX, AMOUNT) and f.kind == fold(str(name))]
    if not found:
        there = listed([factor.name for factor in terms]) or "none"
        finding = f'The fit has no factor "{name}". It has {there}.'
        raise InputError(refusal("no-such-factor", finding))
    return found[0]


def profile_of(terms: Terms, chosen: Mapping[str, Any]) -> dict[str, str | float]:
    """Every factor's level or value: as chosen, or else its base."""
    whole = {factor.name: factor.base for factor in terms}
    for name, value in chosen.items():
        factor = factor_named(terms, name)
        place = places_of(factor, pd.Series([value], dtype=object))[0]
        if np.isnan(place):
            finding = f'The fit knows no "{value}" in "{factor.name}". {known(factor)}'
            raise InputError(refusal("no-such-level", finding))
        level = int(place) - len(factor.points)
        whole[factor.name] = factor.levels[level] if level >= 0 else _number(value)
    return whole


def in_words(terms: Terms, profile: Mapping[str, str | float], *, with_sex: bool = True) -> str:
    """A profile as text, such as "male, pension 12,000"."""
    parts = [
        str(value)
        if factor.kind == SEX and value in SEXES
        else f"{factor.name} {shown(factor, value)}"
        for factor in terms
        if (value := profile.get(factor.name)) is not None and (with_sex or factor.kind != SEX)
    ]
    return ", ".join(parts)


def shown(factor: Factor, value: str | float) -> str:
    """A factor's level or value as text."""
    return value if isinstance(value, str) else format(value, ",.12g" if factor.logged else ".12g")


def known(factor: Factor) -> str:
    """A sentence that says which values a factor takes."""
    if factor.kind == DURATION:
        return "It takes the years since entry."
    return "It takes a number." if factor.smooth else f"It has {listed(factor.levels)}."


def places_of(factor: Factor, column: pd.Series[Any]) -> Floats:
    """Each value's code, with a fraction along a number; NaN where the fit has none for it."""
    if pd.api.types.is_numeric_dtype(column) and (factor.smooth or factor.kind == DURATION):
        numbers = numbers_of(column)
        return _places_of_numbers(factor, numbers, np.isnan(numbers))
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    texts = ["" if pd.isna(each) or each == BLANK else str(each).strip() for each in distinct]
    if factor.smooth or factor.kind == DURATION:
        blank = np.array([not text for text in texts], dtype=bool)
        return _places_of_numbers(factor, np.array(list(map(_number, texts))), blank)[codes]
    if factor.kind == SEX:
        texts = [
            sex if sex in SEXES else text
            for sex, text in zip(parse_sexes(texts), texts, strict=True)
        ]
    levels = ["" if level == BLANK else level for level in factor.levels]
    return np.array(_matched(texts, levels))[codes]


def numbers_of(column: pd.Series[Any]) -> Floats:
    """A column's values as numbers, with NaN for any that is none."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    return np.array(list(map(_number, column)), dtype=float)


def _places_of_numbers(factor: Factor, numbers: Floats, blank: Any) -> Floats:
    """Where numbers lie among the codes of a curve, or of the duration."""
    # A duration keeps its fraction: a life at 1.5 spends half of the next year at 1 and half at 2.
    # A blank duration takes the last level.
    if factor.kind == DURATION:
        last = len(factor.levels) - 1
        return np.where(blank, last, np.where(numbers < 0, np.nan, numbers.clip(0, last)))
    places = np.where(np.isfinite(numbers), factor.places(np.nan_to_num(numbers)), np.nan)
    for level, own in (NOTHING, numbers <= 0), (BLANK, blank):
        if level in factor.levels:
            places[own] = factor.place(level)
    return places


def _matched(texts: Iterable[str], levels: list[str]) -> list[float]:
    """Each text's index among the levels, or NaN. Case does not matter, and 1.0 matches 1."""
    codes: dict[str | float, int] = {_number(level): code for code, level in enumerate(levels)}
    codes |= {fold(level): code for code, level in enumerate(levels)}
    return [codes.get(fold(text), codes.get(_number(text), np.nan)) for text in texts]


def _number(value: object) -> float:
    """The value as a number, or NaN. A pooled duration such as "5+" is 5."""
    number = parse_number(str(value).rstrip("+"))
    return float("nan") if number is None else number
