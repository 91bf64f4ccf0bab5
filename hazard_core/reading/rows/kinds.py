"""What the cells of a column are, whatever its name says."""

import re
from collections import Counter
from enum import Enum, auto

from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.cells.numbers import is_missing, is_number


class Kind(Enum):
    EMPTY = auto()
    WORDS = auto()
    DATES = auto()
    AGES = auto()
    """Numbers below 150."""
    YEARS = auto()
    """Numbers that could all be calendar years."""
    NUMBERS = auto()


FIGURES = (Kind.AGES, Kind.YEARS, Kind.NUMBERS)
_LOOKED_AT = 200
_AGE = re.compile(r"-?(1[0-4]\d|\d\d?)([.,]\d+)?")
_COMPACT_DATE = re.compile(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d([.,]\d+)?")


def numbers_rows(sample: Counter[str]) -> bool:
    """Whether the cells only rise, as under an "n" that numbers the rows."""
    numbers = [int(text) for text in sample if text.isdecimal() and len(text) < 12]
    return len(numbers) == sample.total() > 2 and numbers == sorted(numbers)


def kind_of(sample: Counter[str]) -> Kind:
    """What most of the cells are."""
    kinds: Counter[Kind] = Counter()
    for text, count in list(sample.items())[:_LOOKED_AT]:
        spelling = parse_parts(text).spelling
        if _AGE.fullmatch(text):
            kinds[Kind.AGES] += count
        elif is_missing(text) or spelling == Spelling.BLANK:
            continue
        elif _YEAR.fullmatch(text):
            kinds[Kind.YEARS] += count
        elif _COMPACT_DATE.fullmatch(text):
            kinds[Kind.DATES] += count
        elif text in ("99991231", "99999999"):
            continue
        elif is_number(text.replace(".", "x", text.count(".") - 1)):
            kinds[Kind.NUMBERS] += count
        else:
            kinds[Kind.WORDS if spelling == Spelling.UNREADABLE else Kind.DATES] += count
    if kinds[Kind.NUMBERS] > kinds[Kind.YEARS] / 4:
        kinds[Kind.NUMBERS] += kinds.pop(Kind.YEARS, 0)
    return kinds.most_common(1)[0][0] if kinds else Kind.EMPTY
