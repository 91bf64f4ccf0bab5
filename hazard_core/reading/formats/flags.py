"""The flags beside figures, as notes that say what they mean and where they stand.

A flag is a code such as p for provisional. A member is one value of a dimension, such as "2020" of
time.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.notices import check, note
from hazard_core.reading.questions import listed

EUROSTAT = {
    "b": "break in the series",
    "c": "confidential",
    "d": "definition differs",
    "e": "estimated",
    "f": "forecast",
    "i": "imputed",
    "m": "cannot exist",
    "n": "not significant",
    "p": "provisional",
    "r": "revised",
    "s": "Eurostat's estimate",
    "u": "low reliability",
    "z": "not applicable",
}
SDMX = {letter.upper(): EUROSTAT[letter] for letter in "bdefimnpu"}
SDMX |= {"L": "not collected", "O": "missing", "Q": "suppressed", "V": "not validated"}
_NORMAL = ("", "A")  # "A" is SDMX's flag for a normal value
_MOST_FLAGS, _MOST_MEMBERS = 12, 6


def flag_notes(
    flags: Sequence[str], labels: Mapping[str, Any], meanings: Mapping[str, str]
) -> list[str]:
    """A note for each flag. `labels` has, by dimension, each figure's member."""
    codes, distinct = pd.factorize(np.array(flags, dtype=object))
    # For each single flag, the codes of the distinct texts that include it: "bp" has b and p.
    holding: dict[str, list[int]] = {}
    for code, text in enumerate(distinct):
        for flag in _single(text, meanings):
            holding.setdefault(flag, []).append(code)
    if not holding:
        return []
    members = {name: pd.factorize(np.asarray(each, dtype=object)) for name, each in labels.items()}
    notes: list[str] = []
    for flag in sorted(holding)[:_MOST_FLAGS]:
        flagged = np.isin(codes, holding[flag])
        # Name a dimension's members only if the flag is on a few of them, and not on all.
        where = "".join(
            f"; {name} {listed(texts[found])}"
            for name, (at, texts) in members.items()
            if len(found := pd.unique(at[flagged])) < min(len(texts), _MOST_MEMBERS + 1)
        )
        meaning = meanings.get(flag, "")
        said = f'"{flag[:30]}"' + (f" ({meaning[:60]})" if meaning else "")
        finding = f"Cells of the file flagged {said}: {flagged.sum():,}{where}."
        if meaning == "forecast":
            notes.append(check("forecast-figures", finding, "Leave those years out of a fit."))
        else:
            notes.append(note("flagged-figures", finding))
    return notes


def _single(text: str, meanings: Mapping[str, str]) -> list[str]:
    """The single flags in a cell. Eurostat runs its letters together, and may add @ or |."""
    if text in _NORMAL:
        return []
    letters = re.sub("[@| ]", "", text).lower()
    return list(letters) if text not in meanings and set(letters) <= set(meanings) else [text]
