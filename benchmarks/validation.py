"""Write docs/methods/validation.md: the paper's studies, and other outside answers."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

import hazard_core as hc
from benchmarks import anchored_shocks, studies
from hazard_core.evaluation.comparison import narrowing
from hazard_core.evaluation.holding_out import known_part
from hazard_core.files import writing
from hazard_core.models.presets import SIMULATION_FIT, SWITZERLAND, VAGUE

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods" / "validation.md"
DATA_SETS = 200


def table_of(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def exact_answers() -> str:
    rows = []
    for case in json.loads(studies.shared("reference/exact_posteriors.json").read_text()):
        table = hc.MortalityTable.from_counts(case["deaths"], case["at_risk"])
        model = hc.BetaProcess(*(case[name] for name in "abcpq"))
        fit = hc.fit(table, model, hc.Chain(101_000, 1000, 1), horizon=case["horizon"])
        rows.append(
            (f"Exact sums: {case['name']}", fit, np.array(case["mean"]), np.array(case["sd"]))
        )
    jags = studies.jags_cells()
    model = hc.BetaProcess(0.5, 0.5, 5, 10, 8)
    fit = hc.fit(studies.reference_simulation()[0], model, SIMULATION_FIT.chain, horizon=2)
    rows.append(
        ("JAGS 4.3.1 on the simulation", fit, jags["mean"].to_numpy(), jags["sd"].to_numpy())
    )
    errors = [
        (
            name,
            f"{np.abs((fit.mean - mean) / sd).max():.4f}",
            f"{np.abs(fit.sd / sd - 1).max():.2%}",
        )
        for name, fit, mean, sd in rows
    ]
    return f"""## The sampler

The worst cell of each table, forecast cells included. The exact answers sum over every value of
the latents. JAGS has a Monte Carlo error of its own, largest in the skewed cells with no deaths.

{table_of(["Answer", "Error of the mean, in posterior sd", "Error of the sd"], errors)}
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
        ("Least L_in at (p, q, c)", "(10, 8, 5), little gain for q ≥ 8", best("l_in", (10, 8, 5))),
        ("Least L_out", "(1, 10, 10), little gain for c ≥ 10", best("l_out", (1, 10, 10))),
        (
            "L_in of the independent prior",
            "0.0023",
            f"{own:.4f}; {low:.4f} to {high:.4f} in the middle 95% of {DATA_SETS} data sets",
        ),
        (
            "Bands at (10, 8, 5) beside the independent prior's",
            "much narrower",
            f"{1 - ratio:.0%} narrower in all, but {narrowing(dependent, apart).in_sample:.0%} in "
            "the median cell: the gain is at the old ages, where few lives are left",
        ),
    ]
    return f"""## The paper's simulation

The paper's own data set is not published, so this is another one, simulated by its rule. The
search covers its 400 models with a = b = 0.001 and ν = 1/2.

{table_of(["Finding", "Paper", "Here"], rows)}

The paper quotes censoring of 2.89% and 33.08% in the first and last period. Those figures count a
tie as censored; its stated rule, which `simulate` follows, gives 1.78% and 27.08%.
"""


def switzerland() -> str:
    table, published = studies.swiss_study(), studies.PUBLISHED
    process, comparator = [], []
    for n in published.index:
        ours = studies.swiss_measures(table, SWITZERLAND.model, n)
        pairs = zip(ours, (published.l_in[n], published.l_out[n]), strict=True)
        process.append(
            [n, *(x for v, p in pairs for x in (f"{p:,}", f"{v:,.0f}", f"{v / p - 1:+.1%}"))]
        )
        l_in, l_out = studies.swiss_measures(table, hc.BayesianLeeCarter(), n)
        jags = studies.JAGS_LEE_CARTER_L_IN.get(n, "")
        paper = published.lee_carter_l_in[n], f"{published.lee_carter_l_out[n]:,}"
        comparator.append([n, paper[0], jags, f"{l_in:,.0f}", paper[1], f"{l_out:,.0f}"])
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

Table 1 of the paper, with N periods left out and every L-measure times a million. The data
are the Human Mortality Database's deaths and 1 January population as they stand: both sexes,
ages 0 to 99 and years 1925 to 2014 in bands of five, at risk `cumulative`, divided by 10.

### The beta process at p = 1, q = 10, c = 20

{table_of(["N", "L_in, paper", "Here", "Gap", "L_out, paper", "Here", "Gap"], process)}

The published L_in at N = 9 and 10 is not reproduced. A sampler written apart from this project
gives 234 at N = 10.

The L-measure is on the raw scale and so sees only the oldest ages. At N = 1 the forecast over the
observed hazard is {jumps}.

### The Bayesian Lee-Carter

{table_of(["N", "L_in, paper", "JAGS", "Here", "L_out, paper", "Here"], comparator)}

- The second argument of each normal in the paper is read as a precision.
- Draws here include the error term, as the published L_in requires. At N = 1 JAGS gives an L_out
  of 347 without it and 534 with it.
- L_out here is higher than both at small N. It depends on where k is centred, which the data
  leave open and the prior of a decides. A plain Gibbs sampler explores that direction too slowly
  for a chain of this length; the sampler here moves along it at every sweep.
- From N = 6 on, the published L_out is ruled by a few extreme draws and cannot be reproduced.
  Here a hazard is held below 1, which bounds them.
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

England and Wales, males, ages 0 to 100, 1961 to 2011.

{table_of(["Figure", "StMoMo 0.4.1.9000", "Here"], rows)}

In {len(ratios)} backtests (eight populations, both sexes, origins 1999 and 2009, ages from 0 and
from 55 to 94, 30 years fitted and 10 forecast) the CRPS is {np.exp(np.log(ratios).mean()):.3f} of
StMoMo's in the geometric mean, and from {ratios.min():.3f} to {ratios.max():.3f} case by case.
The default model's backtest is in [The anchored beta process](anchored.md).
"""


def long_annuities() -> str:
    means = anchored_shocks.annuity_scores()
    rows = [
        (name, f"{row.cases:.0f}", f"{row.error:.1%}", f"{row.bias:+.1%}", f"{row.within:.0%}")
        for name, row in means.iterrows()
    ]
    headings = ["Populations", "Cases", "Mean size of error", "Mean error", "In the 95% interval"]
    return f"""## Annuities against what cohorts lived

The default model is fitted to ages 55 to 94 in the 30 years before 1980, and before 1995, for
women and for men. It values a 25-year annuity due at 3% for those who were 65 at the start of
that year. The truth is the same annuity on the rates that the cohort then had. The eight are the
populations of the backtest, on which the priors were chosen; the broken trends are Hungary,
Latvia, Poland and Portugal.

{table_of(headings, rows)}
"""


def main() -> None:
    opening = """# Validation

`python -m benchmarks.validation` writes this page, from the data and the outside answers in
`../shared`. The paper is L. E. Nieto-Barajas, *Bayesian nonparametric dynamic hazard rates in
evolutionary life tables*.
"""
    parts = exact_answers, simulation, switzerland, stmomo, long_annuities
    page = "\n".join([opening, *(part() for part in parts)])
    with writing(PAGE) as stream:
        stream.write(page.encode())


if __name__ == "__main__":
    main()
