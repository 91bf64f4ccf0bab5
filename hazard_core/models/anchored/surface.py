"""The anchored model's mortality surface for one table: its reference, trend and posterior.

A cell's logit of the death probability is a fixed offset, plus Gaussian "effects" (the trend, and
shocks such as pandemics), plus a "departure" of its own. Departures follow a beta process with the
shapes a and b, whose dependence has the strength c and spans p ages and q years. Its "Gaussian
limit" is its normal approximation. See docs/methods/anchored.md.

The years are fitted in blocks. The last block is the "trend window", the latest years, on which the
forecast rests. Earlier years are graduated in overlapping blocks of their own.

A table may follow the trend of a reference (a larger population or a standard table), or of a pool
(the sum of the groups that it is one of). The "anchor" is those rates on this table's ages and
years. The "parent" is the fitted surface that they come from; a standard table has none.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hazard_core.models.anchored import assumptions, dependence, priors, references
from hazard_core.models.anchored.block_sampler import BlockSampler, LogitPaths
from hazard_core.models.anchored.departures import DepartureProcess
from hazard_core.models.anchored.effects import AgeYearGrid, Design, Effect
from hazard_core.models.anchored.settings import AnchoredSettings
from hazard_core.models.anchored.shocks import ShockOutlook, ShockPrior
from hazard_core.models.anchored.solution import GaussianPosterior, solve
from hazard_core.models.anchored.trend_cache import remembered
from hazard_core.models.anchored.variances import BinomialCounts, VarianceEstimate, estimate
from hazard_core.models.prior import trials_by_cell
from hazard_core.sampler.single_precision import Floats32
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

Streams = Callable[[str], np.random.Generator]
BLOCK_PERIODS = 18
OVERLAP_PERIODS = 3
EARLIER_TOLERANCE = 10  # of the search in earlier blocks, whose variances make no forecast


def process_on(model: AnchoredSettings, shape: tuple[int, int]) -> DepartureProcess:
    """The process of departures on a grid, for a model whose a, b, c, p and q are all set."""
    assert model.a and model.b and not (model.c is None or model.p is None or model.q is None)
    return DepartureProcess(model.a, model.b, trials_by_cell(model.c, shape), model.p, model.q)


@dataclass(frozen=True, eq=False)
class _YearBlock:
    """A block of years with its data and estimated variances.

    It is fitted on the table's `columns`, and supplies the result for those in `kept`. `inputs` is
    all that its estimate depends on, and is its key in the cache.
    """

    columns: slice
    kept: slice
    grid: AgeYearGrid
    counts: BinomialCounts
    estimate: VarianceEstimate
    inputs: object
    past_effects: list[Effect]

    @property
    def within(self) -> slice:
        """The kept periods, counted from the start of the block."""
        return slice(self.kept.start - self.columns.start, self.kept.stop - self.columns.start)


class Surface:
    """The logits of the death probabilities over a table's ages and years, forecast included.

    The constructor fits any pool or reference population, which becomes `parent`, and estimates the
    variances of the trend window. `solve` then finds the posterior. Effects are added to `offset`,
    which is the `anchor`'s logits, or the prior mean where there is no reference.
    """

    def __init__(
        self, table: MortalityTable, model: AnchoredSettings, horizon: int, watch: Watch
    ) -> None:
        self.table, self.years = table, table.year_bands.extended(horizon)
        self.model, self.horizon = model, horizon
        self.outlook = ShockOutlook(model.shock_persistence, model.future_shocks)
        self.shape = table.shape[0], len(self.years)
        self.weights = model.weights(table)
        self.start = assumptions.window_start(table.year_bands, model.window)
        portfolio = model.reference is not None and model.pool is None
        self.usual_spread = (
            priors.PORTFOLIO_DEPARTURES if portfolio else priors.POPULATION_DEPARTURES
        )
        self.parent: Surface | None = None
        self.lead: Floats | float = 0.0  # a group's own reference less the pool's, in logits
        self.anchor = self._anchor(model, watch.stage(0, 0.6))
        self.offset = self.anchor.logits if self.anchor else self._typical()
        self.borrowed = np.zeros(self.shape)  # what the parent's shocks add to the offset
        if self.parent and self.anchor:
            self.borrowed = self.anchor.by_age @ self.parent.excess @ self.anchor.by_year.T
        window = slice(self.start, len(self.years))
        self.window_block = self._block(
            window, window, priors.START, watch.stage(0.6 if self.parent else 0, 1)
        )

    @property
    def root(self) -> Surface:
        """The surface whose trend this one follows, through any pool and reference."""
        return self.parent.root if self.parent else self

    @property
    def parents(self) -> list[Surface]:
        """The population and pool that this surface follows, where their forecasts matter to it."""
        if self.parent is None:
            return []
        return [*self.parent.parents, self.parent] if self.parent.horizon else self.parent.parents

    @property
    def window(self) -> int:
        """Years in the trend window: this table's or its parent's, whichever is longer."""
        own = self.table.year_bands.edges[-1] - self.years.edges[self.start]
        return max(own, self.parent.window if self.parent else 0)

    @property
    def spread(self) -> float:
        """The standard deviation of the trend window's departures, taken as independent."""
        return float(np.sqrt(self.window_block.estimate.variances["departures"]))

    @cached_property
    def dependence(self) -> dependence.Dependence:
        """The departures' neighbourhood and size that the trend window supports best."""
        block = self.window_block

        def choose() -> dependence.Dependence:
            data = block.past_effects, block.counts, block.estimate
            return dependence.choose(block.grid.past, *data, self.start, self.usual_spread)

        return remembered(("dependence", block.inputs, self.start), choose)

    @property
    def notes(self) -> tuple[str, ...]:
        own = self.anchor.notes if self.anchor else ()
        return tuple(dict.fromkeys((*(self.parent.notes if self.parent else ()), *own)))

    def chosen(self, model: AnchoredSettings) -> dict[str, Any]:
        """The value that the data choose for each setting that `model` leaves as None."""
        best, (ages, periods) = self.dependence, self.table.shape
        shape = float(dependence.shape_for(best.spread))
        a, b = model.a or model.b or shape, model.b or model.a or shape
        p = best.p if model.p is None else model.p
        q = best.q if model.q is None else model.q
        neighbours = 1 + min(p, ages - 1) + min(q, periods - 1)
        c = dependence.strength_for(best.spread, a, b, neighbours)
        values = {"a": a, "b": b, "c": c, "p": p, "q": q, "window": self.window}
        return {name: value for name, value in values.items() if model.settings[name] is None}

    def process(self, model: AnchoredSettings) -> DepartureProcess:
        """The process of departures under `model`, with unset values chosen from the data."""
        return process_on(model.but(**self.chosen(model)), self.shape)

    def solve(self, process: DepartureProcess, watch: Watch) -> None:
        """Find the posterior under the Gaussian limit of `process`.

        It sets `blocks`, and three arrays of ages by years. `centre` is the posterior mean logits.
        `systematic` is that mean without the departures.
        `excess` is the part of the mean that is due to shocks.
        """
        # Split the years before the window evenly into `count` blocks. Each span is (the columns
        # fitted, which overlap the neighbours', and the columns kept).
        count, known = -(-self.start // BLOCK_PERIODS), self.table.shape[1]
        edges = np.linspace(0, self.start, count + 1).round().astype(int).tolist()
        spans = [
            (slice(max(i - OVERLAP_PERIODS, 0), min(j + OVERLAP_PERIODS, known)), slice(i, j))
            for i, j in pairwise(edges)
        ]
        process.check_affordable([*(columns for columns, _ in spans), slice(self.start, known)])
        self.blocks: list[tuple[_YearBlock, BlockSampler]] = []
        block = self.window_block
        # Work back from the window. Each block's search starts from the next block's variances.
        for i in range(count + 1):
            stage = watch.stage(i / (count + 1), (i + 1) / (count + 1))
            if i:
                block = self._block(*spans[-i], block.estimate.variances, stage)
            self.blocks.insert(0, (block, self._sampler(block, process)))
            stage.report(1)
        self.centre = self.offset + self.joined(lambda part: part.hazard)
        self.systematic = self.offset + self.joined(lambda part: part.systematic)
        self.excess = self.borrowed + self.joined(self._own_excess)

    @property
    def shock_chances(self) -> Floats:
        """The chance that each period with data was a shock."""
        known = self.table.shape[1]
        if self.parent and self.anchor:
            theirs = self.parent.shock_chances
            return np.clip(self.anchor.by_year[:known, : len(theirs)] @ theirs, 0, 1)
        return self.joined(BlockSampler.shock_chances)[0]

    @property
    def expected(self) -> Floats:
        """The logits to measure experience against: the reference's, pool's or trend's."""
        if self.parent and self.parent.anchor:
            return self._pools_reference(self.parent) + self.lead
        return self.offset if self.anchor else self.systematic

    def joined(self, cells: Callable[[BlockSampler], Floats]) -> Floats:
        """An array of ages by years, put together from the part that each block supplies."""
        return np.hstack([cells(sampler)[:, block.within] for block, sampler in self.blocks])

    def lasting_effects(self, grid: AgeYearGrid) -> list[Effect]:
        """The effects for the level by age and its changes over time, without those of shocks."""
        if self.anchor is None:
            return [*priors.own_level(grid), *priors.trend_moves(grid)]
        moves = priors.gap_moves(grid) if self.parent else priors.trend_moves(grid)
        return [*priors.ratio_level(grid, self.anchor.uncovered), *moves]

    def draw(self, streams: Streams, count: int, *, departed: bool = True) -> LogitPaths:
        """Draw `count` paths, each given its own path of the parent.

        Each table has its own random stream, so groups share the paths of their pool.
        """
        moved, above = None, tuple[Floats32, ...]()
        if (parent := self.parent) and self.anchor:
            paths, _, above = parent.draw(streams, count)
            if parent.horizon:
                # The last year with data, and the next.
                turn = slice(parent.table.shape[1] - 1, parent.table.shape[1] + 1)
                above += ((paths[:, turn] + parent.offset[:, turn, None]).astype(np.float32),)
            # Each parent path's difference from the parent's mean shifts this table's offset.
            paths -= (parent.centre - parent.offset).astype(np.float32)[..., None]
            moved = self.anchor.carry(paths)
        parts = []
        for block, sampler in self.blocks:
            part = None if moved is None else moved[:, block.columns]
            drawn = sampler.draw(streams(self.table.digest), count, part, departed=departed)
            parts.append(drawn.logits[:, block.within])
        return LogitPaths(np.hstack(parts) if self.start else drawn.logits, drawn.omega, above)

    def _anchor(self, model: AnchoredSettings, watch: Watch) -> references.AlignedReference | None:
        """Any pool or reference, on this table's grid. It also sets `parent` and `lead`."""
        if model.pool is None:
            if model.reference is None:
                return None
            anchor, self.parent = self._aligned(model.reference, None, model, watch)
            return anchor
        anchor, pool = self._aligned(model.pool, model.reference, model, watch.stage(0, 0.7))
        self.parent = pool
        if model.own_reference is not None and pool is not None:
            own, population = self._aligned(model.own_reference, None, model, watch.stage(0.7, 1))
            self.lead = lead = own.logits - self._pools_reference(pool)
            if population is not None:  # its own forecast would let the groups drift apart
                last = self.table.shape[1] - 1
                lead[:, last:] = lead[:, last, None]
        return replace(anchor, logits=anchor.logits + self.lead)

    def _aligned(
        self,
        source: MortalityTable | StandardTable,
        above: MortalityTable | StandardTable | None,
        model: AnchoredSettings,
        watch: Watch,
    ) -> tuple[references.AlignedReference, Surface | None]:
        """`source` on this table's grid, and its surface if it is a population.

        A population is first fitted, with `above` as its own reference.
        """
        if isinstance(source, StandardTable):
            return references.from_standard(source, self.table, self.years), None
        part = references.part_to_fit(source, self.table, model.window)
        plain = replace(
            model.with_default_process(), reference=above, pool=None, own_reference=None
        )
        horizon = references.periods_needed(part.year_bands, self.years)
        fitted = Surface(part, plain, horizon, watch.stage(0, 0.7))
        fitted.solve(fitted.process(plain), watch.stage(0.7, 1))
        return references.from_population(fitted.centre, part, self.table, self.years), fitted

    def _pools_reference(self, pool: Surface) -> Floats:
        """The logits of the pool's reference, on this table's grid."""
        return references.from_population(pool.offset, pool.table, self.table, self.years).logits

    def _typical(self) -> Floats:
        """The prior mean without a reference. Earlier blocks have their own levels and no drift."""
        trend = priors.typical_trend(AgeYearGrid(self.table.age_bands, self.years, self.weights))
        trend[:, : self.start] = trend[:, self.start, None]
        return trend

    def _effects(self, grid: AgeYearGrid, columns: slice) -> list[Effect]:
        borrowed = self.borrowed[:, columns][:, : grid.shape[1]]
        return [*self.lasting_effects(grid), *priors.shared_shocks(borrowed, grid.known)]

    def _own_excess(self, sampler: BlockSampler) -> Floats:
        """What shocks add to a block's logits, beyond those that come with the parent's."""
        if self.parent is None:
            return sampler.excess()
        return sampler.mean_of([priors.SHARED_SHOCK in each.shapes for each in sampler.effects])

    def _block(
        self, columns: slice, kept: slice, start: dict[str, float], watch: Watch
    ) -> _YearBlock:
        """The block of these years, with its variances estimated from the values in `start`."""
        table, weights = self.table, self.weights[columns]
        grid = AgeYearGrid(table.age_bands, self.years.part(columns), weights)
        past = grid.past
        counts = BinomialCounts(
            (table.deaths[:, columns] * weights).ravel(),
            (table.at_risk[:, columns] * weights).ravel(),
            self.offset[:, columns][:, : grid.known].ravel(),
        )
        borrowed = self.borrowed[:, columns][:, : grid.known] if self.parent else None
        uncovered = self.anchor.uncovered if self.anchor else None
        tolerance = EARLIER_TOLERANCE if kept.stop <= self.start else 1
        inputs = past, counts, uncovered, borrowed, self.usual_spread, start, tolerance
        effects = self._effects(past, columns)

        def sized() -> VarianceEstimate:
            shocks = None if self.parent else ShockPrior(past)
            design = Design(effects, *past.shape)
            data = effects, design, counts, self.usual_spread, start
            return estimate(*data, watch, shocks, tolerance)

        found = remembered(("estimate", inputs), sized)
        return _YearBlock(columns, kept, grid, counts, found, inputs, effects)

    def _sampler(self, block: _YearBlock, process: DepartureProcess) -> BlockSampler:
        grid, first = block.grid, block.columns.start
        seen = replace(process, c=process.c[:, : first + grid.known])

        def solved() -> GaussianPosterior:
            limit = seen.limit(slice(first, first + grid.known))
            return solve(grid.past, block.past_effects, limit, block.counts, block.estimate)

        solution = remembered(("solution", block.inputs, seen), solved)
        forecasts = grid.shape[1] > grid.known
        effects = self._effects(grid, block.columns) if forecasts else block.past_effects
        limit = process.limit(block.columns)
        return BlockSampler(grid, effects, limit, block.estimate, solution, self.outlook)
