"""Whether a fit's rates adhere to the deaths: the tests of a graduation, under one verdict.

Cells with few expected deaths are pooled first. Neighbouring years are joined into a "run", and
then neighbouring ages within each run. A pooled cell's "leverage" is its share of the fit's
effective number of parameters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from hazard_core.evaluation.credibility import deaths_at
from hazard_core.evaluation.deviations import Deviations
from hazard_core.models.fitting import check_types
from hazard_core.models.result import Fit
from hazard_core.table import Floats

LEVEL = 0.05
LEAST_EXPECTED = 5  # deaths in a cell that is tested
LEAST_IN_A_RUN = 50  # years with fewer deaths are pooled, so that the ages can still be told apart
FEWEST_CELLS = 5
LEAST_FREEDOM = 0.05  # as a share of the cells
MOST_VALUES = 8_000_000  # of the draws that measure the leverage
MANY_DEATHS, SMALL_MISS = 100_000, 0.03
COLUMNS = ["test", "finding", "statistic", "p_value", "result"]
HOW_JUDGED = (
    f"A test fails below p = {LEVEL / 6:.3f}, so that a sound graduation fails any of the six at "
    f"most once in {1 / LEVEL:.0f} times. From there to {LEVEL} it is marginal."
)
FAULTS = {
    "Chi-square": "the deaths lie further from the rates than chance allows",
    "Standardised deviations": "the deviations are not spread as chance would spread them",
    "Signs": "the rates are too high, or too low, in too many cells",
    "Groups of signs": "deviations of one sign come in clumps, so the rates are too smooth",
    "Cumulative deviations": "the rates are biased over a range of ages",
    "Serial correlation": "neighbouring cells deviate together, so the rates are too smooth",
}


@dataclass(frozen=True, eq=False)
class Graduation:
    """The verdict of the six tests of a graduation.

    `passed` is None where nothing can be tested. `tests` has one row for each test.
    """

    passed: bool | None
    headline: str
    meaning: str
    tests: pd.DataFrame

    @property
    def in_words(self) -> pd.DataFrame:
        """The tests as a table for display."""
        tests = self.tests
        chances = ["under 0.001" if p < 0.001 else f"{p:.3f}" for p in tests["p_value"]]
        columns = {"Test": tests["test"], "Finding": tests["finding"], "p-value": chances}
        return pd.DataFrame({**columns, "Result": [each.capitalize() for each in tests["result"]]})


def graduation_tests(fit: Fit) -> Graduation:
    """Test the posterior mean against the deaths, in the years that have their full weight."""
    check_types("graduation_tests", (fit, Fit))
    deviations, how = _deviations(fit)
    count, untested = len(deviations.z), pd.DataFrame(columns=COLUMNS)
    if count < FEWEST_CELLS:
        why = f"They need {FEWEST_CELLS} cells of {LEAST_EXPECTED} expected deaths, after pooling."
        return Graduation(
            None, "There are too few deaths for the tests of a graduation.", why, untested
        )
    if deviations.freedom < max(LEAST_FREEDOM * count, 1):
        headline = "These rates follow the deaths cell by cell, so there is no graduation to test."
        why = (
            f"The fit spends {min(count - deviations.freedom, count):,.0f} degrees of freedom on "
            f"{count:,} cells. A stronger dependence, or a model with a trend, would smooth them."
        )
        return Graduation(None, headline, why, untested)
    tests = pd.DataFrame(deviations.outcomes())
    failed = tests["p_value"] < LEVEL / len(tests)
    tests["result"] = np.select([failed, tests["p_value"] < LEVEL], ["fail", "marginal"], "pass")
    if not failed.any():
        return Graduation(
            True, "The graduation passes the six standard tests.", how, tests[COLUMNS]
        )
    first = tests["test"][failed].iloc[0]
    headline = f"The graduation fails {failed.sum()} of the 6 standard tests: {FAULTS[first]}."
    return Graduation(False, headline, f"{_weight_of_failure(deviations)} {how}", tests[COLUMNS])


def _weight_of_failure(deviations: Deviations) -> str:
    """A sentence on how large the misfit is, and whether it is likely to matter."""
    deaths = deviations.expected.sum()
    # The relative error of the rates that would explain the chi-square's excess over its mean.
    miss = np.sqrt(max(deviations.z @ deviations.z - deviations.freedom, 0) / deaths)
    size = f"by about {miss:.1%}" if miss >= 0.001 else "by under 0.1%"
    if deaths >= MANY_DEATHS and miss < SMALL_MISS:
        return (
            f"Beyond chance, the rates miss the deaths {size} in a typical cell. With "
            f"{deaths:,.0f} deaths, as in a nation, even so small a departure is significant. It "
            "matters only if the residuals show a pattern at the ages that you use."
        )
    return (
        f"Beyond chance, the rates miss the deaths {size} in a typical cell. Look for the pattern "
        "in the residuals before you rely on them."
    )


def _deviations(fit: Fit) -> tuple[Deviations, str]:
    """The deviations of the pooled cells, and a sentence on which cells they are."""
    table, known = fit.table, fit.table.shape[1]
    counted = fit.model.weights(table) == 1
    used = (table.rate_exposure > 0) & counted
    expected = deaths_at(fit.mean[:, :known], table) * used
    cells, runs = _pooled(expected, used)
    rows = np.broadcast_to(np.arange(len(used))[:, None], used.shape)
    # `summed` adds up cells, flattened year by year, into pooled cells. `places / totals` is then
    # each pooled cell's mean age row, weighted by expected deaths.
    entries = np.ones(len(cells)), (cells, np.flatnonzero(used.T))
    summed = sparse.csr_array(entries, shape=(len(runs), used.size))
    actual, totals, places = (
        summed @ x.T.ravel() for x in (table.deaths, expected, expected * rows)
    )
    totals = np.maximum(totals, 1e-12)
    parameters = fit.model.parameter_count(table)
    if parameters is None:  # a cell's leverage is the share of its variance that the fit inherits
        # Thin the paths to about `MOST_VALUES` numbers.
        paths = fit.paths[:: -(-len(fit.paths) * used.size // MOST_VALUES), :, :known]
        drawn = summed @ deaths_at(paths, table).T.reshape(used.size, -1)
        leverage = drawn.var(axis=1, ddof=1) / totals
    else:
        leverage = np.full(len(runs), min(parameters / max(used.sum(), 1), 1))
    how = f"{len(runs):,} cells were tested"
    if len(runs) < len(cells):
        how += f", pooled from {len(cells):,} so that each expects {LEAST_EXPECTED} deaths or more"
    how += "." if counted.all() else ". Years with a calendar-year weight below 1 are left out."
    if len(runs) < 2 * len(np.unique(runs)):  # too few ages to run along: go along the years
        runs = np.zeros_like(runs)
    return Deviations(actual, totals, leverage, runs, places / totals), how


def _pooled(
    expected: Floats, used: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Pool neighbouring years, and then ages, until every cell expects enough deaths.

    Returns the number of the pooled cell that holds each `used` cell, taken year by year, and the
    number of the run of years that holds each pooled cell.
    """
    least = LEAST_IN_A_RUN if len(expected) > 1 else LEAST_EXPECTED
    run_of_year, cells = _joined(expected.sum(axis=0), least), np.zeros(used.shape, dtype=np.int64)
    runs: list[int] = []
    for run in np.unique(run_of_year):
        years = run_of_year == run
        by_age = _joined(expected[:, years].sum(axis=1), LEAST_EXPECTED)
        cells[:, years] = len(runs) + by_age[:, None]
        runs += [run] * (by_age[-1] + 1)
    return cells.T[used.T], np.array(runs)


def _joined(amounts: Floats, least: float) -> NDArray[np.int64]:
    """Group numbers for consecutive amounts, such that each group adds up to `least` or more."""
    numbers, group, held = np.empty(len(amounts), dtype=np.int64), 0, 0.0
    for place, amount in enumerate(amounts.tolist()):
        numbers[place], held = group, held + amount
        if held >= least:
            group, held = group + 1, 0.0
    # A last group that falls short joins the one before it.
    return np.minimum(numbers, max(group - 1, 0))
