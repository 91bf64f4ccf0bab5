"""The part of a report that gives the improvement assumption, how far it moves, and its limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from hazard_core.figures import improvement
from hazard_core.improvement.assumption import Assumption, figures_in_words
from hazard_core.improvement.sensitivity import sensitivities_in_words
from hazard_core.interest import Interest, describe
from hazard_core.models.result import Fit
from hazard_core.study.improving import PUBLISHED, Improving
from hazard_core.watch import Watch

LIMITS = (
    "A scale is one central path. The intervals are the fit's, and do not allow for its model "
    "being wrong.",
    "A long-term rate is a judgement, which no past data can confirm.",
    "The scale describes the lives in these data. Pensioners and annuitants may improve at "
    "another rate.",
    "RPEC's and APCI's scales are made here from these data. They are not the Society of "
    "Actuaries' or the CMI's.",
)


@dataclass(frozen=True, eq=False)
class AssumptionSection:
    """What the template shows. The tables are in words, and None where there is nothing to say."""

    assumption: Assumption
    valued: str
    figures: pd.DataFrame | None
    sensitivities: pd.DataFrame | None
    charts: list[go.Figure]
    limits: tuple[str, ...] = LIMITS


def assumption_section(
    improving: Improving, fits: Mapping[str, Fit], interest: Interest, level: float
) -> AssumptionSection:
    assumption = improving.assumption(fits)
    charts, figures = improvement.heat_maps(assumption), assumption.figures(interest, level)
    if figures.empty:
        return AssumptionSection(assumption, "", None, None, charts)
    valued = f"a life aged {figures.age[0]} in {figures.year[0]}, at {describe(interest)}"
    # A table on a reference takes its trend from there, so its own ages and years hardly matter.
    own_trend = all(fit.model.reference is None for fit in fits.values())
    tried = None
    if own_trend and improving.method != PUBLISHED:
        tried = sensitivities_in_words(improving.sensitivities(fits, interest, Watch()))
    return AssumptionSection(assumption, valued, figures_in_words(figures), tried, charts)
