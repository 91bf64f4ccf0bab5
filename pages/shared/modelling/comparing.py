"""The comparison of priors as one background job: the two fits to draw, and their scores."""

from dataclasses import dataclass
from typing import NoReturn

from hazard_core.errors import InputError
from hazard_core.evaluation.prior_comparison import PriorComparison, compare_priors
from hazard_core.models.base import INDEPENDENT
from hazard_core.models.presets import SIMULATION_FIT
from hazard_core.models.result import Fit
from hazard_core.watch import Watch
from pages.shared.modelling import making, settings
from pages.shared.server.jobs import Job
from pages.shared.server.shelf import Outline
from pages.shared.server.state import user, workspace
from pages.shared.widgets import background, navigation
from pages.shared.widgets.pickers import log_key

FITTING_SHARE = 0.4


@dataclass(frozen=True)
class Compared:
    """The keys of the dependent and the independent fit, and their scores or why there are none."""

    keys: tuple[str, str]
    scored: PriorComparison | None
    refusal: str = ""


def start(dependent: Outline) -> None:
    owner, work = user(), workspace()
    table, model = dependent.request.table, dependent.request.model

    def run(job: Job) -> None:
        watch = Watch(job.advance, job.cancel)
        rival = model.rival_priors(table)[INDEPENDENT]
        independent = making.with_model_settings(dependent, rival.settings)
        making.make(owner, work, [dependent, independent], watch.stage(0, FITTING_SHARE))
        keys, scoring = (dependent.key, independent.key), watch.stage(FITTING_SHARE, 1).report
        try:
            found = Compared(
                keys, compare_priors(table, model, progress=scoring, cancel=job.cancel)
            )
        except InputError as refusal:
            found = Compared(keys, None, str(refusal))
        work.results["comparison"] = found

    background.start("fit", "Fitting and scoring both priors", run)


def ready(dependent: Outline) -> tuple[Compared, Fit, Fit] | None:
    """The comparison of this fit, with its dependent and independent fits, if all are at hand."""
    work = workspace()
    found: Compared | None = work.results.get("comparison")
    if found is None or found.keys[0] != dependent.key:
        return None
    first, second = (work.shelf.fit(key) for key in found.keys)
    return None if first is None or second is None else (found, first, second)


def as_in_the_paper() -> NoReturn:
    """Compare the paper's prior with the independent one on the current table, and go there."""
    work, preset = workspace(), SIMULATION_FIT
    settings.adopt(work, preset.model, preset.chain, preset.horizon)
    work.mark_example()
    [outline] = making.planned(work, as_one=True)
    start(outline)
    # As in the paper. Under its vague prior a cell with no deaths falls off any log axis.
    work.settings[log_key(outline.request.table)] = False
    work.forget("compare.")
    navigation.go("compare")
