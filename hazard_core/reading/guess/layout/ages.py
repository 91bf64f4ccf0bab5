"""Gives each age label its band, where that depends on the other labels of the column or row.

Alone, "5" is one year of age, but among 0, 5, 10 it is the band 5-9. A field is a column of labels
or a header row (`across`); its `members` are its distinct texts, and its `labels` are those parsed,
with any unknown words in `rest`. An `Age` runs from `lower` to an exclusive `end`, which is `OPEN`
for "and over". Its `form` is the label's shape, such as "N-N" or ">N", or "" for a bare number.

A guess that the labels do not prove comes with a doubt: a warning that names the other readings.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import numpy as np

from hazard_core.notices import Notice, note
from hazard_core.reading import words
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.layout.fields import SAMPLE_SIZE, LabelField
from hazard_core.reading.mapping import Meaning
from hazard_core.reading.mapping.meanings import UNKNOWN
from hazard_core.reading.mapping.roles import written_age
from hazard_core.reading.words.ages import (
    OPEN,
    SHORTER_UNITS,
    Age,
    age_text,
    band_made_a_date,
    find_age,
)
from hazard_core.reading.words.labels import ParsedLabel


def ages_of(field: LabelField) -> tuple[list[Age | None], list[str]]:
    """The age band of each label of a field, or None where it has none; and notes on that."""
    ages = [
        None if label.measure in ("rate", "other") else band_made_a_date(text) or label.age
        for text, label in zip(field.members, field.labels, strict=True)
    ]
    rests = [label.rest for label in field.labels]
    settled, notes = settle_ages(_with_worded_ends(ages, rests))
    if (at := _infants_in_words(settled, field)) is not None:
        settled[at] = Age(0, 1, "<N")
        text = field.members[at]
        finding = f'"{text}" stands just before age 1, so it is taken as age 0.'
        readings = {"Age 0": {"age_labels": {text: "0"}}, "No age": {"age_labels": {text: UNKNOWN}}}
        notes = [*notes, doubt("age-0-in-words", finding, readings)]
    return settled, notes


def bands_from_ends(age: LabelField, fields: list[LabelField]) -> dict[str, Meaning]:
    """The bands of a column of first ages, where the next column has each band's last age."""
    ends = next((f for f in fields if f.column == age.column + 1 and f.axis_name == "age"), None)
    # A field's `axis_name` is "age" if its header is a word for age. Its `codes` give each row's
    # index among its `members`, so `pairs` below are the distinct (first age, last age).
    if age.across or ends is None or len(age.members) > SAMPLE_SIZE:
        return {}
    pairs = np.unique(np.c_[age.codes, ends.codes], axis=0).tolist()
    texts = {age.members[first]: ends.members[last] for first, last in pairs}
    # Each first age must be a plain number, and have just one last age.
    if len(texts) < len(pairs) or not all(map(str.isdecimal, texts)):
        return {}
    labels = (
        f"{first}-{last}" if last.isdecimal() else f"{first}+" for first, last in texts.items()
    )
    bands = settle_ages([find_age(label)[0] for label in labels])[0]
    known = sorted(band for band in bands if band)
    # The bands must follow one another with no gap or overlap.
    if len(known) < len(bands) or any(a.end != b.lower for a, b in pairwise(known)):
        return {}
    return {
        text: Meaning(age=written_age(band))
        for text, band in zip(texts, bands, strict=True)
        if band
    }


def _infants_in_words(ages: list[Age | None], field: LabelField) -> int | None:
    """The place of a label that spells out "under one year" in an unknown language, if any.

    A total may also stand before age 1, so the label must share a word with the ages or follow
    another label.
    """
    first = next((at for at, age in enumerate(ages) if age), 0)
    # There must be a label before the first age, and five or more ages, which start at 1.
    if not first or min(age.lower for age in ages if age) != 1 or sum(map(bool, ages)) < 5:
        return None
    label, text, after = field.labels[first - 1], field.members[first - 1], ages[first]
    only_words = label == ParsedLabel(rest=label.rest) and not re.search(r"\d", text)
    if not (label.rest and only_words and after and after.lower == 1):
        return None
    usual = {word for x in field.labels if x.age for word in x.rest.split()}
    is_marked = usual & set(label.rest.split()) or any(field.members[: first - 1])
    return first - 1 if is_marked and not SHORTER_UNITS.search(words.fold(text)) else None


def _with_worded_ends(ages: list[Age | None], rests: list[str]) -> list[Age | None]:
    """Reads unknown words that only the last age has as "and over", or only the first as "under".

    `rests` has each label's unknown words.
    """
    known = sorted({age for age in ages if age})
    if len(known) < 2:
        return ages
    first, last = known[0], known[-1]
    ends = {last: Age(last.lower, OPEN, "N+")}
    # "5 <words>" is under 5 if the next band starts at 5. "4 <words>" before 5-9 includes age 4.
    if 0 < first.lower == known[1].lower and first.end < known[1].end:
        ends[first] = Age(0, first.lower, "<N")
    elif first.lower > 1 and first.end == known[1].lower < known[1].end - 1:
        ends[first] = Age(0, first.end, "≤N")
    for end, meant in ends.items():
        usual = {"", *(rest for age, rest in zip(ages, rests, strict=True) if age and age != end)}
        # Only a label that was read as a single age is changed.
        if end.end == end.lower + 1:
            ages = [
                meant if age == end and rest not in usual else age
                for age, rest in zip(ages, rests, strict=True)
            ]
    return ages


