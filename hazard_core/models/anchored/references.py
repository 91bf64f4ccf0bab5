"""A reference's rates carried over to the ages and years of the table that is fitted.

A reference is a larger population or a standard table that the fitted table is measured against.
`source` is the reference's bands of age or year, and `target` is the fitted table's. q is the death
probability. A table's `convention` says how it counts lives at risk: "initial" is the initial
exposed to risk, and "cumulative" is the population at each age and above.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from hazard_core.bands import Bands, interpolation
from hazard_core.errors import InputError
from hazard_core.models.anchored import assumptions
from hazard_core.models.anchored.effects import typical_ages
from hazard_core.models.anchored.priors import typical_logits
from hazard_core.notices import check, note, refusal
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable

SPARE_AGES = 10  # fitted on both sides of the table's ages, to steady the reference's edges
MOST_YEARS_APART = 30
SLOPE_YEARS = 10


@dataclass(frozen=True, eq=False)
class AlignedReference:
    """A base table's or reference population's logits of q, on the fitted table's grid.

    `uncovered` marks the ages at which the reference has no rate of its own. `by_age` and `by_year`
    are the matrices that take the reference's grid to the table's.
    """

    logits: Floats
    uncovered: NDArray[np.bool_]
    by_age: Floats
    by_year: Floats
    notes: tuple[str, ...]

    def carry(self, paths: NDArray[np.float32]) -> NDArray[np.float32]:
        """Take differences from the reference's mean to the table's grid, as (age, year, path)."""
        by_age, by_year = self.by_age.astype(np.float32), self.by_year.astype(np.float32)
        return np.asarray(np.tensordot(by_age, by_year @ paths, axes=1))


def part_to_fit(
    reference: MortalityTable, table: MortalityTable, window: int | None
) -> MortalityTable:
    """The part of a reference population that is worth fitting for this table.

    That is the ages near the table's, over the table's years and the reference's own trend window.
    """
    _check_convention(table, reference.convention)
    if reference.convention == "cumulative" and reference.age_bands != table.age_bands:
        raise InputError(
            "Cumulative hazards depend on which ages are selected, so the reference needs the "
            f"table's own age bands ({table.age_bands.span}). Select those, or use initial at risk."
        )
    _check_years(reference.year_bands, table.year_bands)
    ages, edges = reference.age_bands, table.age_bands.edges
    near = np.array(ages.edges[1:]) > edges[0] - SPARE_AGES
    near[-1] |= ages.open_end
    near &= (ages.lower < edges[-1] + SPARE_AGES) | table.age_bands.open_end
    if not near.any():
        raise _no_ages(ages, table.age_bands)
    last = table.year_bands.edges[-1] + MOST_YEARS_APART
    part = reference.select(tuple(ages.lower[near][[0, -1]]), (0, last))
    years = part.year_bands
    # The reference's first period that ends after the table begins.
    holding = np.searchsorted(years.edges[1:], table.years[0], side="right")
    first = min(assumptions.window_start(years, window), int(holding))
    part = part.select(years=(years.edges[first], last))
    if not part.deaths.any():
        raise InputError("The reference has no deaths at the table's ages. Choose a larger one.")
    return part


def periods_needed(reference: Bands, years: Bands) -> int:
    """How many periods the reference must be forecast to reach the end of `years`."""
    return max(-((reference.edges[-1] - years.edges[-1]) // reference.step), 0)


def from_population(
    logits: Floats, reference: MortalityTable, table: MortalityTable, years: Bands
) -> AlignedReference:
    """Align a population's fitted and forecast logits with the table's ages and with `years`."""
    known = reference.year_bands
    notes: list[str] = []
    if known.edges[0] > years.edges[0]:
        notes.append(
            note(
                "reference-starts-late",
                f"The reference starts in {known.edges[0]}. Earlier years follow its average "
                f"improvement over its first {SLOPE_YEARS} years.",
            )
        )
    if known.edges[-1] < table.year_bands.edges[-1]:
        notes.append(
            check(
                "reference-ends-early",
                f"The reference ends in {known.edges[-1] - 1}. Later years use its forecast.",
            )
        )
    if known.edges[-1] > table.year_bands.edges[-1] < years.edges[-1]:
        notes.append(
            note(
                "reference-ends-later",
                f"The reference has data to {known.edges[-1] - 1}, past the table's last year, and "
                "the forecast uses them.",
            )
        )
    by_year = _year_map(known.extended(logits.shape[1] - len(known)), years)
    usable = np.ones(len(logits), dtype=bool)
    return _anchor(logits @ by_year.T, reference.age_bands, usable, table, by_year, notes)


def from_standard(standard: StandardTable, table: MortalityTable, years: Bands) -> AlignedReference:
    """Align a standard table with the table's ages and with `years`.

    A q of 0 or 1 marks the end of a published table, and is passed over.
    """
    _check_convention(table, "initial")
    standard = standard.on_age_basis()
    given = (standard.q > 0) & (standard.q < 1)
    usable = np.asarray(given.any(axis=1))
    logits = logit(np.where(given, standard.q, 0.5))
    known, notes = standard.year_bands, list[str]()
    if known is None or len(known) == 1:
        by_year = np.ones((len(years), 1))
    else:
        _check_years(known, table.year_bands)
        for row in np.flatnonzero(usable & ~given.all(axis=1)):
            cells = given[row]
            logits[row] = np.interp(known.middles, known.middles[cells], logits[row, cells])
        by_year = _year_map(known, years)
        if known.edges[0] > years.edges[0] or known.edges[-1] < years.edges[-1]:
            words = (
                f"The standard table covers {known.span}. Other years follow its average "
                f"improvement over the nearest {SLOPE_YEARS} years."
            )
            notes.append(note("standard-carried-on", words))
    return _anchor(logits @ by_year.T, standard.age_bands, usable, table, by_year, notes)


def _anchor(
    logits: Floats,
    source: Bands,
    usable: NDArray[np.bool_],
    table: MortalityTable,
    by_year: Floats,
    notes: list[str],
) -> AlignedReference:
    """Carry logits that are already on the table's years over to its ages."""
    target = table.age_bands
    places = typical_ages(source)
    same = {span: row for row, span in enumerate(_spans(source)) if usable[row]}
    closed = [span for span in same if np.isfinite(span[1])]
    covered_ages = [age for low, high in closed for age in range(low, int(high))]
    carried, by_age = np.empty((len(target), logits.shape[1])), np.zeros((len(target), len(source)))
    uncovered = np.zeros(len(target), dtype=bool)
    if not same:
        raise _no_ages(source, target)
    for row, (low, high) in enumerate(_spans(target)):
        if (low, high) in same:
            carried[row], by_age[row, same[low, high]] = logits[same[low, high]], 1
            continue
        # No band matches. Interpolate the reference's logits, less a typical age curve, to single
        # ages (to 110 for an open band). Then average their q, weighted by the survivors to each.
        ages = np.arange(low, high if np.isfinite(high) else max(low + 5, 111), dtype=float)
        shares = interpolation(places[usable], ages)
        excess = (logits - typical_logits(places)[:, None])[usable]
        hazards = expit(shares @ excess + typical_logits(ages)[:, None])
        lives = np.cumprod(np.vstack([np.ones_like(hazards[0]), 1 - hazards[:-1]]), axis=0)
        carried[row] = logit((lives * hazards).sum(axis=0) / lives.sum(axis=0))
        by_age[row, usable] = np.average(shares, axis=0, weights=(lives * hazards).mean(axis=1))
        uncovered[row] = not np.isin(ages, covered_ages).any()
    if uncovered.all():
        raise _no_ages(source, target)
    if uncovered.any():
        notes = [
            *notes,
            note(
                "reference-lacks-ages",
                f"The reference has no rate of its own at ages {_runs(target, uncovered)}. There "
                "it is carried on from its nearest ages along a typical age curve, with wider "
                "bands.",
            ),
        ]
    return AlignedReference(carried, uncovered, by_age, by_year, tuple(notes))


