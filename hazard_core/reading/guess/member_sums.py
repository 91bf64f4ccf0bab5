"""Finds, from the figures alone, members of a dimension that are sums or copies of others.

A dimension is a grouping such as region, and its members are its values. If "England" equals
"North" plus "South", adding all three would count each death twice. `members` and `additivity` use
these tests to avoid that.

Each `table` has a row for each member and a column for each cell of age, year and sex. It is NaN
where a member has no figure (number). `counts` is a table as an array, and `size` its row totals.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.reading import words
from hazard_core.reading.long_table import CELL, by_age, group_key

_MAX_SOLVED = 600  # the most members for which least squares is tried
_MAX_RUN = 500  # the most neighbours that are tried as a member's parts
_MIN_CELLS = 4  # with fewer cells above zero, a sum could hold by chance
_LARGE = 30  # above this, two counts are seldom equal by chance


def by_member(frame: pd.DataFrame, dimension: str) -> pd.DataFrame:
    """Builds a dimension's table from `frame`, which has a row for each figure in the file.

    Members are in the order of the file. In a very large file several cells are summed into one
    column, which keeps any sum a sum.
    """
    counted = by_age(frame)
    member, names = pd.factorize(counted[dimension])
    cell = group_key(counted, CELL)
    # The table is limited to four million entries.
    width = min(cell.max() + 1, max(4 * 10**6 // len(names), 1))
    at, size = member * width + cell % width, len(names) * width
    sums = np.bincount(at, counted["value"] * counted["scale"], size)
    sums[np.bincount(at, minlength=size) == 0] = np.nan
    return pd.DataFrame(sums.reshape(-1, width), index=[str(name) for name in names])


def sum_of_the_others(table: pd.DataFrame) -> str | None:
    """The member that equals all the others together, cell by cell."""
    counts = table.fillna(0).to_numpy()
    largest = int(counts.sum(axis=1).argmax())
    is_sum = _adds_up(counts, largest, np.delete(np.arange(len(counts)), largest))
    enough = (counts[largest] > 0).sum() >= _MIN_CELLS
    return str(table.index[largest]) if is_sum and enough and not are_shared_out(table) else None


def identical_pair(table: pd.DataFrame) -> tuple[str, str] | None:
    """Two members that are equal in at least half of the cells where both are large; or None."""
    counts = table.to_numpy()
    pairs: set[tuple[int, int]] = set()
    for cells in counts[:, :: counts.shape[1] // 200 + 1].T:  # only these pairs need comparing
        order = np.argsort(cells, kind="stable")
        same = (cells[order][1:] == cells[order][:-1]) & (cells[order][1:] > _LARGE)
        pairs |= set(zip(order[:-1][same].tolist(), order[1:][same].tolist(), strict=True))
    for one, other in sorted(pairs):
        apart = np.abs(counts[one] - counts[other])[(counts[[one, other]] > _LARGE).all(axis=0)]
        # Two halves of one count are also often equal, but then differ by at most 1 elsewhere.
        if len(apart) >= 4 and (apart == 0).mean() >= 0.5 and apart.max() != 1:  # not two halves
            return table.index[one], table.index[other]
    return None


def sums_among(table: pd.DataFrame) -> list[str]:
    """The members that equal a sum of other members.

    Offices print a sum next to its parts, so neighbours are tried first. Then any subset is found
    by least squares, where there are enough cells to solve for it.
    """
    if len(table) < 3:
        return []
    counts = table.fillna(0).to_numpy()
    if are_shared_out(table):
        return []
    size = counts.sum(axis=1)
    # `finest` marks the members not yet found to be sums. The smallest members are tested first.
    finest = np.ones(len(counts), dtype=bool)
    order = [at for at in np.argsort(size, kind="stable") if (counts[at] > 0).sum() >= _MIN_CELLS]
    for member in order:
        finest[member] = not _is_beside_its_parts(counts, size, finest, member)
    if not finest.all():  # among nested regions, one may have a single district
        # It then equals the member just after it, and is dropped so that their parent adds up.
        twins = (counts[:-1] == counts[1:]).all(axis=1) & np.isin(range(len(counts) - 1), order)
        finest[:-1] &= ~twins
        for member in order:
            finest[member] &= not _is_beside_its_parts(counts, size, finest, member)
    if len(counts) <= _MAX_SOLVED:
        # Solve on the largest cells only. A true part gets a weight near 1, and any other near 0.
        sample = counts[:, np.argsort(-counts.sum(axis=0))[: 4 * len(counts) + 50]]
        for member in order:
            smaller = np.flatnonzero(finest & (size < size[member]) & (size > 0))
            if finest[member] and 1 < len(smaller) < sample.shape[1]:
                parts = smaller[_weights(sample[smaller], sample[member]) > 0.5]
                finest[member] = not _adds_up(counts, member, parts)
    return [str(name) for name in table.index[~finest]]


def nearly_the_same(table: pd.DataFrame) -> bool:
    """Whether the second largest member is a little under the largest in every cell.

    A mainland and its country are like that. Two separate populations of like size would each be
    the larger in some cells.
    """
    counts = table.fillna(0).to_numpy()
    # With under 20 cells, one member could be the larger in all of them by chance.
    if len(counts) < 2 or counts.shape[1] < 20:
        return False
    second, first = pair = counts[np.argsort(counts.sum(axis=1))[-2:]]
    return bool((first >= second).all() and second.sum() > 0.85 * first.sum()) and not _are_shares(
        pair
    )


def counted_twice(table: pd.DataFrame) -> bool:
    """Whether two members spread the very same total differently, as two ways to count age do."""
    counts = table.fillna(0).to_numpy()
    # In a small table, two totals could be equal by chance.
    if len(counts) != 2 or counts.shape[1] < 20 or counts.sum() < 10**4:
        return False
    one, other = counts.sum(axis=1)
    return bool(np.isclose(one, other, rtol=1e-6)) and not _are_shares(counts)


def are_shared_out(table: pd.DataFrame) -> bool:
    """Whether like-named members are fixed shares of one table, as in a worked example."""
    return _are_shares(table.fillna(0).to_numpy()) and _are_peers(list(map(str, table.index)))


def _are_shares(counts: NDArray[np.float64]) -> bool:
    """Whether the rows are fixed shares of one row, within rounding: then sums arise by chance."""
    shares = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    return bool(np.abs(counts - shares).max() <= len(counts) / 2)


def _are_peers(names: list[str]) -> bool:
    """Whether the names follow one pattern: North and East, A and B, Plan 1 and Plan 2."""
    # Each name without its final lone letter or number.
    stems = {re.sub(r"(^|\W)\w$|\d+$", "", name).strip() for name in names}
    return len(stems) == 1 or all(words.word_list("compass").match(words.fold(n)) for n in names)


def _is_beside_its_parts(
    counts: NDArray[np.float64], size: NDArray[np.float64], finest: NDArray[np.bool_], member: int
) -> bool:
    """Whether a member is the sum of the `finest` members just after it, or just before it."""
    after = np.flatnonzero(finest[member + 1 :])[:_MAX_RUN] + member + 1
    before = np.flatnonzero(finest[:member])[::-1][:_MAX_RUN]
    return any(_opens_with_parts(counts, size, member, run) for run in (after, before))


def _opens_with_parts(
    counts: NDArray[np.float64], size: NDArray[np.float64], member: int, run: NDArray[np.intp]
) -> bool:
    """Whether a member is the sum of the first few members of `run`."""
    if not run.size:
        return False
    length = int(np.abs(size[run].cumsum() - size[member]).argmin()) + 1
    parts = run[:length]
    return _adds_up(counts, member, parts)


def _weights(parts: NDArray[np.float64], whole: NDArray[np.float64]) -> NDArray[np.float64]:
    """The least-squares weights with which the rows of `parts` make up `whole`."""
    gram = parts @ parts.T
    # A tiny ridge keeps the equations solvable where members are collinear.
    return np.linalg.solve(gram + 1e-12 * (1 + np.trace(gram)) * np.eye(len(gram)), parts @ whole)


def _adds_up(counts: NDArray[np.float64], member: int, parts: NDArray[np.intp]) -> bool:
    """Whether `parts` sum to `member` within rounding, far closer than chance would give."""
    if len(parts) < 2:
        return False
    whole = counts[member]
    error = np.abs(counts[parts].sum(axis=0) - whole).sum()
    # The error must be within 1% of the total, and within a fifth of the Poisson noise.
    return bool(error <= min(0.01 * whole.sum(), 0.2 * np.sqrt(whole).sum()))
