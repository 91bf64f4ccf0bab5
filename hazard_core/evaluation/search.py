"""A grid search over the beta process's c, p and q, scored by the L-measure.

The beta process smooths death probabilities. a and b are its prior's shapes, c is the strength of
the smoothing, and p and q are how many ages and years it spans. The L-measure is the mean over the
cells of the posterior variance plus `nu` times the squared bias; lower is better. The CRPS is the
continuous ranked probability score.
"""

import math
import re
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.evaluation.holding_out import known_model, known_part
from hazard_core.evaluation.parallel import running
from hazard_core.evaluation.scores import aligned_truth, forecast_scores, l_of
from hazard_core.models.base import Model
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.settings import Ability
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Progress, Watch

SEARCH_CHAIN = Chain(1000, 200, 2, chains=2)
BATCHES = 4  # parts of each chain, whose scatter gives the Monte Carlo error
Row = dict[str, float]


def search(
    table: MortalityTable,
    *,
    a: float | None = None,
    b: float | None = None,
    c: Iterable[int] | None = None,
    p: Iterable[int] | None = None,
    q: Iterable[int] | None = None,
    horizon: int = 1,
    truth: ArrayLike | None = None,
    model: Model | None = None,
    nu: float = 0.5,
    crps: bool | None = None,
    chain: Chain | None = None,
    scheduler: str | None = None,
    on_row: Callable[[Row], None] | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Fit a grid of c, p and q, and give each model's L-measure with its Monte Carlo error.

    There is one row for each model. `l_in` is over the fitted years and `l_out` over the forecast.
    `truth` is the true death probabilities. Without it, the last `horizon` periods are held out and
    the observed rates are used. `model` gives the other settings and defaults to `BetaProcess`.
    `crps` adds the held-out CRPS and coverage. They need draws of the rates, so for `BetaProcess`
    they are off by default. `on_row` receives each row as it is ready, so rows survive cancelling.
    """
    template = BetaProcess() if model is None else model
    if not template.can(Ability.DEPENDENCE):
        raise InputError(f"{template.title} has no c, p and q to search over.")
    template = template.but(**{k: v for k, v in {"a": a, "b": b}.items() if v is not None})
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    known = table
    if truth is None:
        known = known_part(table, horizon)
        template = known_model(template, known, table, horizon)
    scored = not template.can(Ability.CLOSED_MOMENTS) if crps is None else crps
    scorer = _ModelScorer(
        known,
        horizon,
        aligned_truth(table if truth is None else truth, known, horizon),
        table if scored and horizon and truth is None else None,
        limits.number("nu", nu, 0, 1),
        chain or SEARCH_CHAIN,
    )
    grid = _grid(known, template, {"c": c, "p": p, "q": q})
    models = (template.but(**settings) for settings in grid)
    watch, rows = Watch(progress, cancel), {}
    with running(scorer.measure, models, scheduler, watch) as finished:
        for position, future in finished:
            rows[position] = {**grid[position], **future.result()}
            if on_row is not None:
                on_row(rows[position])
            watch.report(len(rows) / len(grid))
    return pd.DataFrame([rows[position] for position in range(len(grid))])


def default_grid(table: MortalityTable, model: Model | None = None) -> dict[str, list[int]]:
    """A grid in which c runs from barely felt to dominant, for this table's counts."""
    strengths, p, q = (model or BetaProcess()).search_grid(table).values()
    # Round c to one significant digit, such as 347 to 300.
    rounded = {min(max(int(float(f"{max(c, 1):.1g}")), 1), limits.MAX_C) for c in strengths}
    return {
        "c": sorted(rounded) if len(rounded) > 2 else [1, 2, 5, 10],
        "p": sorted({min(int(order), table.shape[0] - 1) for order in p}),
        "q": sorted({min(int(order), table.shape[1]) for order in q}),
    }


def grid_edges_at(rows: pd.DataFrame, best: Mapping[str, float]) -> list[str]:
    """The ends of the grid, in words, at which `best` lies and that could be moved further out."""
    return [
        f"the {word} {name}"
        for name in "cpq"
        for word, end in (("smallest", rows[name].min()), ("largest", rows[name].max()))
        if rows[name].nunique() > 1 and best[name] == end and (end > 1 or word == "largest")
    ]


def whole_numbers(text: str, name: str) -> list[int]:
    """One axis of a grid as typed, such as `2, 5, 10` or `1-10`."""
    numbers: set[int] = set()
    for part in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split() or [""]:
        # A whole number such as "5", or a range such as "1-10". Leading zeros are refused, so that
        # "1,000" is not read as 1 and 0.
        ends = re.fullmatch(r"(0|[1-9]\d{0,14})(?:-([1-9]\d{0,14}))?", part)
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        if not 0 < len(span) <= limits.MAX_SEARCH_MODELS - len(numbers):
            raise InputError(
                f"Give {name} as a list of whole numbers, such as 2, 5, 10 or 1-10, with no "
                f'thousands marks, not "{text}".'
            )
        numbers.update(span)
    return sorted(numbers)


def parse_grid_axis(text: str, name: str) -> list[int]:
    """One axis of a grid as typed on a page. `1,500` is refused, as it may be one value or two."""
    for word in text.replace(", ", " ").split():
        joined = word.replace(",", "")
        # A number with thousands marks, such as "1,500" or "2,000,000".
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}){1,2}", word) and int(joined) <= limits.MAX_C:
            raise InputError(
                f'In the values of {name}, "{word}" may be one number or several. Type {joined}, '
                "or put a space after each comma."
            )
    return whole_numbers(text, name)


