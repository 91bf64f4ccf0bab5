"""Parses one label, such as `Males 65-69 Population 31 Dec`, into all that it says.

A label is a text in a user's file that describes numbers: a header, a row's name or a title. It may
give an age band, a period, a sex, a unit, and a measure: "deaths", "population", "rate" or "other"
(a number that is no count, such as a median). Each label is read alone here, and `guess.layout`
settles what depends on its neighbours. "Folded" text is normalised by `words.fold`.
"""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from hazard_core.reading import words
from hazard_core.reading.words.ages import Age, find_age
from hazard_core.reading.words.lexicon import any_of
from hazard_core.reading.words.years import Period, find_period, find_timing, timing_of

COUNTS = ("deaths", "population")
# Footnote marks: [note 2], [1], or a final (1), (a), * or †. Letters such as the (f) and (m) of the
# sexes are kept.
_FOOTNOTE = re.compile(r"\[(note|\d)[^\],]*\]|(?<=\S) ?\((\d|[a-eg-lp-r])\)$|[*†]+$")
# A footnote mark with no opening bracket: `Deaths 1)`.
_OPEN_FOOTNOTE = re.compile(r"^([^(]*\S) \d\)$")
# The code in `A1014: 10-14` and the dashes in `Sex: all - Age: 5` would pass for part of an age.
_KEYS = re.compile(r"^[a-z]{1,2}\d+: (?=\d)| - (?=[a-z ]+:)")
# A word printed with spaces between its letters: `t o t a l`.
_SPACED_OUT = re.compile(r"\w( \w){3,}")
# The 5 of `5-year age groups` is the width of the bands, and no age.
_WIDTH = re.compile(
    rf"(?<![\d-])(1|5|10)[ -]?{words.fold(any_of('band_unit'))}[ -]?(age[ -]?)?"
    rf"{words.fold(any_of('band_noun'))}(?![a-z])"
    rf"|{words.AGE_NAME.pattern} ?\((1|5|10) ?[^\d()+]+\)(?!.*\d)"
)
# A footnote's number, which was printed small, runs into the year: `July 1, 20103`.
_NOTED_YEAR = re.compile(r"(?<=[a-z] \d, (?:19|20)\d\d)\d$|(?<=[a-z] \d\d, (?:19|20)\d\d)\d$")
# Of the two numbers in `rec01s1`, neither says that it is the age.
_CODE_OF_NUMBERS = re.compile(r"[a-z]\d{1,2}[a-z]+\d{1,2}(?!\d)")
_ELIDED = re.compile(r"\b[dl]'")  # or the d of `Nombre d'hommes` would stand for deaths
# The unit of a rate: "per 1,000", "per thousand", % or ‰.
_PER = re.compile(rf"\b{any_of('per')}\.? (1[ ,.']?00[\d ,.']*|{any_of('per_thousand')})|[%‰]")
# Phrases such as "cause of death", which contain a measure's word but name no measure.
_TOPIC = words.word_list("topic")
# In order of matching, so that "death rate" is a rate and not deaths.
_MEASURES = (
    ("rate", words.RATE),
    ("other", words.NOT_A_COUNT),
    ("deaths", words.DEATHS),
    ("population", words.EXPOSURE),
    ("population", words.POPULATION),
)
# In order of precedence, so that "year of birth" names the birth and not the year.
_NAMES = (
    ("birth", words.BIRTH_NAME),
    ("age", words.AGE_NAME),
    ("sex", words.SEX_NAME),
    ("year", words.YEAR_NAME),
    ("remark", words.REMARK_NAME),
)
_SMALL_WORDS = words.word_list("small_words")


class ParsedLabel(NamedTuple):
    """What one label says. An empty field means that it says nothing of that.

    `measures` are in the order of mention. `timing` is when in the year a count stands ("start",
    "mid" or "end"), or "exposure" or "initial" for the two kinds of exposed to risk. `totals`
    counts its words for a total. `unknown` marks words such as "not stated", and `counted` words
    such as "number" or "value".

    `axis_name` is the axis that the text is a name for: "age", "year", "sex", "birth" or "remark".
    `rest` has the words that were not understood.
    """

    age: Age | None = None
    period: Period | None = None
    sex: str = ""
    measures: tuple[str, ...] = ()
    timing: str = ""
    thousands: bool = False
    totals: int = 0
    unknown: bool = False
    counted: bool = False
    axis_name: str = ""
    rest: str = ""

    @property
    def measure(self) -> str:
        """The one measure of the numbers under this label, or "".

        "rate" and "other" prevail, as in "Deaths, rate". Otherwise it is the first mentioned.
        """
        return next((m for m in ("rate", "other", *self.measures) if m in self.measures), "")


