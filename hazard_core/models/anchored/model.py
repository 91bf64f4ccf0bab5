"""AnchoredBetaProcess: its settings, their defaults, and what a fit reports."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from hazard_core import identity, limits
from hazard_core.errors import InputError
from hazard_core.models.anchored import drawing, judgement
from hazard_core.models.anchored.cautions import cautions
from hazard_core.models.anchored.departures import LEAST_GAUSSIAN_SHAPE, Process
from hazard_core.models.anchored.surface import Surface
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.prior import checked_settings, trials_by_cell
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

USUAL_SHAPE = 50  # Be(50, 50) has a standard deviation of 0.2 on the logit scale
AGE_REACH = 1
YEAR_REACH = 8


@dataclass(frozen=True, eq=False)
class AnchoredBetaProcess(Model):
    """logit hazard = logit reference + logit π, where π is the beta process (a, b, c, p, q).

    The reference is the table's own trend, or else `reference` (a larger population or a
    standard table) times a level that is smooth in age. Settings left as None are chosen from
    the data. `year_weights` maps years to weights from 0 to 1, `long_term_rate` is the yearly
    fall in q to which the forecast converges, and `window` is how many of the last years the
    trend is fitted to. `fit_groups` sets the last two: `pool` is the sum of the groups that this
    table is one of, and `own_reference` is this group's counterpart of the pool's `reference`.
    """

    title: ClassVar[str] = "Anchored beta process"

    reference: MortalityTable | StandardTable | None = None
    _: KW_ONLY
    a: float | None = None
    b: float | None = None
    c: int | ArrayLike | None = None
    p: int | None = None
    q: int | None = None
    year_weights: dict[int, float] | None = None
    long_term_rate: float | None = None
    window: int | None = None
    pool: MortalityTable | None = None
    own_reference: MortalityTable | StandardTable | None = None

    def __post_init__(self) -> None:
        for reference in (self.reference, self.own_reference):
            if not isinstance(reference, MortalityTable | StandardTable | None):
                raise InputError(
                    "The reference must be a table from read_table or read_standard, "
                    f"not {reference!r:.60}."
                )
        if self.own_reference is not None and (self.pool is None or self.reference is None):
            raise InputError(
                "Only fit_groups sets own_reference. Give this table as the reference."
            )
        if not isinstance(self.pool, MortalityTable | None):
            raise InputError(f"The pool must be a MortalityTable, not {self.pool!r:.60}.")
        given = {name: getattr(self, name) for name in "abcpq" if getattr(self, name) is not None}
        for name, value in checked_settings(**given).items():
            object.__setattr__(self, name, value)
        checks = {
            "year_weights": judgement.checked_weights,
            "long_term_rate": judgement.checked_rate,
            "window": lambda n: limits.whole_number("The trend window", n, 1, limits.MAX_YEARS),
        }
        for name, check in checks.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(getattr(self, name)))

    @property
    def label(self) -> str:
        reference = self.own_reference or self.reference
        parts = [] if reference is None else [f"on {reference.title}"]
        if self.pool is not None:
            parts.append("around the pooled trend")
        for name in "abcpq":
            value = getattr(self, name)
            if value is not None:
                parts.append("c by cell" if np.ndim(value) else f"{name} = {value:.10g}")
        if self.window is not None:
            parts.append(f"{self.window}-year window")
        if self.long_term_rate is not None:
            parts.append(f"long-term rate {100 * self.long_term_rate:.4g}%")
        if self.year_weights:
            treated = "weighed less" if any(self.year_weights.values()) else "set aside"
            parts.append(f"{', '.join(map(str, self.year_weights))} {treated}")
        return f"{self.title} ({', '.join(parts)})" if parts else self.title

    def resolved(self, table: MortalityTable) -> AnchoredBetaProcess:
        """A copy with a, b, c, p, q and the window as a fit to `table` would choose them."""
        plain = replace(self.with_default_process(), long_term_rate=None)
        return self._filled(table, *_surveyed(_Survey(table, plain)))

    def with_default_process(self) -> AnchoredBetaProcess:
        """A copy that leaves a, b, c, p and q to the data."""
        return replace(self, a=None, b=None, c=None, p=None, q=None)

    def prior_share(self, table: MortalityTable) -> Floats:
        """The weight of the process in each observed cell, beside that of the cell's own deaths."""
        model = self if all(getattr(self, n) is not None for n in "abcpq") else self.resolved(table)
        c = np.asarray(model.c)
        process = replace(model, c=c[:, : table.shape[1]] if c.ndim else model.c)._on(table.shape)
        weights = judgement.period_weights(table.year_bands, self.year_weights)
        information = weights * table.deaths * (1 - np.nan_to_num(table.observed))
        return np.asarray(1 / (1 + information * process.own_variances))

    def until(self, year: int) -> AnchoredBetaProcess:
        """A copy whose reference population and pool end with `year`, for an honest backtest."""
        cut: dict[str, Any] = {
            name: table.select(years=(0, year))
            for name, table in vars(self).items()
            if isinstance(table, MortalityTable)
        }
        return replace(self, **cut)

    def process(self, surface: Surface) -> Process:
        """The process of departures over a surface, with its defaults chosen from that."""
        return self._filled(surface.table, surface.spread, surface.window)._on(surface.shape)

    def _filled(self, table: MortalityTable, spread: float, window: int) -> AnchoredBetaProcess:
        shape = round(np.clip(2 / (3 * spread) ** 2, LEAST_GAUSSIAN_SHAPE, USUAL_SHAPE))
        a, b = self.a or self.b or shape, self.b or self.a or shape
        p = min(AGE_REACH, table.shape[0] - 1) if self.p is None else self.p
        # The first q periods have short neighbourhoods, and so wide departures: keep them few.
        reach = min(round(YEAR_REACH / table.year_bands.step), table.shape[1] // 4)
        q = max(reach, 1) if self.q is None else self.q
        c = self.c
        if c is None:
            neighbours = 1 + min(p, table.shape[0] - 1) + min(q, table.shape[1] - 1)
            wanted = np.clip((8 / spread**2 - a - b) / neighbours, 1, limits.MAX_C)
            c = round(float(f"{wanted:.2g}"))
        return replace(self, a=a, b=b, c=c, p=p, q=q, window=self.window or window)

    def _on(self, shape: tuple[int, int]) -> Process:
        assert self.a and self.b and not (self.c is None or self.p is None or self.q is None)
        return Process(self.a, self.b, trials_by_cell(self.c, shape), self.p, self.q)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        if self.c is not None:
            trials_by_cell(self.c, (table.shape[0], table.shape[1] + horizon))  # refuse it early
        with one_blas_thread():
            surface = Surface(table, self, horizon, watch.stage(0, 0.2))
            process = self.process(surface)
            gaussian = process.nearly_gaussian
            solved = process if gaussian else self.with_default_process().process(surface)
            surface.solve(solved, watch.stage(0.2, 0.4))
            draw = drawing.gaussian if gaussian else drawing.exact
            drawn = draw(surface, process, self.long_term_rate, chain, watch.stage(0.4, 1))
        model = self._filled(table, surface.spread, surface.window)
        chosen: dict[str, Any] = {
            name: getattr(model, name)
            for name in ("a", "b", "c", "p", "q", "window")
            if getattr(self, name) is None
        }
        return replace(
            drawn,
            estimates={**drawn.estimates, "reference": expit(surface.expected)},
            chosen=chosen,
            notes=(*surface.notes, *drawn.notes, *self._notes(surface)),
            warnings=cautions(surface, process, self.long_term_rate),
        )

    def _notes(self, surface: Surface) -> list[str]:
        years, notes = surface.table.year_bands, []
        if surface.start:
            notes.append(
                f"The trend is fitted to {years.part(slice(surface.start, None)).span}. Earlier "
                "years are graduated apart from it, and do not move the forecast."
            )
        if surface.start and (self.window or 0) > surface.window:
            notes.append(f"A trend window holds at most {judgement.MOST_WINDOW_PERIODS} periods.")
        spans = [each.year_bands.edges for each in (surface.table, surface.root.table)]
        outside = [y for y in self.year_weights or () if not any(s[0] <= y < s[-1] for s in spans)]
        if outside:
            notes.append(
                f"Weights are given for {', '.join(map(str, outside))}, "
                f"outside the table's years ({years.span})."
            )
        return notes


class _Survey:
    """A cache key that lets go of its table once it has been used."""

    def __init__(self, table: MortalityTable, model: AnchoredBetaProcess) -> None:
        self.digest = identity.digest(table.digest, model)
        self.inputs = [(table, model)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Survey) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


@lru_cache(maxsize=256)
def _surveyed(survey: _Survey) -> tuple[float, int]:
    """The departures' spread and the window, remembered so that a, b, c, p and q answer at once."""
    with one_blas_thread():
        surface = Surface(*survey.inputs.pop(), 0, Watch())
    return surface.spread, surface.window