def _year_map(source: Bands, target: Bands) -> Floats:
    """The matrix that interpolates the source's periods to the target's, or extends a line."""
    places = source.middles
    same = {span: column for column, span in enumerate(_spans(source))}
    reach = min(SLOPE_YEARS, np.ptp(places))
    ends = np.array([places[0], places[0] + reach, places[-1] - reach, places[-1]])
    # Weights on the source's periods that give the yearly slope at its start and at its end.
    early, late = np.diff(interpolation(places, ends), axis=0)[[0, 2]] / max(reach, 1)
    weights = np.zeros((len(target), len(source)))
    for row, span in enumerate(_spans(target)):
        if span in same:
            weights[row, same[span]] = 1
        else:
            years = np.arange(*span, dtype=float)
            weights[row] = interpolation(places, years).mean(axis=0)
            weights[row] += np.minimum(years - places[0], 0).mean() * early
            weights[row] += np.maximum(years - places[-1], 0).mean() * late
    return weights


def _spans(bands: Bands) -> list[tuple[int, float]]:
    """Each band's start and end. An open band ends at infinity."""
    ends = [*bands.edges[1:-1], np.inf if bands.open_end else bands.edges[-1]]
    return list(zip(bands.edges, ends, strict=False))


def _runs(bands: Bands, marked: NDArray[np.bool_]) -> str:
    """The marked bands in words, such as "0 to 19, 95"."""
    # One row (start, stop) for each run of marked bands.
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    parts = [bands.part(slice(start, stop)) for start, stop in ends]
    return ", ".join(part.span if len(part) > 1 else part.labels[0] for part in parts)


def _no_ages(source: Bands, target: Bands) -> InputError:
    return InputError(
        f"The reference (ages {source.span}) has no rates at the table's ages ({target.span}). "
        "Choose a reference that covers some of them."
    )


def _check_years(source: Bands, target: Bands) -> None:
    gap = max(source.edges[0] - target.edges[-1], target.edges[0] - source.edges[-1])
    if gap >= MOST_YEARS_APART:
        raise InputError(
            f"The reference's years ({source.span}) are {MOST_YEARS_APART} or more away from the "
            f"table's ({target.span}). Choose a nearer reference, or a standard table by age alone."
        )


def _check_convention(table: MortalityTable, convention: str) -> None:
    if table.convention != convention:
        raise InputError(
            refusal(
                "conventions-differ",
                f"The table counts lives at risk as {table.convention} and the reference as "
                f"{convention}, so their hazards cannot be compared.",
                'Read both with at_risk="initial".',
            )
        )
