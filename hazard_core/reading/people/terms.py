"""The terms of each pension: its guarantee, its increases, and what a spouse would be paid."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading import words
from hazard_core.reading.cells.numbers import is_nil
from hazard_core.reading.people import names
from hazard_core.reading.people.amounts import is_blank
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.units import PER_YEAR, time_unit_in
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.sheet import small_number
from hazard_core.table import Floats

LONGEST_GUARANTEE = 40  # years; a longer one is in months
_NUMBER = re.compile(
    r"(?:(?:fixed|compound|j&s|js) ?)?(?:(?P<whole>-?\d*[.,]?\d+)|(?:(?P<units>\d+)[ -])?"
    r"(?P<above>\d)/(?P<below>[1-9])) ?(?P<unit>%|[a-z]*)\.?(?: ?(?:p\.?a\.?|fixed|compound|j&s))?"
)
_SHORT_UNITS = {"y": "years", "m": "months"}
_SURELY_SHARES_UP_TO = 0.15
_LEAST_PERCENT = 10  # of a spouse's pension; smaller whole numbers are codes


def parsed(labels: list[str]) -> tuple[Floats, NDArray[np.str_]]:
    """Each label's number and its unit: 0 for a word that means none, NaN for anything else."""

    def parts(text: str) -> tuple[float | None, str]:
        if is_nil(text) or words.listed("term_none").fullmatch(text):
            return 0, ""
        if not (match := _NUMBER.fullmatch(text)):
            return None, ""
        if match["whole"]:
            return small_number(match["whole"]), match["unit"]
        return int(match["units"] or 0) + int(match["above"]) / int(match["below"]), match["unit"]

    found = [parts(words.fold(label)) for label in labels]
    return np.array([each[0] for each in found], float), np.array([each[1] for each in found])


def guarantees(fields: Fields) -> Floats:
    """In years."""
    name, notes = fields.name("guarantee"), fields.findings.of_terms
    numbers, units = parsed(fields.column("guarantee").labels)
    usual = time_unit_in(fields.sheet.heading(name))
    if usual is None and (numbers[units == ""] > LONGEST_GUARANTEE).any():
        notes.append(check("guarantee-unit", f'"{name}" was taken to be in months.'))
        usual = "months"
    said = (_SHORT_UNITS.get(u) or time_unit_in(u) if u else usual or "years" for u in units)
    years = numbers / np.array([PER_YEAR.get(unit or "", np.nan) for unit in said])
    years = _by_row(fields, "guarantee", years, "are valued with no guarantee", "Give it in years.")
    fields.fault((years < 0) | (years > LAST_AGE), "guarantee", "is no number of years")
    if words.fold(name) != "guarantee" and not names.says(name, "remaining") and (years > 0).any():
        text = f'"{name}" was taken as the part of the guarantee that is still to run.'
        advice = "If it counts from the pension's start, the value is too high: give what is left."
        notes.append(warning("guarantee-left", text, advice, columns=[name]))
    return np.nan_to_num(years)


def increases(fields: Fields) -> Floats:
    """As shares a year, and NaN where the contract's holds."""
    numbers, units = parsed(fields.column("indexation").labels)
    plain = numbers[(units == "") & (np.nan_to_num(numbers) != 0)]
    per = 100 if (abs(plain) > _SURELY_SHARES_UP_TO).any() else 1
    if plain.size:
        text = f'In "{fields.name("indexation")}", {plain[0]:g} is {plain[0] / per:.2%} a year.'
        as_factors = (plain >= 1).all() and (plain < 1.1).all() and (plain % 1).any()
        mixed = per > 1 and (abs(plain) < 0.1).any()
        fields.findings.of_terms.append(
            (warning if as_factors or mixed else note)("indexation-unit", text)
        )
    rates = np.select([units == "%", units == ""], [numbers / 100, numbers / per], np.nan)
    advice = "Say what rate each stands for, in the file or in its mapping."
    rates = _by_row(fields, "indexation", rates, "increase as the contract says", advice)
    fields.fault((rates < LEAST_RATE) | (rates > MOST_RATE), "indexation", "is impossible")
    return rates


def spouse_shares(fields: Fields) -> Floats:
    """From 50%, 50, 0.5 or 1/2. NaN where the row does not say."""
    numbers, units = parsed(fields.column("spouse_share").labels)
    shares = np.select(
        [units == "%", units != "", numbers >= _LEAST_PERCENT],
        [numbers / 100, np.nan, numbers / 100],
        numbers,
    )
    instead = "have no spouse's share of their own"
    shares = _by_row(fields, "spouse_share", shares, instead, "Give it in percent.")
    fields.fault((shares < 0) | (shares > 1), "spouse_share", "is not from 0 to 100%")
    return shares


def _by_row(fields: Fields, role: str, values: Floats, instead: str, advice: str) -> Floats:
    """Each row's value from each label's, with a warning of the labels that have none."""
    column = fields.column(role)
    lacking = (column.labels[at] for at in np.flatnonzero(np.isnan(values)))
    if strange := [label for label in lacking if not is_blank(label)]:
        text = f'Rows with {listed(strange)} in "{column.name}" {instead}.'
        fields.findings.of_terms.append(
            warning("terms-unknown", text, advice, columns=[column.name])
        )
    return values[column.codes]