def settle_ages(ages: list[Age | None]) -> tuple[list[Age | None], list[str]]:
    """Corrects the bands whose meaning depends on their neighbours, and returns notes on that.

    For example, 0-5 beside 5-10 ends at age 4, and the bare ages 0, 5, 10 start five-year bands.
    """
    known = {age for age in ages if age}
    starts = {age.lower for age in known}
    changed: dict[Age, Age] = {}
    notes: list[str] = []
    ranges = [age for age in known if age.form == "N-N"]
    range_starts = {age.lower for age in ranges} | {age.lower for age in known if age.end == OPEN}
    # Count the ranges that share their last age with the next (0-5, 5-10), and those that do not.
    touching = sum(age.end - 1 in range_starts for age in ranges)
    follows = sum(age.end in starts for age in ranges)
    if touching > follows and touching >= len(ranges) - 1:
        changed |= {age: age._replace(end=age.end - 1) for age in ranges}
        finding = "Each age band ends where the next begins, so its upper age is not in it."
        notes.append(note("bands-touch", finding))
    ends = {changed.get(age, age).end for age in known}
    for age in known:
        # "Over 84" starts at 85 if the band before it includes 84.
        if age.form == ">N" and age.lower + 1 in ends and age.lower + 2 not in ends:
            changed[age] = age._replace(lower=age.lower + 1)
        # Numbers from 200 up are codes, such as 999 for an unknown age, here and below.
        later = [start for start in starts if age.lower < start < 200]
        if age.form == "N-" and later and sum(other.lower == age.lower for other in known) == 1:
            changed[age] = age._replace(end=min(later))  # 5-, 10-, 15-: each runs to the next
        # "-4" is 0-4 if it is the first band. Otherwise it is a negative number, and no age.
        if age.form == "-N":
            is_first_band = age.end in starts and min(starts) == age.lower and age.lower > 1
            changed[age] = Age(0, age.end, "≤N") if is_first_band else Age(-OPEN, 0, "-N")
    # The two highest bands. The padding serves where there are fewer than two.
    *_, before, last = sorted(changed.get(age, age) for age in [Age(-1, 0), Age(-1, 0), *known])
    if (
        # A single age straight after bands of five years or more, as in 75-79, 80-84, 85.
        len(ranges) > 2
        and before.end - before.lower >= 5
        and before.end == last.lower == last.end - 1
    ):
        changed[last] = Age(last.lower, OPEN, "N+")  # no table of bands ends in a single age
    bare = {age.lower: age for age in known if not age.form and age.lower < 200}
    lower = sorted(start for start in starts if 0 <= start < 200)
    steps = [high - low for low, high in pairwise(lower)]
    # Bare ages are bands if their steps never shrink and end in 5s or 10s, as in 0, 1, 5, 10, 15.
    rising = steps == sorted(steps) and len(steps) > 1 and steps[-1] == steps[-2]
    if rising and steps[-1] in (5, 10) and len(bare) >= len(lower) - 1:
        widths = dict(zip(lower, [*steps, steps[-1]], strict=True))
        # 42, 47, 52 are the middles of bands, which would hardly start there.
        offset = (
            lower[-1] % 5 if lower[-1] % 5 == 2 and len(set(steps)) == 1 and lower[0] > 1 else 0
        )
        changed |= {
            age: Age(low - offset, low - offset + widths[low], "") for low, age in bare.items()
        }
        notes.append(_ages_in_steps(widths, offset))
        if lower[0] == 0 and lower[-1] >= 80 and lower[-1] in bare:  # a whole life, in bands
            changed[bare[lower[-1]]] = Age(lower[-1], OPEN, "N+")
            notes.append(note("last-band-open", f"The last band is taken as {lower[-1]}+."))
    return [changed.get(age, age) if age else None for age in ages], notes


def _ages_in_steps(widths: dict[int, int], offset: int) -> Notice:
    """The notice for bare ages that were read as bands: a doubt, unless they are multiples of 5.

    `widths` has the band's width for each printed age, and `offset` is how far below that age it
    starts.
    """

    def bands(back: int, is_single: bool = False) -> dict[str, Any]:
        starts = {age: max(age - back, 0) for age in widths}
        ends = {age: starts[age] + (1 if is_single else widths[age]) for age in widths}
        return {"age_labels": {str(age): age_text(starts[age], ends[age]) for age in widths}}

    last = max(widths)
    readings = {"The middle of a band": bands(offset)} if offset else {}
    readings |= {"The start of a band": bands(0), "A single age": bands(0, is_single=True)}
    finding = (
        f"The ages rise by {widths[last]}, so each is taken as {next(iter(readings)).lower()}."
    )
    return doubt(
        "band-middles" if offset else "ages-in-steps", finding, readings, is_proved=last % 5 == 0
    )
