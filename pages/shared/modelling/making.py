"""From the pages' controls to a study, and its fits: made in the background, or found made."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NoReturn

from hazard_core.errors import InputError
from hazard_core.evaluation.convergence import Verdict
from hazard_core.experience.factors.fitting import request_of
from hazard_core.figures.marks import fan_probabilities
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.study.data import Data, Opened
from hazard_core.study.study import Study
from hazard_core.watch import Watch
from pages.shared.modelling import factors, reference, settings
from pages.shared.server import services
from pages.shared.server.shelf import Outline, outlines_of
from pages.shared.server.state import user, workspace
from pages.shared.server.user import User
from pages.shared.server.workspace import Workspace
from pages.shared.widgets import background, navigation
from pages.shared.widgets.controls import require_accepted_numbers
from pages.shared.widgets.pickers import LEVELS

SAMPLING_SHARE = 0.85


def planned(work: Workspace, name: str | None = None, *, as_one: bool = False) -> list[Outline]:
    """The fits that the Data and Model pages ask for: of each group, or of the table `as_one`."""
    table = work.table
    if table is None:
        raise InputError("There is no table to fit. Choose one on the Data page.")
    model, anchored = (f(work, table, name) for f in (settings.own_settings, settings.model_from))
    grouped = settings.fits_groups(work, type(model)) and not as_one
    if conflict := settings.thinning_conflict(work, table, grouped):
        raise InputError(f"{conflict} Change the thinning or the iterations on the Model page.")
    rated = factors.chosen(work) if model.can(Ability.FACTORS) and not as_one else []
    borrows = anchored.reference is not None
    own = reference.for_groups(work) if borrows else None
    study = Study(
        work.data if grouped else replace(work.data, by=None),
        model,
        settings.chain_from(work),
        horizon=settings.horizon_from(work, table),
        reference=reference.section(work) if borrows else None,
        factors=rated,
    )
    tables = dict(work.groups) if grouped else {"": table}
    opened = Opened(records=work.lives()) if rated else None
    alone = replace(study, model=anchored, reference=None)
    requests = alone.requests(tables, own=own, opened=opened)
    if borrows and (study.reference is None or (own and not grouped and not rated)):
        study = replace(study, data=Data())  # no study file can name this reference
    return outlines_of(study, requests)


def fit_and_show() -> NoReturn:
    start_chosen()
    navigation.go("results")


def start_chosen() -> None:
    """Fit the current table, or its groups, as the Model page says."""
    require_accepted_numbers()
    start(planned(workspace()))


def extend_forecast(horizon: int) -> None:
    """Fit the current fit again, and any groups fitted with it, with this horizon."""
    work = workspace()
    if work.fit is not None:
        work.settings[settings.horizon_key(work.fit.year_bands.step)] = horizon
        _again(work, horizon=horizon)


def remedied(outline: Outline, found: Verdict) -> Outline:
    """The same fit as the verdict advises it. The Model page is set to match."""
    work, asked = workspace(), outline.request
    if found.settings:
        changed = with_model_settings(outline, found.settings)
        settings.adopt_prior(work, changed.request.model)
        return changed
    chain = _longer(work, asked.chain, found)
    study = replace(outline.study, chain=chain)
    study = replace(study, data=Data()) if outline.family else study
    return outlines_of(study, {"": replace(asked, chain=chain, notes=())})[0]


def follow_advice(found: Verdict) -> None:
    """Fit the current fit again, and any groups fitted with it, as the verdict advises."""
    work = workspace()
    fit, shown = work.fit, work.outline
    if fit is None or shown is None:
        return
    if not shown.family:
        start([remedied(shown, found)])
    elif found.settings:
        settings.adopt_prior(work, fit.model.but(**found.settings))
        start_chosen()
    else:
        _again(work, chain=_longer(work, fit.chain, found), horizon=fit.horizon)


def _longer(work: Workspace, chain: Chain, found: Verdict) -> Chain:
    """The thinning is left to the memory that the longer chain's draws need."""
    longer = chain.but(iterations=found.iterations, thin=DEFAULT_CHAIN.thin)
    settings.adopt_chain(work, longer)
    return longer


def _again(work: Workspace, **changes: Any) -> None:
    fit, shown = work.fit, work.outline
    if fit is None or shown is None:
        return
    study, fits = replace(shown.study, **changes), work.group_fits() or {"": fit}
    outlines = outlines_of(study, study.requests_like(fits))
    start(sorted(outlines, key=lambda each: each.group != shown.group))


def with_model_settings(outline: Outline, changes: Mapping[str, object]) -> Outline:
    """The same fit of one table, but for these settings."""
    study = replace(outline.study, model=outline.study.model.but(**changes))
    study = replace(study, data=Data()) if outline.family else study
    request = replace(outline.request, model=outline.request.model.but(**changes))
    return outlines_of(study, {"": request})[0]


def start(outlines: Sequence[Outline]) -> None:
    """Make those of these fits that the user lacks, and put the first on show."""
    owner, work = user(), workspace()
    if len(outlines) > services.bounds.fits_per_user:
        raise InputError(
            f"This server holds {services.bounds.fits_per_user} fits at once for a user, so it "
            f"cannot fit {len(outlines)} groups together. Choose fewer, or use `hazard fit`."
        )
    if all(outline.key in work.shelf.loaded for outline in outlines):
        background.dismiss("fit")
        make(owner, work, outlines, Watch())
        return
    title = outlines[0].request.model.title if len(outlines) == 1 else f"{len(outlines)} models"
    background.start(
        "fit",
        f"Fitting: {title}",
        lambda job: make(owner, work, outlines, Watch(job.advance, job.cancel)),
    )


def make(owner: User, work: Workspace, outlines: Sequence[Outline], watch: Watch) -> None:
    """The work of `start`, for a job that has more to do. It does not call Streamlit."""
    made, sampling = {}, watch.stage(0, SAMPLING_SHARE)
    for done, outline in enumerate(outlines):
        stage = sampling.stage(done / len(outlines), (done + 1) / len(outlines))
        made[outline] = work.shelf.fit(outline.key) or outline.request.fit(stage)
    watch.report(SAMPLING_SHARE)  # the last chance to cancel
    show(owner, work, made)


def outlined(study: Study, fits: Mapping[str, Fit]) -> dict[Outline, Fit]:
    """Fits that were made elsewhere, ready to show."""
    requests = {name: request_of(fit) for name, fit in fits.items()}
    outlines = outlines_of(study, requests, next(iter(fits.values())).version)
    return dict(zip(outlines, fits.values(), strict=True))


def show(owner: User, work: Workspace, fits: Mapping[Outline, Fit]) -> None:
    """A job ends only after this, so a fit that the user has seen is on disk."""
    work.show_together(fits)
    with ThreadPoolExecutor(1) as beside:
        kept = beside.submit(owner.keep)  # which mostly waits for the disk
        for fit in fits.values():
            _summarise(fit)
        kept.result()
    services.users.tidy()


def _summarise(made: Fit) -> None:
    """Have the fit remember what pages will ask of it, so that no control waits for that."""
    made.quantiles(sorted({p for level in LEVELS for p in fan_probabilities(level)}))
    _ = made.mean, made.rhat
