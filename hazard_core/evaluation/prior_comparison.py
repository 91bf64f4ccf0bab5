"""Whether the dependent prior predicts held-out data better than the independent prior.

Under the dependent prior a cell (one age in one year) draws on the deaths at neighbouring ages and
years; under the independent prior it does not. A model with a trend is also compared with `ALONE`,
a prior with neither trend nor dependence.

Two kinds of data are held out: cells hidden at random (`CELLS`), and the last years (`YEARS`). The
score is the continuous ranked probability score (CRPS), for which lower is better. A "gain" is the
share by which the dependent prior's CRPS is lower: 0.1 for 0.18 against 0.20.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.evaluation.holding_out import hiding, known_model, known_part
from hazard_core.evaluation.parallel import running
from hazard_core.evaluation.scores import held_out_scores
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.base import ALONE, DEPENDENT, INDEPENDENT, Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import check_types, fit
from hazard_core.notices import code_of
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

FIRST_CHAIN = Chain(1500, 500, 2, chains=2)
LONGER = 4  # how many times as long a fit is run again if Monte Carlo error could turn the verdict
TOO_ROUGH = 0.05  # Monte Carlo error that could move a gain this far leaves no verdict
# One threshold for each rerun: it is made only if Monte Carlo error could move a gain by more than
# this. Part of that error comes from simulating the deaths that are scored.
WORTH_RUNNING_LONGER = 0.01, TOO_ROUGH, TOO_ROUGH, TOO_ROUGH
MOST_UPDATES = 120_000_000  # cells times iterations in a longer run
MOST_KEPT = 8000
MOST_PERIODS = 40
FEWEST_CELLS, SCORED_CELLS = 16, 1500
# The largest share of the cells that one fit goes without. A large table can spare more of them,
# and each of its fits costs more.
HIDDEN_SHARES, AT_CELLS = (0.2, 0.4), (1000, 3750)
HELD_OUT_YEARS = 5
CELLS, YEARS = "cells", "years"
CLEAR_ERRORS = 2.0  # standard errors that a gain must exceed to name a winner
SAFE_MONTE_CARLO_ERRORS = 4.0  # more, as they are estimated from a few half chains
# The least gain that counts. It is larger for a forecast, whose cells have correlated errors.
LEAST_GAINS = {CELLS: 0.005, YEARS: 0.05}
POOR_COVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class PriorComparison:
    """The result of `compare_priors`.

    `scores` has a row for each prior and kind of held-out data, and `gains` a row for each kind. A
    gain is the share by which the dependent prior's CRPS is below the independent prior's. If the
    Monte Carlo error is too large for a verdict, `failure` says so and there is no winner.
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
        """Warnings where the bands of the winner, or else the dependent prior, cover too little."""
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
        """The verdict in a sentence."""
        if self.failure:
            return f"There is no verdict. {self.failure}"
        if self.winner:
            return f"The {self.winner} prior predicted better."
        if self.gains["winner"].notna().any():
            return "Each prior won one test."
        return "Neither prior predicted clearly better."

    @property
    def figures(self) -> str:
        """The errors and the coverage behind the headline, in words."""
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
        return (
            f"The {first} prior's error was {changes}. Its 95% bands held {held[0]:.0%} of the "
            f"held-out data, against {held[1]:.0%} for the {second} prior's."
        )

    @property
    def steps(self) -> str:
        """What the trend gains and what dependence gains, where the scores tell them apart."""
        crps = self.scores.pivot(index="prior", columns="held_out", values="crps")
        if ALONE not in crps.index:
            return ""
        crps = crps.loc[[ALONE, INDEPENDENT, DEPENDENT]]
        # Each prior's CRPS over that of the simpler prior in the row before it.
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
    `chain`, the fits run longer wherever their Monte Carlo error could change the verdict.
    """
    model = AnchoredBetaProcess() if model is None else model
    first = chain or FIRST_CHAIN
    check_types("compare_priors", (table, MortalityTable), (model, Model), (first, Chain))
    hold_outs = list(_hold_outs(table, model, first))
    watch = Watch(progress, cancel)
    scored = _score_all(hold_outs, watch.stage(0, 0.9))
    for tolerated in WORTH_RUNNING_LONGER if chain is None else ():
        unsettled = _unsettled(_gains(scored), tolerated)
        again = [each.hold_out.longer() for each in scored if each.hold_out.kind in unsettled]
        if not again or any(hold_out.updates > MOST_UPDATES for hold_out in again):
            break
        kept = [each for each in scored if each.hold_out.kind not in unsettled]
        scored = sorted(
            kept + _score_all(again, Watch(cancel=cancel)), key=lambda s: s.hold_out.horizon
        )
    watch.report(1)
    cells = pd.concat([each.cells for each in scored], ignore_index=True)
    scores = cells.groupby(["prior", "held_out"], sort=False).agg(
        crps=("crps", "mean"), coverage=("covered", "mean"), cells=("crps", "size")
    )
    order = {prior: place for place, prior in enumerate(cells["prior"].unique())}
    scores = scores.reset_index().sort_values("prior", key=lambda p: p.map(order), kind="stable")
    gains = _gains(scored)
    held_out = {CELLS: "hidden cells", YEARS: _last_years(table, hold_outs[-1].horizon)}
    failure = _failure(gains, held_out, chain is not None)
    warnings = scored[-1].warnings
    return PriorComparison(scores.reset_index(drop=True), gains, held_out, warnings, failure)


@dataclass(frozen=True)
class _HoldOut:
    """A table with some data held out, on which every prior is fitted and scored."""

    known: MortalityTable
    whole: MortalityTable
    model: Model
    horizon: int
    chain: Chain

    @property
    def kind(self) -> str:
        return YEARS if self.horizon else CELLS

    @property
    def updates(self) -> int:
        return self.known.deaths.size * self.chain.iterations

    def longer(self) -> _HoldOut:
        """The same hold-out with a longer chain, thinned if it would keep too many draws."""
        chain = self.chain
        iterations, burn_in = chain.iterations * LONGER, chain.burn_in * LONGER
        thin = max((iterations - burn_in) // MOST_KEPT, chain.thin)
        return replace(self, chain=chain.but(iterations=iterations, burn_in=burn_in, thin=thin))

    def score(self, watch: Watch) -> _ScoredHoldOut:
        """Fit each prior to the known data, and score it on the rest."""
        frames, halves = [], {}
        warnings: dict[str, str] = {}
        for prior, model in self.model.rival_priors(self.known).items():
            made = fit(self.known, model, self.chain, horizon=self.horizon, cancel=watch.cancel)
            cells, halves[prior] = held_out_scores(made, self.whole, seed=self.chain.seed)
            frames.append(cells.assign(prior=prior, held_out=self.kind))
            if prior in (DEPENDENT, INDEPENDENT):
                warnings |= {code_of(each): each for each in made.warnings}
        gains = halves[INDEPENDENT] - halves[DEPENDENT]  # paired, as the two share their seed
        variance = float(gains.var(ddof=1) / len(gains))
        return _ScoredHoldOut(self, pd.concat(frames), variance, tuple(warnings.values()))


@dataclass(frozen=True)
class _ScoredHoldOut:
    """The scores of every prior on one hold-out.

    `variance` is the Monte Carlo variance of the difference between the summed CRPS of the
    independent and of the dependent prior.
    """

    hold_out: _HoldOut
    cells: pd.DataFrame
    variance: float
    warnings: tuple[str, ...]


def _score_all(hold_outs: list[_HoldOut], watch: Watch) -> list[_ScoredHoldOut]:
    results = {}
    with running(_HoldOut.score, hold_outs, None, watch) as finished:
        for position, future in finished:
            results[position] = future.result()
            watch.report(len(results) / len(hold_outs))
    return [results[position] for position in sorted(results)]


def _hold_outs(table: MortalityTable, model: Model, chain: Chain) -> Iterator[_HoldOut]:
    """A hold-out for each fold of hidden cells, and then one for the last years."""
    recent = known_part(table, 0, MOST_PERIODS)
    recent_model = known_model(model, recent, table, 0, cut=False)
    for hidden in _folds(recent, chain.seed):
        yield _HoldOut(*hiding(recent, recent_model, hidden), 0, chain)
    periods, step = table.shape[1], table.year_bands.step
    horizon = min(-(-HELD_OUT_YEARS // step), periods // 4)
    if horizon and table.rate_exposure[:, -horizon:].any():
        known = known_part(table, horizon, MOST_PERIODS)
        yield _HoldOut(known, table, known_model(model, known, table, horizon), horizon, chain)


def _folds(table: MortalityTable, seed: int) -> Iterator[NDArray[np.bool_]]:
    """Masks of cells to hide at random, which together cover all the cells to be scored."""
    cells = np.random.default_rng(seed).permutation(np.flatnonzero(table.rate_exposure > 0))
    if len(cells) < FEWEST_CELLS:
        raise InputError(
            f"The priors are scored on cells that they have not seen, which takes a table of "
            f"{FEWEST_CELLS} cells with data or more; this one has {len(cells)}."
        )
    # `most` is the most cells that one fold may hide. Use as few folds as that allows.
    scored, most = cells[:SCORED_CELLS], len(cells) * np.interp(len(cells), AT_CELLS, HIDDEN_SHARES)
    for fold in np.array_split(scored, -(-len(scored) // math.ceil(most))):
        yield np.isin(np.arange(table.deaths.size), fold).reshape(table.shape)


class _Gain(NamedTuple):
    """A row of `PriorComparison.gains`.

    `error` is the gain's standard error over the cells, and `needed` the least gain that wins.
    """

    held_out: str
    gain: float
    error: float
    winner: str | None
    monte_carlo_error: float
    needed: float


def _gains(scored: list[_ScoredHoldOut]) -> pd.DataFrame:
    kinds = dict.fromkeys(each.hold_out.kind for each in scored)
    return pd.DataFrame(
        _gain(kind, [s for s in scored if s.hold_out.kind == kind]) for kind in kinds
    )


def _gain(kind: str, scored: list[_ScoredHoldOut]) -> _Gain:
    """The dependent prior's gain on one kind of held-out data, and whether it is clear.

    Its standard error is the largest of the plain one and those clustered by age and by year.
    """
    cells = pd.concat([each.cells for each in scored])
    pair = cells.pivot(index=["age", "year"], columns="prior", values="crps")
    base = pair[INDEPENDENT].mean() or 1.0
    gains = (pair[INDEPENDENT] - pair[DEPENDENT]) / base
    gain, errors = float(gains.mean()), [gains.sem()]
    for axis in "age", "year":
        sums = (gains - gain).groupby(axis).sum()
        if len(sums) > 1:
            errors.append(np.sqrt(len(sums)) * sums.std() / len(gains))
    error = float(np.nan_to_num(max(errors), nan=np.inf))
    monte_carlo = np.sqrt(sum(each.variance for each in scored)) / (base * len(gains))
    needed = max(CLEAR_ERRORS * error, LEAST_GAINS[kind])
    clear = abs(gain) > max(needed, SAFE_MONTE_CARLO_ERRORS * monte_carlo)
    winner = (DEPENDENT if gain > 0 else INDEPENDENT) if clear else None
    return _Gain(kind, gain, error, winner, monte_carlo, needed)


def _unsettled(gains: pd.DataFrame, tolerated: float) -> list[str]:
    """The kinds of held-out data whose verdict could turn on Monte Carlo error alone.

    An error that could move the gain by no more than `tolerated` is ignored.
    """
    reach = SAFE_MONTE_CARLO_ERRORS * gains["monte_carlo_error"]
    could_cross = (gains["gain"].abs() - gains["needed"]).abs() < reach
    return list(gains["held_out"][could_cross & (reach > tolerated)])


def _failure(gains: pd.DataFrame, held_out: dict[str, str], own_chain: bool) -> str:
    """Why there is no verdict, or an empty string. One clear win is enough for a verdict."""
    unsettled = gains[gains["held_out"].isin(_unsettled(gains, TOO_ROUGH))]
    if unsettled.empty or gains["winner"].drop(unsettled.index).notna().any():
        return ""
    test = unsettled.iloc[0]
    advice = (
        "The chain that you set is too short: leave it out, and the comparison chooses its own."
        if own_chain
        else "Longer chains did not settle it: try a larger a and b, or a smaller c."
    )
    return (
        f"On {held_out[test.held_out]} the dependent prior's gain of {test.gain:.1%} has a Monte "
        f"Carlo error of {test.monte_carlo_error:.1%}. {advice}"
    )


def _last_years(table: MortalityTable, periods: int) -> str:
    unit = "year" if table.year_bands.single else "period"
    return f"the last {unit}" if periods == 1 else f"the last {periods} {unit}s"


def _change(ratio: float) -> str:
    """A ratio of two errors in words, such as "12% lower"."""
    if ratio >= 2:
        return f"{ratio:,.1f} times as large"
    change = abs(ratio - 1)
    size = f"{change:.0%}" if 0.1 <= change < 0.99 else f"{change:.1%}"
    return "the same" if size == "0.0%" else f"{size} {'lower' if ratio < 1 else 'higher'}"
