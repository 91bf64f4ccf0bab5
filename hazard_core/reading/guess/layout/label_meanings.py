"""Guesses what each label of a column or header row means, once its role is known.

A field is a column of labels, or a header row if it runs `across`, and its role is what it holds,
such as ages. Its `members` are its distinct texts and its `labels` are those texts parsed, with any
unknown words in `rest`. The result is a `Meaning` for each text, as `age 85+` for "85 and over",
which goes into the mapping (the file's layout). A measure is what is counted, such as deaths.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

from hazard_core import limits
from hazard_core.reading import words
from hazard_core.reading.guess.layout import field_values
from hazard_core.reading.guess.layout.ages import ages_of
from hazard_core.reading.guess.layout.fields import LabelField
from hazard_core.reading.mapping import Meaning
from hazard_core.reading.mapping.meanings import CHOICES, TOTAL, UNKNOWN
from hazard_core.reading.mapping.roles import AXES, is_age, written_age, written_year
from hazard_core.reading.words.ages import SHORTER_UNITS
from hazard_core.reading.words.labels import ParsedLabel, read_label
from hazard_core.reading.words.years import find_period

Said = dict[str, Any] | None  # the fields of a Meaning; None for a label that is not understood
_CODES_FOR_NO_AGE = (888, 998, 999)  # usual codes for "not stated"
_MOST_MEMBERS = 400  # a column with more labels is not searched for measures or units
_AVERAGE = words.word_list("average")
_meaning = lru_cache(maxsize=2**14)(Meaning)


def label_meanings(
    field: LabelField, gives: Collection[str], notes: list[str]
) -> dict[str, Meaning]:
    """The meaning of each label that is understood.

    `gives` are all that the field is taken to hold: "age", "year", "sex", "part", "measure" or
    "group".
    """
    readers = {"age": _ages, "year": _years, "sex": _sexes, "part": _parts}
    readings = [read(field, notes) for name, read in readers.items() if name in gives]
    readings.append(_kinds(field, "group" in gives))
    is_axis = any(axis in gives for axis in AXES)
    if is_axis:  # what is left of the label tells its figures from others of that age or year
        rests = [x.rest or (TOTAL if _spare_totals(x, field) else "") for x in field.labels]
        if "year" in gives and "age" not in gives and not field.across:
            rests = list(map(_code_beside_year, field.members, rests))
        readings.append([{"value": rest} for rest in rests])
    meanings = {}
    for text, *said in zip(field.members, *readings, strict=True):
        # A label that any reader failed on gets no entry. Nor does a group's name that says nothing
        # more, such as "North".
        if None not in said:
            merged = {name: value for each in said for name, value in each.items() if value}
            if merged or is_axis or "measure" in gives:
                meanings[text] = _meaning(**merged)
    return meanings


def understood_only(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """Drops the labels whose words were not known, so that the editor asks the user about them."""
    # These are the meanings that a label gets by default when its words are not recognised.
    passed_over = Meaning(), Meaning(age=UNKNOWN), Meaning(leave_out=True), Meaning(measure="other")
    return {
        text: meaning
        for text, meaning in meanings.items()
        if replace(meaning, value="") not in passed_over or not read_label(text).rest
    }


def _ages(field: LabelField, notes: list[str]) -> list[Said]:
    """Each label's age band, "total" or "unknown"; None for one that looks like a mistyped age."""
    ages, remarks = ages_of(field)
    notes += remarks
    # If few labels are ages, even long texts with digits are taken for unread ages, not footnotes.
    mostly_unread = len(ages) > 10 and ages.count(None) > 0.8 * len(ages)
    found: list[Said] = []
    for age, label, text in zip(ages, field.labels, field.members, strict=True):
        if age and age.lower in _CODES_FOR_NO_AGE:
            age, label = None, ParsedLabel(unknown=True)
        if age and is_age(age):
            found.append({"age": written_age(age)})
            continue
        # "T" and "_T" are the codes of statistical databases for a total.
        is_total = label.totals or (label.sex and not label.rest) or text in ("T", "_T")
        # A label with digits that nothing explains is reported (None), so as not to lose its
        # figures.
        explained = is_total or label.unknown or label.measure or label.period
        if not explained and _looks_mistyped(text, any_length=mostly_unread):
            found.append(None)
        else:
            found.append({"age": TOTAL if is_total and not label.unknown else UNKNOWN})
    return found


