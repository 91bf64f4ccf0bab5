"""Parses the text of a time label: `1990`, `X1990`, `1921-1924`, `31.12.1970`, `2020Q1`.

The input is "folded": put in lower case and stripped of accents by `words.fold`. A part of a year
is written as a day ("12-31"), a month ("m7"), a quarter ("q3") or a week ("w26"). A timing is when
in the year a population is counted: "start", "mid" or "end".
"""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

from hazard_core.reading.words import MONTHS, word_list
from hazard_core.reading.words.lexicon import any_of

YEAR = r"(?<!\d)(1[6-9]\d\d|2[01]\d\d)(?!\d)"  # 1600 to 2199
UNKNOWN_PART = "?"  # for deaths whose month is not known
# The day before a month's name: "1st ", "1er ", "31. ", "1 de ".
_DAY = r"(?<!\d)(\d{1,2})(?:st|er|th|o|°|\.)? ?-?(?:de |of )?"
# An optional time of day after a date.
_CLOCK = r"(?:[ t]\d\d?:\d\d(?::\d\d)?\S*)?"
_ISO_DATE = re.compile(rf"{YEAR}[-./](\d\d?)[-./](\d\d?)(?!\d){_CLOCK}")
# A date such as 20201231, but only near the start, middle or end of a year.
_PACKED_DATE = re.compile(r"(?<!\d)(1[89]\d\d|20\d\d)(01|06|07|12)(01|30|31)(?!\d)")
# A date with the year last, in four digits (31.12.1970) or in two (31-dec-70).
_DATE = re.compile(rf"(?<!\d)(\d\d?)[-./] ?(\d\d?)[-./] ?{YEAR}{_CLOCK}")
_SHORT_DATE = re.compile(r"(\d\d?)[-./](\d\d?|[a-z]{3})[-./](\d\d)")
# Two years (1990-1994, 1990 to 1994), or a year and two digits (2019/20, 2019-07).
_RANGE = re.compile(rf"{YEAR} ?(?:[-/.]|to|bis|a|tot| ) ?{YEAR}|{YEAR}[-/](\d\d)(?!\d)")
# A year with a quarter, month or week: 2020q1, 2020m07, 2020w26, q1 2020. Nordic and Dutch tables
# write k or kw for a quarter, mm for a month, u for a week and jj for the whole year.
_PART = re.compile(rf"{YEAR}[ -]?(q|k|kw|m|mm|w|u|jj)(\d\d?)(?!\d)|\bq([1-4])[ -]{YEAR}")
PARTS_IN_A_YEAR = {"q": 4, "m": 12, "w": 52}
# By unit: the words for it, and how many of it a year can have.
_SEASONS = {
    "m": (word_list("month"), 12),
    "q": (word_list("quarter"), 4),
    "w": (word_list("week"), 53),
}
_TIMINGS = {
    "start": word_list("start_of_year"),
    "end": word_list("end_of_year"),
    "mid": word_list("mid_year"),
}


class Period(NamedTuple):
    """The years from `start` up to, but not including, `end`.

    `part` is a day, week, month or quarter, or the side of a border change: the Human Mortality
    Database writes `1921-` for the old territory and `1921+` for the new.
    """

    start: int
    end: int
    part: str = ""


def find_period(folded: str) -> tuple[Period | None, str]:
    """The year, range of years or date in a folded label, and the text that is left."""
    # A year alone: 1990, 1990.0, 1990.5 (mid-year), or 1990- and 1990+ (a change of borders).
    if whole := re.fullmatch(rf"{YEAR}([-+]|[.,]0+|[.,]5)?", folded):
        part = {"-": "-", "+": "+", ".5": "07-01", ",5": "07-01"}.get(whole[2], "")
        return _year(whole[1], part), ""
    # 2020.07 is July 2020.
    if month := re.fullmatch(rf"{YEAR}\.(0[1-9]|1[0-2])", folded):
        return _year(month[1], f"m{int(month[2])}"), ""
    # A fiscal year in two digits: fy19.
    if fiscal := re.search(r"\bfy ?'?(\d\d)(?![\d/-])", folded):
        return _year(_with_century(fiscal[1])), _without(folded, fiscal)
    if date := _ISO_DATE.search(folded) or _PACKED_DATE.search(folded):
        return _year(date[1], _day(int(date[3]), int(date[2]))), _without(folded, date)
    if date := _DATE.search(folded):
        return _year(date[3], _day(int(date[1]), int(date[2]))), _without(folded, date)
    if match := _PART.search(folded):
        year, unit, number = match.group(1, 2, 3) if match[1] else (match[5], "q", match[4])
        unit = {"k": "q", "kw": "q", "mm": "m", "u": "w"}.get(unit, unit)
        if unit == "q" and int(number) > PARTS_IN_A_YEAR["q"]:  # in German, KW is a calendar week
            unit = "w"
        return _year(year, "" if unit == "jj" else f"{unit}{int(number)}"), _without(folded, match)
    if match := _RANGE.search(folded):
        return _range(match), _without(folded, match)
    years = set(re.findall(YEAR, folded))  # a code may repeat it: 1990 [YR1990]
    if len(years) != 1:
        return None, folded
    part, rest = find_day(re.sub(YEAR, " ", folded))
    # Drop a prefix, as in x1990, and a final flag: p (provisional), r (revised) or e (estimated).
    return _year(years.pop(), part), re.sub(r"^(x|y|yr|cy|fy)\b|\b(p|r|e)$", "", rest.strip())


