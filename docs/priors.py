"""Write the default model's priors into its page of the manual: `python -m docs.priors`."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from hazard_core.models.anchored import assumptions, block_sampler, priors, shocks, variances

PAGE = Path(__file__).with_name("methods") / "anchored.md"
START, END = "<!-- priors: start -->", "<!-- priors: end -->"


def priors_table() -> str:
    """The priors as a Markdown table, from the constants that the model uses."""
    medians = defaultdict(list)
    for name, sd in priors.TYPICAL.items():
        family, _, part = name.rpartition(".")
        medians[family].append(f"{part} {sd:g}")
    rows = {f"σ, `{family}`": ", ".join(parts) for family, parts in medians.items()}
    rows["s"] = f"population {priors.POPULATION_DEPARTURES}, fund {priors.PORTFOLIO_DEPARTURES}"
    rows["Errors of a log variance, sd"] = (
        f"own {variances.OWN_PRIOR_SD:g}, shared {variances.SHARED_PRIOR_SD}"
    )
    rows["Usual improvement i"] = f"{priors.TYPICAL_IMPROVEMENT}"
    for name, points in priors.AGE_CURVES.items():
        rows[f"{name}(x)"] = ", ".join(f"{age}:{value:.4g}" for age, value in points.items())
    spans = {
        "steady": priors.STEADY_YEARS,
        "lasting": priors.LASTING_YEARS,
        "recent": priors.RECENT_YEARS,
        "swing": priors.SWING_YEARS,
        "wander": priors.WANDER_YEARS,
        "slow": priors.GAP_YEARS,
        "broad": priors.BROAD_AGES,
        "narrow": priors.NARROW_AGES,
        "cohort.smooth": priors.COHORT_SMOOTH_YEARS,
        "cohort.wander": priors.COHORT_WANDER_YEARS,
    }
    rows["Spans L"] = ", ".join(f"{name} {span:g}" for name, span in spans.items())
    rows |= {
        "Shock sizes": _listed(shocks.SIZES),
        "Shock onsets": _listed(shocks.ONSETS),
        "Shock continues": f"{shocks.GOES_ON}",
        "Shock pattern v₁, v₂, v₃": _listed(priors.SHOCK_SPREADS),
        "Run-off ρ": f"Beta({_listed(assumptions.PERSISTENCE)}), noise {shocks.AFTERSHOCKS}",
        "Volatility factor": _listed(block_sampler.VOLATILITY, " to "),
    }
    lines = [f"| {name} | {value} |" for name, value in rows.items()]
    return "\n".join(["| Prior | Value |", "|---|---|", *lines])


def _listed(numbers: Iterable[float], between: str = ", ") -> str:
    return between.join(f"{number:g}" for number in numbers)


def current_page() -> str:
    """The page's text, with the table between its markers made again."""
    before, _, after = re.split(f"{START}|{END}", PAGE.read_text(encoding="utf-8"))
    return f"{before}{START}\n{priors_table()}\n{END}{after}"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
