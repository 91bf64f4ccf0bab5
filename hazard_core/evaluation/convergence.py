"""Whether the chains agree, in plain words, and what to do if they do not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.models.result import Fit
from hazard_core.notices import code_of
from hazard_core.sampler import summaries

MOST_RHAT = 1.01
LEAST_ESS = 400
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
    iterations: int | None = None
    """How many to run, where a longer chain is the advice."""


def verdict(fit: Fit) -> Verdict:
    """Judge every cell and every scalar parameter by its R-hat and effective sample size.

    Independent draws have no chains that could disagree, so only their number counts.
    """
    rows = [(name, *summaries.mixing(draws)) for name, draws in fit.parameters.items()]
    parameters = pd.DataFrame(rows, columns=["name", "rhat", "ess"])
    rhat = np.concatenate([fit.rhat.ravel(), [row[1] for row in rows]])
    ess = np.concatenate([fit.ess.ravel(), [row[2] for row in rows]])
    worst, least = float(rhat.max()), float(ess.min())
    independent, iterations = fit.posterior.independent, None
    agree = independent or round(worst, 3) <= MOST_RHAT
    converged = agree and least >= LEAST_ESS
    figures = f"the worst R-hat is {worst:.3f} and the least effective sample size {least:,.0f}"
    if independent:
        figures = f"the draws are independent, and the least effective sample size is {least:,.0f}"
    if any(code_of(each) == "unsettled" for each in (*fit.warnings, *fit.notes)):
        # Its paths are independent, so they agree however poor the estimate is.
        converged = False
        headline = f"Not converged: {fit.model.title}'s estimates did not settle."
        advice = "More iterations will not help: try other ages or years, or another model."
    elif converged:
        headline = f"Converged: {figures}."
        alone = len(fit.draws) == 1 and not independent
        advice = "One chain can hide a problem that several would show." * alone
    else:
        place = _place(fit, int(ess.argmin() if agree else rhat.argmax()))
        fault = "Too few effective draws" if agree else "Not converged"
        headline = f"{fault}: {figures}. The weakest is {place}."
        advice, iterations = _advice(fit, least)
    return Verdict(converged, headline, advice, worst, least, parameters, iterations)


def parameter_name(key: str, *, capital: bool = False) -> str:
    name = _PARAMETERS.get(key, key)
    return name[:1].upper() + name[1:] if capital else name


def _place(fit: Fit, position: int) -> str:
    if position >= fit.rhat.size:
        return parameter_name(list(fit.parameters)[position - fit.rhat.size])
    row, column = divmod(position, len(fit.years))
    return f"age {fit.table.age_bands.labels[row]} in {fit.year_bands.labels[column]}"


def _advice(fit: Fit, least_ess: float) -> tuple[str, int | None]:
    aim = f"Aim for an R-hat of at most {MOST_RHAT} and {LEAST_ESS} effective draws"
    if fit.draws.shape[1] < fit.chain.kept and len(fit.paths) < 2 * LEAST_ESS:
        return f"{aim}. So large a table leaves room for too few: fit fewer years or ages.", None
    factor = int(np.clip(np.ceil(2 * LEAST_ESS / max(least_ess, 1)), 2, 20))
    iterations = min(fit.chain.iterations * factor, limits.MAX_ITERATIONS)
    longer = f"fit again with {iterations:,} iterations and a burn-in of {iterations // 3:,}"
    return f"{aim}: {longer}.", iterations
