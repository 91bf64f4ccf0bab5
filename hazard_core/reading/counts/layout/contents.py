"""What each member of a field means, as an age, a period, a sex or a measure."""

from __future__ import annotations

import re

from hazard_core.notices import check
from hazard_core.reading import words
from hazard_core.reading.counts.labels.ages import (
    OPEN,
    SHORTER_UNITS,
    Age,
    band_made_a_date,
    settle_ages,
)
from hazard_core.reading.counts.labels.parts import COUNTS, Label
from hazard_core.reading.counts.labels.years import (
    UNKNOWN_PART,
    Period,
    loose_period,
    part_of_year,
    settle_periods,
)
from hazard_core.reading.counts.layout.fields import GLANCE, Field


def ages_of(field: Field) -> tuple[list[Age | None], list[str]]:
    ages = [
        None if label.measure in ("rate", "other") else band_made_a_date(text) or label.age
        for text, label in zip(field.members, field.labels, strict=True)
    ]
    rests = [label.rest for label in field.labels]
    settled, notes = settle_ages(_with_worded_ends(ages, rests))
    if (at := _infants_in_words(settled, field)) is not None:
        settled[at] = Age(0, 1, "<N")
        words = f'"{field.members[at]}" stands just before age 1, so it is taken as age 0.'
        notes = [*notes, check("age-0-in-words", words)]
    return settled, notes


def _infants_in_words(ages: list[Age | None], field: Field) -> int | None:
    """The place of a label that spells out "under one year", in a language that we do not know.

    A total may stand there too, so it must share a word with the ages or follow another label.
    """
    first = next((at for at, age in enumerate(ages) if age), 0)
    if not first or min(age.lower for age in ages if age) != 1 or sum(map(bool, ages)) < 5:
        return None
    label, text, after = field.labels[first - 1], field.members[first - 1], ages[first]
    only_words = label == Label(rest=label.rest) and not re.search(r"\d", text)
    if not (label.rest and only_words and after and after.lower == 1):
        return None
    usual = {word for x in field.labels if x.age for word in x.rest.split()}
    is_marked = usual & set(label.rest.split()) or any(field.members[: first - 1])
    return first - 1 if is_marked and not SHORTER_UNITS.search(words.fold(text)) else None


def _with_worded_ends(ages: list[Age | None], rests: list[str]) -> list[Age | None]:
    """Words that only the last or first age has are "and over" or "under", in any language."""
    known = sorted({age for age in ages if age})
    if len(known) < 2:
        return ages
    first, last = known[0], known[-1]
    ends = {last: Age(last.lower, OPEN, "N+")}
    if 0 < first.lower == known[1].lower and first.end < known[1].end:
        ends[first] = Age(0, first.lower, "<N")
    for end, meant in ends.items():
        usual = {"", *(rest for age, rest in zip(ages, rests, strict=True) if age and age != end)}
        if end.end == end.lower + 1:
            ages = [
                meant if age == end and rest not in usual else age
                for age, rest in zip(ages, rests, strict=True)
            ]
    return ages


def periods_of(field: Field) -> tuple[list[Period | None], list[str]]:
    periods = [label.period for label in field.labels]
    numbered = sum(map(bool, periods)) < len(periods) / 2
    return settle_periods(
        [
            period or (as_period(text) if numbered or is_grouped_year(text) else None)
            for period, text in zip(periods, field.members, strict=True)
        ]
    )


def parts_of(field: Field) -> list[str] | None:
    """Each member's month, quarter or week, if the field lists those; "" for the whole year."""
    if len(field.members) > 60 or field.names in ("birth", "age", "remark"):
        return None
    parts = [
        UNKNOWN_PART if label.unknown else part_of_year(words.fold(field.name), words.fold(text))
        for text, label in zip(field.members, field.labels, strict=True)
    ]
    understood = all(
        part or not text or label.totals
        for part, text, label in zip(parts, field.members, field.labels, strict=True)
    )
    return parts if understood and len(set(parts) - {"", UNKNOWN_PART}) > 2 else None


def sexes_of(field: Field) -> list[str]:
    """Each member's sex; "unknown"; "" for a blank; or its own text, if that is not understood."""
    if field.across or any(label.age or label.period for label in field.labels if label.sex):
        return [label.sex or ("total" if label.totals else "") for label in field.labels]
    parsed = words.parse_sexes(field.members)
    return [
        sex or label.sex or ("unknown" if label.unknown else text)
        for sex, label, text in zip(parsed, field.labels, field.members, strict=True)
    ]


def measures_of(field: Field) -> list[str] | None:
    """What each member's figures are, if the field says that at all."""
    if len(field.members) > GLANCE and not field.across:
        return None
    measures = [label.measure for label in field.labels]
    if field.names == "remark" or not any(measures):
        return None
    bare = {
        text: label.measure
        for text, label in zip(field.members, field.labels, strict=True)
        if label.measure and not label.rest
    }
    # Among codes, one may spell a measure by chance: MX is also Mexico.
    plainly = len(set(bare.values())) > 1 or any(len(text) > 3 for text in bare)
    if not (field.across or plainly or field.lists_measures or all(measures)):
        return None
    if not any(measure in COUNTS for measure in measures):
        return measures
    # Often the total alone says what is counted: `Total population, Males 0-4, Females 0-4`.
    named = [label for label in field.labels if label.measure in COUNTS]
    is_total = all(label.totals and not (label.age or label.period) for label in named)
    only = named[0].measure if is_total and len({label.measure for label in named}) == 1 else ""
    for at, label in enumerate(field.labels):
        is_part = label.age or label.sex or label.names or not field.members[at]
        if not measures[at] and only and field.across and is_part:
            measures[at] = only
        elif not measures[at] and (label.rest or label.counted):
            measures[at] = "other"
        elif not measures[at] and field.across and at and (label.period or label.age or label.sex):
            measures[at] = measures[at - 1]  # "Deaths 2018, 2019" or "Deaths, Male, Female"
    return measures


def as_period(text: str) -> Period | None:
    return loose_period(words.fold(text))


def is_grouped_year(text: str) -> bool:
    period = as_period(text)
    return period is not None and 1600 <= period.start < 2200 and not period.part