def oversized_order_message(table: MortalityTable, grid: Mapping[str, Iterable[int]]) -> str:
    """Why a grid's largest p or q cannot be told from a smaller one. Empty if both can."""
    for name, most, unit in ("p", table.shape[0], "ages"), ("q", table.shape[1], "periods"):
        if (largest := max(grid.get(name) or [0])) > most:
            return (
                f"{name} = {largest:,} reaches beyond the table's {most} {unit}, so it is the same "
                f"model as {name} = {most}. Keep {name} to at most {most}."
            )
    return ""


def _grid(table: MortalityTable, model: Model, given: dict[str, Any]) -> list[dict[str, int]]:
    """The checked c, p and q of every model to fit. An axis given as None takes its default."""
    lacking = any(values is None for values in given.values())
    defaults = default_grid(table, model) if lacking else {}
    axes = {}
    for name, values in given.items():
        values = defaults[name] if values is None else values
        values = values if isinstance(values, Iterable) else [values]
        axes[name] = values if isinstance(values, range) else list(values)
    count = math.prod(len(values) for values in axes.values())
    if not 0 < count <= limits.MAX_SEARCH_MODELS:
        raise InputError(
            f"The grid has {count:,} models; a search takes from 1 to {limits.MAX_SEARCH_MODELS:,}."
        )
    if any(np.ndim(value) for value in axes["c"]):
        raise InputError("In a search, c is a sequence of whole numbers.")
    declared = model.declared()
    cells = dict.fromkeys(product(*axes.values()))
    return [
        {name: declared[name].checked(n) for name, n in zip(axes, cell, strict=True)}
        for cell in cells
    ]


@dataclass(frozen=True)
class _ModelScorer:
    """What a worker needs to fit one model of the grid and score it."""

    table: MortalityTable
    horizon: int
    truth: Floats
    held_out: MortalityTable | None
    nu: float
    chain: Chain

    def measure(self, model: Model, watch: Watch) -> Row:
        """The model's row of the search, without its c, p and q."""
        scores = {}
        if model.can(Ability.CLOSED_MOMENTS) and self.held_out is None:
            means, variances = model.batch_moments(
                self.table, self.chain, self.horizon, BATCHES, watch
            )
        else:
            result = fit(self.table, model, self.chain, horizon=self.horizon, cancel=watch.cancel)
            batches = np.array_split(result.paths, BATCHES * self.chain.chains)
            means = np.stack([batch.mean(axis=0, dtype=float) for batch in batches])
            variances = np.stack([batch.var(axis=0, dtype=float) for batch in batches])
            if self.held_out is not None:
                cells = forecast_scores(result, self.held_out, seed=self.chain.seed)
                scores = {"crps": cells["crps"].mean(), "coverage": cells["covered"].mean()}
        years = len(self.table.years)
        l_in, in_error = self._jackknife(means, variances, slice(None, years))
        l_out, out_error = self._jackknife(means, variances, slice(years, None))
        return {
            "l_in": l_in,
            "l_out": l_out,
            "l_in_error": in_error,
            "l_out_error": out_error,
        } | scores

    def _jackknife(self, means: Floats, variances: Floats, years: slice) -> tuple[float, float]:
        """The measure from all the batches, and its standard error from leaving each one out."""
        count = len(means)
        moments = np.stack([means, variances + means**2])[..., years]
        totals = moments.sum(axis=1, keepdims=True)
        # Row 0 averages all the batches, and row 1 + i all but batch i.
        mean, square = np.concatenate([totals / count, (totals - moments) / (count - 1)], axis=1)
        measures = l_of(mean, square - mean**2, self.truth[:, years], self.nu)
        return float(measures[0]), float(measures[1:].std() * np.sqrt(count - 1))
