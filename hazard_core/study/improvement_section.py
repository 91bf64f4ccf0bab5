"""The [improvement] section of a study: how to make a mortality improvement scale.

A study is a TOML file of every choice behind a result, and a section is one of its tables. The
`method` here takes past improvement from the fitted model, from RPEC (the method of the Society of
Actuaries' Scale MP), from APCI (the CMI's age-period-cohort improvement model) or from a published
scale. The other keys are that method's settings, such as the long-term rate.

The jump-off is the last year of a scale's history. A group is one part of the data, such as a sex.
Hints tell the reader how to read a file. `hazard_core.improvement` does the calculations.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.improvement.assumption import Assumption
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.improvement.methods import METHODS, OWN, improvement_scale
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.improvement.sensitivity import sensitivities_by_group
from hazard_core.improvement.settings import FITTING, SCALE_SETTINGS
from hazard_core.interest import Interest
from hazard_core.models.base import Model
from hazard_core.models.result import Fit
from hazard_core.models.settings import Setting, setting
from hazard_core.notices import about, refusal
from hazard_core.reading.questions import Question, asking_about
from hazard_core.reading.standards.scales import read_scale
from hazard_core.scale import ImprovementScale
from hazard_core.study.base_table_keys import SCALE_HINTS
from hazard_core.study.files import File
from hazard_core.study.section import (
    Keys,
    Section,
    choice_setting,
    file_setting,
    known_keys,
    naming_the_key,
)
from hazard_core.table import SEXES, MortalityTable
from hazard_core.watch import Watch

PUBLISHED = "published"
METHOD_TITLES = {**METHODS, PUBLISHED: "A published scale, projected again"}
_A_SCALE = (
    "A scale to compare with or to project again: rates by age and year, as XTbML, CSV or Excel."
)
# What scales are made from, by group: a fit, or a table for the methods that need no fit.
Sources = Mapping[str, Fit | MortalityTable]


@dataclass(frozen=True, kw_only=True)
class ImprovementSection(Section):
    """The choices behind an improvement scale.

    `settings` are the arguments of `improvement_scale`; in a study file they stand beside `method`.
    A `published` scale is compared with, or is projected again if the method is "published".
    """

    heading: ClassVar[str] = "improvement"

    hints_of_files: ClassVar = {"published": "published_hints"}

    method: str = choice_setting(
        "Method",
        "The model's own follows the fit, without its shocks. RPEC is the method of Scale MP, "
        "and APCI the structure that the CMI publishes.",
        METHOD_TITLES,
        OWN,
        titles=METHOD_TITLES,
    )
    settings: dict[str, Any] = field(default_factory=dict)
    published: File | None = file_setting("Published scale", _A_SCALE)
    female_published: File | None = file_setting("Published scale, female", _A_SCALE)
    male_published: File | None = file_setting("Published scale, male", _A_SCALE)
    published_hints: dict[str, Any] = field(default_factory=dict)
    rationale: str = setting(
        "",
        Setting(
            "Your rationale",
            "Why you chose these settings. It goes into the study, the workbook and the report.",
            "text",
        ),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        known_keys(f"{self.heading}.published_hints", self.published_hints, SCALE_HINTS)
        checked = {}
        for name, value in known_keys(self.heading, self.settings, SCALE_SETTINGS).items():
            with naming_the_key(f"{self.heading}.{name}"):
                checked[name] = SCALE_SETTINGS[name].checked(value)
        object.__setattr__(self, "settings", {k: v for k, v in checked.items() if v is not None})

    @classmethod
    def of(cls, given: object) -> Self:
        return given if isinstance(given, cls) else super().of(cls._nested(given))

    @classmethod
    def parse(cls, given: object) -> Self:
        return super().parse(cls._nested(given))

    def with_method(self, method: str) -> Self:
        """A copy with another method.

        It keeps the settings that mean the same under every method.
        """
        dropped = FITTING if method == PUBLISHED else ("smoothing",)
        shared = {name: each for name, each in self.settings.items() if name not in dropped}
        return self.but(method=method, settings=shared)

    def plain(self) -> Keys:
        """The keys as a study file holds them, with the settings beside `method` and not nested."""
        keys = {"method": self.method, **self.settings, **super().plain()}
        return {key: value for key, value in keys.items() if key != "settings"}

    def changed(self) -> Keys:
        """The keys in the flat form that `of` takes, with the files as `File` objects."""
        return self.plain() | self.files

    def assumption(self, sources: Sources) -> Assumption:
        """Make a scale for each group from its fit or table, with any published one to compare.

        If there are no groups, the one scale is named by its sex.
        """
        by_group = _by_group(sources)
        fits = {name: each for name, each in by_group.items() if isinstance(each, Fit)}
        published = self.read_published()
        if self.method == PUBLISHED:
            if not published:
                finding = "There is no published scale to project again."
                raise InputError(refusal("no-published-scale", finding, "Give one."))
            scales = {
                sex: _on_trend(improvement_scale(scale, **self.settings), fits.get(sex))
                for sex, scale in published.items()
            }
            return Assumption(scales, published, rationale=self.rationale)
        scales = {}
        for name, source in by_group.items():
            try:
                scales[name] = improvement_scale(source, self.method, **self.settings)
            except InputError as error:
                raise InputError(
                    about(name, error.notice) if len(sources) > 1 else error.notice
                ) from None
        beside = {name: published.get(s.sex, published.get("total")) for name, s in scales.items()}
        return Assumption(scales, {k: v for k, v in beside.items() if v}, fits, self.rationale)

    def sensitivities(self, sources: Sources, interest: Interest, watch: Watch) -> pd.DataFrame:
        """Each group's figures when its scale is fitted to other ages, years and year weights."""
        if self.method == PUBLISHED:
            raise InputError(
                "A published scale is fitted to no ages or years that could be varied."
            )
        return sensitivities_by_group(
            _by_group(sources), self.method, self.settings, interest, watch
        )

    def central_forecast(self, method: str) -> Model:
        """The method "rpec" or "apci" as a model that a backtest can score.

        It takes this section's settings if it is the chosen method. The jump-off is left unset, so
        that it follows the last year of each of the backtest's fits.
        """
        settings = {name: value for name, value in self.settings.items() if name != "jump_off"}
        return CENTRAL_FORECASTS[method](settings if method == self.method else {})

    def read_published(self) -> dict[str, ImprovementScale]:
        """Read the published scales, by sex, or under "total" for one that states no sex."""

        def read(file: File, sex: str) -> ImprovementScale:
            return read_scale(file.source(), sex=sex, **self.published_hints)

        scales = {}
        with asking_about(PUBLISHED):
            if self.published is not None:
                try:
                    scale = read(self.published, "total")
                    scales[scale.sex] = scale
                except Question as question:
                    # The reader asks which sex to take if the file holds both. Then read each.
                    if question.hint != "sex":
                        raise
                    scales = {sex: read(self.published, sex) for sex in SEXES}
            for sex in SEXES:
                if file := self.files.get(f"{sex}_published"):
                    scales[sex] = read(file, sex)
        return scales

    @classmethod
    def _nested(cls, given: object) -> Keys:
        """Check a study file's flat keys, and gather the method's under `settings`."""
        own = [each.name for each in fields(cls) if each.name != "settings"]
        keys = known_keys(cls.heading, given, [*own, *SCALE_SETTINGS])
        settings = {name: keys.pop(name) for name in SCALE_SETTINGS if name in keys}
        return {**keys, "settings": settings}


def _on_trend(scale: ProjectedScale, fit: Fit | None) -> ProjectedScale:
    """Give a published scale base rates to be valued on: the trend of `fit`, if there is one."""
    if fit is None:
        return scale
    own = improvement_scale(fit)
    return replace(scale, base=own.base, first_forecast_year=own.first_forecast_year)


def _by_group(sources: Sources) -> dict[str, Fit | MortalityTable]:
    """The sources by group, with the unnamed one of ungrouped data named by its sex."""
    return {
        name or (each.table if isinstance(each, Fit) else each).sex: each
        for name, each in sources.items()
    }
