"""The age-period-cohort improvement (APCI) model, by penalised Poisson likelihood.

log m = alpha(age) + beta(age) (year - mean year) + kappa(year) + gamma(year - age)

m is the central death rate. Each of the four terms has a roughness penalty, so the fit graduates
(smooths) past mortality. The jump-off is the year from whose improvement rates a scale is
projected.
"""

import numpy as np
from scipy import linalg, sparse

from hazard_core.errors import InputError
from hazard_core.improvement.graduated import Graduated, roughness
from hazard_core.improvement.graduation_data import FEW_DEATHS_ADVICE, GraduationData
from hazard_core.notices import refusal
from hazard_core.table import Floats

# The order of the differences that each term's roughness penalty takes.
ORDERS = {"alpha": 3, "beta": 3, "kappa": 2, "gamma": 3}
# How many polynomial degrees are removed from each term to make the model identifiable: kappa has
# no mean or slope, and gamma no mean, slope or curvature.
CONSTRAINTS = {"alpha": 0, "beta": 0, "kappa": 2, "gamma": 3}
MOST_SMOOTHING = 12
MOST_ROUNDS = 60
SETTLED_SHIFT = 1e-7  # in any log rate


def graduate(
    data: GraduationData, smoothing: dict[str, float], jump_off: int
) -> tuple[Graduated, float]:
    """The rates that minimise the deviance plus each term's roughness times 10 ** `smoothing`.

    Also returns the standard error of the improvement rates in the year `jump_off`.
    """
    if max(smoothing.values()) > MOST_SMOOTHING:
        raise InputError(
            f"APCI's smoothing is a power of ten, from 0 to {MOST_SMOOTHING}: 7 for 10,000,000."
        )
    table = data.table
    ages, years = table.age_bands.middles, table.year_bands.middles
    age, year = np.indices(table.shape).reshape(2, -1)
    born = np.floor(years[year] - ages[age]).astype(int)
    # The ages, years or years of birth at which each term has a parameter.
    places = {"alpha": ages, "beta": ages, "kappa": years}
    places["gamma"] = np.arange(born.min(), born.max() + 1.0)
    terms = {
        "alpha": _indicator(age),
        "beta": _indicator(age, years[year] - years.mean()),
        "kappa": _indicator(year),
        "gamma": _indicator(born - born.min()),
    }
    design = sparse.hstack(list(terms.values()), format="csr")
    # The columns of `free` span the parameters that meet the `CONSTRAINTS`.
    free = linalg.block_diag(*(_free_of(places[name], CONSTRAINTS[name]) for name in terms))
    penalty = linalg.block_diag(
        *(10 ** smoothing[name] * roughness(places[name], ORDERS[name]) for name in terms)
    )
    deaths, exposure = ((each * data.weights).ravel() for each in (table.deaths, table.exposure))
    values, root = _maximise(design, free, free.T @ penalty @ free, deaths, exposure)

    log_m = (design @ values).reshape(table.shape)
    cohort = (terms["gamma"] @ values[-len(places["gamma"]) :]).reshape(table.shape)
    log_q = -np.logaddexp(-log_m, np.log(0.5))  # q = m / (1 + m / 2)
    # A change in log m moves log q by only 1 - q / 2 as much.
    graduated = Graduated(
        log_q, cohort * (1 - np.exp(log_q) / 2), table.age_bands, table.year_bands
    )
    cells = np.flatnonzero(years[year] == jump_off)
    # Cells run by age and then year, so `cells - 1` is the same age a year earlier.
    changes = (design[cells] - design[cells - 1]) @ free
    # `root` is the Cholesky factor of the information, so these are standard errors by age.
    errors = np.linalg.norm(linalg.solve_triangular(root, changes.T, lower=True), axis=0)
    return graduated, float(np.median(errors))


def _maximise(
    design: sparse.csr_array, free: Floats, penalty: Floats, deaths: Floats, exposure: Floats
) -> tuple[Floats, Floats]:
    """Maximise the penalised likelihood by Newton's method, within the span of `free`.

    Returns the parameters, and the Cholesky factor of their information matrix.
    """
    log_m = np.log((deaths + 0.5) / (exposure + 1))
    for _ in range(MOST_ROUNDS):
        expected = exposure * np.exp(log_m)
        information = (design.T @ (design * expected[:, None])).toarray()
        try:
            root = linalg.cholesky(free.T @ information @ free + penalty, lower=True)
        except linalg.LinAlgError:
            break
        # The right-hand side of iteratively reweighted least squares.
        side = free.T @ (design.T @ (expected * log_m + deaths - expected))
        values = free @ linalg.cho_solve((root, True), side)
        shift = design @ values - log_m
        if np.abs(shift).max() < SETTLED_SHIFT:
            return values, root
        log_m = log_m + shift.clip(-2, 2)
    finding = "The table has too few deaths for APCI: its estimates do not settle."
    raise InputError(refusal("scale-too-few-deaths", finding, FEW_DEATHS_ADVICE))


def _indicator(index: np.ndarray, loading: Floats | None = None) -> sparse.csr_array:
    """A design matrix of cells by parameters: each cell's `loading`, or 1, at its `index`."""
    entries = np.ones(len(index)) if loading is None else loading
    return sparse.csr_array((entries, (np.arange(len(index)), index)))


def _free_of(places: Floats, powers: int) -> Floats:
    """A basis of the series over `places` orthogonal to polynomials of degree below `powers`."""
    if not powers:
        return np.eye(len(places))
    return linalg.null_space(np.vander(places - places.mean(), powers).T)
