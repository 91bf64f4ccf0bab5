"""Reading a yield curve: terms with their spot rates or discount factors."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hazard_core.errors import InputError
from hazard_core.interest import LEAST_RATE, LONGEST_TERM, MOST_RATE, Array, YieldCurve
from hazard_core.notices import note, refusal, warning
from hazard_core.reading import words
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.curves.roles import (
    CURVE,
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
from hazard_core.reading.rows.finder import unused_columns
from hazard_core.reading.rows.roles import Columns
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

UNITS = {"percent": 100, "share": 1, "basis points": 10_000}
TERMS_A_YEAR = {"years": 1, "months": 12, "weeks": 52, "days": 365}
SURELY_SHARES_UP_TO, SURELY_PERCENT_ABOVE = 0.15, 0.5
# Beyond these a curve is absurd, unless its file or its user says that it is so.
LOWEST, HIGHEST, WIDEST = -0.02, 0.25, 0.06
CONTINUOUS = words.listed("curve_continuous")
_HALF_YEARLY = words.listed("curve_half_yearly")
_BASIS_POINTS = re.compile(r"\bbps?\b|basis points", re.I)


def read_curve(
    source: Source,
    *,
    unit: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    header: int | None = None,
    term_unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    mapping: FileMapping | Mapping[str, Any] | None = None,
) -> YieldCurve:
    """A curve of annual spot rates. `unit` is "percent", "share" or "basis points".

    `columns` maps "term" or "rate" to its header, where the names do not tell.
    """
    hints = {name: hint for name, hint in locals().items() if name != "source"}
    found = CURVE.find(source, plan := Plan.of("curve", hints))
    sheet_read, notes = found.finder.sheet, found.notes
    (term,), (rate,) = found.finder.found["term"], found.finder.found["rate"]
    place = sheet_read.grid.place
    notes += _check_spot(sheet_read, term, rate)
    rows = _entries(sheet_read, term, rate, notes)
    terms = _terms(rows, term, plan.term_unit)
    rows, terms = rows.part(terms > 0), terms[terms > 0]
    if not len(rows):
        raise InputError(f"{place} has no term above 0. Give terms in years.")
    spot, how = _spot_rates(rows, rate, terms, unit)
    possible = (spot >= LEAST_RATE) & (spot <= MOST_RATE)
    rows.refuse(~possible, rate, "rate", f"is impossible when read {how}")
    read = (
        f"{place}: read {how}, from {spot[terms.argmin()]:.2%} at term "
        f"{terms.min():.3g} to {spot[terms.argmax()]:.2%} at term {terms.max():.3g}. The last rate "
        "holds for longer terms."
    )
    notes += unused_columns(place, other_rates(found))
    spots = dict(zip(terms.tolist(), spot.tolist(), strict=True))
    return YieldCurve(spots, rows.grid.name, (note("curve-read", read), *notes))


def _check_spot(sheet: Sheet, term: str, rate: str) -> list[str]:
    """Refuses rates that are said not to be spot rates, and warns of those laid out as yields."""
    advice = "Give spot rates or discount factors."
    for said in (rate, sheet.heading(rate), sheet.title, sheet.grid.sheet or ""):
        if SPOT.search(fold(said)) or FACTOR.search(fold(said)):
            return []
        if NOT_SPOT.search(fold(said)):
            finding = f'{sheet.grid.place}: "{said[:80]}" speaks of forward or par rates.'
            raise InputError(refusal("not-spot-rates", finding, advice))
    tenors = sheet.column(term).labels
    units = {match[1].lower()[0] for match in map(TERM_UNIT.search, tenors) if match}
    if len(units) < 2 or not any(map(str.isdigit, rate)):
        return []
    finding = (
        f"{sheet.grid.place} has a day's rates at a market's tenors, as par yields and swap rates "
        "are published, and does not say that they are spot rates. They were read as spot rates."
    )
    return [warning("may-be-par-yields", finding, f"If they are par yields: {advice.lower()}")]


def _entries(sheet: Sheet, term: str, rate: str, notes: list[str]) -> Sheet:
    """The rows with a figure, from the first term on. Above it a curve may list its parameters."""
    has_term, has_rate = (sheet.column(name).where(is_figure) for name in (term, rate))
    named = sheet.column(term).where(bool)
    above = ~np.logical_or.accumulate(has_term) & named & has_term.any()
    if passed := (above & has_rate).sum():
        notes.append(note("rows-left-out", f"Rows above the first term were left out: {passed:,}."))
    return sheet.part((has_term | has_rate) & ~above)


def _terms(sheet: Sheet, name: str, given: str | None) -> Array:
    def unit_in(text: str) -> str | None:
        said = (u for u, spelt in TERM_UNITS.items() if re.search(rf"\b({spelt})\b", text, re.I))
        return next(said, None)

    column = sheet.column(name)
    beside = [match and unit_in(match[1]) for match in map(TERM_UNIT.search, column.labels)]
    usual = given or unit_in(fold(name))
    bare = column.without(TERM_UNIT)
    terms = bare.numbers() if usual == "days" else bare.small_numbers()
    sheet.refuse(np.isnan(terms), name, "term", "is not a number")
    if usual in (None, "years") and terms.size and 1900 < terms.min() <= terms.max() < 2300:
        raise InputError(
            f'{sheet.grid.place}: "{name}" holds calendar years. Give terms: the years from the '
            "date of the valuation."
        )
    if not usual and not any(beside) and _look_like_months(terms):
        raise Question(
            f"{sheet.grid.place}: the terms run to {terms.max():g}. Say whether they are in years "
            "or months.",
            hint="term_unit",
            choices=("months", "years"),
        )
    terms = terms / column.spread((TERMS_A_YEAR[own or usual or "years"] for own in beside), float)
    possible = (terms >= 0) & (terms <= LONGEST_TERM)
    sheet.refuse(~possible, name, "term", f"is not from 0 to {LONGEST_TERM} years")
    again = np.ones(len(terms), dtype=bool)
    again[np.unique(terms, return_index=True)[1]] = False
    sheet.refuse(again, name, "term", "is given twice")
    return terms


def _look_like_months(terms: Array) -> bool:
    long = terms[terms > 12]
    in_half_years = len(long) > 1 and not (long % 6).any() and (long % 10).any()
    return bool(
        terms.size and terms.max() <= 1200 and (terms.max() > LONGEST_TERM or in_half_years)
    )


def _spot_rates(sheet: Sheet, name: str, terms: Array, unit: str | None) -> tuple[Array, str]:
    """The annual rates as shares, and how the column was read."""
    values = sheet.column(name).without(PERCENT).small_numbers()
    sheet.refuse(np.isnan(values), name, "rate", "is not a number")
    if FACTOR.search(fold(name)):
        with np.errstate(all="ignore"):
            spot = np.where(values > 0, values ** (-1 / terms) - 1, np.nan)
        return spot, "as discount factors"
    falling = len(values) > 2 and (np.diff(values[terms.argsort()]) < 0).all()
    if unit is None and falling and 0.85 < values.max() <= 1 and values.min() > 0:
        raise Question(
            f"{sheet.grid.place}: the rates look like discount factors. If they are, head their "
            'column "discount factor"; if not, give the unit "percent".',
            hint="unit",
            choices=("percent",),
        )
    unit = unit or _unit(sheet, name, values)
    rates, how = values / UNITS[unit], "as shares" if unit == "share" else f"in {unit}"
    said = fold(f"{name} {sheet.title}")
    if CONTINUOUS.search(said):
        return np.expm1(np.minimum(rates, 1)), f"{how}, compounded continuously"
    if _HALF_YEARLY.search(said):
        return (1 + rates.clip(-1, 2) / 2) ** 2 - 1, f"{how}, compounded twice a year"
    return rates, how


def _unit(sheet: Sheet, name: str, values: Array) -> str:
    def is_usual(unit: str) -> bool:
        rates = values / UNITS[unit]
        return bool(rates.min() >= LOWEST and rates.max() <= HIGHEST)

    largest = abs(farthest := values[np.abs(values).argmax()])
    if any(map(PERCENT.search, sheet.column(name).labels)):
        return "percent"
    if _BASIS_POINTS.search(name):
        return "basis points"
    as_shares = largest <= SURELY_SHARES_UP_TO and is_usual("share") and np.ptp(values) <= WIDEST
    # A workbook holds 0.03 in a cell that shows 3%, whatever its header says.
    headed_percent = PERCENT.search(name) and sheet.grid.separator is not None
    if largest > SURELY_PERCENT_ABOVE and not is_usual("percent") and not headed_percent:
        fault = "is impossible" if largest > 100 else "is unlikely"
        raise Question(
            f"{sheet.grid.place}: a rate of {farthest:g} {fault} when read in percent. Say "
            'whether the unit is "percent" or "basis points".',
            hint="unit",
            choices=("basis points", "percent"),
        )
    if largest > SURELY_PERCENT_ABOVE or (headed_percent and not as_shares):
        return "percent"
    if as_shares and not headed_percent:
        return "share"
    raise Question(
        f"{sheet.grid.place}: a rate is {farthest:g}, which could be {farthest:g}% or "
        f'{100 * farthest:g}%. Say whether the unit is "percent" or "share".',
        hint="unit",
        choices=("percent", "share"),
    )
