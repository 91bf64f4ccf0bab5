"""Scores each column or header row as the one that holds the ages, the years or the sexes.

These three are a table's axes, and the layout guess gives each to the field that scores highest. A
score of 0 rules a field out. A telling name counts for most, and then telling labels.

A field is a column of labels, or a header row if it runs `across`. Its `members` are its distinct
texts, `codes` gives each row's member, and `sample` has the first of them parsed, with any unknown
words in `rest`. `axis_name` is the axis that its header names, if any. An age's `form` is its
label's shape, such as "N-N", or "" for a bare number.

A parsed label has an `age` and a `period` (its year or years), each None if it gives none, and
`totals` counts its words such as "Total". A field `is_at_entry` if its header is like "Issue age",
and `counts_rows` if it just numbers the rows. The scores only rank fields against each other.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hazard_core.reading import words
from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.guess.layout.ages import ages_of
from hazard_core.reading.guess.layout.field_values import as_period, is_grouped_year, sexes_of
from hazard_core.reading.guess.layout.fields import SAMPLE_SIZE, LabelField
from hazard_core.reading.mapping.roles import is_age
from hazard_core.reading.words.ages import OPEN
from hazard_core.reading.words.labels import COUNTS, read_label

# Words in headers such as "Age at entry" or "Age of mother", which are not the attained age.
_NOT_ATTAINED = words.word_list("not_attained")
_OTHER_NAME = words.word_list("other_name")
_GROUP = words.word_list("age_group")


def best_field(fields: list[LabelField], score: Callable[[LabelField], float]) -> LabelField | None:
    """The field with the highest score, if any scores above 0."""
    scores = [score(field) for field in fields]
    return fields[int(np.argmax(scores))] if scores and max(scores) > 0 else None


def age_score(field: LabelField) -> float:
    """How likely a field is to hold ages: over 4 by name, over 2 by wording, else by even steps."""
    labels = [label for label in field.sample if not (label.totals and not label.age)]
    ages = [label for label in labels if label.age]
    if not ages or field.axis_name in ("birth", "sex", "remark"):
        return 0
    rests = Counter(label.rest for label in ages)
    plain = [
        label.age
        for label in ages  # words that many bands share say something else, as in `Estimate 5-9`
        if label.age and (not label.rest or (rests[label.rest] > 5 and label.age.form == "N-N"))
    ]
    # `worded` is the share of labels that are ages by their wording, such as "5-9" or "85+".
    # `share` also counts bare numbers.
    worded = sum(bool(age.form) for age in plain) / len(labels)
    share = len(ages) / len(labels)
    if field.axis_name == "age":
        at_entry = field.is_at_entry or _NOT_ATTAINED.search(words.fold(field.name))
        # A last band such as 85+ adds a little. An age at entry loses to any attained age.
        return 4 + share + worded + any(age.end == OPEN for age in plain) / 2 - 3 * bool(at_entry)
    if _has_other_name(field) or share < 0.5:
        return 0
    if worded > 0.5 and len(ages) > 1:
        return 2 + worded
    lower = sorted({label.age.lower for label in ages if label.age})
    if lower[0] and field.members[0].startswith("00"):  # places numbered 001, 002
        return 0
    # Bare numbers must rise as ages do, and only one (a code for unknown) may be above 150.
    regular = sum(high - low in (1, 4, 5, 10) for low, high in pairwise(lower))
    if regular < max(0.9 * (len(lower) - 1), 1) or sum(age > 150 for age in lower) > 1:
        return 0
    if len({label.rest for label in ages}) > max(len(ages) / 2, 1):  # codes beside names
        return 0
    # Prefer more ages, then the leftmost column. A column of row numbers comes last.
    return 1 + len(lower) / 200 - 0.9 * field.counts_rows - field.column / 10**4


def may_hold_ages(field: LabelField) -> bool:
    """Whether a column would give ages if the user named it: a third of its labels are ages."""
    label = read_label(field.name)
    is_row_number = field.counts_rows and words.CODE_NAME.search(words.fold(field.name))
    ages = [x.age for x in field.sample if x.age and is_age(x.age) and not x.period]
    is_enough = len(set(ages)) > 1 and 3 * len(ages) >= len(field.sample)
    return is_enough and not (is_row_number or label.measure in COUNTS)


def finest_ages(age: LabelField, fields: list[LabelField]) -> LabelField:
    """Of several columns that give a row's age, each in bands of its own, the narrowest."""
    if age.across or len(age.members) > SAMPLE_SIZE:
        return age
    bands = np.array([band[:2] if band else (0, OPEN) for band in ages_of(age)[0]])
    for field in sorted(fields, key=lambda field: -len(field.members)):
        is_finer = len(age.members) < len(field.members) <= SAMPLE_SIZE and not field.across
        if is_finer and age_score(field) > 0:
            own = np.array([band.lower if band else -1 for band in ages_of(field)[0]])[field.codes]
            # In every row, the finer age must lie within the coarser band.
            if ((bands[age.codes, 0] <= own) & (own < bands[age.codes, 1])).all():
                return field
    return age


