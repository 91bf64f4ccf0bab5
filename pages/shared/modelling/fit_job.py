"""Start the draft study's fits as a background job, reusing any that the user already has.

The workspace is one browser tab's state. It holds the draft: the `Study` (every choice of data,
model and valuation) that the controls edit. It asks for one fit, or one for each group, such as
each sex. A `FitEntry` describes a fit, made or only planned, and its key is the same for identical
fits. The fit on show is the one that the pages display.

`make` and `show` run on the job's thread, so they are handed the user and the workspace.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.errors import InputError
from hazard_core.evaluation.convergence import Verdict
from hazard_core.experience.factors.fitting import request_of
from hazard_core.figures.drawing import fan_probabilities
from hazard_core.models.chain import DEFAULT_CHAIN
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.study.study import Study
from hazard_core.watch import Watch
from pages.shared.modelling import controls, factors, reference
from pages.shared.server import services
from pages.shared.server.fit_store import FitEntry, entries_of
from pages.shared.server.state import user, workspace
from pages.shared.server.user import User
from pages.shared.server.workspace import Workspace
from pages.shared.widgets import background, navigation
from pages.shared.widgets.controls import require_accepted_entries
from pages.shared.widgets.pickers import LEVELS

SAMPLING_SHARE = 0.85  # of the progress bar; storing and summarising take the rest


def ready_draft(model: str | None = None) -> Study:
    """Return the draft ready to fit, without groups or factors that its model cannot take.

    If `model` names another model, that takes the place of the draft's, with its last settings.
    """
    work = workspace()
    if work.table is None:
        raise InputError("There is no table to fit. Choose one on the Data page.")
    usable, study = factors.chosen(), work.with_model(model) if model else work.study
    if study is work.study:
        reference.require_files()
        study = replace(study, factors=usable)
    return study if study.model.can(Ability.GROUPS) else study.but(data=study.data.but(by=None))


def planned(study: Study) -> list[FitEntry]:
    """An entry for each fit that the study asks for. Nothing is fitted yet."""
    return entries_of(study, study.planned(workspace().inputs))


def fit_and_show() -> NoReturn:
    """Start the draft's fit, and go to the Results page."""
    start_chosen()
    navigation.go("results")


def start_chosen() -> None:
    """Start the fit that the Model page's settings describe."""
    require_accepted_entries()
    study, table = ready_draft(), workspace().table
    if table is not None and (conflict := controls.thinning_conflict(table)):
        raise InputError(f"{conflict} Change the thinning or the iterations on the Model page.")
    start(planned(study))


def forecast_further(short: HorizonTooShort, *, for_the_valuation: bool = False) -> None:
    """Refit the fits on show with the longer horizon that the error `short` asks for.

    With `for_the_valuation`, a study that has no horizon keeps none, as it already means "as far as
    the valuation needs".
    """
    work = workspace()
    if (shown := work.fit_entry) is not None:
        unset = for_the_valuation and shown.study.horizon is None
        horizon = None if unset else short.horizon
        work.edit("study", horizon=horizon)
        start(refit_entries(shown, short.horizon, horizon=horizon))


def remedy_entries(entry: FitEntry, found: Verdict) -> list[FitEntry]:
    """Plan the same fits with the convergence verdict's advice: other settings or more draws.

    The draft is changed to match.
    """
    work, study = workspace(), entry.study
    if found.settings:
        model = study.model.but(**found.settings)
        work.use_model(model)
        return refit_entries(entry, entry.request.horizon, model=model)
    # The thinning goes back to automatic, so that the longer chain's draws fit in memory.
    chain = study.chain.but(iterations=found.iterations, thin=DEFAULT_CHAIN.thin)
    work.edit("study", chain=chain)
    return refit_entries(entry, entry.request.horizon, chain=chain)


def refit_entries(entry: FitEntry, periods: int, **changes: Any) -> list[FitEntry]:
    """Plan this fit and its sibling groups again, with `changes` to their study.

    `periods` is the horizon. No file is read, and this fit's own group comes first.
    """
    entries, study = workspace().fit_store.entries, replace(entry.study, **changes)
    family = {name: entries[key] for name, key in entry.family.items() if key in entries}
    family = family if len(family) == len(entry.family) > 0 else {"": entry}
    requests = {name: each.request for name, each in family.items()}
    found = entries_of(study, replace(study, horizon=periods).requests_like(requests))
    return sorted(found, key=lambda each: each.group != entry.group)


def start(entries: Sequence[FitEntry]) -> None:
    """Make those of these fits that the user lacks, and put the first on show."""
    owner, work = user(), workspace()
    if len(entries) > services.bounds.fits_per_user:
        raise InputError(
            f"This server holds {services.bounds.fits_per_user} fits at once for a user, so it "
            f"cannot fit {len(entries)} groups together. Choose fewer, or use `hazard fit`."
        )
    # All are in memory already, so no job is needed.
    if all(entry.key in work.fit_store.loaded for entry in entries):
        background.dismiss("fit")
        make(owner, work, entries, Watch())
        return
    title = entries[0].request.model.title if len(entries) == 1 else f"{len(entries)} models"
    work.awaited = {entries[0].key: entries[0].title}
    background.start("fit", f"Fitting: {title}", partial(make, owner, work, entries))


def make(owner: User, work: Workspace, entries: Sequence[FitEntry], watch: Watch) -> None:
    """Fit whichever of these the user lacks, then store and show them. It never calls Streamlit."""
    made, sampling = {}, watch.stage(0, SAMPLING_SHARE)
    for done, entry in enumerate(entries):
        stage = sampling.stage(done / len(entries), (done + 1) / len(entries))
        made[entry] = work.fit_store.fit(entry.key) or entry.request.fit(stage)
    watch.report(SAMPLING_SHARE)  # the last chance to cancel
    show(owner, work, made)


def entries_for(study: Study, fits: Mapping[str, Fit]) -> dict[FitEntry, Fit]:
    """An entry for each of some fits that were made elsewhere, as by `Study.run`."""
    requests = {name: request_of(fit) for name, fit in fits.items()}
    entries = entries_of(study, requests, next(iter(fits.values())).version)
    return dict(zip(entries, fits.values(), strict=True))


def show(owner: User, work: Workspace, fits: Mapping[FitEntry, Fit]) -> None:
    """Put the fits on show and write them to disk, so that any fit the user sees is stored."""
    work.show_together(fits)
    work.awaited = {}
    with ThreadPoolExecutor(1) as beside:
        kept = beside.submit(owner.keep)  # which mostly waits for the disk
        for fit in fits.values():
            _summarise(fit)
        kept.result()
    services.users.tidy()


def _summarise(made: Fit) -> None:
    """Compute the summaries that pages will ask for, which the fit caches, so that none waits."""
    made.quantiles(sorted({p for level in LEVELS for p in fan_probabilities(level)}))
    _ = made.mean, made.rhat
