"""Recognises a block that parallels those of the sexes, under a heading in unknown words."""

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
    """Marks such a block's heading, so that it does not inherit the sex of the block above.

    Beside both sexes it is taken as of unknown sex. Beside one it may be the other, so both become
    sections, and the user is asked. `rows` hold figures, and `repeated` texts head every table.
    """
    own = [each for each in headings if each.text not in repeated]
    sexed = [each for each in own if each.label.sex in ("male", "female")]
    if not sexed:
        return headings
    starts = np.searchsorted(rows, [each.row for each in own])
    sizes = dict(zip(own, np.diff(starts, append=len(rows)).tolist(), strict=True))
    first, sexes = sexed[0], len({each.label.sex for each in sexed})
    alike = Counter(
        each.text
        for each in own
        if each.label._replace(rest="", counted=False) == first.label._replace(rest="", sex="")
        and len(each.text.split()) <= len(first.text.split()) + 1
        and min(sizes[each], sizes[first]) > _SPARE_ROWS >= abs(sizes[each] - sizes[first])
    )
    siblings = {text for text, count in alike.items() if count * sexes == len(sexed)}
    if len(siblings) != 1:  # several are more likely the parts of a sex
        return headings
    if sexes == 2:
        meant = dict.fromkeys(siblings, first.label._replace(sex=UNKNOWN))
    else:
        meant = {text: ParsedLabel(rest=words.fold(text)) for text in (*siblings, first.text)}
    return [replace(each, taken_as=meant.get(each.text)) for each in headings]
