"""The comparison of priors as one background job: the two fits to draw, and their scores."""

from dataclasses import replace
from typing import NoReturn

from hazard_core import identity
from hazard_core.errors import InputError
from hazard_core.evaluation.prior_comparison import PriorComparison
from hazard_core.models.base import INDEPENDENT
from hazard_core.models.presets import SIMULATION_FIT
from hazard_core.models.result import Fit
from hazard_core.study.options import CompareOptions
from hazard_core.watch import Watch
from pages.shared.modelling import fit_job
from pages.shared.server.fit_store import FitEntry, entries_of
from pages.shared.server.results import JobResult
from pages.shared.server.state import user, workspace
from pages.shared.widgets import background, navigation
from pages.shared.widgets.pickers import log_key

FITTING_SHARE = 0.4


def start(dependent: FitEntry) -> None:
    """Start the job that fits this dependent prior and its independent twin, and scores both."""
    owner, work = user(), workspace()
    options, key = work.study.option(CompareOptions), _key(dependent)

    def run(watch: Watch) -> None:
        request = dependent.request.of_average_lives(watch.stage(0, 0))
        settings = request.model.rival_priors(request.table)[INDEPENDENT].settings
        study = replace(dependent.study, model=dependent.study.model.but(**settings))
        rival = replace(dependent.request, model=dependent.request.model.but(**settings))
        independent = replace(entries_of(study, {"": rival})[0], listed=False)
        fit_job.make(owner, work, [dependent, independent], watch.stage(0, FITTING_SHARE))
        try:
            scored, refusal = options.run(request, watch.stage(FITTING_SHARE, 1)), ""
        except InputError as error:
            scored, refusal = None, str(error)
        details = {"independent": independent.key, "refusal": refusal}
        owner.results.put(key, JobResult(scored, dependent.title, details))

    work.awaited = {dependent.key: dependent.title}
    background.start("fit", "Fitting and scoring both priors", run)


def ready(dependent: FitEntry) -> tuple[PriorComparison | None, str, Fit, Fit] | None:
    """The stored comparison, if there is one: scores, why there are none, and the two fits."""
    if (found := user().results.get(_key(dependent))) is None:
        return None
    first, second = map(workspace().fit_store.fit, (dependent.key, found.details["independent"]))
    if first is None or second is None:
        return None
    return found.value, found.details["refusal"], first, second


def as_in_the_paper() -> NoReturn:
    """Compare the prior of Nieto-Barajas's simulation with the independent one, and go
    to Compare.
    """
    work = workspace()
    work.use_example(**SIMULATION_FIT.settings)
    [entry] = fit_job.planned(fit_job.ready_draft())
    start(entry)
    # As in the paper. Under its vague prior a cell with no deaths falls off any log axis.
    work.view[log_key(entry.request.table)] = False
    work.forget_view("compare.")
    navigation.go("compare")


def _key(dependent: FitEntry) -> str:
    return identity.digest("compare", dependent.key, workspace().part("compare").plain())[:32]
