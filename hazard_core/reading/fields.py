"""A field is a column of labels or a row of headers. Which holds the ages, years and sexes?"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.reading import words
from hazard_core.reading.ages import OPEN, Age, band_made_a_date, settle_ages
from hazard_core.reading.cells import Ints
from hazard_core.reading.labels import COUNTS, Label, read_label
from hazard_core.reading.years import (
    UNKNOWN_PART,
    Period,
    loose_period,
    part_of_year,
    settle_periods,
)

MAX_MEMBERS = 20_000
_GLANCE = 400
_NOT_ATTAINED = words.vocabulary(
    "entry, issue, mother, span, interval, width, end, to, upper, max, unit"
)
_OTHER_NAME = words.vocabulary("id, duration, cause, product, dataflow, structure, source, version")
_GROUP = words.vocabulary(
    "group*, grp, band, class, agegroup, agegrp, ageband, altersgruppe*, altersklasse*, grupo*, "
    "groupe*, classe*, åldersgrupp*, aldersgruppe*"
)
_SHORT_NAMES = {
    **dict.fromkeys(("d", "dx", "dxt", "dtx", "ndx"), "deaths"),
    **dict.fromkeys(("e", "ex", "ext", "etx", "ecx", "exc", "py", "nx", "pxt"), "population"),
}


@dataclass(eq=False)
class Field:
    """`codes` gives the member of each row or, in a field that runs `across`, of each column."""

    name: str
    members: list[str]
    codes: Ints
    across: bool = False
    column: int = -1
    numeric: bool = False

    @classmethod
    def of(cls, name: str, texts: Iterable[str], across: bool = False) -> Field:
        codes, members = pd.factorize(np.array(list(texts), dtype=object))
        return cls(name, members.tolist(), codes, across)

    def within(self, rows: NDArray[np.bool_]) -> Field:
        """This field with only the members that these rows have, and of use only in them."""
        codes, members = pd.factorize(self.codes[rows])
        if len(members) in (0, len(self.members)):
            return self
        everywhere = np.zeros(len(rows), dtype=np.int64)
        everywhere[rows] = codes
        return replace(self, members=[self.members[at] for at in members], codes=everywhere)

    @cached_property
    def labels(self) -> list[Label]:
        labels = [read_label(member) for member in self.members]
        return with_letters_read(labels, self.across) if len(labels) < 2000 else labels

    @cached_property
    def glance(self) -> list[Label]:
        """Enough of the labels to tell what the field is."""
        if len(self.members) > _GLANCE:
            return [read_label(member) for member in self.members[:_GLANCE] if member]
        return [label for member, label in zip(self.members, self.labels, strict=True) if member]

    @property
    def names(self) -> str:
        return read_label(self.name).names

    @property
    def lists_measures(self) -> bool:
        return bool(words.ALTERNATIVES_NAME.search(words.fold(self.name)))

    @property
    def numbers_names(self) -> bool:
        """Whether its numbers may only tell headers apart, as in `Note1`, `Note2`, `Deaths_3`."""
        return self.across and all(
            label.age.end == label.age.lower + 1 and (label.rest or label.measures)
            for label in self.glance
            if label.age
        )

    @property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows, as R and pandas do."""
        first = self.members[0]
        if self.across or first not in ("0", "1") or len(self.members) != len(self.codes):
            return False
        return self.members == [str(int(first) + at) for at in range(len(self.codes))]


def best(fields: list[Field], score: Callable[[Field], float]) -> Field | None:
    scores = [score(field) for field in fields]
    return fields[int(np.argmax(scores))] if scores and max(scores) > 0 else None


def age_score(field: Field) -> float:
    labels = [label for label in field.glance if not (label.totals and not label.age)]
    ages = [label for label in labels if label.age]
    if not ages or field.names in ("birth", "sex", "remark"):
        return 0
    plain = [label.age for label in ages if label.age and not label.rest]
    worded = sum(bool(age.form) for age in plain) / len(labels)
    share = len(ages) / len(labels)
    if field.names == "age":
        at_entry = _NOT_ATTAINED.search(words.fold(field.name))
        return 4 + share + worded + any(age.end == OPEN for age in plain) / 2 - 3 * bool(at_entry)
    if _has_other_name(field) or share < 0.5:
        return 0
    if worded > 0.5 and len(ages) > 1:
        return 2 + worded
    lower = sorted({label.age.lower for label in ages if label.age})
    regular = sum(high - low in (1, 4, 5, 10) for low, high in pairwise(lower))
    if regular < max(0.9 * (len(lower) - 1), 1) or sum(age > 150 for age in lower) > 1:
        return 0
    if len({label.rest for label in ages}) > max(len(ages) / 2, 1):  # codes beside names
        return 0
    return 1 + len(lower) / 200 - 0.9 * field.counts_rows - field.column / 10**4


