"""Hazard Atlas: Bayesian mortality tables and forecasts. `__all__` is the public interface."""

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import value_book
from hazard_core.actuarial.book_file import read_book
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.curve_file import read_curve
from hazard_core.actuarial.schedules import abridged_life_table, annuity, assurance, life_table
from hazard_core.errors import Cancelled, InputError
from hazard_core.evaluation.backtest import backtest
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.experience import actual_over_expected, credibility
from hazard_core.evaluation.scores import l_measure
from hazard_core.evaluation.search import search
from hazard_core.export.paths import paths_csv
from hazard_core.export.report import report
from hazard_core.export.saved import load, load_groups, save
from hazard_core.export.tables import forecast_csv
from hazard_core.export.workbook import workbook
from hazard_core.export.xtbml import xtbml
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.bayesian_lee_carter import BayesianLeeCarter
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.groups import fit_groups
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.models.result import Fit
from hazard_core.models.shocks import shock_years
from hazard_core.reading.questions import Question
from hazard_core.reading.records import load_records, read_records
from hazard_core.reading.standard import read_standard
from hazard_core.reading.tables import read_counts, read_groups, read_table
from hazard_core.samples import sample
from hazard_core.simulation import simulate
from hazard_core.table import MortalityTable
from hazard_core.version import __version__ as __version__

__all__ = [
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
    "Question",
    "abridged_life_table",
    "actual_over_expected",
    "annuity",
    "assurance",
    "backtest",
    "credibility",
    "fit",
    "fit_groups",
    "forecast_csv",
    "l_measure",
    "life_table",
    "load",
    "load_groups",
    "load_records",
    "paths_csv",
    "read_book",
    "read_counts",
    "read_curve",
    "read_groups",
    "read_records",
    "read_standard",
    "read_table",
    "report",
    "sample",
    "save",
    "search",
    "shock_years",
    "simulate",
    "value_book",
    "verdict",
    "workbook",
    "xtbml",
]
