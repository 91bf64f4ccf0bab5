"""Parses one cell as a date, as far as is possible without knowing the order of day and month.

That order is decided later, from the whole column. `fold` lowers a text's case and drops its
accents, and `any_of` is a pattern for a named list of words in many languages.
"""

from __future__ import annotations

import datetime
import re
from enum import IntEnum
from typing import NamedTuple

from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.words import fold, month_in_date
from hazard_core.reading.words.lexicon import any_of


class Spelling(IntEnum):
    """How a date is written. SERIAL is a bare number, such as a spreadsheet's day number."""

    UNREADABLE = 0
    BLANK = 1
    PLAIN = 2  # year, month and day, each in a known place
    UNORDERED = 3  # three numbers as they were written
    EIGHT_DIGITS = 4  # one number, with the year at either end
    SERIAL = 5
    DECIMAL_YEAR = 6
    MONTH = 7
    YEAR = 8
    MONTH_BETWEEN = 9  # 04-Apr-40, where either number may be the year


class DateParts(NamedTuple):
    """A date's spelling and up to three numbers, whose meaning depends on the spelling."""

    spelling: Spelling
    first: int = 0
    second: int = 0
    third: int = 0


# A leading weekday, as in "monday, 4 april 1940".
_WEEKDAY = re.compile(rf"^{any_of('weekday')}[a-z]*,? |^[a-z?-]{{4,}}, (?=\d+\D+\d)")
# A time of day at the end: " 13:45", "t13:45:00z", " 1:45 pm", or " 13.45" after a year.
_TIME = re.compile(
    r"(?:[ t:_]|, | - )\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?"
    r"( ?(z|[a-z]{3,4}))?( ?[-+]\d\d:?\d*)?$"
    r"|(?<=\d{4}) \d\d?\.\d\d(\.\d\d)?$|(?<=\d)z$|(?<=\d{8})t\d{4,6}z?$"
)
# "1940-04-25", "25.4.40" or "1940年4月25日".
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?[-/. 年년] ?(\d\d?) ?[-/. 月월] ?(\d{1,4})[.日일]?")
# "1940-04", "1940m4" or "04/1940". Such a date is put on the 15th.
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/m](\d\d?)|(\d\d?)[-/.](\d{4})")
_NUMBER = re.compile(r"(\d{1,8})(?:[.,](\d+))?")
# The "th" and the "of" in "4th of april".
_FILLER = re.compile(rf"(?<=\d){any_of('ordinal_ending')}\b|\b{any_of('date_filler')}\b")
# "00/00/00", a word for no date, or the \N of a database's dump.
_NO_DATE = re.compile(rf"[-0 ./]+|{any_of('no_date')}|\\n")
# What databases and spreadsheets print for a date that was never set.
_NEVER_SET = {(1, 1, 1), (1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 0), (0, 1, 1900)}
_NEVER_SET |= {(1, 0, 1900), (30, 12, 1899), (12, 30, 1899)}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_LAST_EXCEL_DAY = 2_958_465
_YEARS = range(1800, 2200)


def parse_parts(cell: str) -> DateParts:
    """The spelling and the numbers of a date. Any time of day or weekday is ignored."""
    if len(cell) > 60:
        return DateParts(Spelling.UNREADABLE)
    text = _TIME.sub("", " ".join((fold(cell) if "年" in cell else cell.lower()).split()))
    if found := _THREE_NUMBERS.fullmatch(text):
        numbers = int(found[1]), int(found[2]), int(found[3])
        if not any(numbers) or (numbers in _NEVER_SET and 4 in map(len, found.groups())):
            return DateParts(Spelling.BLANK)
        return DateParts(Spelling.PLAIN if len(found[1]) == 4 else Spelling.UNORDERED, *numbers)
    if is_missing(cell) or is_nil(cell) or _NO_DATE.fullmatch(text):
        return DateParts(Spelling.BLANK)
    if found := _YEAR_AND_MONTH.fullmatch(text):
        return DateParts(Spelling.MONTH, int(found[1] or found[4]), int(found[2] or found[3]), 15)
    if found := _NUMBER.fullmatch(text):
        return _from_number(found[1], float(f"0.{found[2] or 0}"))
    return _with_month_name(_FILLER.sub(" ", _WEEKDAY.sub("", fold(text))))


def _from_number(digits: str, fraction: float) -> DateParts:
    number = int(digits)
    # Placeholders for "never". Excel's last day is 31 December 9999.
    if number in (_LAST_EXCEL_DAY, 99_999_999, 9999):
        return DateParts(Spelling.BLANK)
    # Seven digits are eight that have lost a leading zero.
    if len(digits) >= 7:
        return DateParts(Spelling.EIGHT_DIGITS, number)
    if len(digits) == 6:
        return DateParts(Spelling.UNORDERED, number // 10_000, number // 100 % 100, number % 100)
    # The whole part, and the fraction in billionths.
    return DateParts(Spelling.SERIAL, number, round(fraction * 10**9))


def _with_month_name(text: str) -> DateParts:
    words, numbers = re.findall(r"[a-z?]+", text), re.findall(r"\d+", text)
    month = month_in_date(words[0]) if len(words) == 1 else 0
    if not month or not numbers or max(map(len, numbers)) > 4:
        return DateParts(Spelling.UNREADABLE)
    first, last = int(numbers[0]), int(numbers[-1])
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return DateParts(Spelling.MONTH, first, month, 15)
    if len(numbers) != 2:
        return DateParts(Spelling.UNREADABLE)
    if len(numbers[0]) == 4:
        return DateParts(Spelling.PLAIN, first, month, last)
    if len(numbers[1]) == 4:
        return DateParts(Spelling.PLAIN, last, month, first)
    return DateParts(Spelling.MONTH_BETWEEN, first, month, last)