@lru_cache(maxsize=2**14)
def read_label(text: str) -> ParsedLabel:
    """Parses a label, by taking out each known kind of phrase in turn."""
    folded = words.fold(text)
    if _SPACED_OUT.fullmatch(folded):
        folded = folded.replace(" ", "")
    # A bare number is tried both as an age and as a year.
    if folded.isdecimal():
        return ParsedLabel(find_age(folded)[0], find_period(folded)[0])
    folded = _KEYS.sub(" ", _OPEN_FOOTNOTE.sub(r"\1", _FOOTNOTE.sub("", folded))).strip()
    folded = _WIDTH.sub(" age ", _NOTED_YEAR.sub("", folded)).strip()
    names, measures = _axis_named(folded), _measures(folded)
    rest, thousands = words.THOUSANDS.subn(" ", _PER.sub(" ", folded))
    period, rest = find_period(rest.strip())
    timing, rest = find_timing(rest)
    if words.EXPOSURE.search(folded):
        timing = "exposure"
    # Initial exposure, unlike central, counts each life that dies to the end of its year.
    if "population" in measures and (re.search(r"\binitial", folded) or text == "at_risk"):
        timing = "initial"
    rest, male = words.MALE.subn(" ", rest)
    rest, female = words.FEMALE.subn(" ", rest)
    rest, both = words.BOTH_SEXES.subn(" ", rest)
    sex = "male" if male else "female" if female else "total" if both else ""
    for _, pattern in _MEASURES:
        rest = pattern.sub(" ", rest)
    rest, unknown = words.UNKNOWN.subn(" ", rest)
    rest, counted = words.VALUE.subn(" ", rest)
    age, rest, totals = _age_and_totals(" ".join(rest.split()).strip(",;:/ "))
    # The form "N" is a single number with no sign of a range.
    if age and age.form == "N" and _CODE_OF_NUMBERS.search(folded):
        age = None
    for _, pattern in _NAMES:
        rest = pattern.sub(" ", rest)
    return ParsedLabel(
        age,
        period,
        "total" if male and female else sex,
        measures,
        # A date such as 31 December gives the timing, but a month, quarter or week does not.
        timing or (timing_of(period.part) if period and not period.part[:1].isalpha() else ""),
        bool(thousands),
        totals,
        bool(unknown),
        bool(counted),
        # "Age" names an axis, but "Age 65" and "Age unknown" are values on it.
        "" if age or period or totals or unknown else names,
        " ".join(re.findall(r"[^\W_]+", _SMALL_WORDS.sub(" ", _ELIDED.sub(" ", rest)))),
    )


def _age_and_totals(text: str) -> tuple[Age | None, str, int]:
    """The age in a text, the words left, and the number of words for a total.

    The Dutch `tot` and the Finnish `alle` are totals, except before a number.
    """
    if not re.search(r"\d (jaar )?tot \d|^tot (\d+ jaar|en met)|^alle \d", text):
        text, totals = words.TOTAL.subn(" ", text)
    else:
        totals = 0
    age, rest = find_age(text.strip(" ,;:/") if not totals else text.strip(" ,;:/-"))
    return age, rest, totals


def _measures(folded: str) -> tuple[str, ...]:
    """The measures that a normalised text mentions, in order."""
    if _PER.search(folded):
        return ("rate",)
    # A title such as "Mortality of the insured population" does not say what is counted.
    text = _TOPIC.sub(" ", re.sub(r"mortality (of|in) .*population", " ", folded))
    found: dict[str, int] = {}
    for measure, pattern in _MEASURES:
        if match := pattern.search(text):
            found.setdefault(measure, match.start())
            # Blank the words out at the same length, so that later matches keep their positions.
            text = pattern.sub(lambda word: " " * len(word[0]), text)
    return tuple(sorted(found, key=found.__getitem__))


def _axis_named(folded: str) -> str:
    """The axis that a text names. `Age at death` names the age; `Deaths by age` names none."""
    places = {name: match.start() for name, pattern in _NAMES if (match := pattern.search(folded))}
    counts = [match.start() for _, pattern in _MEASURES if (match := pattern.search(folded))]
    # With no axis word before the first measure, only the symbols x (age) and t (year) name one.
    if not places or min(counts, default=len(folded)) <= min(places.values()):
        return "age" if folded == "x" else "year" if folded == "t" else ""
    return next(iter(places))