def numbers_groups(field: Field) -> bool:
    """Whether a column of age groups only numbers them, 0 to 18 for 0, 1-4 ... 85+."""
    if field.across or not _GROUP.search(words.fold(field.name)):
        return False
    ages = {label.age for label in field.glance if label.age and label.age.lower != 99}
    numbers = sorted(age.lower for age in ages if not age.form)
    return 6 < len(numbers) == len(ages) and numbers[0] <= 1 and numbers[-1] <= len(numbers) < 25


def year_score(field: Field) -> float:
    labels = [label for label in field.glance if not (label.totals and not label.period)]
    if not labels or field.names in ("birth", "sex", "remark"):
        return 0
    periods = {label.period for label in labels if label.period}
    share = sum(bool(label.period) for label in labels) / len(labels)
    variety = min(len({period.start for period in periods}), 5) / 10
    if field.names == "year" and (share or any(map(_loose, field.members[:_GLANCE]))):
        return 0.5 + (share > 0) * (1 + share + 4 * variety)
    if field.across and share < 0.5 and any(_is_grouped_year(text) for text in field.members):
        return 0.5
    is_code = _has_other_name(field) or words.CODE_NAME.search(words.fold(field.name))
    if share < 0.5 or (is_code and variety < 0.2):
        return 0
    if field.numeric and not field.across and len(periods) > 2:
        starts = sorted(period.start for period in periods)
        if sum(high - low in (0, 1, 5, 10) for low, high in pairwise(starts)) < len(starts) / 2:
            return 0
    return share + 4 * variety - field.column / 10**4


def sex_score(field: Field) -> float:
    if len(field.members) > _GLANCE and not field.across:
        return 0
    sexes = [sex for sex in sexes_of(field) if sex in ("male", "female")]
    in_words = any(label.sex for label in field.glance)
    if field.names == "sex" and field.glance:
        return 2 + len(set(sexes)) + in_words / 2
    if not sexes or field.numeric or field.names == "remark" or _has_other_name(field):
        return 0
    if len(set(sexes)) == 1 and not in_words:
        return 0
    enough = field.across or len(sexes) >= len(field.glance) / 3
    return len(set(sexes)) + in_words / 2 if enough else 0


def ages_of(field: Field) -> tuple[list[Age | None], list[str]]:
    ages = [
        None if label.measure in ("rate", "other") else band_made_a_date(text) or label.age
        for text, label in zip(field.members, field.labels, strict=True)
    ]
    return settle_ages(_with_worded_ends(ages, [label.rest for label in field.labels]))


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
            period or (_loose(text) if numbered or _is_grouped_year(text) else None)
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
    if len(field.members) > _GLANCE and not field.across:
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
    for at, label in enumerate(field.labels):
        if not measures[at] and (label.rest or label.counted):
            measures[at] = "other"
        elif not measures[at] and field.across and at and (label.period or label.age or label.sex):
            measures[at] = measures[at - 1]  # "Deaths 2018, 2019" or "Deaths, Male, Female"
    return measures


def _has_other_name(field: Field) -> bool:
    folded = words.fold(field.name)
    patterns = words.PLACE_NAME, words.SEASON_NAME, _OTHER_NAME
    return not field.across and any(pattern.search(folded) for pattern in patterns)


def _loose(text: str) -> Period | None:
    return loose_period(words.fold(text))


def _is_grouped_year(text: str) -> bool:
    period = _loose(text)
    return period is not None and 1600 <= period.start < 2200 and not period.part


def with_letters_read(labels: list[Label], across: bool) -> list[Label]:
    """Reads the letters of `m_65`, `deaths_f` and `Dx`, which mean something only as a set."""
    tokens = sorted({token for label in labels for token in label.rest.split()})
    letters = [token for token in tokens if token.isalpha() and len(token) < 4]
    sexes = {t: sex for t, sex in zip(letters, words.parse_sexes(letters), strict=True) if sex}
    if not {"male", "female"} <= set(sexes.values()) or len(tokens) > 12:
        sexes = {}
    measures = _SHORT_NAMES if across or set(tokens) <= set(_SHORT_NAMES) else {}
    if not across and len(tokens) < 2:
        measures = {}
    read = []
    for label in labels:
        for token in label.rest.split() if len(label.rest) < 8 else []:
            rest = " ".join(word for word in label.rest.split() if word != token)
            if token in sexes and not label.sex:
                label = label._replace(sex=sexes[token], rest=rest)
            elif token in measures and not label.measures:
                timing = "exposure" if token[0] == "e" else ""
                label = label._replace(measures=(measures[token],), timing=timing, rest=rest)
        read.append(label)
    return read
