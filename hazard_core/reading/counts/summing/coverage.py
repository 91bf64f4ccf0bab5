"""Before members are added: is each there throughout, and is any there twice?"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazard_core.notices import check
from hazard_core.reading import words
from hazard_core.reading.counts.layout.figures import NIL
from hazard_core.reading.counts.summing.splitting import counted_figures, title_of
from hazard_core.reading.questions import listed

_FEW = 30  # up to this, a member may have no figure in a year by chance
_LARGE = 100
_STEP = 0.05


def with_absent_as_zero(frame: pd.DataFrame, dimension: str) -> pd.DataFrame:
    """A member that has only dashes in a year in which others have figures did not yet exist."""
    dash = frame["state"] == NIL
    if not dash.any():
        return frame
    absent = dash.groupby([frame[dimension], frame["year"]], observed=True).transform("all")
    absent &= frame["value"].notna().groupby(frame["year"]).transform("any")
    return frame.assign(value=frame["value"].mask(absent, 0.0))


def uneven_years(frame: pd.DataFrame, dimension: str) -> tuple[str, bool]:
    """What to say of members that come or go, and whether that breaks the sum's series.

    It does not where one hands over to another, or where the file itself prints "none".
    """
    keys = [frame[dimension], frame["year"]]
    sums = frame["value"].where(frame["age_end"] > 0).groupby(keys, observed=True).sum()
    sums = sums.unstack().loc[:, lambda table: table.sum() > 0]
    if sums.shape[1] < 2:
        return "", False
    size = sums.fillna(0).to_numpy()
    gone = np.where(size[:, 1:] == 0, size[:, :-1], 0)
    come = np.where(size[:, :-1] == 0, size[:, 1:], 0)
    changes = np.maximum(gone, come) > _FEW
    if not changes.any():
        return "", False
    unlisted = sums.isna().to_numpy()
    net = ((come - gone) * (changes & (unlisted[:, 1:] | unlisted[:, :-1]))).sum(axis=0)
    members = np.flatnonzero(changes.any(axis=1))
    years = sums.columns[size[members[0]] == 0]
    more = f", and {len(members) - 1:,} more also lack years" if len(members) > 1 else ""
    fault = f'"{sums.index[members[0]]}" has no figures in {listed(years, 3)}{more}'
    return fault, bool((np.abs(net) > _STEP * size.sum(axis=0)[:-1]).any())


def note_holes(frame: pd.DataFrame, dimensions: list[str], notes: list[str]) -> None:
    """An age that a member has no row for, between two large counts, is hardly a zero."""
    series = [*dimensions, "sex", "year", "part"]
    rows = frame[frame["age"] >= 0].sort_values([*series, "age"])
    groups = rows.groupby(series, observed=True, sort=False)
    reach = groups["age_end"].cummax().groupby(groups.ngroup()).shift()
    holes = (rows["age"] > reach) & (np.minimum(rows["value"], groups["value"].shift()) > _LARGE)
    ages_there = set(zip(rows["year"], rows["age"], strict=True)) if holes.any() else set()
    found = [
        (row, age) for row, age in reach[holes].items() if (rows.at[row, "year"], age) in ages_there
    ]
    if found:
        row, age = found[0]
        member = listed(rows.at[row, dimension] for dimension in dimensions)
        notes.append(
            check(
                "member-lacks-ages",
                f"{member} has no row for age {age:.0f} in {rows.at[row, 'year']}, so the sum is "
                f"too low there. Such holes: {len(found):,}.",
            )
        )


def twins(table: pd.DataFrame) -> tuple[str, str] | None:
    """Two members that are the same lives: equal wherever both have a figure, or one name with
    and without a qualifier. `table` is members by cells."""
    names = [str(name) for name in table.index]
    plain = {words.fold(name): name for name in names}
    for folded, name in plain.items():
        qualifier = words.listed("qualifier").search(folded)
        stem = re.sub(r"\W+$", "", folded[: qualifier.start()]) if qualifier else ""
        if stem and stem in plain:
            return plain[stem], name
    counts = table.to_numpy()
    # Only members that are equal in some large cell need comparing.
    sample = counts[:, :: counts.shape[1] // 200 + 1]
    pairs: set[tuple[int, int]] = set()
    for cells in sample.T:
        order = np.argsort(cells, kind="stable")
        same = (cells[order][1:] == cells[order][:-1]) & (cells[order][1:] > _FEW)
        pairs |= set(zip(order[:-1][same].tolist(), order[1:][same].tolist(), strict=True))
    for one, other in sorted(pairs):
        both = (counts[one] > _FEW) & (counts[other] > _FEW)
        apart = np.abs(counts[one] - counts[other])[both]
        if len(apart) >= 4 and (apart == 0).mean() >= 0.5 and apart.max() != 1:  # not two halves
            return names[one], names[other]
    return None


def parts_of_others(frame: pd.DataFrame, dimension: str) -> list[str]:
    """Members whose label says that they are already counted: `of which foreigners`."""
    members = [str(member) for member in counted_figures(frame)[dimension].unique()]
    found = [m for m in members if words.listed("of_which").match(words.fold(m).lstrip("-. "))]
    return found if len(found) < len(members) else []


def uneven_notice(dimension: str, fault: str) -> str:
    return check(
        "members-cover-different-years",
        f'Under "{title_of(dimension)}", {fault}, so the sum does not cover the same members in '
        "every year.",
    )
