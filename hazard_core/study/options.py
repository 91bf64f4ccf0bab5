"""The options of each command, which a study file holds in a section of that command's name.

A study is a TOML file of every choice behind a result. Each class here is one of its sections, and
each field a key:

    [backtest]
    models = ["anchored", "lee-carter"]
    held_out = 5

A field that is declared with a `Setting` has a label, help and bounds, from which its flag and its
dashboard control are made. A class with a `run` method also runs its job. There, a `Request` is the
table and model to fit, a `Watch` reports progress, and a chain is the MCMC sampler's settings.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import BACKTEST_CHAIN, GROUPINGS, Backtest, backtest
from hazard_core.evaluation.prior_comparison import FIRST_CHAIN, PriorComparison, compare_priors
from hazard_core.evaluation.search import SEARCH_CHAIN, search
from hazard_core.experience.actual_expected import Experience
from hazard_core.experience.precision import CREDIBILITY_RULES, DEFAULT_CREDIBILITY_RULE
from hazard_core.improvement.forecasts import CENTRAL_FORECASTS
from hazard_core.members.cutting import CONVENTIONS
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.chain import Chain
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.settings import Setting, setting
from hazard_core.notices import refusal
from hazard_core.study.data import Data
from hazard_core.study.improvement_section import ImprovementSection
from hazard_core.study.input_cache import InputCache
from hazard_core.study.model_section import chain_of, model_of
from hazard_core.study.reference import Reference
from hazard_core.study.section import Section, bad_value, choice_setting, known_keys
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

LIFE_TABLE_VIEWS = ("table", "expectancy", "improvement")
PRICE_VIEWS = ("summary", "paths", "cash-flows", "lives")
FORMATS = ("long", "wide", "paths", "workbook", "xtbml", "scale", "scale-xtbml")
USUAL_HELD_OUT = 10
BACKTEST_RIVALS = ("lee-carter",)
SCORES = (*GROUPINGS, "cell")


def _whole(label: str, about: str, default: int | None = None) -> Any:
    return setting(default, Setting(label, about, "whole"))


@dataclass(frozen=True)
class LifeTableOptions(Section):
    """The options of `hazard life-table`."""

    heading: ClassVar[str] = "life-table"

    show: str = choice_setting("Show", "What to write.", LIFE_TABLE_VIEWS, "table")
    age: int | None = None
    year: int | None = _whole("Year", "For a period table; by default the last observed year.")
    born: int | None = _whole("Born", "For a cohort table: the year of birth.")
    abridged: bool = setting(False, Setting("Abridged", "Five-year bands of age.", "switch"))
    span: int = _whole("Span", "The periods that improvement is averaged over.", 1)
    decimal_comma: bool = False


@dataclass(frozen=True)
class PriceOptions(Section):
    """The options of `hazard price`."""

    heading: ClassVar[str] = "price"

    show: str = choice_setting("Show", "What to write.", PRICE_VIEWS, "summary")
    decimal_comma: bool = False


@dataclass(frozen=True)
class ExportOptions(Section):
    """The options of `hazard export`."""

    heading: ClassVar[str] = "export"

    format: str = choice_setting(
        "Format", "An --out that ends in .xlsx means workbook, and .xml xtbml.", FORMATS, "long"
    )
    quantile: float = setting(0.5, Setting("Quantile", "For the formats wide and xtbml."))
    paths: int | None = _whole("Paths", "How many simulated paths to write; by default 1,000.")
    year: int | None = _whole("Year", "For xtbml: that year alone, as a table by age.")
    decimal_comma: bool = False


@dataclass(frozen=True)
class ReportOptions(Section):
    """The options of `hazard report`."""

    heading: ClassVar[str] = "report"

    backtest: int | None = _whole(
        "Backtest", "Hold out so many periods, and score the model beside Lee-Carter."
    )

    def run_backtest(self, fit: Fit, watch: Watch) -> Backtest | None:
        """The fit's model scored beside Lee-Carter, if the report is to have a backtest."""
        if self.backtest is None:
            return None
        models = list(dict.fromkeys([fit.model, LeeCarter()]))
        return backtest(fit.table, models, horizon=self.backtest, **watch.arguments)