def _years(field: LabelField, notes: list[str]) -> list[Said]:
    """Each label's period. One that is no year is left out, or is None if it looks mistyped."""
    periods, remarks = field_values.periods_of(field)
    notes += remarks
    by_year = any(period and period.end == period.start + 1 for period in periods)
    found: list[Said] = []
    for period, label, text in zip(periods, field.labels, field.members, strict=True):
        if (
            period
            and period.end > period.start + 1
            and by_year
            and _AVERAGE.search(words.fold(text))
        ):
            found.append({"leave_out": True})  # an average over the years is not a count
        elif period and period.start <= limits.MAX_YEAR:
            found.append({"year": written_year(period), "part": period.part})
        elif period or (_looks_mistyped(text) and not (label.totals or label.measure)):
            found.append(None)
        else:
            found.append({"leave_out": True})
    return found


def _sexes(field: LabelField, _: list[str]) -> list[Said]:
    """Each label's sex. Numeric codes are left for `sex_codes`, which tests them on the figures."""
    found: list[Said] = []
    for sex, label in zip(field_values.sexes_of(field), field.labels, strict=True):
        # Headers, and labels such as "Males 65-69" or "2019", need not name a sex. Any other label
        # must be a sex or a blank. An age's `form` is empty for a bare number, such as the code 1.
        if field.across or label.period or (label.age and label.age.form):
            found.append(
                {"sex": sex if sex in CHOICES["sex"] else UNKNOWN if label.unknown else ""}
            )
        else:
            is_word = sex in (*CHOICES["sex"], "") and not (label.age and not label.sex)
            found.append({"sex": sex} if is_word else None)
    return found


def _parts(field: LabelField, _: list[str]) -> list[Said]:
    """Each label's month, quarter or week."""
    return [{"part": part} for part in field_values.parts_of(field) or [""] * len(field.members)]


def _kinds(field: LabelField, is_group: bool) -> list[Said]:
    """Each label's measure, the day on which it was counted, and its unit."""
    if len(field.members) > _MOST_MEMBERS and not field.across:
        return [{}] * len(field.members)
    measures = field_values.measures_of(field)
    if measures and is_group:  # another field says what the rest of its members count
        measures = [label.measure for label in field.labels]
    found: list[dict[str, Any]] = [{"measure": m} for m in measures or [""] * len(field.members)]
    # Under a header such as "Age" or "Year of birth", a date or a "thousand" is not about the
    # count.
    if field.axis_name not in ("remark", "birth", "age"):
        for said, label, scale in zip(found, field.labels, _scales(field), strict=True):
            said["timing"] = label.timing if measures or label.timing != "exposure" else ""
            said["scale"] = scale if scale > 1 else 0
    return list(found)


def _looks_mistyped(text: str, any_length: bool = False) -> bool:
    """Whether a label was meant as an age or a year: it has digits, and is not a footnote."""
    folded = words.fold(text)
    # A footnote is long, or has a colon or a mark such as "1)".
    is_note = len(folded) >= 30 or re.search(r": |\d\)", folded)
    has_digits = re.search(r"\d", folded) and not SHORTER_UNITS.search(folded)
    return bool(has_digits and (any_length or not is_note))


def _code_beside_year(text: str, rest: str) -> str:
    """The `W101` of `1995W101`, or else `rest`. In a column of years its number is not an age."""
    label = read_label(text)
    return find_period(words.fold(text))[1].strip() if label.period and label.age else rest


def _spare_totals(label: ParsedLabel, field: LabelField) -> bool:
    """Whether a header such as `Total 1998` is the total of other headers, such as `North 1998`."""
    return label.totals > 0 and field.across and any(other.rest for other in field.labels)


def _scales(field: LabelField) -> list[float]:
    """Each label's multiplier: SDMX's power of ten, or 1,000 for a label that says thousands."""
    if re.fullmatch(r"unit mult\w*", words.fold(field.name)):
        return [10.0 ** int(text[0]) if text[:1].isdecimal() else 1.0 for text in field.members]
    return [1000.0 if label.thousands else 1.0 for label in field.labels]
