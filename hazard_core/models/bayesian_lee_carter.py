"""The Bayesian Lee-Carter model with which Nieto-Barajas compares the beta process."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hazard_core.errors import InputError
from hazard_core.models import terms
from hazard_core.models.base import Model, Posterior
from hazard_core.models.chain import Chain
from hazard_core.notices import note, warning
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

BLOCK_CELLS = 2_000_000  # cell updates between two checks for progress and cancelling
NO_DRIFT = warning(
    "no-drift",
    "The Bayesian Lee-Carter has no drift: its forecast stays level and carries no "
    "improvement in mortality. Do not use it as a projection.",
)


@dataclass(frozen=True, eq=False)
class BayesianLeeCarter(Model):
    """log hazard = a(age) + b(age) k(year) + error, with k a random walk without drift.

    The hazard is the death probability. a and b have normal priors with precision 0.1. The
    precisions of the error and of k's steps have Gamma(0.1, 0.1) priors. The draws include the
    error.
    """

    title: ClassVar[str] = "Bayesian Lee-Carter"
    about: ClassVar[str] = (
        "The model with which Nieto-Barajas compares the beta process: Lee-Carter on the log "
        "rates, fitted by Gibbs sampling. It has no settings beyond the sampler's."
    )
    colour: ClassVar[str] = "pink"
    comparator: ClassVar[bool] = True

    def parameter_count(self, table: MortalityTable) -> int:
        """Two for each age with data and one for each year, less two constraints."""
        seen = table.rate_exposure > 0
        return int(2 * seen.any(axis=1).sum() + seen.any(axis=0).sum() - 2)

    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        from hazard_core.sampler.lee_carter import advance

        seen = table.at_risk > 0
        if not table.deaths.any():
            raise InputError(
                "The Bayesian Lee-Carter fits log rates, and this table has no deaths."
            )
        deathless = seen & (table.deaths == 0)
        rates = np.where(deathless, 0.5 / (table.at_risk + 1), table.observed)
        log_rates, weights = np.log(np.where(seen, rates, 1)), seen.astype(float)
        ages, years = table.shape
        draws = np.empty((chain.chains, chain.kept, ages, years + horizon), dtype=np.float32)
        # `spreads` has the sds of the error and of k's steps. A row of `effects` is a, b and k.
        spreads = np.empty((chain.chains, 2, chain.kept))
        effects = np.empty((chain.chains, chain.kept, 2 * ages + years))
        block = max(BLOCK_CELLS // (ages * (years + horizon)), 1)
        total = chain.burn_in + chain.kept * chain.thin

        def run(index: int) -> Iterator[float]:
            generator = chain.generator(index)
            walk = generator.standard_normal(years).cumsum()
            state = np.zeros(ages), np.zeros(ages), walk, np.ones(2)
            for begin in range(0, total, block):
                end = min(begin + block, total)
                sweeps = begin, end, chain.burn_in, chain.thin
                kept = spreads[index], effects[index], draws[index]
                advance(log_rates, weights, state, generator, sweeps, *kept)
                yield end / total

        chain.run(run, watch)
        halves = note(
            "half-deaths",
            f"Cells without a death ({deathless.sum():,}) were given half of one, since a zero "
            "rate has no logarithm.",
        )
        return Posterior(
            draws,
            method="Gibbs sampler",
            parameters={"error_sd": spreads[:, 0].copy(), "step_sd": spreads[:, 1].copy()},
            estimates=terms.as_estimates(_quoted(table, np.concatenate(effects))),
            notes=(halves,) if deathless.any() else (),
            warnings=(NO_DRIFT,) if horizon else (),
        )


def _quoted(table: MortalityTable, effects: Floats) -> dict[str, terms.Term]:
    """a, b and k from their draws, each scaled so that b sums to 1 and k to 0."""
    ages = table.shape[0]
    level, slope, index = np.split(effects, [ages, 2 * ages], axis=1)
    centre, scale = index.mean(axis=1, keepdims=True), slope.sum(axis=1, keepdims=True)
    draws = {
        "a": (table.ages, level + slope * centre),
        "b": (table.ages, slope / scale),
        "k": (table.years, (index - centre) * scale),
    }
    return {
        name: terms.Term(at.astype(float), each.mean(axis=0), each.std(axis=0))
        for name, (at, each) in draws.items()
    }
