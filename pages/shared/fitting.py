"""Starting fits in the background, or finding them already made."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from hazard_core.errors import InputError
from hazard_core.evaluation.comparison import independent_of
from hazard_core.figures.marks import fan_probabilities
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.groups import group_models, same_study, shared_chain
from hazard_core.models.presets import SIMULATION_FIT
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch
from pages.shared import background, navigation, reference, server, settings
from pages.shared.jobs import Job
from pages.shared.state import workspace
from pages.shared.workspaces import Workspace, fit_key

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
SAMPLING_SHARE = 0.85


class Request(NamedTuple):
    table: MortalityTable
    model: Model
    chain: Chain
    horizon: int

    @classmethod
    def of(cls, made: Fit) -> "Request":
        return cls(made.table, made.model, made.chain, made.horizon)

    @property
    def key(self) -> str:
        return fit_key(*self)

    def independent(self) -> "Request | None":
        model = independent_of(self.model)
        return None if model is None else self._replace(model=model)


def requested(work: Workspace, name: str | None = None) -> Request:
    """The fit of the current table that the Model page's settings ask for."""
    table = work.table
    if table is None:
        raise InputError("There is no table to fit. Choose one on the Data page.")
    model = settings.model_from(work, table, name)
    return Request(table, model, settings.chain_from(work), settings.horizon_from(work, table))


def fit_and_show() -> NoReturn:
    start_chosen()
    navigation.go("results")


def start_chosen() -> None:
    """Fit the current table, or its groups, as the Model page says."""
    work = workspace()
    request = requested(work)
    together = len(work.groups) > 1 and settings.setting(work, "model.groups")
    if together and isinstance(request.model, AnchoredBetaProcess):
        models = group_models(work.groups, request.model, reference.for_groups(work))
        chain = shared_chain(request.chain, list(work.groups.values()), request.horizon)
        work.name_groups(work.groups)
        start(
            [
                Request(table, models[name], chain, request.horizon)
                for name, table in work.groups.items()
            ]
        )
    else:
        start([request])


def compare_priors() -> NoReturn:
    """Fit the current table with the paper's prior and the independent one, and go to Compare."""
    work, preset = workspace(), SIMULATION_FIT
    settings.adopt(work, preset.model, preset.chain, preset.horizon)
    work.mark_example()
    request = requested(work)
    start_both(request)
    # As in the paper. Under its vague prior a cell with no deaths falls off any log axis.
    work.settings[settings.log_key(request.table)] = False
    work.forget("compare.")
    navigation.go("compare")


def start_both(dependent: Request) -> None:
    start([request for request in (dependent, dependent.independent()) if request is not None])


def extend_forecast(horizon: int) -> None:
    """Fit the current fit again, and any groups fitted with it, with this horizon."""
    work = workspace()
    if work.fit is not None:
        fits = dict.fromkeys([work.fit, *groups_of(work, work.fit).values()])
        work.settings[settings.horizon_key(work.fit.year_bands.step)] = horizon
        chain = work.fit.chain
        if len(fits) > 1:
            chain = shared_chain(chain, [each.table for each in fits], horizon)
        start([Request(each.table, each.model, chain, horizon) for each in fits])


def groups_of(work: Workspace, member: Fit) -> dict[str, Fit]:
    """The fits made around the same pooled trend as `member`, by their groups' names."""
    fits = [each for each in work.fits.values() if same_study(each, member)]
    named = {work.group_names.get(each.table.digest, each.table.title): each for each in fits}
    return dict(sorted(named.items()))


def start(requests: Sequence[Request]) -> None:
    """Make those of these fits that the user lacks, and put the first on show."""
    work, by_key = workspace(), {request.key: request for request in requests}
    if len(by_key) > server.bounds.fits_per_user:
        raise InputError(
            f"This server keeps {server.bounds.fits_per_user} fits a user, so it cannot fit "
            f"{len(by_key)} groups together. Choose fewer, or use fit_groups in the library."
        )
    made = {key: work.fits[key] for key in by_key if key in work.fits}
    missing = [key for key in by_key if key not in made]

    def keep() -> None:
        work.show_together({key: made[key] for key in by_key})

    def run(job: Job) -> None:
        for done, key in enumerate(missing):
            watch = Watch(job.advance, job.cancel).stage(
                done / len(missing), (done + 1) / len(missing)
            )
            table, model, chain, horizon = by_key[key]
            sampling = watch.stage(0, SAMPLING_SHARE).report
            made[key] = fit(
                table, model, chain, horizon=horizon, progress=sampling, cancel=job.cancel
            )
            summarise(made[key], watch.stage(SAMPLING_SHARE, 1))
        keep()
        server.workspaces.tidy()

    if missing:
        title = by_key[missing[0]].model.title if len(missing) == 1 else f"{len(missing)} models"
        background.start("fit", f"Fitting: {title}", run)
    else:
        background.dismiss("fit")
        keep()


def summarise(made: Fit, watch: Watch) -> None:
    """Have the fit remember what pages will ask of it, so that no control waits for that."""
    made.quantiles(sorted({p for level in LEVELS for p in fan_probabilities(level)}))
    watch.report(0.4)
    _ = made.mean, made.rhat
    watch.report(1)
