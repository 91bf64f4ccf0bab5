"""Reads what titles, section headings, sheet names and file names say of the numbers below them.

The layout guess uses them for whatever a table's own labels lack: "Deaths, females, 2019" gives a
measure (what is counted), a sex and a year. Each text is parsed into a `ParsedLabel`, whose `rest`
is the words that were not understood. A "bare" heading has none, as "Females" does, and so is
trusted more than a sentence.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hazard_core.reading import words
from hazard_core.reading.words.labels import COUNTS, ParsedLabel, read_label
from hazard_core.reading.words.years import timing_of

# The start of a line that is no title: "Source", "Note", ©, or a footnote mark such as * or (1).
_ASIDE = re.compile(rf"\W*{words.word_list('aside').pattern}|[©*]|\(?\d\) ")
# A title's opening words, up to a comma or a dash: 2 to 40 characters with no digit.
_LEAD = re.compile(r"([^\W\d][^,;:\d]{1,39})(?:,| -) \S")
# "Last modified" or the like, and the date that follows it.
_STAMP = re.compile(words.word_list("stamp").pattern + ".*")


@dataclass(frozen=True)
class Heading:
    """A title or section heading: its row from 0, its text, and the columns that it stands over."""

    row: int
    text: str
    columns: range = range(0)
    taken_as: ParsedLabel | None = None
    """What its place among the others shows it to mean, whatever its words say."""

    @cached_property
    def label(self) -> ParsedLabel:
        """The heading, parsed. Source lines and dates of printing say nothing."""
        if self.taken_as:
            return self.taken_as
        folded = words.fold(self.text)
        if named := re.fullmatch(r"(\w+): ?(\w+)", folded):  # a short word is a sex in "Sex: F"
            sex = words.parse_sex(named[2]) if words.SEX_NAME.fullmatch(named[1]) else None
            if sex:
                return ParsedLabel(sex=sex)
        return ParsedLabel() if _ASIDE.match(folded) else read_label(_STAMP.sub("", folded))


def sex_in(label: ParsedLabel) -> str:
    """The sex that a title states. "Persons" is often a unit, so it counts only when alone."""
    return "" if label.sex == "total" and (label.rest or label.measures) else label.sex


def heads_both(label: ParsedLabel, sexed: list[ParsedLabel]) -> bool:
    """Whether a heading is for both sexes: like the `sexed` ones, but with "total" or no sex."""
    if label.totals or label.sex == "total":
        return set(label.rest.split()) <= {word for other in sexed for word in other.rest.split()}
    wording = label.rest, label.measures
    return any(wording) and any(wording == (other.rest, other.measures) for other in sexed)


def timing_in(label: ParsedLabel) -> str:
    """When in the year a label says that a count stands: "start", "mid", "end" or ""."""
    return label.timing or (timing_of(label.period.part) if label.period else "")


def measure_in(label: ParsedLabel) -> str:
    """The one measure that a title names; "mixed" for deaths and population; else ""."""
    # "other" is a number that is no count, such as a median. In a long title, such a word is not
    # trusted to describe the figures. `COUNTS` are deaths and population.
    if len(label.measures) != 1 or (label.measures[0] == "other" and len(label.rest) > 12):
        return "mixed" if set(label.measures) >= set(COUNTS) else ""
    return label.measures[0]


def first_statement(sources: list[list[ParsedLabel]], facet: Callable[[ParsedLabel], Any]) -> Any:
    """What the first source that mentions a `facet`, such as the year, says of it; or None.

    A source is a group of parsed texts, and `facet` picks one value from such a text. Within a
    source a bare heading outweighs a sentence, and sentences that disagree give None.
    """
    for labels in sources:
        speaking = [label for label in labels if facet(label)]
        bare = [label for label in speaking if not label.rest and facet(label) != "mixed"]
        if bare:
            return facet(bare[-1])
        values = {facet(label) for label in speaking}
        if len(values) == 1 and values != {"mixed"}:
            return values.pop()
        if values:
            return None
    return None


def in_thousands(headings: list[Heading], measure: str) -> bool:
    """Whether a heading puts this measure in thousands, by the clause that mentions them."""
    for heading in headings:
        if heading.label.thousands:
            clauses = [read_label(c) for c in re.split(r";| and | und | et ", heading.text)]
            named = {m for clause in clauses if clause.thousands for m in clause.measures}
            # "Deaths and population (thousands)" scales only the population. A clause that names
            # neither scales both.
            if not named & set(COUNTS) or measure in named:
                return True
    return False


def subject_of(title: str) -> str:
    """The name of the population that opens a title, as "Sweden" in `Sweden, Deaths`; or ""."""
    lead = match[1].strip() if (match := _LEAD.match(title)) else ""
    label = read_label(lead)
    says_what = set(label.measures) & set(COUNTS) or label.axis_name or label.sex
    return lead if label.rest and not says_what else ""


def footnote_labels(lines: list[str]) -> list[ParsedLabel]:
    """What notes under a table state outright: `Sex: Female`, `Population on 31 December`."""
    labels = []
    for line in lines[:500]:
        name, colon, value = line.partition(":")
        named, label = read_label(name).axis_name if colon else "", read_label(line)
        if named == "sex":
            labels.append(ParsedLabel(sex=read_label(value).sex))
        # "Year: 2019" gives the year, but "Date: 2019" may be when the table was printed.
        elif named == "year" and not read_label(value).rest and "date" not in name.lower():
            labels.append(ParsedLabel(period=read_label(value).period))
        elif "population" in label.measures and label.timing in ("start", "end"):
            labels.append(ParsedLabel(timing=label.timing, rest=label.rest))
        elif label.thousands and len(line) < 60:
            labels.append(ParsedLabel(thousands=True))
    return labels