def find_day(folded: str) -> tuple[str, str]:
    """A day such as `31 Dec` as MM-DD, or a month as m12, and the text that is left."""
    # "31.12." or "1.1.", with no year.
    if day := re.search(r"(?<![\d.])(31\. ?12|0?1\. ?0?1)\.(?!\d)", folded):
        return "12-31" if day[1].startswith("31") else "01-01", _without(folded, day)
    for month, names in enumerate(MONTHS, 1):
        if name := names.search(folded):
            before, after = folded[: name.start()], folded[name.end() :]
            # Only a month's first or last day is read, before its name or after it.
            if (day := re.search(rf"{_DAY}$", before)) and int(day[1]) in (1, 30, 31):
                return f"{month:02}-{int(day[1]):02}", f"{before[: day.start()]} {after}"
            if day := re.match(r"\.? ?(0?1|3[01])(st|th)?(?!\d)", after):
                return f"{month:02}-{int(day[1]):02}", f"{before} {after[day.end() :]}"
            return f"m{month}", f"{before} {after}"
    return "", folded


def part_of_year(name: str, folded: str) -> str:
    """The month, quarter or week that a label gives, such as m7, q3 or w26; else "".

    The label is a month's name, or a number in a column whose `name` gives the unit.
    """
    month, rest = find_day(folded)
    if month.startswith("m") and not re.search("[a-z]", rest):
        return month
    number = re.fullmatch(r"\D*(\d\d?)\D*", folded)
    for unit, (names, most) in _SEASONS.items():
        if number and names.search(name) and 1 <= int(number[1]) <= most:
            return f"{unit}{int(number[1])}"
    return ""


def find_timing(folded: str) -> tuple[str, str]:
    """Whether the text says "start", "end" or "mid" of the year, and the text that is left."""
    # "Year ended 30 June" dates the period, and not the count.
    if re.search(any_of("not_a_counting_day"), folded):
        return ("mid" if _TIMINGS["mid"].search(folded) else ""), folded
    day, rest = find_day(folded)
    # A full day, such as "12-31", gives the timing. A month alone, such as "m12", does not.
    if "-" in day:
        return timing_of(day), rest
    found = [timing for timing, words in _TIMINGS.items() if words.search(folded)]
    return (found[0], _TIMINGS[found[0]].sub(" ", folded)) if len(found) == 1 else ("", folded)


def timing_of(part: str) -> str:
    """Whether a part of the year is its "start", "mid" or "end"; else ""."""
    # "+" and "-" mark the populations on 1 January after and before a change of borders.
    if part in ("01-01", "m1", "q1", "+", "-"):
        return "start"
    if part in ("12-31", "m12"):
        return "end"
    return "mid" if part in ("06-30", "07-01", "m6", "m7", "q3") else ""


def loose_period(text: str) -> Period | None:
    """Parses the forms of a period that are trusted only in a column known to hold years.

    In order, they are 31/12/70, 2,019, a numbered period such as 7 or t7, 202007, and a
    spreadsheet's serial day number. A date must be at the start, middle or end of a year.
    """
    if date := _SHORT_DATE.fullmatch(text):
        month = int(date[2]) if date[2].isdecimal() else int(find_day(date[2])[0][1:] or 0)
        part = _day(int(date[1]), month)
        return _year(_with_century(date[3]), part) if timing_of(part) else None
    if year := re.fullmatch(r"([12])[ ,.'](\d{3})([.,]0+)?", text):
        return _year(year[1] + year[2])
    if number := re.fullmatch(r"(?:x|t|period |year )?(\d{1,4})(\.0+)?", text):
        return _year(number[1])
    if packed := re.fullmatch(r"(19\d\d|20\d\d)(0[1-9]|1[0-2])", text):
        return _year(packed[1], f"m{int(packed[2])}")
    if re.fullmatch(r"[1-6]\d{4}", text):
        # Excel counts days from this date.
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(text))
        part = _day(day.day, day.month)
        return _year(day.year, part) if timing_of(part) else None
    return None


def year_text(start: int, end: int) -> str:
    """A period as it is shown: "2020" or "2020-2024"."""
    return str(start) if end == start + 1 else f"{start}-{end - 1}"


def _year(year: str | int, part: str = "") -> Period:
    """The period of one year, or of a part of it."""
    return Period(int(year), int(year) + 1, part)


def _with_century(digits: str) -> int:
    """A two-digit year as one from 1950 to 2049."""
    return int(digits) + (2000 if int(digits) < 50 else 1900)


def _day(day: int, month: int) -> str:
    """A day as MM-DD. The numbers are swapped where the month must have come first."""
    # 7/1 is taken as 1 July, the usual mid-year date, and not as 7 January.
    if month > 12 or (day, month) == (7, 1):
        day, month = month, day
    return f"{month:02}-{day:02}"


def _range(match: re.Match[str]) -> Period | None:
    """The period of `1990-1994` or `2019/20`, or the month of `2019-07`."""
    if match[1]:
        first, last = int(match[1]), int(match[2])
        return Period(first, last + 1) if first <= last else None
    first, digits = int(match[3]), int(match[4])
    ahead = (digits - first) % 100
    # 2019-07 is a month, but 2000-04 is a range, as it ends a usual number of years later.
    if 1 <= digits <= 12 and ahead not in (1, 2, 4, 5, 9):
        return _year(first, f"m{digits}")
    return Period(first, first + ahead + 1)


def _without(text: str, match: re.Match[str]) -> str:
    """The text with a space in place of the match."""
    return f"{text[: match.start()]} {text[match.end() :]}"
