"""The units that the guess of a file's layout works on: a block's rows, and its fields.

A block is a run of rows with figures (numbers), with the headers and titles above it. A field is
one column of labels, or one header row if it runs `across`. The column M, F, M has the `members`
["M", "F"] and the `codes` [0, 1, 0]. A parsed label's `rest` is its words that were not understood,
and a measure is what is counted, such as deaths.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from hazard_core.reading import words
from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.mapping.labels import LineLabels
from hazard_core.reading.words.labels import ParsedLabel, read_label

MAX_MEMBERS = 20_000  # a column with more distinct texts is not taken for labels
SAMPLE_SIZE = 400  # the labels that are parsed to tell what a field holds
COLUMN_SET = "set of columns"
"""The start of the names, such as "set of columns 2", for columns that share their headers."""
# Actuarial notation as column names, such as Dx for deaths and Ext for exposure.
_SHORT_NAMES = {
    **dict.fromkeys(("d", "dx", "dxt", "dtx", "ndx"), "deaths"),
    **dict.fromkeys(("e", "ex", "ext", "etx", "ecx", "exc", "py", "nx", "pxt"), "population"),
}


@dataclass(eq=False)
class LabelField(LineLabels):
    """A column of labels or a header row, which parses its labels when they are first needed.

    `numeric` says that most of its cells are numbers.
    """

    numeric: bool = False

    @cached_property
    def labels(self) -> list[ParsedLabel]:
        """Each of the `members`, parsed."""
        labels = [read_label(member) for member in self.members]
        return with_letters_read(labels, self.across) if len(labels) < 2000 else labels

    @cached_property
    def sample(self) -> list[ParsedLabel]:
        """The first parsed labels that are not blank, enough to tell what the field is."""
        if len(self.members) > SAMPLE_SIZE:
            return [read_label(member) for member in self.members[:SAMPLE_SIZE] if member]
        return [label for member, label in zip(self.members, self.labels, strict=True) if member]

    @property
    def axis_name(self) -> str:
        """The axis that the field's own name stands for, such as "age"; or ""."""
        return read_label(self.name).axis_name

    @property
    def lists_measures(self) -> bool:
        """Whether its name, such as "Unit" or "Indicator", says that it lists kinds of figure."""
        return bool(words.ALTERNATIVES_NAME.search(words.fold(self.name)))

    @property
    def is_at_entry(self) -> bool:
        """Whether its name speaks of entry or issue, unlike an attained age or calendar year."""
        return bool(words.word_list("at_entry").search(words.fold(self.name)))

    @property
    def is_name_numbering(self) -> bool:
        """Whether its numbers may only tell headers apart, as in `Note1`, `Note2`, `Deaths_3`."""
        return self.across and all(
            label.age.end == label.age.lower + 1 and (label.rest or label.measures)
            for label in self.sample
            if label.age
        )

    @property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows, as R and pandas do."""
        first = self.members[0]
        if self.across or first not in ("0", "1") or len(self.members) != len(self.codes):
            return False
        return self.members == [str(int(first) + at) for at in range(len(self.codes))]


@dataclass(frozen=True)
class BlockRows:
    """A block's rows, from 0: the `body` of figures, and the titles and headers `above` it."""

    above: Ints
    body: Ints
    columns: range


def with_letters_read(labels: list[ParsedLabel], across: bool) -> list[ParsedLabel]:
    """Reads the lone letters of `m_65`, `deaths_f` and `Dx` as sexes or measures.

    A letter is trusted only where the labels show the whole set, such as both m and f.
    """
    tokens = sorted({token for label in labels for token in label.rest.split()})
    # Where some labels give ages, only their leftover words are tried as sexes.
    aged = sorted({token for label in labels if label.age for token in label.rest.split()})
    letters = [token for token in aged or tokens if token.isalpha() and len(token) < 5]
    sexes = {t: sex for t, sex in zip(letters, words.parse_sexes(letters), strict=True) if sex}
    # Among more than a dozen different codes, an m and an f may occur by chance.
    if not {"male", "female"} <= set(sexes.values()) or len(aged or tokens) > 12:
        sexes = {}
    # In a column, letters such as d and e are read only if there are several and nothing else.
    measures = _SHORT_NAMES if across or set(tokens) <= set(_SHORT_NAMES) else {}
    if not across and len(tokens) < 2:
        measures = {}
    read = []
    for label in labels:
        # In a longer unknown text, a lone letter is likely to be an ordinary word.
        for token in label.rest.split() if len(label.rest) < 8 else []:
            rest = " ".join(word for word in label.rest.split() if word != token)
            if token in sexes and not label.sex:
                label = label._replace(sex=sexes[token], rest=rest)
            elif token in measures and not label.measures:
                timing = "exposure" if token[0] == "e" else ""
                label = label._replace(measures=(measures[token],), timing=timing, rest=rest)
        read.append(label)
    return read
