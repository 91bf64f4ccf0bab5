"""Write docs/methods/validation.md: the paper's studies, and other outside answers."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import hazard_core as hc
from benchmarks import anchored_shocks, studies
from hazard_core.evaluation.band_widths import narrowing
from hazard_core.evaluation.holding_out import known_part
from hazard_core.files import writing
from hazard_core.models.presets import SIMULATION_FIT, SWITZERLAND, VAGUE

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods" / "validation.md"
DATA_SETS = 200


def table_of(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def worst_errors(fit: hc.Fit, mean: ArrayLike, sd: ArrayLike) -> list[float]:
    """The largest error of a cell's mean, in posterior sd, and relative error of its sd."""
    mean, sd = np.asarray(mean), np.asarray(sd)
    return [np.abs((fit.mean - mean) / sd).max(), np.abs(fit.sd / sd - 1).max()]


def exact_answers() -> str:
    errors = []
    for case in json.loads(studies.shared("reference/exact_posteriors.json").read_text()):
        table = hc.MortalityTable.from_counts(case["deaths"], case["at_risk"])
        model = hc.BetaProcess(*(case[name] for name in "abcpq"))
        fit = hc.fit(table, model, hc.Chain(101_000, 1000, 1), horizon=case["horizon"])
        errors.append(worst_errors(fit, case["mean"], case["sd"]))
    mean, sd = np.max(errors, axis=0)
    jags, model = studies.jags_cells(), hc.BetaProcess(0.5, 0.5, 5, 10, 8)
    fit = hc.fit(studies.reference_simulation()[0], model, SIMULATION_FIT.chain, horizon=2)
    jags_mean, jags_sd = worst_errors(fit, jags["mean"], jags["sd"])
    return f"""## The sampler

On {len(errors)} small tables the published model's posterior can be summed exactly. The sampler's
worst mean is {mean:.4f} posterior standard deviations off, and its worst standard deviation is
{sd:.2%} off. Against JAGS 4.3.1, which has its own Monte Carlo error, the figures on the paper's
simulation are {jags_mean:.4f} and {jags_sd:.2%}.
"""


def simulation() -> str:
    table, truth = studies.reference_simulation()
    found = hc.search(table, truth=truth, **studies.SIMULATION_GRID).set_index(["p", "q", "c"])
    independent = hc.BetaProcess(VAGUE, VAGUE, 0, 1, 1)
    brief = hc.Chain(4, 0, 1, chains=1)  # its moments are closed forms
    others = [hc.simulate(seed) for seed in range(DATA_SETS)]
    measures = [hc.l_measure(hc.fit(s.table, independent, brief), s.truth) for s in others]
    low, high = np.quantile(measures, [0.025, 0.975])
    own = hc.l_measure(hc.fit(table, independent, brief), truth)
    dependent, apart = (
        hc.fit(table, model, SIMULATION_FIT.chain) for model in (SIMULATION_FIT.model, independent)
    )
    ratio = np.ptp(dependent.band(), axis=0).sum() / np.ptp(apart.band(), axis=0).sum()

    def best(measure: str, published: tuple[int, int, int]) -> str:
        values = found[measure]
        least = tuple(map(int, values.idxmin()))
        return f"{least} with {values.min():.5f}; the paper's choice has {values[published]:.5f}"

    rows = [
        ("Least L_in at (p, q, c)", "(10, 8, 5)", best("l_in", (10, 8, 5))),
        ("Least L_out", "(1, 10, 10)", best("l_out", (1, 10, 10))),
        (
            "L_in of the independent prior",
            "0.0023",
            f"{own:.4f}; {low:.4f} to {high:.4f} in the middle 95% of {DATA_SETS} data sets",
        ),
        (
            "Bands at (10, 8, 5) beside the independent prior's",
            "much narrower",
            f"{1 - ratio:.0%} narrower in all, but {narrowing(dependent, apart).in_sample:.0%} in "
            "the median cell",
        ),
    ]
    return f"""## The paper's simulation

The paper's data set is not published, so another is simulated by its rule. The search covers its
400 models with a = b = 0.001 and ν = 1/2.

{table_of(["Finding", "Paper", "Here"], rows)}

The paper's censoring rates, 2.89% and 33.08%, count ties as censored. Its stated rule, which
`simulate` follows, gives 1.78% and 27.08%.
"""


def _rounded(*values: float) -> list[str]:
    return [f"{value:,.0f}" for value in values]