@dataclass(frozen=True)
class ExperienceOptions(Section):
    """The options of an A/E study. `split` names the columns to break the results down by."""

    heading: ClassVar[str] = "experience"

    split: list[str] = field(default_factory=list)
    amount: str | None = setting(
        None, Setting("Amount", "The column to weigh by; by default the census's amounts.", "text")
    )
    convention: str = choice_setting(
        "Exposure",
        "Exact counts each day at its age. Annual holds the age of 1 January all year.",
        CONVENTIONS,
        CONVENTIONS[0],
    )
    credibility: str = choice_setting(
        "Credibility",
        f"By {', or by '.join(CREDIBILITY_RULES.values())}.",
        CREDIBILITY_RULES,
        DEFAULT_CREDIBILITY_RULE,
        titles={"irs": "US Treasury"},
    )
    decimal_comma: bool = False

    def run(
        self, data: Data, reference: Reference | None, level: float, inputs: InputCache
    ) -> Experience:
        """Compare the deaths of individual lives with those that the reference rates expect."""
        lives = inputs.opened(data).lives
        if lives is None:
            finding = "An experience study needs individual lives, and these data are counts."
            raise InputError(refusal("experience-needs-lives", finding))
        if reference is None:
            finding = "An experience study needs a reference: a standard table or a population."
            raise InputError(refusal("experience-needs-reference", finding))
        # The first of `lives.sexes` is always "total".
        sexes = [data.sex] if data.sex not in (None, "total") else lives.sexes[1:]
        return Experience(
            data.membership(lives),
            reference.for_lives([str(sex) for sex in sexes], partial(inputs.rates, reference)),
            self.amount or lives.amount,
            self.convention,
            self.credibility,
            level,
            (data.first_age or 0, limits.MAX_AGE if data.last_age is None else data.last_age),
            (data.first_year or 0, limits.MAX_YEAR if data.last_year is None else data.last_year),
        )


@dataclass(frozen=True)
class OptionsWithChain(Section):
    """The options of a job that makes many fits, and so has a shorter chain than the study's.

    `chain` holds the settings that override the job's `usual_chain`.
    """

    usual_chain: ClassVar[Chain]

    chain: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        # Build it now, so that a bad setting is refused at once.
        _ = self.own_chain

    @property
    def own_chain(self) -> Chain:
        return chain_of(f"{self.heading}.chain", self.chain, self.usual_chain)


@dataclass(frozen=True)
class CompareOptions(OptionsWithChain):
    """The options for scoring a prior with and without borrowing from nearby ages and years."""

    heading: ClassVar[str] = "compare"
    usual_chain: ClassVar[Chain] = FIRST_CHAIN

    def run(self, request: Request, watch: Watch) -> PriorComparison:
        # With no chain given, the comparison may run longer where the verdict is in doubt.
        chain = None if self.own_chain == FIRST_CHAIN else self.own_chain
        return compare_priors(request.table, request.model, chain, **watch.arguments)


def _grid_axis(name: str, about: str) -> Any:
    """Declare the key that lists the values of c, p or q to try."""
    return setting(
        None, Setting(f"Values of {name}", f"{about}; empty takes the grey ones.", "text")
    )


def _held_out(usual: int | None, least: int) -> Any:
    """Declare the key for the number of last years to hold out of the fit."""
    about = "The models are fitted without these last years, and must forecast them."
    declared = Setting(
        "Years to hold out", about, "whole", least, limits.MAX_HORIZON, flag="--horizon"
    )
    return setting(usual, declared)


