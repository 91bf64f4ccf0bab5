"""The Compare page's background job: fit the dependent and independent priors, and score both.

Under the dependent prior a cell (one age in one year) borrows evidence from its neighbours; under
the independent one (c = 0) it does not. A `FitEntry` describes a fit, made or only planned. The two
fits go among the user's fits, and the scores among their stored results.
"""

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

FITTING_SHARE = 0.4  # of the progress bar; scoring takes the rest


def start(dependent: FitEntry) -> None:
    """Start the job that fits this dependent prior and its independent twin, and scores both."""
    owner, work = user(), workspace()
    options, key = work.study.option(CompareOptions), _key(dependent)

    def run(watch: Watch) -> None:
        # The scoring takes no rating factors, so any are first absorbed into the exposure.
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
    """Return the stored comparison, or None if it or either of its fits is missing.

    The tuple has the scores (None if scoring was refused), the reason for any refusal, the
    dependent fit and the independent fit.
    """
    if (found := user().results.get(_key(dependent))) is None:
        return None
    first, second = map(workspace().fit_store.fit, (dependent.key, found.details["independent"]))
    if first is None or second is None:
        return None
    return found.value, found.details["refusal"], first, second


def as_in_the_paper() -> NoReturn:
    """Start the comparison with Nieto-Barajas's simulation settings, and go to Compare."""
    work = workspace()
    work.use_example(**SIMULATION_FIT.settings)
    [entry] = fit_job.planned(fit_job.ready_draft())
    start(entry)
    # A linear axis, as in the paper: under its vague prior a cell with no deaths is near 0.
    work.view[log_key(entry.request.table)] = False
    work.forget_view("compare.")
    navigation.go("compare")


def _key(dependent: FitEntry) -> str:
    """Return the key of the stored scores: a digest of the fit and the comparison's options."""
    return identity.digest("compare", dependent.key, workspace().part("compare").plain())[:32]
