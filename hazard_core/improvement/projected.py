"""The result of `improvement_scale`: a scale, with its source, its method and its settings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.improvement.settings import SCALE_SETTINGS, ScaleSettings, Schedule, tapered
from hazard_core.models.forecast_warnings import CentralForecast
from hazard_core.notices import Severity
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable
from hazard_core.table import Floats

YEARS_JUDGED = 50  # the years of projection that are checked for implausible rates


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProjectedScale(ImprovementScale):
    """Improvement rates at single ages to 120: history to `jump_off`, and a projection after it.

    `settings` has the method's defaults filled in. `cohort` is the cohort part of the rates. `base`
    is a base table of the source's smooth death probabilities, which a published scale lacks.
    `first_forecast_year` is the year after the source's data.
    """

    method: str
    source: str
    settings: ScaleSettings
    cohort: Floats
    base: StandardTable | None
    first_forecast_year: int

    @property
    def jump_off(self) -> int:
        assert self.settings.jump_off is not None
        return self.settings.jump_off

    @property
    def components(self) -> dict[str, pd.DataFrame]:
        """The `age_period` and `cohort` parts, each as ages by years. They sum to the rates."""
        total = self.to_frame()
        cohort = pd.DataFrame(self.cohort.copy(), total.index, total.columns)
        return {"age_period": total - cohort, "cohort": cohort}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes whose severity is a warning or worse."""
        return tuple(n for n in self.notes if getattr(n, "severity", 0) >= Severity.WARNING)

    @property
    def facts(self) -> list[tuple[str, str]]:
        """The source, the method and every setting, each as a label and its value in words."""
        facts = [("Source", self.source), ("Method", self.method)]
        for name, declared in SCALE_SETTINGS.items():
            value = getattr(self.settings, name)
            if value is None or value == 0:
                words = "None"
            elif isinstance(declared, Schedule):
                words = declared.in_words(tapered(value) if declared.kind == "share" else value)
            else:
                words = str(value)
            facts.append((", ".join(filter(None, (declared.label, declared.unit))), words))
        return facts

    def central_forecast(self) -> CentralForecast:
        """The projected log q from the jump-off on, for checks such as that of rising mortality.

        With no base table, log q starts from 0, so that only its changes have meaning.
        """
        ages = self.age_bands.lower
        years = np.arange(self.jump_off, self.jump_off + YEARS_JUDGED + 1)
        logs = np.log1p(-self.at(ages, years))
        logs[:, 0] = 0
        if self.base is not None:
            middles = self.base.age_bands.middles
            logs[:, 0] = np.interp(ages, middles, np.log(self.base.q[:, 0]), np.nan, np.nan)
        known = np.isfinite(logs[:, 0])
        return CentralForecast(logs[known].cumsum(axis=1), ages[known], years)

    def __repr__(self) -> str:
        assert self.year_bands is not None
        return f"<ImprovementScale: {self.name}, years {self.year_bands.span}>"
