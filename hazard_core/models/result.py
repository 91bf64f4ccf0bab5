"""The result of fitting any model, which every page, chart and export reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, logit

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.shocks import shock_sentence
from hazard_core.models.trend import Trend
from hazard_core.sampler import summaries
from hazard_core.table import CUMULATIVE_WARNING, Floats, MortalityTable
from hazard_core.version import __version__

USUAL_BAND = 0.025, 0.5, 0.975


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model. Arrays are ages by years, with the forecast years last."""

    table: MortalityTable
    model: Model
    chain: Chain
    horizon: int
    posterior: Posterior
    seconds: float = 0.0
    version: str = __version__

    def __post_init__(self) -> None:
        cells = len(self.table.ages), len(self.table.years) + self.horizon
        if self.draws.ndim != 4 or self.draws.shape[2:] != cells or not self.draws.size:
            raise InputError(f"Draws shaped {self.draws.shape} do not fit a table of {cells}.")
        self.draws.setflags(write=False)

    @property
    def draws(self) -> NDArray[np.float32]:
        """Death probabilities shaped (chain, draw, age, year)."""
        return self.posterior.draws

    @property
    def paths(self) -> NDArray[np.float32]:
        """The draws of all chains in one run, shaped (path, age, year)."""
        return self.draws.reshape(-1, *self.draws.shape[2:])

    @property
    def label(self) -> str:
        return self.model.label

    @property
    def parameters(self) -> Mapping[str, Floats]:
        """Draws of the model's scalar parameters, such as omega, each shaped (chain, draw)."""
        return self.posterior.parameters

    @property
    def notes(self) -> tuple[str, ...]:
        return self.posterior.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that must be shown beside any figure from this fit."""
        cumulative = (CUMULATIVE_WARNING,) if self.table.convention == "cumulative" else ()
        return (*cumulative, *self.posterior.warnings)

    @property
    def shocks(self) -> str:
        """Which years were shocks, and what the forecast carries on. Empty if there were none."""
        return shock_sentence(self.year_bands, self.posterior.estimates)

    @property
    def trend(self) -> Floats:
        """Median death probabilities without shocks, or the one-year noise of observed years."""
        estimates, known = self.posterior.estimates, self.table.shape[1]
        logits = logit(self.quantiles([0.5])[0]) - estimates.get("shock", 0)
        if (lasting := Trend.among(estimates)) is not None:
            logits[:, :known] = lasting.logits[:, :known]
        return np.asarray(expit(logits))

    @cached_property
    def year_bands(self) -> Bands:
        return self.table.year_bands.extended(self.horizon)

    @property
    def ages(self) -> NDArray[np.int64]:
        return self.table.ages

    @property
    def years(self) -> NDArray[np.int64]:
        """Lower bounds of the observed years, then of the forecast years."""
        return self.year_bands.lower

    @property
    def is_forecast(self) -> NDArray[np.bool_]:
        return np.arange(len(self.year_bands)) >= len(self.table.year_bands)

    @property
    def mean(self) -> Floats:
        """The posterior mean of each cell's death probability."""
        return self._moments[0]

    @property
    def sd(self) -> Floats:
        """The posterior standard deviation of each cell's death probability."""
        return self._moments[1]

    @property
    def rhat(self) -> Floats:
        """Rank-normalised split R-hat of each cell."""
        return self._mixing[0]

    @property
    def ess(self) -> Floats:
        """Bulk effective sample size of each cell."""
        return self._mixing[1]

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Quantiles of every cell, shaped (probability, age, year). Recent ones are remembered."""
        wanted = [round(limits.number("A quantile", p, 0, 1), 12) for p in probabilities]
        known = {p: cells for p, cells in list(self._quantiles.items()) if p in wanted}
        if self.posterior.independent and {*wanted} <= {*USUAL_BAND}:
            known.update(zip(USUAL_BAND, self._summary_in_one_pass.quantiles, strict=True))
        new = [p for p in wanted if p not in known]
        if new:
            known.update(zip(new, summaries.quantiles(self.paths, new), strict=True))
            if len(self._quantiles) > 32:
                self._quantiles.clear()
            self._quantiles.update(known)
        return np.stack([known[p] for p in wanted])

    def band(self, level: float = 0.95) -> Floats:
        """The lower end, median and upper end of every cell's central credible interval."""
        return self.quantiles(band_probabilities(level))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """One row a cell, by year and then by age: the forecast CSV."""
        lower, median, upper = self.band(level)
        table, ages = self.table, self.table.age_bands

        def known(cells: Floats) -> Floats:
            blanked = np.where(table.missing, np.nan, cells)
            return np.pad(blanked, ((0, 0), (0, self.horizon)), constant_values=np.nan)

        age_widths = ages.widths.astype(float)
        if ages.open_end:
            age_widths[-1] = np.inf
        columns: dict[str, NDArray[Any]] = {
            "age": self.ages[:, None],
            "year": self.years,
            "forecast": self.is_forecast,
            "deaths": known(table.deaths),
            "at_risk": known(table.at_risk),
            "observed": known(table.observed),
            "mean": self.mean,
            "sd": self.sd,
            "lower": lower,
            "median": median,
            "upper": upper,
            "age_width": age_widths[:, None],
            "year_width": self.year_bands.widths,
            "interval_width": upper - lower,
            "rhat": self.rhat,
            "ess": self.ess,
        }
        shape = self.mean.shape
        return pd.DataFrame({k: np.broadcast_to(v, shape).T.ravel() for k, v in columns.items()})

    def to_arviz(self) -> Any:
        """The draws in ArviZ's format, as `hazard` by age and year beside the scalar parameters."""
        try:
            import arviz
        except ImportError:
            raise InputError("to_arviz needs ArviZ: install it with `pip install arviz`.") from None
        posterior = {"hazard": self.draws, **self.parameters}
        axes: dict[str, Any] = {
            "coords": {"age": self.ages, "year": self.years},
            "dims": {"hazard": ["age", "year"]},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **axes)
        return arviz.from_dict({"posterior": posterior}, **axes)

    def __repr__(self) -> str:
        return (
            f"<Fit: {self.model.label}, ages {self.table.age_bands.span}, "
            f"years {self.year_bands.span}, {len(self.paths):,} draws>"
        )

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        estimates = self.posterior.estimates
        if "mean" in estimates:
            return estimates["mean"], estimates["sd"]
        return (
            self._summary_in_one_pass[:2]
            if self.posterior.independent
            else summaries.moments(self.paths)
        )

    @cached_property
    def _mixing(self) -> tuple[Floats, Floats]:
        return (
            self._summary_in_one_pass[2:4]
            if self.posterior.independent
            else summaries.mixing(self.draws)
        )

    @cached_property
    def _summary_in_one_pass(self) -> summaries.DrawSummary:
        return summaries.summarise_independent(self.draws, USUAL_BAND)

    @cached_property
    def _quantiles(self) -> dict[float, Floats]:
        return {}


def band_probabilities(level: float) -> tuple[float, float, float]:
    """The quantiles that bound a central interval, with the median between them."""
    level = limits.credible_level(level)
    return (1 - level) / 2, 0.5, (1 + level) / 2
