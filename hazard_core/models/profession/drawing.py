"""From a Poisson model's log rates to its posterior."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.limits import LEAST_HAZARD, MOST_HAZARD
from hazard_core.models.base import Posterior
from hazard_core.models.chain import Chain
from hazard_core.models.profession.base import PoissonModel
from hazard_core.models.profession.observed import Observed
from hazard_core.models.profession.series import Generator
from hazard_core.notices import note
from hazard_core.table import Floats
from hazard_core.watch import Watch

BLOCK_VALUES = 2**19
LogRates = Callable[[int, Generator], NDArray[Any]]


def posterior(
    model: PoissonModel,
    observed: Observed,
    log_rates: LogRates,
    chain: Chain,
    watch: Watch,
    estimates: Mapping[str, Floats],
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Posterior:
    """`log_rates(count, generator)` is shaped (path, observed age, period).

    The estimates gain `central`: the death probabilities of the path with no noise.
    """

    def hazards(count: int, generator: Generator) -> NDArray[Any]:
        logs = log_rates(count, generator)
        if model.start == "actual":
            observed.start_from_actual(logs)
        return hazards_of(logs, observed)

    central = hazards(1, None)[0]
    draws = np.empty((chain.chains, chain.kept, *central.shape), dtype=np.float32)
    block = max(BLOCK_VALUES // central.size, 1)

    def advance(index: int) -> Iterator[float]:
        generator = chain.generator(index)
        for begin in range(0, chain.kept, block):
            part = draws[index, begin : begin + block]
            part[:] = hazards(len(part), generator)
            yield (begin + len(part)) / chain.kept

    chain.run(advance, watch)
    no_band = note(
        "no-band",
        f"Observed years have no band: {model.title}'s parameters are taken as known. "
        "Turn on parameter uncertainty to give them one.",
    )
    return Posterior(
        draws,
        method="Poisson maximum likelihood, with independent simulated paths",
        parameters=_walk_draws(observed, estimates, chain),
        estimates={**estimates, "central": central.astype(float)},
        notes=(*observed.notes, *notes, *[no_band] * (not model.parameter_uncertainty)),
        warnings=tuple(warnings),
    )


def _walk_draws(
    observed: Observed, estimates: Mapping[str, Floats], chain: Chain
) -> dict[str, Floats]:
    """Each period index's drift and step, drawn from their sampling errors apart from the paths."""
    generator, shape = chain.generator(chain.chains), (chain.chains, chain.kept)
    if "innovation_sd" in estimates:
        spreads = np.atleast_1d(estimates["innovation_sd"])
    else:
        spreads = np.sqrt(np.diag(estimates["innovation_covariance"]))
    span, freedom = np.ptp(observed.times()[observed.known]), len(observed.known) - 2
    draws = {}
    for number, (drift, spread) in enumerate(
        zip(np.ravel(estimates["drift"]), spreads, strict=True)
    ):
        ending = str(number + 1) if number else ""
        steps = spread * np.sqrt(freedom / generator.chisquare(freedom, shape))
        draws[f"drift{ending}"] = generator.normal(drift, np.abs(steps) / np.sqrt(span))
        draws[f"step_sd{ending}"] = np.abs(steps)
    return draws


def hazards_of(logs: NDArray[Any], observed: Observed) -> NDArray[Any]:
    """Death probabilities at all the table's ages. The log rates are overwritten."""
    rates = np.exp(np.minimum(logs, 1, out=logs), out=logs)
    rates /= 1 + rates / 2
    return observed.filled(np.clip(rates, LEAST_HAZARD, MOST_HAZARD, out=rates))
