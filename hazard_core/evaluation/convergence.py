"""The verdict on whether a fit's chains have converged, with advice if they have not.

It rests on R-hat and the effective sample size (ESS) of each cell, which is one age in one year. a
and b are the shapes of a beta process's prior (docs/methods/beta-process.md).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from hazard_core import limits
from hazard_core.models.chain import DEFAULT_CHAIN
from hazard_core.models.result import Fit
from hazard_core.models.settings import PRIOR, Ability
from hazard_core.notices import code_of
from hazard_core.sampler import summaries

MOST_RHAT = 1.01
LEAST_ESS = 400
FALSE_ALARMS = 0.01  # the share of perfectly mixing fits that may fail on R-hat by chance
FAIR_TRIAL = 1000  # iterations after the burn-in, in which a chain that can mix shows it
MOST_LONGER = 20  # times: a chain that needs more after a fair trial is stuck
REVIEW_PASSED = "The review found nothing wrong in the data, the fitted rates or the forecast."
_PARAMETERS = {
    "omega": "the overall level ω",
    "error_sd": "the error's sd",
    "drift": "the period index's drift",
    "step_sd": "the yearly step's sd",
}


@dataclass(frozen=True)
class Verdict:
    """Whether a fit's draws can be relied on. `parameters` has each scalar's R-hat and ESS."""

    converged: bool
    headline: str
    advice: str
    worst_rhat: float
    least_ess: float
    parameters: pd.DataFrame
    iterations: int | None = None
    """How many to run, where a longer chain is the advice."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The model's settings to change, where a longer chain would not help."""
    sound: bool = False
    """Whether the draws are enough, and the fit has no warning."""


def verdict(fit: Fit) -> Verdict:
    """Judge every cell and every scalar parameter by its R-hat and effective sample size.

    Independent draws have no chains that could disagree, so only their number counts.
    """
    rows = [(name, *summaries.mixing(draws)) for name, draws in fit.parameters.items()]
    parameters = pd.DataFrame(rows, columns=["name", "rhat", "ess"])
    rhat = np.concatenate([fit.rhat.ravel(), [row[1] for row in rows]])
    ess = np.concatenate([fit.ess.ravel(), [row[2] for row in rows]])
    worst, least = float(rhat.max()), float(ess.min())
    if any(code_of(each) == "unsettled" for each in (*fit.warnings, *fit.notes)):
        # Its paths are independent, so they agree however poor the estimate is.
        headline = f"{fit.model.title}'s estimates did not settle."
        advice = "More iterations will not help: try other ages or years, or another model."
        return Verdict(False, headline, advice, worst, least, parameters)
    if fit.posterior.independent:
        effective = float(len(fit.paths))
        passed = f"The {effective:,.0f} draws are independent, so no chain has to converge."
        failed = f"Too few draws: {effective:,.0f} give rough bands."
        converged, advice = effective >= LEAST_ESS, ""
    else:
        effective, agree = least, round(worst, 3) <= _most_rhat(fit, len(rhat))
        figures = f"the worst R-hat is {worst:.3f} and the least effective sample size {least:,.0f}"
        place = _place(fit, int(ess.argmin() if agree else rhat.argmax()))
        fault = "Too few effective draws" if agree else "Not converged"
        passed, failed = f"Converged: {figures}.", f"{fault}: {figures}. The weakest is {place}."
        converged = agree and least >= LEAST_ESS
        advice = "One chain can hide a problem that several would show."
        advice = advice if len(fit.draws) == 1 else ""
    if converged:
        return Verdict(True, passed, advice, worst, least, parameters, sound=not fit.warnings)
    advice, iterations, settings = _remedy(fit, effective)
    return Verdict(False, failed, advice, worst, least, parameters, iterations, settings)


def _most_rhat(fit: Fit, quantities: int) -> float:
    """The largest R-hat that passes: 1.01, or what the worst of so many could reach by chance."""
    # For independent draws, the variance between the half chains' means is a scaled chi-square.
    # Take its upper quantile, with a Bonferroni correction for two R-hats (bulk and tail) a
    # quantity.
    freedom, length = 2 * len(fit.draws) - 1, fit.draws.shape[1] // 2
    by_chance = chdtri(freedom, FALSE_ALARMS / (2 * quantities)) / freedom
    return max(MOST_RHAT, float(np.sqrt(1 + (by_chance - 1) / length)))


def parameter_name(key: str, *, capital: bool = False) -> str:
    """A scalar parameter's name in words."""
    name = _PARAMETERS.get(key, key)
    return name[:1].upper() + name[1:] if capital else name


def _place(fit: Fit, position: int) -> str:
    """The cell or parameter at a position among all cells followed by all parameters, in words."""
    if position >= fit.rhat.size:
        return parameter_name(list(fit.parameters)[position - fit.rhat.size])
    row, column = divmod(position, len(fit.years))
    return f"age {fit.table.age_bands.labels[row]} in {fit.year_bands.labels[column]}"


def _remedy(fit: Fit, effective: float) -> tuple[str, int | None, dict[str, Any]]:
    """The advice in words, and the iterations or the settings that carry it out.

    `effective` is the least effective sample size. `factor` is how many times as long the chain
    must run to reach twice `LEAST_ESS`.
    """
    chain, factor = fit.chain, max(int(np.ceil(2 * LEAST_ESS / max(effective, 1))), 2)
    tried = not fit.posterior.independent and chain.iterations - chain.burn_in >= FAIR_TRIAL
    if tried and factor > MOST_LONGER:
        settings = _settings_that_mix(fit)
        changes = ", ".join(
            f"{name} chosen from the data" if value is None else f"{name} = {value}"
            for name, value in settings.items()
        )
        remedy = f"fit again with {changes}" if settings else "try other ages or another model"
        return (
            f"The chains are stuck, and more iterations will not free them: {remedy}.",
            None,
            settings,
        )
    iterations = chain.iterations * factor
    if not tried:  # its effective size says little, so the usual length comes first
        iterations = max(DEFAULT_CHAIN.iterations, 3 * LEAST_ESS * chain.thin // chain.chains)
        iterations = max(iterations, 2 * chain.iterations)
    longer = chain.but(iterations=min(iterations, limits.MAX_ITERATIONS))
    kept = longer.within_budget(fit.draws[0, 0].size).kept
    if kept < longer.kept and kept * chain.chains < 2 * LEAST_ESS:
        return "So large a table leaves room for too few draws: fit fewer years or ages.", None, {}
    advice = f"Fit again with {longer.iterations:,} iterations and a burn-in of {longer.burn_in:,}."
    return advice, longer.iterations, {}


def _settings_that_mix(fit: Fit) -> dict[str, Any]:
    """Changes to the prior that should free stuck chains.

    If a or b is below its default, that one is reset. Otherwise every changed setting of the prior
    is reset. With a tiny a or b, chains stick in different arrangements of the process's latent
    counts, and cannot pass between them.
    """
    model = fit.model
    if not model.can(Ability.DEPENDENCE):
        return {}
    usual = {name: model.declared()[name].default for name in PRIOR if name in model.changed}
    vague = {n: usual[n] for n in "ab" if usual.get(n) and model.settings[n] < usual[n]}
    return vague or usual
