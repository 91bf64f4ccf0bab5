"""Recognises a block of rows that parallels those of the sexes, under a heading in unknown words.

A sheet may have blocks of about equal length under "Males", "Females" and a third heading that the
word lists lack. A block normally takes its sex from the nearest heading above that states one, so
the third would be counted as female. `block_context` calls this module to prevent that.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hazard_core.reading import words
from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.guess.layout.titles import Heading
from hazard_core.reading.mapping.meanings import UNKNOWN
from hazard_core.reading.words.labels import ParsedLabel

_SPARE_ROWS = 2  # one block may have a total and an unknown age that another lacks


def mark_parallel_blocks(
    headings: list[Heading], rows: Ints, repeated: Collection[str]
) -> list[Heading]:
    """The headings, with `taken_as` set on any that heads a parallel block.

    Beside both sexes, such a block is taken as of unknown sex. Beside one it may be the other, so
    both become sections with no sex, and the user is asked. `rows` are the rows with numbers, and
    `repeated` are the texts that head every table.

    A heading's `label` is its text parsed, and `taken_as` overrides that.
    """
    own = [each for each in headings if each.text not in repeated]
    sexed = [each for each in own if each.label.sex in ("male", "female")]
    if not sexed:
        return headings
    starts = np.searchsorted(rows, [each.row for each in own])
    # The number of rows of numbers under each heading.
    sizes = dict(zip(own, np.diff(starts, append=len(rows)).tolist(), strict=True))
    first, sexes = sexed[0], len({each.label.sex for each in sexed})
    # Count the headings that are like the first sex's, in wording and in the length of their block.
    alike = Counter(
        each.text
        for each in own
        # Parsed, it must say what that heading says, less the sex. Unknown words (`rest`) and words
        # such as "number" (`counted`) are not compared.
        if each.label._replace(rest="", counted=False) == first.label._replace(rest="", sex="")
        and len(each.text.split()) <= len(first.text.split()) + 1
        and min(sizes[each], sizes[first]) > _SPARE_ROWS >= abs(sizes[each] - sizes[first])
    )
    # A parallel heading occurs as often as each sex's does.
    siblings = {text for text, count in alike.items() if count * sexes == len(sexed)}
    if len(siblings) != 1:  # several are more likely the parts of a sex
        return headings
    if sexes == 2:
        meant = dict.fromkeys(siblings, first.label._replace(sex=UNKNOWN))
    else:
        meant = {text: ParsedLabel(rest=words.fold(text)) for text in (*siblings, first.text)}
    return [replace(each, taken_as=meant.get(each.text)) for each in headings]
