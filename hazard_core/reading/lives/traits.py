"""What a file says of its lives besides their dates: an amount, labels and numbers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.notices import check, warning
from hazard_core.reading import words
from hazard_core.reading.cells.numbers import decimal_mark, is_missing, is_nil, parse_number
from hazard_core.reading.lives import names
from hazard_core.reading.lives.exposure import Flags
from hazard_core.reading.lives.findings import counted
from hazard_core.reading.questions import listed
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import Kind
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.sheet import Column, Sheet
from hazard_core.reading.words import fold, parse_sexes
from hazard_core.table import Floats

BLANK = "(blank)"
MOST_LEVELS_OF_A_NUMBER = 100
Codes = NDArray[np.int32]
_MOST_LEVELS = 5000
_MOST_TRAITS = 60
_LOOKED_AT = 2000
_MOSTLY = 0.9
_SUM_ASSURED = re.compile(r"sums? (assured|insured)")  # no total of other columns


@dataclass(frozen=True, eq=False)
class Trait:
    """Row i is at `levels[codes[i]]`. A number with many values has `numbers` and no levels."""

    name: str
    levels: list[str]
    codes: Codes = field(repr=False)
    numbers: Floats | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    @property
    def numeric(self) -> bool:
        return self.numbers is not None

    def banded(self, bands: int = 5) -> tuple[list[str], Codes]:
        """Labels and codes of bands with round edges and about as many rows each."""
        if self.numbers is None:
            return self.levels, self.codes
        blank = np.isnan(self.numbers)
        edges = _round_edges(self.numbers[~blank], bands)
        are_years = ((edges > 1800) & (edges < 2200)).all()
        texts = [format(edge, ".12g" if are_years else ",.12g") for edge in edges]
        labels = [f"{low} to under {high}" for low, high in pairwise(texts)]
        labels = [f"under {texts[0]}", *labels, f"{texts[-1]} and over"] if texts else ["all"]
        codes = np.where(blank, len(labels), np.searchsorted(edges, self.numbers, side="right"))
        return labels + [BLANK] * bool(blank.any()), codes.astype(np.int32)


def _round_edges(numbers: Floats, bands: int) -> Floats:
    """Quantiles, to the fewest digits that move none by more than a few rows in a hundred."""
    if not numbers.size:
        return numbers
    ordered = np.sort(numbers)
    exact = ordered[np.arange(1, bands) * len(ordered) // bands]
    for digits in range(2, 13):
        edges = np.array([float(f"{edge:.{digits}g}") for edge in exact])
        moved = np.searchsorted(ordered, edges) - np.searchsorted(ordered, exact)
        if (np.abs(moved) <= 0.25 * len(ordered) / bands).all():
            break
    return np.unique(edges[edges > ordered[0]])


def amount_columns(finder: Finder) -> list[str]:
    """The free columns that may hold the amount, the likeliest first."""
    found = [name for name in finder.best("amount") if _holds_numbers(finder.sheet.samples[name])]
    return sorted(found, key=lambda name: not words.TOTAL.search(_SUM_ASSURED.sub("", fold(name))))


def read_traits(found: Found, kept: Flags, count: Floats) -> dict[str, Trait]:
    """The sex, the amount, and each column without a role that could tell lives apart."""
    sheet, roles, finder = found.sheet, found.roles, found.finder
    traits = {name: _sexes(sheet.column(name), kept) for name in roles.get("sex", [])}
    traits |= {name: _amount(found, name, kept, count[kept]) for name in roles.get("amount", [])}
    return traits | other_traits(finder, sheet, kept, finder.free)


def other_traits(finder: Finder, sheet: Sheet, kept: Flags, among: list[str]) -> dict[str, Trait]:
    """Identifiers, dates and free text are passed over."""
    traits: dict[str, Trait] = {}
    for name in among:
        sample, kind = finder.sheet.samples[name], finder.kinds[name]
        if len(traits) == _MOST_TRAITS or not sample or kind == Kind.DATES:
            continue
        if _holds_numbers(sample):
            distinct = len(sample) > max(sample.total() / 2, 10)
            if not (distinct and (names.numbers_rows(sample) or names.rank(name, "id"))):
                traits[name] = _number(sheet, name, kept)
        elif len(sample) <= max(_MOSTLY * sample.total(), MOST_LEVELS_OF_A_NUMBER):
            column = sheet.column(name)
            if len(column.labels) <= _MOST_LEVELS:
                traits[name] = Trait(name, *_levels(column, kept))
    return traits


def _holds_numbers(sample: Counter[str]) -> bool:
    filled = [(text, n) for text, n in islice(sample.items(), 300) if not _is_blank(text)]
    marks = [n for text, n in filled if any(_parsed(text, mark) is not None for mark in ".,")]
    return sum(marks) > _MOSTLY * sum(n for _, n in filled)


def _is_blank(text: str) -> bool:
    """Among numbers. A lone letter is more often a class than a mark for no figure."""
    return is_nil(text) or (is_missing(text) and not (len(text) == 1 and text.isalpha()))


def _parsed(text: str, mark: str) -> float | None:
    return parse_number(amounts.MONEY.sub("", text).strip(), mark)


def _sexes(column: Column, kept: Flags) -> Trait:
    read = parse_sexes(column.labels, column.name)
    sexes = [sex if sex in ("female", "male") else "" for sex in read]
    return Trait(
        column.name, *_levels(replace(column, labels=sexes) if any(sexes) else column, kept)
    )


def _levels(column: Column, kept: Flags) -> tuple[list[str], Codes]:
    """The labels that occur, each in its commonest spelling, with runs of digits in order."""
    tally, keys = column.tally(kept), list(map(fold, column.labels))
    spellings = {keys[at]: column.labels[at] for at in np.argsort(tally) if tally[at]}

    def place(key: str) -> tuple[bool, float, list[str]]:
        value = parse_number(key)
        parts = [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", key)]
        return not key, np.inf if value is None else value, parts

    order = {key: code for code, key in enumerate(sorted(spellings, key=place))}
    codes = column.spread((order.get(key, 0) for key in keys), np.int32)[kept]
    return [spellings[key] or BLANK for key in order], codes


def _number(sheet: Sheet, name: str, kept: Flags) -> Trait:
    column, at, notes = sheet.column(name), sheet.names.index(name), []
    marked = islice((text for text in column.labels if "." in text or "," in text), _LOOKED_AT)
    shown = [amounts.MONEY.sub("", text).strip() for text in (*marked, *column.labels[:_LOOKED_AT])]
    typed = any(isinstance(row[at], float) for row in sheet.rows[:_LOOKED_AT])
    mark, sure = (".", True) if typed else decimal_mark(shown, sheet.grid.separator)
    values = np.full(len(column.labels), np.nan)
    if mark == ".":
        values[:] = pd.to_numeric(np.array(column.labels, object), errors="coerce")
    odd = np.flatnonzero(~np.isfinite(values))
    values[odd] = np.array([_parsed(column.labels[code], mark) for code in odd], np.float64)
    if not sure:
        text = f'In "{name}", "{shown[0]}" was read as {_parsed(shown[0], mark):,.12g}.'
        notes.append(check("decimal-mark", text))
    tally = column.tally(kept)
    lost = [c for c in odd if np.isnan(values[c]) and tally[c] and not _is_blank(column.labels[c])]
    if lost:
        text = (
            f'"{name}" is not a number, and counts as blank, in '
            f'{counted(tally[lost].sum(), "row")}, such as "{column.labels[lost[0]][:60]}".'
        )
        notes.append(warning("not-a-number", text))
    numbers = values[column.codes[kept]]
    if np.count_nonzero(tally) > MOST_LEVELS_OF_A_NUMBER:
        return Trait(name, [], np.zeros(0, np.int32), numbers, tuple(notes))
    return Trait(name, *_levels(column, kept), numbers, tuple(notes))


def _amount(found: Found, name: str, kept: Flags, count: Floats) -> Trait:
    """One life's amount for a year, as a book has it."""
    sheet, finder = found.sheet, found.finder
    trait = _number(sheet, name, kept)
    assert trait.numbers is not None
    notes = list(trait.notes)
    if "amount" not in finder.given and (others := amount_columns(finder)):
        text = f'"{name}" was taken as the amount, and not {listed(others)}.'
        notes.append(check("amount-chosen", text))
    mapped = found.base.column(sheet.names.index(name) + 1).says.scale if found.base else 0
    scale = amounts.scale(sheet, name, mapped, notes)
    times = amounts.payments_a_year(sheet, name, {"amount": [name]}, None, {}, notes)
    numbers = trait.numbers * scale * times
    for other in [] if amounts.frequency_in(name) else finder.spare(Kind.WORDS):
        labels = list(islice(sheet.samples[other], 20))
        if labels[1:] and all(len(text) > 3 and amounts.frequency_in(text) for text in labels):
            text = f'"{name}" was taken as the amount of a year, whatever "{other}" says.'
            notes.append(warning("amounts-unscaled", text))
    if (count != 1).any():
        whose = "row" if words.TOTAL.search(fold(name)) else "life"
        numbers = amounts.of_one_life(sheet, name, numbers, count, whose, notes)
        text = f'"{name}" was taken as the amount of each life of its row.'
        notes += [check("amounts-of-each", text)] * (whose == "life")
    return replace(trait, numbers=numbers, notes=tuple(notes))
