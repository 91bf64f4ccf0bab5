"""The reconciliation of a membership: from its start to its end by year, and back to its file."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hazard_core.members.selection import Selection
from hazard_core.members.spells import Ending, Spells, day_of
from hazard_core.reading.people.dates import Whole
from hazard_core.reading.rows.sheet import Flags
from hazard_core.table import Floats


def movements(spells: Spells, weights: Mapping[str, Floats], edges: Whole) -> pd.DataFrame:
    """For each basis in `weights`, a row for the time between each two of the `edges`.

    The positions are counted from who is there, and the movements from their own events, so that
    the two can be checked against each other. Whoever enters on the first day is there at the
    start. `changes` come of lives that pass from one spell to the next.
    """
    resumes = np.zeros(len(spells), bool) if spells.resumes is None else spells.resumes
    entry, gone = spells.entry - ((spells.entry == edges[0]) & ~resumes), spells.gone()
    events = {
        "entrants": (entry, ~resumes),
        "deaths": (gone, spells.died),
        "leavers": (gone, spells.ending == Ending.LEAVES),
        "resumed": (entry, resumes),
        "passed": (gone, spells.ending == Ending.CONTINUES),
    }
    days = {"first_day": map(day_of, edges[:-1]), "last_day": map(day_of, edges[1:] - 1)}
    spans = {name: list(map(str, own)) for name, own in days.items()}
    frames = []
    for basis, weight in weights.items():
        there = [weight @ ((entry < edge) & (edge <= gone)) for edge in edges]
        moved = {
            name: np.bincount(np.searchsorted(edges, at[rows], "right"), weight[rows], len(edges))
            for name, (at, rows) in events.items()
        }
        moved["changes"] = moved.pop("resumed") - moved.pop("passed")
        by_span = {name: sums[1 : len(edges)] for name, sums in moved.items()}
        figures = {"opening": there[:-1], **by_span, "closing": there[1:]}
        frames.append(pd.DataFrame({"basis": basis, **spans, **figures}))
    return pd.concat(frames, ignore_index=True)


def outcomes(
    rows: Whole, rejected: pd.DataFrame, chosen: Selection, studied: Flags, amounts: Floats | None
) -> pd.DataFrame:
    """What became of each of a file's `rows`. The last line is their total."""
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
