"""The section of a fit's report on its improvement assumption, sensitivities and limits.

The assumption is a scale of yearly improvement rates for each sex or group. `improving` is the
study's choice of method and settings for making those scales.
"""

from collections.abc import Mapping

from hazard_core.figures import improvement
from hazard_core.improvement.assumption import figures_in_words
from hazard_core.improvement.sensitivity import sensitivities_in_words
from hazard_core.interest import Interest, describe
from hazard_core.models.result import Fit
from hazard_core.study.improvement_section import PUBLISHED, ImprovementSection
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


class ScalesInReport:
    """What the report's template shows. The tables are text, or None if there is none to give."""

    limits = LIMITS

    def __init__(
        self,
        improving: ImprovementSection,
        fits: Mapping[str, Fit],
        interest: Interest,
        level: float,
    ) -> None:
        self.assumption = improving.assumption(fits)
        self.charts = improvement.heat_maps(self.assumption)
        self.figures = self.sensitivities = None
        if (figures := self.assumption.figures(interest, level)).empty:
            return
        self.figures = figures_in_words(figures)
        self.valued = f"a life aged {figures.age[0]} in {figures.year[0]}, at {describe(interest)}"
        # A fit relative to a reference population takes its trend from that population. Changing
        # its own ages and years would show little, so it gets no sensitivities.
        own_trend = all(fit.model.reference is None for fit in fits.values())
        if own_trend and improving.method != PUBLISHED:
            tried = improving.sensitivities(fits, interest, Watch())
            self.sensitivities = sensitivities_in_words(tried)