@dataclass(frozen=True)
class SearchOptions(OptionsWithChain):
    """The options of a grid search over the beta process prior's c, p and q.

    c is the strength of the smoothing, and p and q are how many ages and years a rate borrows from.
    """

    heading: ClassVar[str] = "search"
    usual_chain: ClassVar[Chain] = SEARCH_CHAIN

    c: list[int] | None = _grid_axis("c", "Strengths of smoothing to try, such as 2, 5, 10")
    p: list[int] | None = _grid_axis("p", "Numbers of younger ages to borrow from, such as 1-10")
    q: list[int] | None = _grid_axis("q", "Numbers of earlier years to borrow from, such as 1, 5")
    held_out: int = _held_out(1, least=0)
    nu: float = setting(
        0.5,
        Setting(
            "ν", "The L-measure is the variance plus ν times the squared bias.", "number", 0, 1
        ),
    )
    crps: bool | None = setting(
        None, Setting("CRPS", "Also score the CRPS and the coverage, which is slower.", "switch")
    )
    true_hazards: bool = setting(
        False,
        Setting(
            "Use the true hazards",
            "Score against the simulation's true hazards, so that no year is held out.",
            "switch",
        ),
    )

    def run(self, request: Request, truth: Floats | None, watch: Watch, **how: Any) -> pd.DataFrame:
        """Run the search. `how` may hold the arguments `scheduler` and `on_row` of `search`."""
        if self.true_hazards and truth is None:
            raise InputError(
                "Only Nieto-Barajas's simulation, in single periods, has true hazards."
            )
        return search(
            request.table,
            model=request.model,
            c=self.c,
            p=self.p,
            q=self.q,
            horizon=self.held_out,
            truth=truth if self.true_hazards else None,
            nu=self.nu,
            crps=self.crps,
            chain=self.own_chain,
            **watch.arguments,
            **how,
        )


@dataclass(frozen=True)
class BacktestOptions(OptionsWithChain):
    """The options of a backtest, which scores forecasts of the last years against what happened.

    `rivals` holds the settings of the `models` other than the study's, by name. An origin is a year
    from which the models forecast.
    """

    heading: ClassVar[str] = "backtest"
    usual_chain: ClassVar[Chain] = BACKTEST_CHAIN

    models: list[str] | None = setting(
        None, Setting("Models", "Each is fitted with its own settings, and scored alike.")
    )
    rivals: dict[str, Any] = field(default_factory=dict)
    held_out: int | None = _held_out(None, least=1)
    origins: int = setting(
        1,
        Setting(
            "Origins",
            "Repeat the test this many times, each one period earlier, for a steadier score.",
            "whole",
            1,
            limits.MAX_YEARS,
        ),
    )
    history: int | None = setting(
        None,
        Setting(
            "Years to fit",
            "The most history that a model may see before each origin.",
            "whole",
            1,
            limits.MAX_YEARS,
            blank="All",
        ),
    )
    scores: str | None = choice_setting(
        "Scores", "Write a row for each of these, and not one a model.", SCORES, None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        known = [*MODELS, *CENTRAL_FORECASTS]
        if self.models is not None and not (self.models and set(self.models) <= set(known)):
            raise bad_value("backtest.models", f"some of {', '.join(known)}", self.models)
        # Build them now, so that a bad setting is refused at once.
        _ = self.rival_models

    @property
    def rival_models(self) -> list[Model]:
        rivals = known_keys("backtest.rivals", self.rivals, MODELS)
        return [model_of(f"backtest.rivals.{name}", name, each) for name, each in rivals.items()]

    @staticmethod
    def usual_held_out(table: MortalityTable) -> int:
        """How many periods to hold out: ten, or a third if ten would leave under three to fit."""
        periods = len(table.years)
        return USUAL_HELD_OUT if periods > USUAL_HELD_OUT + 2 else max(periods // 3, 1)

    def names(self, own: Model) -> list[str]:
        """The names of the models to test: by default the study's `own` and Lee-Carter."""
        return self.models or list(dict.fromkeys([name_of(own), *BACKTEST_RIVALS]))

    def contenders(self, own: Model, improving: ImprovementSection) -> dict[str, Model]:
        """The models to test, by name. `own` is the study's model with its reference."""
        given = {name_of(each): each for each in (*self.rival_models, own)}
        return {
            name: improving.central_forecast(name)
            if name in CENTRAL_FORECASTS
            else given.get(name) or MODELS[name]()
            for name in self.names(own)
        }

    def run(
        self, request: Request, improving: ImprovementSection, watch: Watch, **how: Any
    ) -> Backtest:
        """Run the backtest. `how` may hold the argument `scheduler` of `backtest`."""
        return backtest(
            request.table,
            list(self.contenders(request.model, improving).values()),
            horizon=self.usual_held_out(request.table) if self.held_out is None else self.held_out,
            origins=self.origins,
            window=self.history,
            chain=self.own_chain,
            **watch.arguments,
            **how,
        )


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
