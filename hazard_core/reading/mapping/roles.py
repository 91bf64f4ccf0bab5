"""The roles of columns and header rows in a table of counts, and meanings as ages and years."""

from __future__ import annotations

from functools import lru_cache

from hazard_core import limits
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning, Role
from hazard_core.reading.mapping.meanings import CHOICES, TOTAL, UNKNOWN
from hazard_core.reading.words.ages import AFTER_THE_LAST, OPEN, Age, age_text
from hazard_core.reading.words.labels import COUNTS, read_label
from hazard_core.reading.words.years import Period, year_text

ALL_AGES, NO_AGE, NO_YEAR = -1, -2, -1
FIGURES = ("figures", *COUNTS)
AXES = ("age", "year", "sex")
HEADER_ROLES = (
    Role("age", "Ages", True, (TOTAL, UNKNOWN)),
    Role("year", "Years", True),
    Role("sex", "Sexes", True, CHOICES["sex"]),
    Role(
        "measure", "Says which figures are deaths, and which population", True, CHOICES["measure"]
    ),
    Role("group", "Groups, such as regions", True, (TOTAL,)),
    Role("remark", "Remarks, which do not split the figures", True),
    Role(IGNORE, "Not used"),
)
COLUMN_ROLES = (
    Role("figures", "Figures"),
    Role("deaths", "Deaths"),
    Role("population", "Population or exposure"),
    *HEADER_ROLES,
)
_OLDER = "older"
_SAYS_NOTHING = Meaning()


def check_roles(mapping: FileMapping) -> None:
    mapping.check_roles(COLUMN_ROLES)
    mapping.check_roles(HEADER_ROLES, "row")


def meant(line: Line, text: str) -> Meaning | None:
    """What the mapping says of a label, or else what it plainly says itself. None is unknown."""
    meaning = line.meaning(text)
    if meaning is None:
        meaning = _plain_meaning(line.role, line.codes.get(text, text))
    return meaning if meaning is not None and _is_in_range(meaning) else None


def written_age(age: Age) -> str:
    if age.lower == AFTER_THE_LAST:
        return _OLDER
    return age_text(age.lower, age.end if age.end <= limits.MAX_AGE + 1 else OPEN)


def written_year(period: Period) -> str:
    return year_text(period.start, period.end)


def is_age(age: Age) -> bool:
    return (0 <= age.lower <= limits.MAX_AGE and age.lower < age.end) or age.lower == AFTER_THE_LAST


@lru_cache(maxsize=2**12)
def band_of(age: str) -> tuple[int, int]:
    """A meaning's age as where its band starts and ends."""
    if age in ("", UNKNOWN, TOTAL, _OLDER):
        return {TOTAL: (ALL_AGES, ALL_AGES), _OLDER: (AFTER_THE_LAST, OPEN)}.get(age, (NO_AGE,) * 2)
    if age.endswith("+"):
        return int(age[:-1]), OPEN
    first, end = period_of(age)
    return first, end if end <= limits.MAX_AGE + 1 else OPEN


def period_of(year: str) -> tuple[int, int]:
    first, _, last = year.partition("-")
    return (int(first), int(last or first) + 1) if year else (NO_YEAR, NO_YEAR)


def _is_in_range(meaning: Meaning) -> bool:
    too_old = band_of(meaning.age)[0] > limits.MAX_AGE
    return not too_old and period_of(meaning.year)[0] <= limits.MAX_YEAR


def _plain_meaning(role: str, text: str) -> Meaning | None:
    """Only a label that is all of one reading: no word of it is left over."""
    if role not in (*AXES, "measure"):
        return _SAYS_NOTHING
    label = read_label(text)
    if label.rest or label.thousands:
        return None
    if role == "measure":
        return Meaning(measure=label.measure, timing=label.timing) if label.measure else None
    alone = not label.measures and sum(map(bool, (label.age, label.period, label.sex))) < 2
    if not alone:
        return None
    whole = UNKNOWN if label.unknown else TOTAL if label.totals else ""
    if role == "age" and label.age:
        is_plain = is_age(label.age) and label.age.form not in ("-N", ">N")
        return Meaning(age=written_age(label.age)) if is_plain else None
    if role == "age":
        return Meaning(age=whole) if whole and not (label.sex or label.period) else None
    if role == "year" and label.period:
        period = label.period
        return Meaning(year=written_year(period), part=period.part, timing=label.timing)
    return Meaning(sex=label.sex or whole) if role == "sex" and (label.sex or whole) else None
