"""Reading a yield curve: terms with their spot rates or discount factors.

A term is a time to maturity. The unit "share" means a fraction, such as 0.03 for 3%. `curve` is the
file's sheet with its columns by role, "term" and "rate". A column's labels are its distinct texts,
and a hint is one of the arguments of `read_curve`.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.interest import LEAST_RATE, LONGEST_TERM, MOST_RATE, Array, YieldCurve
from hazard_core.notices import note, refusal, warning
from hazard_core.reading import words
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.curves.guess import (
    CURVE_READER,
    FACTOR,
    NOT_SPOT,
    PERCENT,
    SPOT,
    TERM_UNIT,
    TERM_UNITS,
    is_figure,
    other_rates,
)
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.columns import Column, Mask
from hazard_core.reading.rows.finder import unused_columns
from hazard_core.reading.rows.roles import AssignedColumns, ColumnChoices
from hazard_core.reading.words import fold

UNITS = {"percent": 100, "share": 1, "basis points": 10_000}
TERMS_A_YEAR = {"years": 1, "months": 12, "weeks": 52, "days": 365}
# Rates with no stated unit may be read as fractions if the largest is up to the first limit, and as
# percentages if it is above the second. Between the two, the user is asked.
SURELY_SHARES_UP_TO, SURELY_PERCENT_ABOVE = 0.15, 0.5
# The lowest rate, the highest rate and the widest range that are plausible, as fractions. They
# serve only to guess the unit.
LOWEST, HIGHEST, WIDEST = -0.02, 0.25, 0.06
CONTINUOUS = words.word_list("curve_continuous")
_HALF_YEARLY = words.word_list("curve_half_yearly")
_BASIS_POINTS = re.compile(r"\bbps?\b|basis points", re.I)


def read_curve(
    source: Source,
    *,
    unit: str | None = None,
    sheet: str | None = None,
    columns: ColumnChoices | None = None,
    header: int | None = None,
    term_unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    mapping: FileMapping | Mapping[str, Any] | None = None,
) -> YieldCurve:
    """Read a yield curve of annual spot rates, from spot rates or discount factors by term.

    `unit` is "percent", "share" or "basis points". `columns` maps "term" or "rate" to its header,
    where the headers do not tell.
    """
    # Every argument but `source` is a hint of the same name.
    plan = Plan.of("curve", {name: hint for name, hint in locals().items() if name != "source"})
    curve = CURVE_READER.find(CURVE_READER.grids(source, plan), plan)
    place, unused = curve.place, other_rates(curve)
    _check_spot(curve)
    _keep_rows_with_terms(curve)
    terms = _terms(curve)
    curve.sheet, terms = curve.sheet.part(terms > 0), terms[terms > 0]
    if not terms.size:
        raise InputError(f"{place} has no term above 0. Give terms in years.")
    spot, how = _spot_rates(curve, terms)
    _refuse(
        curve,
        "rate",
        ~((spot >= LEAST_RATE) & (spot <= MOST_RATE)),
        f"is impossible when read {how}",
    )
    read = (
        f"{place}: read {how}, from {spot[terms.argmin()]:.2%} at term "
        f"{terms.min():.3g} to {spot[terms.argmax()]:.2%} at term {terms.max():.3g}. The last rate "
        "holds for longer terms."
    )
    notes = note("curve-read", read), *curve.sheet.notes, *unused_columns(place, unused)
    spots = dict(zip(terms.tolist(), spot.tolist(), strict=True))
    return YieldCurve(spots, curve.sheet.grid.name, notes)


def _refuse(curve: AssignedColumns, role: str, rows: Mask, what: str) -> None:
    curve.sheet.refuse(rows, curve.column(role), role, what)


def _check_spot(curve: AssignedColumns) -> None:
    """Refuse rates that are said not to be spot rates, and warn of those laid out as par yields."""
    sheet, rate = curve.sheet, curve.column("rate")
    advice = "Give spot rates or discount factors."
    for text in (rate.name, sheet.heading(rate), sheet.title, sheet.grid.sheet or ""):
        if SPOT.search(fold(text)) or FACTOR.search(fold(text)):
            return
        if NOT_SPOT.search(fold(text)):
            finding = f'{sheet.place}: "{text[:80]}" speaks of forward or par rates.'
            raise InputError(refusal("not-spot-rates", finding, advice))
    tenors = map(TERM_UNIT.search, curve.column("term").labels)
    units = {match[1].lower()[0] for match in tenors if match}
    # Terms in mixed units, such as 6M and 2Y, under a header with digits, as a date has.
    if len(units) > 1 and re.search(r"\d", rate.name):
        finding = (
            f"{sheet.place} has a day's rates at a market's tenors, as par yields and swap rates "
            "are published, and does not say that they are spot rates. They were read as spot "
            "rates."
        )
        advice = f"If they are par yields: {advice.lower()}"
        sheet.notes.append(warning("may-be-par-yields", finding, advice))


def _keep_rows_with_terms(curve: AssignedColumns) -> None:
    """Keep the rows with a figure, from the first term on. A curve may list parameters above it."""
    term, has_rate = curve.column("term"), curve.column("rate").where(is_figure)
    has_term = term.where(is_figure)
    above = ~np.logical_or.accumulate(has_term) & term.where(bool) & has_term.any()
    if passed := (above & has_rate).sum():
        text = f"Rows above the first term were left out: {passed:,}."
        curve.sheet.notes.append(note("rows-left-out", text))
    curve.sheet = curve.sheet.part((has_term | has_rate) & ~above)


def _terms(curve: AssignedColumns) -> Array:
    """Each row's term in years, by the unit in its cell, or else in the hint or the header."""

    def unit_in(text: str) -> str | None:
        said = (u for u, spelt in TERM_UNITS.items() if re.search(rf"\b({spelt})\b", text, re.I))
        return next(said, None)

    column = curve.column("term")
    beside = [match and unit_in(match[1]) for match in map(TERM_UNIT.search, column.labels)]
    usual = curve.plan.term_unit or unit_in(fold(column.name))
    terms = column.numbers(TERM_UNIT) if usual == "days" else column.small_numbers(TERM_UNIT)
    _refuse(curve, "term", np.isnan(terms), "is not a number")
    if usual in (None, "years") and terms.size and 1900 < terms.min() <= terms.max() < 2300:
        raise InputError(
            f'{curve.place}: "{column.name}" holds calendar years. Give terms: the years from the '
            "date of the valuation."
        )
    if not usual and not any(beside) and _look_like_months(terms):
        raise Question(
            f"{curve.place}: the terms run to {terms.max():g}. Say whether they are in years "
            "or months.",
            hint="term_unit",
            choices=("months", "years"),
        )
    terms = terms / column.by_row(TERMS_A_YEAR[own or usual or "years"] for own in beside)
    possible = (terms >= 0) & (terms <= LONGEST_TERM)
    _refuse(curve, "term", ~possible, f"is not from 0 to {LONGEST_TERM} years")
    _refuse(curve, "term", pd.Index(terms).duplicated(), "is given twice")
    return terms


