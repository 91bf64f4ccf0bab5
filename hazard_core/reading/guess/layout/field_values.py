"""Reads all the labels of one field together, as periods, parts of a year, sexes or measures.

A field is a column of labels, or a header row if it runs `across`. Its `members` are its distinct
texts and its `labels` are those texts parsed, with any unknown words in `rest`. The layout guess
reads them together because one may depend on the others: 1990-1995 ends in 1994 if 1995-2000
follows. A measure is what the numbers are: "deaths", "population", "rate" or "other".
"""

from __future__ import annotations

from hazard_core.notices import note
from hazard_core.reading import words
from hazard_core.reading.guess.layout.fields import SAMPLE_SIZE, LabelField
from hazard_core.reading.words.labels import COUNTS
from hazard_core.reading.words.years import (
    UNKNOWN_PART,
    Period,
    loose_period,
    part_of_year,
    year_text,
)


def periods_of(field: LabelField) -> tuple[list[Period | None], list[str]]:
    """The period of each label, or None where it has none; and notes on that."""
    periods = [label.period for label in field.labels]
    # If most labels are no ordinary years, accept looser forms, such as periods numbered 1, 2, 3.
    numbered = sum(map(bool, periods)) < len(periods) / 2
    return settle_periods(
        [
            period or (as_period(text) if numbered or is_grouped_year(text) else None)
            for period, text in zip(periods, field.members, strict=True)
        ]
    )


def settle_periods(periods: list[Period | None]) -> tuple[list[Period | None], list[str]]:
    """Corrects the periods whose meaning depends on their neighbours, and returns notes on that."""
    known = {period for period in periods if period}
    ranges = [period for period in known if period.end > period.start + 1]
    monthly = {period.start for period in known if period.part.startswith("m")}
    if monthly:  # 2011-12 is a month among months
        # "2011-12" was parsed as the years 2011 to 2012. From 2012 on, no month reads as a range.
        changed = {
            p: Period(p.start, p.start + 1, f"m{(p.end - 1) % 100}")
            for p in ranges
            if p.start < 2012
        }
        return [changed.get(period, period) if period else None for period in periods], []
    # Ranges are shortened only if all but one end in a year in which another starts.
    starts = {period.start for period in ranges}
    if len(ranges) < 2 or sum(period.end - 1 in starts for period in ranges) < len(ranges) - 1:
        return periods, []
    shorter = [p._replace(end=p.end - 1) if p and p in ranges else p for p in periods]
    first = min(ranges)
    finding = (
        f"Each period ends in the year in which the next begins, so {first.start}-{first.end - 1} "
        f"is taken as {year_text(first.start, first.end - 1)}."
    )
    return shorter, [note("periods-touch", finding)]


def parts_of(field: LabelField) -> list[str] | None:
    """Each member's month, quarter or week, if the field lists those; "" for the whole year."""
    # A year has at most 53 weeks. `axis_name` is what the field's header names, such as "age".
    if len(field.members) > 60 or field.axis_name in ("birth", "age", "remark"):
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


def sexes_of(field: LabelField) -> list[str]:
    """Each member's sex; "unknown"; "" for a blank; or its own text, if that is not understood."""
    # Headers, and labels such as "Males 65-69", say other things too, so one with no sex gives "".
    if field.across or any(label.age or label.period for label in field.labels if label.sex):
        return [label.sex or ("total" if label.totals else "") for label in field.labels]
    # In a column of sexes, a label that only says "Deaths" or "Population" is for both together.
    parsed = words.parse_sexes(field.members)
    return [
        sex
        or label.sex
        or ("unknown" if label.unknown else "total" if label.measure in COUNTS else text)
        for sex, label, text in zip(parsed, field.labels, field.members, strict=True)
    ]


def measures_of(field: LabelField) -> list[str] | None:
    """Each member's measure, or "" for one with none; None if the field does not give measures."""
    if len(field.members) > SAMPLE_SIZE and not field.across:
        return None
    measures = [label.measure for label in field.labels]
    if field.axis_name == "remark" or not any(measures):
        return None
    bare = {
        text: label.measure
        for text, label in zip(field.members, field.labels, strict=True)
        if label.measure and not label.rest
    }
    # Among codes, one may spell a measure by chance: MX is also Mexico.
    plainly = len(set(bare.values())) > 1 or any(len(text) > 3 for text in bare)
    # A column therefore needs two measures, a whole word, a header such as "Indicator"
    # (`lists_measures`), or a measure in every label.
    if not (field.across or plainly or field.lists_measures or all(measures)):
        return None
    # `COUNTS` are deaths and population. Without either, there is nothing for other labels to
    # share.
    if not any(measure in COUNTS for measure in measures):
        return measures
    # Often the total alone says what is counted: `Total population, Males 0-4, Females 0-4`.
    named = [label for label in field.labels if label.measure in COUNTS]
    sexes = {label.sex for label in field.labels if not label.measure}
    beside_sexes = {"female", "male"} <= sexes and not field.across
    is_total = all((x.totals or beside_sexes) and not (x.age or x.period) for x in named)
    # The one measure that the totals name, which their parts then share.
    only = named[0].measure if is_total and len({label.measure for label in named}) == 1 else ""
    for at, label in enumerate(field.labels):
        is_part = label.age or label.sex or label.axis_name or not field.members[at]
        if not measures[at] and only and (field.across or beside_sexes) and is_part:
            measures[at] = only
        # Beside "Deaths", unknown words or a word such as "Number" mean some other quantity.
        elif not measures[at] and (label.rest or label.counted):
            measures[at] = "other"
        elif not measures[at] and field.across and at and (label.period or label.age or label.sex):
            measures[at] = measures[at - 1]  # "Deaths 2018, 2019" or "Deaths, Male, Female"
    return measures


def as_period(text: str) -> Period | None:
    """A text as a period, by the looser rules for a field that is known to hold years."""
    return loose_period(words.fold(text))


def is_grouped_year(text: str) -> bool:
    """Whether a text is a year, perhaps printed with a thousands mark, as in `2,019`."""
    period = as_period(text)
    return period is not None and 1600 <= period.start < 2200 and not period.part
