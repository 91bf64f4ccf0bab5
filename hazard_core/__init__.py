"""Hazard Atlas: Bayesian mortality tables and forecasts. `__all__` is the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hazard_core.version import __version__ as __version__

if TYPE_CHECKING:
    from hazard_core.actuarial.basis import Basis
    from hazard_core.actuarial.book import value_book
    from hazard_core.actuarial.capital import capital
    from hazard_core.actuarial.contracts import Contract
    from hazard_core.actuarial.schedules import abridged_life_table, annuity, assurance, life_table
    from hazard_core.errors import Cancelled, InputError
    from hazard_core.evaluation.backtest import backtest
    from hazard_core.evaluation.convergence import verdict
    from hazard_core.evaluation.experience import actual_over_expected, credibility
    from hazard_core.evaluation.graduation import graduation_tests
    from hazard_core.evaluation.prior_comparison import compare_priors
    from hazard_core.evaluation.scores import l_measure
    from hazard_core.evaluation.search import search
    from hazard_core.experience.factors.fitting import fit_lives
    from hazard_core.experience.ratios import experience
    from hazard_core.export.paths import paths_csv
    from hazard_core.export.report import report
    from hazard_core.export.scales import scale_csv, scale_workbook, scale_xtbml
    from hazard_core.export.tables import forecast_csv
    from hazard_core.export.workbook import workbook
    from hazard_core.export.xtbml import xtbml
    from hazard_core.improvement.forecasts import APCI, RPEC
    from hazard_core.improvement.methods import improvement_scale
    from hazard_core.improvement.sensitivity import sensitivities
    from hazard_core.members.loading import load_records, read_book, read_records
    from hazard_core.models.anchored import AnchoredBetaProcess
    from hazard_core.models.bayesian_lee_carter import BayesianLeeCarter
    from hazard_core.models.beta_process import BetaProcess
    from hazard_core.models.chain import Chain
    from hazard_core.models.fitting import fit
    from hazard_core.models.groups import fit_groups
    from hazard_core.models.lee_carter import LeeCarter
    from hazard_core.models.parameters import parameter_table
    from hazard_core.models.profession.family import APC, CBD, M7, Plat, RenshawHaberman
    from hazard_core.models.result import Fit
    from hazard_core.models.shocks import shock_years
    from hazard_core.reading.curves.spot_rates import read_curve
    from hazard_core.reading.questions import Question
    from hazard_core.reading.standards.choosing import read_standard
    from hazard_core.reading.standards.scales import read_scale
    from hazard_core.reading.tables import read_counts, read_groups, read_table
    from hazard_core.samples import sample
    from hazard_core.simulation import simulate
    from hazard_core.study.change import analyse_change
    from hazard_core.study.saved import load, load_groups, save
    from hazard_core.study.study import Study
    from hazard_core.table import MortalityTable

__all__ = [
    "APC",
    "APCI",
    "CBD",
    "M7",
    "RPEC",
    "AnchoredBetaProcess",
    "Basis",
    "BayesianLeeCarter",
    "BetaProcess",
    "Cancelled",
    "Chain",
    "Contract",
    "Fit",
    "InputError",
    "LeeCarter",
    "MortalityTable",
    "Plat",
    "Question",
    "RenshawHaberman",
    "Study",
    "abridged_life_table",
    "actual_over_expected",
    "analyse_change",
    "annuity",
    "assurance",
    "backtest",
    "capital",
    "compare_priors",
    "credibility",
    "experience",
    "fit",
    "fit_groups",
    "fit_lives",
    "forecast_csv",
    "graduation_tests",
    "improvement_scale",
    "l_measure",
    "life_table",
    "load",
    "load_groups",
    "load_records",
    "parameter_table",
    "paths_csv",
    "read_book",
    "read_counts",
    "read_curve",
    "read_groups",
    "read_records",
    "read_scale",
    "read_standard",
    "read_table",
    "report",
    "sample",
    "save",
    "scale_csv",
    "scale_workbook",
    "scale_xtbml",
    "search",
    "sensitivities",
    "shock_years",
    "simulate",
    "value_book",
    "verdict",
    "workbook",
    "xtbml",
]

# Each name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "APC": "models.profession.family",
    "APCI": "improvement.forecasts",
    "AnchoredBetaProcess": "models.anchored",
    "Basis": "actuarial.basis",
    "BayesianLeeCarter": "models.bayesian_lee_carter",
    "BetaProcess": "models.beta_process",
    "CBD": "models.profession.family",
    "Cancelled": "errors",
    "Chain": "models.chain",
    "Contract": "actuarial.contracts",
    "Fit": "models.result",
    "InputError": "errors",
    "LeeCarter": "models.lee_carter",
    "M7": "models.profession.family",
    "MortalityTable": "table",
    "Plat": "models.profession.family",
    "Question": "reading.questions",
    "RPEC": "improvement.forecasts",
    "RenshawHaberman": "models.profession.family",
    "Study": "study.study",
    "abridged_life_table": "actuarial.schedules",
    "actual_over_expected": "evaluation.experience",
    "analyse_change": "study.change",
    "annuity": "actuarial.schedules",
    "assurance": "actuarial.schedules",
    "backtest": "evaluation.backtest",
    "capital": "actuarial.capital",
    "compare_priors": "evaluation.prior_comparison",
    "credibility": "evaluation.experience",
    "experience": "experience.ratios",
    "fit": "models.fitting",
    "fit_groups": "models.groups",
    "fit_lives": "experience.factors.fitting",
    "forecast_csv": "export.tables",
    "graduation_tests": "evaluation.graduation",
    "improvement_scale": "improvement.methods",
    "l_measure": "evaluation.scores",
    "life_table": "actuarial.schedules",
    "load": "study.saved",
    "load_groups": "study.saved",
    "load_records": "members.loading",
    "parameter_table": "models.parameters",
    "paths_csv": "export.paths",
    "read_book": "members.loading",
    "read_counts": "reading.tables",
    "read_curve": "reading.curves.spot_rates",
    "read_groups": "reading.tables",
    "read_records": "members.loading",
    "read_scale": "reading.standards.scales",
    "read_standard": "reading.standards.choosing",
    "read_table": "reading.tables",
    "report": "export.report",
    "sample": "samples",
    "save": "study.saved",
    "scale_csv": "export.scales",
    "scale_workbook": "export.scales",
    "scale_xtbml": "export.scales",
    "search": "evaluation.search",
    "sensitivities": "improvement.sensitivity",
    "shock_years": "models.shocks",
    "simulate": "simulation",
    "value_book": "actuarial.book",
    "verdict": "evaluation.convergence",
    "workbook": "export.workbook",
    "xtbml": "export.xtbml",
}

# A subpackage takes its name here only when it is first imported, and this name is the function's.
import_module(f"{__name__}.experience")
del globals()["experience"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
