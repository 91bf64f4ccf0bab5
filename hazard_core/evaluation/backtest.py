"""Forecasts made without the last years, scored against what then happened.

An "origin" is the last year that a fit sees. CRPS is the continuous ranked probability score, for
which lower is better. The L-measure is a forecast's variance plus half its squared bias.
"""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.evaluation.holding_out import known_model, known_part
from hazard_core.evaluation.parallel import running
from hazard_core.evaluation.scores import forecast_scores
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.settings import Ability
from hazard_core.notices import about, code_of, warning
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

BACKTEST_CHAIN = Chain(1500, 500, 2, chains=2)
CLOSE = 0.02  # a lead in CRPS below this share is reported as about level
GROUPINGS = ("horizon", "age", "origin")


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of `backtest`: each model's forecasts of held-out years, with their scores.

    `cells` has one row for each model, origin, age and forecast year. `warnings` are those of the
    fits, each headed by its model's name.
    """

    table: MortalityTable
    cells: pd.DataFrame
    warnings: tuple[str, ...] = ()

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """Each model's CRPS, error, coverage and L-measure, overall or by a grouping.

        A central forecast has only an error.
        """
        if by is not None and by not in GROUPINGS:
            raise InputError(f"Scores go by {', '.join(GROUPINGS)}, not by {by!r}.")
        grouped = self.cells.groupby(["model", by] if by else "model", sort=False)
        means = grouped[["crps", "error", "covered", "l_out"]].mean()
        return means.rename(columns={"covered": "coverage"}).reset_index()

    @property
    def verdict(self) -> str:
        """Which model did best, in words."""
        scores = self.scores()
        with_bands = scores.dropna(subset="crps").sort_values("crps", kind="stable")
        sentences = [] if with_bands.empty else [self._by_crps(with_bands)]
        if len(with_bands) < len(scores):
            least = scores.loc[scores["error"].idxmin()]
            sentences.append(
                "A central forecast has no bands, so it is scored by its error alone: "
                f"{least.model} had the least, {least.error:.3g}."
            )
        return " ".join(sentences)

    @staticmethod
    def _by_crps(ranked: pd.DataFrame) -> str:
        """The verdict on the models that have bands, which are `ranked` by CRPS."""
        best, *others = ranked.itertuples()
        bands = f"Its 95% bands held {best.coverage:.0%} of what happened."
        if not others:
            return f"{best.model} had a CRPS of {best.crps:.3g}. {bands}"
        second = others[0]
        lead = 1 - best.crps / second.crps if second.crps else 0.0
        margin = "about level with" if lead < CLOSE else f"{lead:.0%} below"
        return (
            f"{best.model} did best: its CRPS of {best.crps:.3g} is {margin} "
            f"that of {second.model}. {bands}"
        )


def backtest(
    table: MortalityTable,
    models: Mapping[str, Model] | Sequence[Model] | Model,
    *,
    horizon: int = 10,
    origins: int = 1,
    window: int | None = None,
    chain: Chain | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Backtest:
    """Hold out the last `horizon` periods, and score each model's forecast of them.

    With more `origins` the cut rolls back one period at a time. `window` is the most periods
    that a fit may see. A model's reference population is cut at the origin too. A model that
    cannot be fitted is left out with a warning, unless none can.
    """
    named = _named(models)
    horizon = limits.whole_number("The horizon", horizon, 1, limits.MAX_HORIZON)
    origins = limits.whole_number("The number of origins", origins, 1, limits.MAX_YEARS)
    if window is not None:
        window = limits.whole_number("The window", window, 1, limits.MAX_YEARS)
    parts = [known_part(table, horizon + back, window) for back in reversed(range(origins))]
    cases = [
        _BacktestCase(
            name,
            known_model(model, known, table, horizon),
            known,
            table,
            horizon,
            chain or BACKTEST_CHAIN,
        )
        for name, model in named.items()
        for known in parts
    ]
    # `scored` maps a case's position to its (cells, warnings), and `refused` a model's name to its
    # error.
    watch, scored, refused = Watch(progress, cancel), {}, {}
    with running(_BacktestCase.score, cases, scheduler, watch) as finished:
        for done, (position, future) in enumerate(finished, 1):
            try:
                scored[position] = future.result()
            except InputError as refusal:
                refused[cases[position].name] = refusal
            watch.report(done / len(cases))
    if len(refused) == len(named):
        raise refused[next(iter(named))]
    # A model that is refused at one origin is left out at all, so that the scores compare.
    kept = [at for at in sorted(scored) if cases[at].name not in refused]
    # Of a warning that several origins share, the latest is kept.
    warnings = {
        (cases[at].name, code_of(each)): about(cases[at].name, each)
        for at in kept
        for each in scored[at][1]
    }
    left_out = [
        warning("left-out", f"Left out. {refused[name]}") for name in named if name in refused
    ]
    cells = pd.concat([scored[at][0] for at in kept], ignore_index=True)
    return Backtest(table, cells, (*left_out, *warnings.values()))


def _named(models: Mapping[str, Model] | Sequence[Model] | Model) -> dict[str, Model]:
    """The models by name. Unnamed ones go by their labels, numbered where two are the same."""
    if isinstance(models, Model):
        models = [models]
    listed = list(models.values() if isinstance(models, Mapping) else models)
    if not listed or not all(isinstance(model, Model) for model in listed):
        raise InputError("A backtest needs one or more models, such as [LeeCarter()].")
    if isinstance(models, Mapping):
        return dict(models)
    labels = [model.label for model in listed]
    return {
        label if labels.count(label) == 1 else f"{label} [{position}]": model
        for position, (label, model) in enumerate(zip(labels, listed, strict=True), start=1)
    }


@dataclass(frozen=True)
class _BacktestCase:
    """One model at one origin: it is fitted to `known` and scored against `whole`."""

    name: str
    model: Model
    known: MortalityTable
    whole: MortalityTable
    horizon: int
    chain: Chain

    def score(self, watch: Watch) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The score of each forecast cell, and the fit's warnings."""
        origin = self.known.year_bands.edges[-1] - 1
        try:
            result = fit(
                self.known, self.model, self.chain, horizon=self.horizon, cancel=watch.cancel
            )
            cells = forecast_scores(result, self.whole, seed=self.chain.seed)
        except InputError as error:
            raise InputError(f"{self.name}, fitted up to {origin}: {error}") from None
        if self.model.can(Ability.CENTRAL_ONLY):
            cells[["crps", "covered", "l_out"]] = float("nan")
        cells.insert(0, "origin", origin)
        cells.insert(0, "model", self.name)
        return cells, result.warnings