def switzerland() -> str:
    table, published = studies.swiss_study(), studies.PUBLISHED
    process, comparator = [], []
    for n in published.index:
        l_in, l_out = studies.swiss_measures(table, SWITZERLAND.model, n)
        process.append(_rounded(n, published.l_in[n], l_in, published.l_out[n], l_out))
    for n, jags in studies.JAGS_LEE_CARTER_L_IN.items():
        l_in, l_out = studies.swiss_measures(table, hc.BayesianLeeCarter(), n)
        paper = published.lee_carter_l_in[n], published.lee_carter_l_out[n]
        comparator.append(_rounded(n, paper[0], jags, l_in, paper[1], l_out))
    known = known_part(table, 1)
    jump = (
        hc.fit(known, SWITZERLAND.model, SWITZERLAND.chain, horizon=1).mean[:, -1]
        / table.observed[:, -1]
    )
    jumps = ", ".join(
        f"{jump[i]:,.{0 if jump[i] > 10 else 2}f} at {table.age_bands.labels[i]}"
        for i in (0, 1, 13, 19)
    )
    return f"""## The paper's Swiss study

This repeats the paper's Table 1, with the last N periods held out and L-measures times a million.
The data are the Human Mortality Database's deaths and 1 January population for both sexes, ages 0
to 99 and years 1925 to 2014. They are in bands of five, with `cumulative` lives at risk, and
divided by 10.

### The beta process at p = 1, q = 10, c = 20

{table_of(["N", "L_in, paper", "Here", "L_out, paper", "Here"], process)}

The published L_in at N = 9 and 10 is not reproduced. A sampler written apart from this project
gives 234 at N = 10.

The L-measure sees only the oldest ages. At N = 1 the ratio of the forecast to the observed rate is
{jumps}.

### The Bayesian Lee-Carter

{table_of(["N", "L_in, paper", "JAGS", "Here", "L_out, paper", "Here"], comparator)}

The paper's normal priors are read as giving precisions, and the draws include the error term. L_out
is not reproduced. It depends on where k is centred, which the data leave open and a plain Gibbs
sampler explores too slowly. From N = 6 on, a few extreme draws rule the published figure.
"""


def stmomo() -> str:
    reference = json.loads(studies.shared("reference/stmomo_lee_carter.json").read_text())
    table = studies.hmd("GBRTENW", "male").select((0, 100), (1961, 2011))
    ours = hc.fit(table, hc.LeeCarter(), hc.Chain(4, 0, 1, chains=1)).posterior.estimates
    rows = [
        (n, f"{reference[n]:,.3f}", f"{ours[n]:,.3f}")
        for n in ("deviance", "drift", "innovation_sd")
    ]
    ratios = studies.lee_carter_beside_stmomo().ratio
    return f"""## Lee-Carter beside StMoMo

The table is men aged 0 to 100 in England and Wales, from 1961 to 2011.

{table_of(["Figure", "StMoMo 0.4.1.9000", "Here"], rows)}

In the {len(ratios)} cases of the [default model's backtest](anchored.md#forecasts), the CRPS is
{np.exp(np.log(ratios).mean()):.3f} of StMoMo's in the geometric mean, and from {ratios.min():.3f}
to {ratios.max():.3f} case by case.
"""


def long_annuities() -> str:
    means = anchored_shocks.annuity_scores()
    rows = [
        (name, f"{row.cases:.0f}", f"{row.error:.1%}", f"{row.bias:+.1%}", f"{row.within:.0%}")
        for name, row in means.iterrows()
    ]
    headings = ["Populations", "Cases", "Mean size of error", "Mean error", "In the 95% interval"]
    return f"""## Annuities against what cohorts lived

The default model is fitted to each sex at ages 55 to 94, in the 30 years before 1980 and before
1995. Its value of a 25-year annuity due at 3%, for lives then aged 65, is compared with the value
on the rates that they went on to have. The priors were chosen on the eight populations of the
backtest. The trends broke in Hungary, Latvia, Poland and Portugal.

{table_of(headings, rows)}
"""


def main() -> None:
    opening = """# Validation

This page checks the models against answers from outside this project. It is written by
`python -m benchmarks.validation`, from the data in `../shared`. The paper is L. E. Nieto-Barajas,
*Bayesian nonparametric dynamic hazard rates in evolutionary life tables*. L_in and L_out are its
[L-measure](choosing.md#scores) over the fitted and the forecast years.
"""
    parts = exact_answers, simulation, switzerland, stmomo, long_annuities
    page = "\n".join([opening, *(part() for part in parts)])
    with writing(PAGE) as stream:
        stream.write(page.encode())


if __name__ == "__main__":
    main()