def is_group_numbering(field: LabelField) -> bool:
    """Whether a field gives age groups by serial number, such as 0 to 18 for 0, 1-4 ... 85+."""
    # Such numbers run from 0 or 1 to under 30, which is too low for the ages of a mortality table.
    if field.across and field.is_name_numbering:  # Deaths1 to Deaths26
        numbers = sorted({label.age.lower for label in field.sample if label.age})
        return len(numbers) > 6 and numbers[0] == 1 and numbers[-1] < 30
    if field.across or not _GROUP.search(words.fold(field.name)):
        return False
    # 99 is a usual code for an unknown age.
    ages = {label.age for label in field.sample if label.age and label.age.lower != 99}
    numbers = sorted(age.lower for age in ages if not age.form)
    return 6 < len(numbers) == len(ages) and numbers[0] <= 1 and numbers[-1] <= len(numbers) < 25


def year_score(field: LabelField) -> float:
    """How likely a field is to hold calendar years, by its name and its share of years."""
    labels = [label for label in field.sample if not (label.totals and not label.period)]
    if not labels or field.axis_name in ("birth", "sex", "remark"):
        return 0
    periods = {label.period for label in labels if label.period}
    share = sum(bool(label.period) for label in labels) / len(labels)
    # From 0 to 0.5, which five different years reach.
    variety = min(len({period.start for period in periods}), 5) / 10
    # A header such as "Year" also admits looser forms, such as periods 1, 2, 3, at a low score.
    if field.axis_name == "year" and (share or any(map(as_period, field.members[:SAMPLE_SIZE]))):
        return 0.1 if field.is_at_entry else 0.5 + (share > 0) * (1 + share + 4 * variety)
    # Years across the top may be printed with a thousands mark: 2,019.
    if field.across and share < 0.5 and any(is_grouped_year(text) for text in field.members):
        return 0.5
    is_code = _has_other_name(field) or words.CODE_NAME.search(words.fold(field.name))
    # Under a header such as "Code" or "Region", a single number like 2001 is no year.
    if share < 0.5 or (is_code and variety < 0.2):
        return 0
    # Counts near 2,000 also look like years, but do not rise in regular steps.
    if field.numeric and not field.across and len(periods) > 2:
        starts = sorted(period.start for period in periods)
        if sum(high - low in (0, 1, 5, 10) for low, high in pairwise(starts)) < len(starts) / 2:
            return 0
    return share + 4 * variety - field.column / 10**4


def calendar_years(
    year: LabelField, age: LabelField, fields: list[LabelField]
) -> tuple[LabelField, list[LabelField]]:
    """Of several fields of years, the one with the calendar years, and any that might be instead.

    A column equal to year minus age is read as the year of birth. One with further words in its
    name, such as `Source year`, yields to a plain `Year` and to years across the top.
    """
    # A rival column must differ from `year` in over a tenth of the rows.
    rivals = [
        field
        for field in fields
        if field not in (year, age)
        and year_score(field) > 0
        and (field.across or year.across or (_starts(field) != _starts(year)).mean() > 0.1)
        and (field.axis_name == "year" or len({x.period for x in field.sample} - {None}) > 1)
    ]
    found = [f for f in (year, *rivals) if not any(_are_births(f, o, age) for o in (year, *rivals))]
    found = [field for field in found if _is_plainly_year(field)] or found or [year]
    best = year if year in found and year.across else next((f for f in found if f.across), found[0])
    return best, [f for f in found if f is not best and not (f.across and best.across)]


def _are_births(births: LabelField, year: LabelField, age: LabelField) -> bool:
    """Whether the field `births` equals the year minus the age in nearly every row."""
    if births is year or births.across or year.across or age.across:
        return False
    bands = np.array([band[:2] if band else (0, 0) for band in ages_of(age)[0]])[age.codes]
    known = (bands[:, 1] > 0) & (_starts(births) > 0) & (_starts(year) > 0)
    lived, (lower, end) = (_starts(year) - _starts(births))[known], bands[known].T
    return len(set(lower)) > 2 and bool(((lower <= lived) & (lived <= end)).mean() > 0.95)


def _is_plainly_year(field: LabelField) -> bool:
    """Whether the field's name is a word for year, with no unknown words beside it."""
    return field.axis_name == "year" and not read_label(field.name).rest


def sex_score(field: LabelField) -> float:
    """How likely a field is to hold the sexes, by its name and its labels."""
    if len(field.members) > SAMPLE_SIZE and not field.across:
        return 0
    sexes = [sex for sex in sexes_of(field) if sex in ("male", "female")]
    in_words = any(label.sex for label in field.sample)
    if field.axis_name == "sex" and field.sample:
        return 2 + len(set(sexes)) + in_words / 2
    # Without a header such as "Sex", the numbers 1 and 2 are not taken for sexes.
    if not sexes or field.numeric or field.axis_name == "remark" or _has_other_name(field):
        return 0
    # One letter alone, such as M, could stand for anything.
    if len(set(sexes)) == 1 and not in_words:
        return 0
    # In a column, a third of the distinct labels must be sexes. A header row may have many others.
    enough = field.across or len(sexes) >= len(field.sample) / 3
    return len(set(sexes)) + in_words / 2 if enough else 0


def _starts(field: LabelField) -> Ints:
    """Each row's year in this field, or 0."""
    return np.array([x.period.start if x.period else 0 for x in field.labels])[field.codes]


def _has_other_name(field: LabelField) -> bool:
    """Whether a column is named as something else, such as a place, a month or an identifier."""
    folded = words.fold(field.name)
    patterns = words.PLACE_NAME, words.SEASON_NAME, _OTHER_NAME
    return not field.across and any(pattern.search(folded) for pattern in patterns)
