"""Reading the terms of each pension: its guarantee, its increases, and the spouse's share.

`file` is a list of lives that is being read. `file.fault` marks bad cells, which raise an error
only if their rows are valued. A label is one of a column's distinct texts. `numbers` and `units`
have an entry for each label, and `_by_row` spreads such values over the rows. The contract is the
terms that the user sets for all the pensions.
"""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading import words
from hazard_core.reading.cells.numbers import is_nil
from hazard_core.reading.people.amounts import is_blank
from hazard_core.reading.people.headers import mentions
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.units import PER_YEAR, time_unit_in
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import small_number
from hazard_core.table import Floats

LONGEST_GUARANTEE = 40  # years; a longer one is in months
# "2.5%", "60 months", "fixed 3% p.a.", "j&s 50%" (joint and survivor) or "66 2/3%". In the last,
# `units` is 66, `above` is 2 and `below` is 3.
_NUMBER = re.compile(
    r"(?:(?:fixed|compound|j&s|js) ?)?(?:(?P<whole>-?\d*[.,]?\d+)|(?:(?P<units>\d+)[ -])?"
    r"(?P<above>\d)/(?P<below>[1-9])) ?(?P<unit>%|[a-z]*)\.?(?: ?(?:p\.?a\.?|fixed|compound|j&s))?"
)
_SHORT_UNITS = {"y": "years", "m": "months"}
_SURELY_SHARES_UP_TO = 0.15
_LEAST_PERCENT = 10  # of a spouse's pension; smaller whole numbers are codes


def numbers_and_units(labels: list[str]) -> tuple[Floats, NDArray[np.str_]]:
    """Each label's number and its unit, as in "2.5%", "60 months" or "2/3".

    The number is 0 for a word that means none, and NaN for any other word.
    """

    def parts(text: str) -> tuple[float | None, str]:
        if is_nil(text) or words.word_list("term_none").fullmatch(text):
            return 0, ""
        if not (match := _NUMBER.fullmatch(text)):
            return None, ""
        if match["whole"]:
            return small_number(match["whole"]), match["unit"]
        return int(match["units"] or 0) + int(match["above"]) / int(match["below"]), match["unit"]

    found = [parts(words.fold(label)) for label in labels]
    return np.array([each[0] for each in found], float), np.array([each[1] for each in found])


def guarantees(file: MemberFile) -> Floats:
    """Return each row's guarantee in years.

    The unit is the cell's, or else the header's. With neither, it is months if any number exceeds
    `LONGEST_GUARANTEE`, and otherwise years.
    """
    column, notes = file.column("guarantee"), file.term_notes
    name, usual = column.name, time_unit_in(file.sheet.heading(column))
    numbers, units = numbers_and_units(column.labels)
    if usual is None and (numbers[units == ""] > LONGEST_GUARANTEE).any():
        notes.append(check("guarantee-unit", f'"{name}" was taken to be in months.'))
        usual = "months"
    # Each label's own unit if it has one, or else the column's, or else years.
    said = (_SHORT_UNITS.get(u) or time_unit_in(u) if u else usual or "years" for u in units)
    years = numbers / np.array([PER_YEAR.get(unit or "", np.nan) for unit in said])
    years = _by_row(file, "guarantee", years, "are valued with no guarantee", "Give it in years.")
    file.fault((years < 0) | (years > LAST_AGE), "guarantee", "is no number of years")
    if words.fold(name) != "guarantee" and not mentions(name, "remaining") and (years > 0).any():
        text = f'"{name}" was taken as the part of the guarantee that is still to run.'
        advice = "If it counts from the pension's start, the value is too high: give what is left."
        notes.append(warning("guarantee-left", text, advice, columns=[name]))
    return np.nan_to_num(years)


def increases(file: MemberFile) -> Floats:
    """Return each row's yearly increase as a fraction, or NaN where the contract's rate applies.

    Numbers with no % sign are fractions, unless one of them exceeds 0.15: then all are percentages.
    """
    numbers, units = numbers_and_units(file.column("indexation").labels)
    plain = numbers[(units == "") & (np.nan_to_num(numbers) != 0)]
    per = 100 if (abs(plain) > _SURELY_SHARES_UP_TO).any() else 1
    if plain.size:
        text = (
            f'In "{file.column("indexation").name}", {plain[0]:g} is {plain[0] / per:.2%} a year.'
        )
        # Warn if they look like factors, such as 1.03, or like 3 and 0.03 in one column.
        as_factors = (plain >= 1).all() and (plain < 1.1).all() and (plain % 1).any()
        mixed = per > 1 and (abs(plain) < 0.1).any()
        file.term_notes.append((warning if as_factors or mixed else note)("indexation-unit", text))
    rates = _as_fractions(numbers, units, per)
    advice = "Say what rate each stands for, in the file or in its mapping."
    rates = _by_row(file, "indexation", rates, "increase as the contract says", advice)
    file.fault((rates < LEAST_RATE) | (rates > MOST_RATE), "indexation", "is impossible")
    return rates


def spouse_shares(file: MemberFile) -> Floats:
    """Each row's spouse's share, from 50%, 50, 0.5 or 1/2; NaN where the row does not say."""
    numbers, units = numbers_and_units(file.column("spouse_share").labels)
    shares = _as_fractions(numbers, units, np.where(numbers >= _LEAST_PERCENT, 100, 1))
    instead = "have no spouse's share of their own"
    shares = _by_row(file, "spouse_share", shares, instead, "Give it in percent.")
    file.fault((shares < 0) | (shares > 1), "spouse_share", "is not from 0 to 100%")
    return shares


def _as_fractions(numbers: Floats, units: NDArray[np.str_], per: ArrayLike) -> Floats:
    """Divide percentages by 100, and numbers with no unit by `per`. Any other unit gives NaN."""
    return numbers / np.select([units == "%", units == ""], [100, per], np.nan)


def _by_row(file: MemberFile, role: str, values: Floats, instead: str, advice: str) -> Floats:
    """Spread the labels' `values` over the rows, and warn of labels that were not understood.

    `instead` says how those rows are valued, and completes the sentence "Rows with ...".
    """
    column = file.column(role)
    lacking = (column.labels[at] for at in np.flatnonzero(np.isnan(values)))
    if strange := [label for label in lacking if not is_blank(label)]:
        text = f'Rows with {listed(strange)} in "{column.name}" {instead}.'
        file.term_notes.append(warning("terms-unknown", text, advice, columns=[column.name]))
    return values[column.codes]
