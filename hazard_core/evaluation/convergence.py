"""Whether the chains agree, in plain words, and what to do if they do not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.models.result import Fit
from hazard_core.sampler import summaries

MOST_RHAT = 1.01
LEAST_ESS = 400
# Even independent draws put the largest R-hat of many cells about this far above 1, divided by
# the draws in a chain. Short chains are not blamed for that much.
CHANCE_RHAT = 8.0
NEVER_CHANCE = 1.05
_PARAMETERS = {
    "omega": "the overall level ω",
    "error_sd": "the error's sd",
    "step_sd": "the yearly step's sd",
}


@dataclass(frozen=True)
class Verdict:
    converged: bool
    headline: str
    advice: str
    worst_rhat: float
    least_ess: float
    parameters: pd.DataFrame


def verdict(fit: Fit) -> Verdict:
    """Judge every cell and every scalar parameter by its R-hat and effective sample size."""
    rows = [(name, *summaries.mixing(draws)) for name, draws in fit.parameters.items()]
    parameters = pd.DataFrame(rows, columns=["name", "rhat", "ess"])
    rhat = np.concatenate([fit.rhat.ravel(), [row[1] for row in rows]])
    ess = np.concatenate([fit.ess.ravel(), [row[2] for row in rows]])
    worst, least = float(rhat.max()), float(ess.min())
    chains, kept = fit.draws.shape[:2]
    agree = worst <= min(max(MOST_RHAT, 1 + CHANCE_RHAT / kept), NEVER_CHANCE)
    converged = agree and least >= LEAST_ESS
    figures = f"the worst R-hat is {worst:.3f} and the least effective sample size {least:,.0f}"
    if converged:
        headline = f"Converged: {figures}."
        advice = "One chain can hide a problem that several would show." if chains == 1 else ""
    else:
        place = _place(fit, int(ess.argmin() if agree else rhat.argmax()))
        fault = "Too few effective draws" if agree else "Not converged"
        headline = f"{fault}: {figures}. The weakest is {place}."
        advice = _advice(fit, least)
    return Verdict(converged, headline, advice, worst, least, parameters)


def parameter_name(key: str, *, capital: bool = False) -> str:
    name = _PARAMETERS.get(key, key)
    return name[:1].upper() + name[1:] if capital else name


def _place(fit: Fit, position: int) -> str:
    if position >= fit.rhat.size:
        return parameter_name(list(fit.parameters)[position - fit.rhat.size])
    row, column = divmod(position, len(fit.years))
    return f"age {fit.table.age_bands.labels[row]} in {fit.year_bands.labels[column]}"


def _advice(fit: Fit, least_ess: float) -> str:
    aim = f"Aim for an R-hat of at most {MOST_RHAT} and {LEAST_ESS} effective draws"
    if fit.draws.shape[1] < fit.chain.kept and len(fit.paths) < 2 * LEAST_ESS:
        return f"{aim}. So large a table leaves room for too few: fit fewer years or wider bands."
    factor = int(np.clip(np.ceil(2 * LEAST_ESS / max(least_ess, 1)), 2, 20))
    iterations = min(fit.chain.iterations * factor, limits.MAX_ITERATIONS)
    return f"{aim}: fit again with {iterations:,} iterations and a burn-in of {iterations // 3:,}."