def _look_like_months(terms: Array) -> bool:
    """Whether the terms are too long for years, or those above 12 are all multiples of 6."""
    long = terms[terms > 12]
    # Multiples of 10 alone, such as 30 and 60, could as well be years.
    in_half_years = len(long) > 1 and not (long % 6).any() and (long % 10).any()
    return bool(
        terms.size and terms.max() <= 1200 and (terms.max() > LONGEST_TERM or in_half_years)
    )


def _spot_rates(curve: AssignedColumns, terms: Array) -> tuple[Array, str]:
    """The annually compounded rates as fractions, and words that say how the column was read."""
    column, unit = curve.column("rate"), curve.plan.unit
    name, values = column.name, column.small_numbers(PERCENT)
    _refuse(curve, "rate", np.isnan(values), "is not a number")
    if FACTOR.search(fold(name)):
        with np.errstate(all="ignore"):
            spot = np.where(values > 0, values ** (-1 / terms) - 1, np.nan)
        return spot, "as discount factors"
    falling = len(values) > 2 and (np.diff(values[terms.argsort()]) < 0).all()
    if unit is None and falling and 0.85 < values.max() <= 1 and values.min() > 0:
        raise Question(
            f"{curve.place}: the rates look like discount factors. If they are, head their "
            'column "discount factor"; if not, give the unit "percent".',
            hint="unit",
            choices=("percent",),
        )
    taken = unit or _guess_unit(curve, column, values)
    rates, how = values / UNITS[taken], "as shares" if taken == "share" else f"in {taken}"
    said = fold(f"{name} {curve.sheet.title}")
    if CONTINUOUS.search(said):
        return np.expm1(np.minimum(rates, 1)), f"{how}, compounded continuously"
    if _HALF_YEARLY.search(said):
        return (1 + rates.clip(-1, 2) / 2) ** 2 - 1, f"{how}, compounded twice a year"
    return rates, how


def _guess_unit(curve: AssignedColumns, column: Column, values: Array) -> str:
    """The key of `UNITS` that the cells or the header state, or that alone gives usual rates."""

    def is_usual(unit: str) -> bool:
        rates = values / UNITS[unit]
        return bool(rates.min() >= LOWEST and rates.max() <= HIGHEST)

    largest = abs(farthest := values[np.abs(values).argmax()])
    if any(map(PERCENT.search, column.labels)):
        return "percent"
    if _BASIS_POINTS.search(column.name):
        return "basis points"
    as_shares = largest <= SURELY_SHARES_UP_TO and is_usual("share") and np.ptp(values) <= WIDEST
    # A workbook holds 0.03 in a cell that shows 3%, whatever its header says.
    headed_percent = PERCENT.search(column.name) and curve.sheet.grid.separator is not None
    if largest > SURELY_PERCENT_ABOVE and not is_usual("percent") and not headed_percent:
        fault = "is impossible" if largest > 100 else "is unlikely"
        raise Question(
            f"{curve.place}: a rate of {farthest:g} {fault} when read in percent. Say "
            'whether the unit is "percent" or "basis points".',
            hint="unit",
            choices=("basis points", "percent"),
        )
    if largest > SURELY_PERCENT_ABOVE or (headed_percent and not as_shares):
        return "percent"
    if as_shares and not headed_percent:
        return "share"
    raise Question(
        f"{curve.place}: a rate is {farthest:g}, which could be {farthest:g}% or "
        f'{100 * farthest:g}%. Say whether the unit is "percent" or "share".',
        hint="unit",
        choices=("percent", "share"),
    )
