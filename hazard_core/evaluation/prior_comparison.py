"""The dependent prior against the independent one, each at its best, on data that neither saw."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.holding_out import hiding, known_model, known_part
from hazard_core.evaluation.parallel import running
from hazard_core.evaluation.scores import held_out_scores
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.base import ALONE, DEPENDENT, INDEPENDENT, Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

FIRST_CHAIN = Chain(1500, 500, 2, chains=2)
LONGER = 4, 16, 64, 256  # how many times as long a chain that has not converged is run again
MOST_UPDATES = 120_000_000  # cells times iterations in such a run
MOST_PERIODS = 40
FOLDS = 8
ENOUGH_CELLS = 1500
FEWEST_CELLS = 2 * FOLDS
HELD_OUT_YEARS = 5
CELLS, YEARS = "cells", "years"
CLEAR_ERRORS = 2.0
# The least gain that counts. The cells of a forecast err together, so theirs must be larger.
LEAST_GAINS = {CELLS: 0.005, YEARS: 0.05}
POOR_COVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class PriorComparison:
    """`scores` has a row for each prior and kind of held-out data; `gains` one for each kind.

    A gain is the share by which the dependent prior's CRPS is below the independent prior's.
    `failure` says so if a fit of either did not converge, and then there is no winner.
    """

    scores: pd.DataFrame
    gains: pd.DataFrame
    held_out: dict[str, str]
    fit_warnings: tuple[str, ...] = ()
    failure: str = ""

    @property
    def winner(self) -> str | None:
        """The prior that clearly wins on one kind of held-out data, and loses on neither."""
        winners = set(self.gains["winner"].dropna())
        return winners.pop() if len(winners) == 1 and not self.failure else None

    @property
    def cautions(self) -> tuple[str, ...]:
        """Where the bands of the dependent prior, or of the winner, fail."""
        rows = self.scores[self.scores["prior"] == (self.winner or DEPENDENT)]
        return tuple(
            f"On {self.held_out[row.held_out]} the {row.prior} prior's 95% bands held only "
            f"{row.coverage:.0%} of the data. Either those data hold a shock, or the model does "
            "not suit this table."
            for row in rows.itertuples()
            if row.coverage < POOR_COVERAGE
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.fit_warnings, *self.cautions)

    @property
    def headline(self) -> str:
        if self.failure:
            return f"There is no verdict, as a fit did not converge. {self.failure}"
        first = self.winner or DEPENDENT
        second = INDEPENDENT if first == DEPENDENT else DEPENDENT
        by_prior = {
            prior: rows.set_index("held_out") for prior, rows in self.scores.groupby("prior")
        }
        ours, theirs = by_prior[first], by_prior[second]
        changes = " and ".join(
            f"{_change(ratio)} on {self.held_out[kind]}"
            for kind, ratio in (ours["crps"] / theirs["crps"]).items()
        )
        held = [np.average(each["coverage"], weights=each["cells"]) for each in (ours, theirs)]
        if self.winner:
            opening = f"The {first} prior predicted better: its error was"
        elif self.gains["winner"].notna().any():
            opening = "Each prior won one test: the dependent prior's error was"
        else:
            opening = "Neither prior predicted clearly better: the dependent prior's error was"
        return (
            f"{opening} {changes}, and its 95% bands held {held[0]:.0%} of the held-out data, "
            f"against {held[1]:.0%} for the {second} prior's."
        )

    @property
    def steps(self) -> str:
        """What the trend gains and what dependence gains, where the scores tell them apart."""
        crps = self.scores.pivot(index="prior", columns="held_out", values="crps")
        if ALONE not in crps.index:
            return ""
        crps = crps.loc[[ALONE, INDEPENDENT, DEPENDENT]]
        changes = (crps / crps.shift()).loc[[INDEPENDENT, DEPENDENT]].map(_change)
        trend, dependence = (
            " and ".join(f"{change} on {self.held_out[kind]}" for kind, change in row.items())
            for _, row in changes.iterrows()
        )
        return f"The trend makes the error {trend}. Dependence then makes it {dependence}."


def compare_priors(
    table: MortalityTable,
    model: Model | None = None,
    chain: Chain | None = None,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> PriorComparison:
    """Score `model`'s priors on cells hidden at random and on the last years.

    Whatever a prior chooses from the data, it chooses without the held-out part. Without a
    `chain`, each fit runs until it converges, within limits.
    """
    model = AnchoredBetaProcess() if model is None else model
    for value, kind in ((table, MortalityTable), (model, Model), (chain or FIRST_CHAIN, Chain)):
        if not isinstance(value, kind):
            raise InputError(
                f"compare_priors needs a {kind.__name__} where it was given {value!r:.60}."
            )
    trials = list(_trials(table, model, chain))
    watch, results = Watch(progress, cancel), {}
    with running(_Trial.score, trials, None, watch) as finished:
        for position, future in finished:
            results[position] = future.result()
            watch.report(len(results) / len(trials))
    frames, warnings, failures = zip(*(results[i] for i in sorted(results)), strict=True)
    cells = pd.concat(frames, ignore_index=True)
    scores = cells.groupby(["prior", "held_out"], sort=False).agg(
        crps=("crps", "mean"), coverage=("covered", "mean"), cells=("crps", "size")
    )
    order = {prior: place for place, prior in enumerate(cells["prior"].unique())}
    scores = scores.reset_index().sort_values("prior", key=lambda p: p.map(order), kind="stable")
    gains = pd.DataFrame(_gain(kind, rows) for kind, rows in cells.groupby("held_out", sort=False))
    held_out = {CELLS: "hidden cells", YEARS: _last_years(table, trials[-1].horizon)}
    failure = next(filter(None, failures), "")
    return PriorComparison(scores.reset_index(drop=True), gains, held_out, warnings[-1], failure)


@dataclass(frozen=True)
class _Trial:
    known: MortalityTable
    whole: MortalityTable
    model: Model
    horizon: int
    chain: Chain | None

    def score(self, watch: Watch) -> tuple[pd.DataFrame, tuple[str, ...], str]:
        """Each prior's held-out cells, then the pair's warnings and any failure to converge."""
        frames, failure = [], ""
        warnings: list[str] = []
        for prior, model in self.model.rival_priors(self.known).items():
            paired = prior in (DEPENDENT, INDEPENDENT)
            made, trouble = self._fitted(model, watch, insist=paired)
            cells = held_out_scores(made, self.whole, seed=made.chain.seed)
            frames.append(cells.assign(prior=prior, held_out=YEARS if self.horizon else CELLS))
            if paired:
                warnings, failure = [*warnings, *made.warnings], failure or trouble
        return pd.concat(frames), tuple(dict.fromkeys(warnings)), failure

    def _fitted(self, model: Model, watch: Watch, insist: bool) -> tuple[Fit, str]:
        first = self.chain or FIRST_CHAIN
        affordable = MOST_UPDATES / (self.known.deaths.size * first.iterations)
        longer = [times for times in LONGER if times <= affordable and self.chain is None]
        for times in 1, *longer:
            lengths = {
                name: getattr(first, name) * times for name in ("iterations", "burn_in", "thin")
            }
            chain = replace(first, **lengths)
            made = fit(self.known, model, chain, horizon=self.horizon, cancel=watch.cancel)
            if made.posterior.independent or not insist or (judged := verdict(made)).converged:
                return made, ""
        return made, f"{judged.headline} {judged.advice}"


def _trials(table: MortalityTable, model: Model, chain: Chain | None) -> Iterator[_Trial]:
    recent = known_part(table, 0, MOST_PERIODS)
    for hidden in _folds(recent, (chain or FIRST_CHAIN).seed):
        yield _Trial(
            *hiding(recent, known_model(model, recent, table, 0, cut=False), hidden), 0, chain
        )
    periods, step = table.shape[1], table.year_bands.step
    horizon = min(-(-HELD_OUT_YEARS // step), periods // 4)
    if horizon and table.rate_exposure[:, -horizon:].any():
        known = known_part(table, horizon, MOST_PERIODS)
        yield _Trial(known, table, known_model(model, known, table, horizon), horizon, chain)


def _folds(table: MortalityTable, seed: int) -> Iterator[NDArray[np.bool_]]:
    """Random eighths of the cells with data, until there are enough or all have had a turn."""
    cells = np.random.default_rng(seed).permutation(np.flatnonzero(table.rate_exposure > 0))
    if len(cells) < FEWEST_CELLS:
        raise InputError(
            f"The priors are scored on cells that they have not seen, which takes a table of "
            f"{FEWEST_CELLS} cells with data or more; this one has {len(cells)}."
        )
    for fold in range(min(FOLDS, -(-ENOUGH_CELLS * FOLDS // len(cells)))):
        yield np.isin(np.arange(table.deaths.size), cells[fold::FOLDS]).reshape(table.shape)


def _gain(kind: str, cells: pd.DataFrame) -> dict[str, object]:
    """The gain with its standard error, the larger of those that cluster by age and by year."""
    pair = cells.pivot(index=["age", "year"], columns="prior", values="crps")
    base = pair[INDEPENDENT].mean() or 1.0
    gains = (pair[INDEPENDENT] - pair[DEPENDENT]) / base
    gain, errors = float(gains.mean()), [gains.sem()]
    for axis in "age", "year":
        sums = (gains - gain).groupby(axis).sum()
        if len(sums) > 1:
            errors.append(np.sqrt(len(sums)) * sums.std() / len(gains))
    error = float(np.nan_to_num(max(errors), nan=np.inf))
    clear = abs(gain) > max(CLEAR_ERRORS * error, LEAST_GAINS[kind])
    winner = (DEPENDENT if gain > 0 else INDEPENDENT) if clear else None
    return {"held_out": kind, "gain": gain, "error": error, "winner": winner}


def _last_years(table: MortalityTable, periods: int) -> str:
    unit = "year" if table.year_bands.single else "period"
    return f"the last {unit}" if periods == 1 else f"the last {periods} {unit}s"


def _change(ratio: float) -> str:
    if ratio >= 2:
        return f"{ratio:,.1f} times as large"
    size = f"{abs(ratio - 1):.{int(not 0.1 <= abs(ratio - 1) < 0.99)}%}"
    return "the same" if size == "0.0%" else f"{size} {'lower' if ratio < 1 else 'higher'}"
