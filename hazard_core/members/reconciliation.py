"""Reconciling a census: its movements from year to year, and what became of each of its rows.

A census lists each life's history. A spell is the time for which one row's life is a member, in
ticks: whole units of time, with `spells.YEAR` to a year. A basis is a way to weight the rows:
"lives" or "amounts".
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hazard_core.members.selection import Selection
from hazard_core.members.spells import Ending, Spells, day_of
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats


def movements(spells: Spells, weights: Mapping[str, Floats], edges: Integers) -> pd.DataFrame:
    """Opening and closing members and the movements between them, for each basis in `weights`.

    There is a row for the time between each two `edges`, in ticks. The opening and closing are
    counted from who is there, and the movements from their own events, so each checks the other.
    Whoever enters on the first day is there at the start. `changes` arise where a life passes to
    its next spell with another weight.
    """
    resumes = np.zeros(len(spells), bool) if spells.resumes is None else spells.resumes
    # Entries on the first day are moved one tick earlier, so that they count in the opening.
    entry, gone = spells.entry - ((spells.entry == edges[0]) & ~resumes), spells.gone()
    events = {
        "entrants": (entry, ~resumes),
        "deaths": (gone, spells.died),
        "leavers": (gone, spells.ending == Ending.LEAVES),
        "resumed": (entry, resumes),
        "passed": (gone, spells.ending == Ending.CONTINUES),
    }
    spans = {
        "first_day": [str(day_of(edge)) for edge in edges[:-1]],
        "last_day": [str(day_of(edge - 1)) for edge in edges[1:]],
    }
    frames = []
    for basis, weight in weights.items():
        there = [weight @ ((entry < edge) & (edge <= gone)) for edge in edges]
        moved = {
            name: np.bincount(np.searchsorted(edges, at[rows], "right"), weight[rows], len(edges))
            for name, (at, rows) in events.items()
        }
        moved["changes"] = moved.pop("resumed") - moved.pop("passed")
        # Bin 0 is before the first edge, and any bin past these is after the last.
        by_span = {name: sums[1 : len(edges)] for name, sums in moved.items()}
        figures = {"opening": there[:-1], **by_span, "closing": there[1:]}
        frames.append(pd.DataFrame({"basis": basis, **spans, **figures}))
    return pd.concat(frames, ignore_index=True)


def outcomes(
    rows: Integers, rejected: pd.DataFrame, chosen: Selection, studied: Mask, amounts: Floats | None
) -> pd.DataFrame:
    """Count the file's rows, and sum their `amounts`, by what became of them.

    `rows` are the row numbers in the file. `chosen` is the filter by sex and labels, and `studied`
    marks the rows with time at risk or a death in the study. The last line is the file's total.
    """
    by_reason = rejected.groupby("reason", sort=False)["row"]
    found = {f"Rejected: {reason}": np.isin(rows, own) for reason, own in by_reason}
    sound = ~np.isin(rows, rejected["row"])
    kept = ", ".join(each for each in (chosen.filters, chosen.sex) if each not in ("", "total"))
    found[f"Filtered out, to keep {kept}"] = sound & ~chosen.rows
    found["With no time at risk in the study"] = sound & chosen.rows & ~studied
    found["Counted in the study"] = chosen.rows & studied
    found["In the file"] = np.ones_like(sound)
    masks = {outcome: own for outcome, own in found.items() if own.any()}
    frame = pd.DataFrame({"outcome": list(masks), "rows": list(map(np.sum, masks.values()))})
    return frame if amounts is None else frame.assign(amounts=[amounts @ m for m in masks.values()])
