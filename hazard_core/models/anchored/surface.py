"""A table's whole posterior surface: its anchor, its trend window and the stretches before it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from hazard_core.models.anchored import judgement, priors, references
from hazard_core.models.anchored.departures import Process
from hazard_core.models.anchored.effects import Design, Effect, Grid
from hazard_core.models.anchored.stretch import Paths, Singles, Stretch
from hazard_core.models.anchored.variances import Estimate, Evidence, estimate
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

if TYPE_CHECKING:
    from hazard_core.models.anchored.model import AnchoredBetaProcess

Streams = Callable[[str], np.random.Generator]
STRETCH_PERIODS = 24
OVERLAP_PERIODS = 4


@dataclass(frozen=True, eq=False)
class _Piece:
    """A stretch before it is solved. It is fitted on `columns`, and answers for `kept`."""

    columns: slice
    kept: slice
    grid: Grid
    effects: list[Effect]
    evidence: Evidence
    estimate: Estimate

    @property
    def within(self) -> slice:
        return slice(self.kept.start - self.columns.start, self.kept.stop - self.columns.start)


class Surface:
    """Building it fits the anchor and sizes the trend window's parts; `solve` does the rest."""

    def __init__(
        self, table: MortalityTable, model: AnchoredBetaProcess, horizon: int, watch: Watch
    ) -> None:
        self.table, self.years = table, table.year_bands.extended(horizon)
        self.horizon = horizon
        self.shape = table.shape[0], len(self.years)
        self.weights = judgement.period_weights(table.year_bands, model.year_weights)
        self.start = judgement.window_start(table.year_bands, model.window)
        portfolio = model.reference is not None and model.pool is None
        self.usual_spread = (
            priors.PORTFOLIO_DEPARTURES if portfolio else priors.POPULATION_DEPARTURES
        )
        self.parent: Surface | None = None
        self.lead: Floats | float = 0.0  # of a group's own reference over the pool's
        self.anchor = self._anchor(model, watch.stage(0, 0.6))
        self.offset = self.anchor.logits if self.anchor else self._typical()
        window = slice(self.start, len(self.years))
        self.trend = self._piece(
            window, window, priors.START, watch.stage(0.6 if self.parent else 0, 1)
        )

    @property
    def root(self) -> Surface:
        """The surface whose trend this one follows, through any pool and reference."""
        return self.parent.root if self.parent else self

    @property
    def window(self) -> int:
        """Years in the trend window: the borrowed trend's, if that is longer."""
        own = self.table.year_bands.edges[-1] - self.years.edges[self.start]
        return max(own, self.parent.window if self.parent else 0)

    @property
    def spread(self) -> float:
        """The standard deviation of the departures that the trend window shows."""
        return float(np.sqrt(self.trend.estimate.variances["departures"]))

    @property
    def notes(self) -> tuple[str, ...]:
        own = self.anchor.notes if self.anchor else ()
        return tuple(dict.fromkeys((*(self.parent.notes if self.parent else ()), *own)))

    def solve(self, process: Process, watch: Watch) -> None:
        """Find the posterior under the Gaussian limit of `process`."""
        count, known = -(-self.start // STRETCH_PERIODS), self.table.shape[1]
        edges = np.linspace(0, self.start, count + 1).round().astype(int).tolist()
        spans = [
            (slice(max(i - OVERLAP_PERIODS, 0), min(j + OVERLAP_PERIODS, known)), slice(i, j))
            for i, j in pairwise(edges)
        ]
        process.check_affordable([*(columns for columns, _ in spans), slice(self.start, known)])
        self.stretches: list[tuple[_Piece, Stretch]] = []
        piece = self.trend
        for i in range(count + 1):
            stage = watch.stage(i / (count + 1), (i + 1) / (count + 1))
            if i:
                piece = self._piece(*spans[-i], piece.estimate.variances, stage)
            limit = process.limit(piece.columns)
            stretch = Stretch(piece.grid, piece.effects, limit, piece.evidence, piece.estimate)
            self.stretches.insert(0, (piece, stretch))
            stage.report(1)
        self.centre = self.offset + self.joined(lambda part: part.centre.hazard[..., 0])
        self.reference = self.offset + self.joined(lambda part: part.centre.reference[..., 0])

    @property
    def expected(self) -> Floats:
        """The logits to measure experience against: the reference's, pool's or trend's."""
        if self.parent and self.parent.anchor:
            return self._pools_reference(self.parent) + self.lead
        return self.offset if self.anchor else self.reference

    def joined(self, cells: Callable[[Stretch], Floats | Singles]) -> Floats:
        """An array of ages by years, put together from that of each stretch."""
        return np.hstack([cells(stretch)[:, piece.within] for piece, stretch in self.stretches])

    def draw(self, streams: Streams, count: int) -> Paths:
        """Logits of `count` paths. Each table has its own stream, so groups share their pool's."""
        base = self.offset.astype(np.float32)[..., None]
        moved = None
        if self.parent and self.anchor:
            paths = self.parent.draw(streams, count).hazard
            moved = self.anchor.carry(paths - self.parent.centre.astype(np.float32)[..., None])
            base = base + moved
        reference, hazard = np.empty((2, *self.shape, count), dtype=np.float32)
        for piece, stretch in self.stretches:
            part = None if moved is None else moved[:, piece.columns]
            drawn = stretch.draw(streams(self.table.digest), count, part)
            for whole, logits in ((reference, drawn.reference), (hazard, drawn.hazard)):
                np.add(logits[:, piece.within], base[:, piece.kept], out=whole[:, piece.kept])
        return Paths(reference, hazard, drawn.omega)

    def _anchor(self, model: AnchoredBetaProcess, watch: Watch) -> references.Anchor | None:
        if model.pool is None:
            if model.reference is None:
                return None
            anchor, self.parent = self._carried(model.reference, None, model, watch)
            return anchor
        anchor, pool = self._carried(model.pool, model.reference, model, watch.stage(0, 0.7))
        self.parent = pool
        if model.own_reference is not None and pool is not None:
            own, population = self._carried(model.own_reference, None, model, watch.stage(0.7, 1))
            self.lead = lead = own.logits - self._pools_reference(pool)
            if population is not None:  # its own forecast would let the groups drift apart
                last = self.table.shape[1] - 1
                lead[:, last:] = lead[:, last, None]
        return replace(anchor, logits=anchor.logits + self.lead)

    def _carried(
        self,
        source: MortalityTable | StandardTable,
        above: MortalityTable | StandardTable | None,
        model: AnchoredBetaProcess,
        watch: Watch,
    ) -> tuple[references.Anchor, Surface | None]:
        """`source` on this table's grid. A population is first fitted, on the reference `above`."""
        if isinstance(source, StandardTable):
            return references.from_standard(source, self.table, self.years), None
        part = references.part_to_fit(source, self.table, model.window)
        plain = replace(
            model.with_default_process(), reference=above, pool=None, own_reference=None
        )
        horizon = references.periods_needed(part.year_bands, self.years)
        fitted = Surface(part, plain, horizon, watch.stage(0, 0.7))
        fitted.solve(plain.process(fitted), watch.stage(0.7, 1))
        return references.from_population(fitted.centre, part, self.table, self.years), fitted

    def _pools_reference(self, pool: Surface) -> Floats:
        return references.from_population(pool.offset, pool.table, self.table, self.years).logits

    def _typical(self) -> Floats:
        """The prior mean of an own trend. Each earlier stretch has a free level, so none is set."""
        trend = priors.typical_trend(Grid(self.table.age_bands, self.years, self.weights))
        trend[:, : self.start] = trend[:, self.start, None]
        return trend

    def _piece(self, columns: slice, kept: slice, start: dict[str, float], watch: Watch) -> _Piece:
        table, weights = self.table, self.weights[columns]
        grid = Grid(table.age_bands, self.years.part(columns), weights)
        if self.anchor is None:
            effects = [*priors.own_level(grid), *priors.trend_moves(grid)]
        else:
            moves = priors.gap_moves(grid) if self.parent else priors.trend_moves(grid)
            effects = [*priors.ratio_level(grid, self.anchor.uncovered), *moves]
        evidence = Evidence(
            (table.deaths[:, columns] * weights).ravel(),
            (table.at_risk[:, columns] * weights).ravel(),
            self.offset[:, columns][:, : grid.known].ravel(),
        )
        design = Design(effects, table.shape[0], grid.known)
        sized = estimate(effects, design, evidence, self.usual_spread, start, watch)
        return _Piece(columns, kept, grid, effects, evidence, sized)
