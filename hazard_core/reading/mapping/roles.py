"""The roles that columns and header rows can have in a table of counts, and what labels mean.

A mapping describes a file's layout, with a `Line` for each column or header row. A line's role is
what it holds: figures (numbers), or labels that give their age, year, sex, measure (deaths or
population) or group. A `Meaning` is what one label stands for. It holds ages and years as text,
such as "65-69", which this module converts to and from numbers: (65, 70).
"""

from __future__ import annotations

from functools import lru_cache

from hazard_core import limits
from hazard_core.reading.mapping import IGNORE, FileMapping, Line, Meaning, Role
from hazard_core.reading.mapping.meanings import CHOICES, TOTAL, UNKNOWN
from hazard_core.reading.words.ages import AFTER_THE_LAST, OPEN, Age, age_text
from hazard_core.reading.words.labels import COUNTS, read_label
from hazard_core.reading.words.years import Period, year_text

ALL_AGES, NO_AGE, NO_YEAR = -1, -2, -1
"""The age of a total over all ages, and the age and the year of a figure that has none."""
# The roles of columns of numbers. With "figures", labels or titles must give the measure.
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
_OLDER = "older"  # an open band with no number, which starts where the other ages end
_SAYS_NOTHING = Meaning()


def check_roles(mapping: FileMapping) -> None:
    """Refuses a column or header row whose role a table of counts cannot have."""
    mapping.check_roles(COLUMN_ROLES)
    mapping.check_roles(HEADER_ROLES, "row")


def label_meaning(line: Line, text: str) -> Meaning | None:
    """A label's meaning by the mapping, or else by its own plain words. None if it is unknown."""
    meaning = line.meaning(text)
    if meaning is None:
        # `line.codes` is the user's code list, such as {"2": "1-4 years"}, and is often empty.
        meaning = _plain_meaning(line.role, line.codes.get(text, text))
    return meaning if meaning is not None and _is_in_range(meaning) else None


def written_age(age: Age) -> str:
    """An age band as a `Meaning` writes it: "65", "65-69" or "85+"."""
    if age.lower == AFTER_THE_LAST:
        return _OLDER
    # `end` is exclusive. A band that runs past the highest age allowed is written as open: "85+".
    return age_text(age.lower, age.end if age.end <= limits.MAX_AGE + 1 else OPEN)


def written_year(period: Period) -> str:
    """A period as a `Meaning` writes it: "2020" or "2020-2024"."""
    return year_text(period.start, period.end)


def is_age(age: Age) -> bool:
    """Whether a band that was found in a label can be one of human ages."""
    return (0 <= age.lower <= limits.MAX_AGE and age.lower < age.end) or age.lower == AFTER_THE_LAST


@lru_cache(maxsize=2**12)
def band_of(age: str) -> tuple[int, int]:
    """The start and the exclusive end of a meaning's age. Totals and unknown ages are negative."""
    if age in ("", UNKNOWN, TOTAL, _OLDER):
        return {TOTAL: (ALL_AGES, ALL_AGES), _OLDER: (AFTER_THE_LAST, OPEN)}.get(age, (NO_AGE,) * 2)
    if age.endswith("+"):
        return int(age[:-1]), OPEN
    first, end = period_of(age)
    return first, end if end <= limits.MAX_AGE + 1 else OPEN


def period_of(year: str) -> tuple[int, int]:
    """The start and the exclusive end of a range such as "2020-2024"."""
    first, _, last = year.partition("-")
    return (int(first), int(last or first) + 1) if year else (NO_YEAR, NO_YEAR)


def _is_in_range(meaning: Meaning) -> bool:
    """Whether a meaning's age and year are no higher than the program allows."""
    too_old = band_of(meaning.age)[0] > limits.MAX_AGE
    return not too_old and period_of(meaning.year)[0] <= limits.MAX_YEAR


def _plain_meaning(role: str, text: str) -> Meaning | None:
    """The meaning of a label that says just one thing for this role, with no word left over."""
    # Any text is a valid name for a group or a remark.
    if role not in (*AXES, "measure"):
        return _SAYS_NOTHING
    label = read_label(text)
    # `rest` is the words that were not understood. A unit of thousands needs a scale in the
    # mapping.
    if label.rest or label.thousands:
        return None
    if role == "measure":
        return Meaning(measure=label.measure, timing=label.timing) if label.measure else None
    # The label may give only one of age, year and sex, and no measure.
    alone = not label.measures and sum(map(bool, (label.age, label.period, label.sex))) < 2
    if not alone:
        return None
    # Words such as "not stated" and "total" stand in for an age or a sex.
    whole = UNKNOWN if label.unknown else TOTAL if label.totals else ""
    if role == "age" and label.age:
        # What "-5" or ">85" means depends on the labels beside it, so the mapping must say.
        is_plain = is_age(label.age) and label.age.form not in ("-N", ">N")
        return Meaning(age=written_age(label.age)) if is_plain else None
    if role == "age":
        return Meaning(age=whole) if whole and not (label.sex or label.period) else None
    if role == "year" and label.period:
        period = label.period
        return Meaning(year=written_year(period), part=period.part, timing=label.timing)
    return Meaning(sex=label.sex or whole) if role == "sex" and (label.sex or whole) else None
