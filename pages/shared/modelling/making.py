"""Start the draft study's fits as a background job, reusing any that the user already has."""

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
from pages.shared.server.shelf import Outline, outlines_of
from pages.shared.server.state import user, workspace
from pages.shared.server.user import User
from pages.shared.server.workspace import Workspace
from pages.shared.widgets import background, navigation
from pages.shared.widgets.controls import require_accepted_entries
from pages.shared.widgets.pickers import LEVELS

SAMPLING_SHARE = 0.85


def ready_draft(model: str | None = None) -> Study:
    """The draft, under this model if one is named, less groups or factors that it cannot take."""
    work = workspace()
    if work.table is None:
        raise InputError("There is no table to fit. Choose one on the Data page.")
    usable, study = factors.chosen(), work.with_model(model) if model else work.study
    if study is work.study:
        reference.require_files()
        study = replace(study, factors=usable)
    return study if study.model.can(Ability.GROUPS) else study.but(data=study.data.but(by=None))


def planned(study: Study) -> list[Outline]:
    """An entry for each fit that the study asks for. Nothing is fitted yet."""
    return outlines_of(study, study.planned(workspace().inputs))


def fit_and_show() -> NoReturn:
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
    """Fit the fits on show again, as far ahead as `short` asks.

    A study with no horizon goes as far as its valuation needs, so for that it stays unset.
    """
    work = workspace()
    if (shown := work.outline) is not None:
        unset = for_the_valuation and shown.study.horizon is None
        horizon = None if unset else short.horizon
        work.edit("study", horizon=horizon)
        start(again(shown, short.horizon, horizon=horizon))


def remedied(outline: Outline, found: Verdict) -> list[Outline]:
    """Entries for the same fits with the verdict's advice applied.

    The draft is changed to match.
    """
    work, study = workspace(), outline.study
    if found.settings:
        model = study.model.but(**found.settings)
        work.use_model(model)
        return again(outline, outline.request.horizon, model=model)
    # The thinning is left to the memory that the longer chain's draws need.
    chain = study.chain.but(iterations=found.iterations, thin=DEFAULT_CHAIN.thin)
    work.edit("study", chain=chain)
    return again(outline, outline.request.horizon, chain=chain)


def again(outline: Outline, periods: int, **changes: Any) -> list[Outline]:
    """Entries for this fit and its sibling groups under a changed study. No file is read."""
    outlines, study = workspace().shelf.outlines, replace(outline.study, **changes)
    family = {name: outlines[key] for name, key in outline.family.items() if key in outlines}
    family = family if len(family) == len(outline.family) > 0 else {"": outline}
    requests = {name: each.request for name, each in family.items()}
    found = outlines_of(study, replace(study, horizon=periods).requests_like(requests))
    return sorted(found, key=lambda each: each.group != outline.group)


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
    work.awaited = {outlines[0].key: outlines[0].title}
    background.start("fit", f"Fitting: {title}", partial(make, owner, work, outlines))


def make(owner: User, work: Workspace, outlines: Sequence[Outline], watch: Watch) -> None:
    """Fit whichever of these the user lacks, then store and show them. It never calls Streamlit."""
    made, sampling = {}, watch.stage(0, SAMPLING_SHARE)
    for done, outline in enumerate(outlines):
        stage = sampling.stage(done / len(outlines), (done + 1) / len(outlines))
        made[outline] = work.shelf.fit(outline.key) or outline.request.fit(stage)
    watch.report(SAMPLING_SHARE)  # the last chance to cancel
    show(owner, work, made)


def outlined(study: Study, fits: Mapping[str, Fit]) -> dict[Outline, Fit]:
    """An entry for each of some fits that were made elsewhere, as by `Study.run`."""
    requests = {name: request_of(fit) for name, fit in fits.items()}
    outlines = outlines_of(study, requests, next(iter(fits.values())).version)
    return dict(zip(outlines, fits.values(), strict=True))


def show(owner: User, work: Workspace, fits: Mapping[Outline, Fit]) -> None:
    """Put the fits on show and write them to disk, so that a fit that the user has seen
    is stored.
    """
    work.show_together(fits)
    work.awaited = {}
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
