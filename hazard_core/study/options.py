"""The choices that belong to one command, each in a table of the study under its name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

from hazard_core.evaluation.backtest import BACKTEST_CHAIN, GROUPINGS
from hazard_core.evaluation.prior_comparison import FIRST_CHAIN
from hazard_core.evaluation.search import SEARCH_CHAIN
from hazard_core.experience.precision import RULES, USUAL_RULE
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.members.cutting import CONVENTIONS
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.study.modelling import chain_of, model_of
from hazard_core.study.section import Section, bad_value, known_keys

LIFE_TABLE_VIEWS = ("table", "expectancy", "improvement")
PRICE_VIEWS = ("summary", "paths", "cash-flows", "lives")
FORMATS = ("long", "wide", "paths", "workbook", "xtbml", "scale", "scale-xtbml")
SCORES = (*GROUPINGS, "cell")


@dataclass(frozen=True)
class LifeTableOptions(Section):
    heading: ClassVar[str] = "life-table"

    show: str = LIFE_TABLE_VIEWS[0]
    age: int | None = None
    year: int | None = None
    born: int | None = None
    abridged: bool = False
    span: int = 1
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("show", LIFE_TABLE_VIEWS)


@dataclass(frozen=True)
class PriceOptions(Section):
    heading: ClassVar[str] = "price"

    show: str = PRICE_VIEWS[0]
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("show", PRICE_VIEWS)


@dataclass(frozen=True)
class ExportOptions(Section):
    heading: ClassVar[str] = "export"

    format: str = FORMATS[0]
    quantile: float = 0.5
    paths: int | None = None
    year: int | None = None
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("format", FORMATS)


@dataclass(frozen=True)
class ReportOptions(Section):
    heading: ClassVar[str] = "report"

    backtest: int | None = None


@dataclass(frozen=True)
class ExperienceOptions(Section):
    heading: ClassVar[str] = "experience"

    split: list[str] = field(default_factory=list)
    amount: str | None = None
    convention: str = CONVENTIONS[0]
    credibility: str = USUAL_RULE
    decimal_comma: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("convention", CONVENTIONS)
        self.check_choice("credibility", RULES)


@dataclass(frozen=True)
class ManyFits(Section):
    """Work that makes many fits has a shorter chain than the study's one fit."""

    usual_chain: ClassVar[Chain]

    chain: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.own_chain

    @property
    def own_chain(self) -> Chain:
        return chain_of(f"{self.heading}.chain", self.chain, self.usual_chain)


@dataclass(frozen=True)
class CompareOptions(ManyFits):
    heading: ClassVar[str] = "compare"
    usual_chain: ClassVar[Chain] = FIRST_CHAIN


@dataclass(frozen=True)
class SearchOptions(ManyFits):
    heading: ClassVar[str] = "search"
    usual_chain: ClassVar[Chain] = SEARCH_CHAIN

    c: list[int] | None = None
    p: list[int] | None = None
    q: list[int] | None = None
    held_out: int = 1
    nu: float = 0.5
    crps: bool | None = None


@dataclass(frozen=True)
class BacktestOptions(ManyFits):
    """`rivals` holds, by name, the settings of those `models` that are not the study's own."""

    heading: ClassVar[str] = "backtest"
    usual_chain: ClassVar[Chain] = BACKTEST_CHAIN

    models: list[str] | None = None
    rivals: dict[str, Any] = field(default_factory=dict)
    held_out: int = 10
    origins: int = 1
    history: int | None = None
    scores: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("scores", SCORES)
        known = [*MODELS, *CENTRAL_FORECASTS]
        if self.models is not None and not (self.models and set(self.models) <= set(known)):
            raise bad_value("backtest.models", f"some of {', '.join(known)}", self.models)
        _ = self.rival_models

    @property
    def rival_models(self) -> list[Model]:
        rivals = known_keys("backtest.rivals", self.rivals, MODELS)
        return [model_of(f"backtest.rivals.{name}", name, each) for name, each in rivals.items()]


OPTIONS: dict[str, type[Section]] = {
    kind.heading: kind
    for kind in (
        LifeTableOptions,
        PriceOptions,
        ExportOptions,
        ReportOptions,
        ExperienceOptions,
        CompareOptions,
        SearchOptions,
        BacktestOptions,
    )
}
