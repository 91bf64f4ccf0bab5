"""Several groups, such as the sexes of one file, fitted around their pooled trend.

The "pool" is the table that sums the groups' deaths and exposure. A "reference" is a larger
population or a standard table that a table is measured against. A "path" is one posterior draw of
the death probabilities at all ages and years.
"""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.base import Model
from hazard_core.models.chain import DEFAULT_CHAIN, DRAW_BYTES, Chain
from hazard_core.models.forecast_warnings import central_forecast, men_below_women
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import check, note
from hazard_core.standard import StandardTable
from hazard_core.table import SEXES, Floats, MortalityTable, Step
from hazard_core.watch import Progress, Watch

Reference = MortalityTable | StandardTable
FEWEST_PATHS = 500  # sharing the budget never thins a fit to much below this many paths
LEAST_SHARE = 0.75  # a year is pooled only if the groups that have it hold this share of deaths
LINKING_PERIODS = 5
LINKING_DEATHS = 20  # the weight, in deaths, with which an age's A/E is shrunk to the overall one
BOTH_SEXES = Step("sum of the sexes", {})


def fit_groups(
    tables: Mapping[str, MortalityTable],
    model: Model | None = None,
    chain: Chain = DEFAULT_CHAIN,
    *,
    horizon: int = 0,
    references: Mapping[str, Reference] | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> dict[str, Fit]:
    """A fit for each group, as the pooled path plus a gap that stays bounded.

    Path i of every group has the same pooled path, so figures add up across groups path by path.
    That also holds when each group's `model` is fitted again with one chain and horizon.
    `references` gives each group its own, such as a population's women and men. Groups may begin
    and end in different years: every fit then spans them all, and the horizon follows the last.
    """
    model = AnchoredBetaProcess() if model is None else model
    return fit_all(
        group_requests(tables, model, chain, horizon, references), Watch(progress, cancel)
    )


def fit_all(requests: Mapping[str, Request], watch: Watch) -> dict[str, Fit]:
    """Make each group's fit, and warn if men's projected mortality falls below women's."""
    fits = {
        name: request.fit(watch.stage(done / len(requests), (done + 1) / len(requests)))
        for done, (name, request) in enumerate(requests.items())
    }
    if sorted(fit.table.sex for fit in fits.values()) != list(SEXES):
        return fits
    forecasts = {fit.table.sex: central_forecast(fit) for fit in fits.values()}
    women, men = (forecasts[sex] for sex in SEXES)
    crossing = men_below_women(women, men) if women and men else []
    return {name: _warned(fit, crossing) if crossing else fit for name, fit in fits.items()}


def _warned(fit: Fit, warnings: Sequence[str]) -> Fit:
    posterior = replace(fit.posterior, warnings=(*fit.posterior.warnings, *warnings))
    return replace(fit, posterior=posterior)


def group_requests(
    tables: Mapping[str, MortalityTable],
    model: Model,
    chain: Chain,
    horizon: int,
    references: Mapping[str, Reference] | None = None,
) -> dict[str, Request]:
    """The request for each group's fit. The groups share one memory budget for draws."""
    tables = on_common_years(tables)
    models = _group_models(tables, model, references)
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    shared = shared_chain(chain, list(tables.values()), horizon)
    words = (
        f"The groups share one budget for draws, so they were thinned to {shared.kept:,} a chain."
    )
    notes = (note("groups-thinned", words, kept=shared.kept),) if shared != chain else ()
    return {name: Request(tables[name], models[name], shared, horizon, notes) for name in tables}


def _group_models(
    tables: Mapping[str, MortalityTable], model: Model, references: Mapping[str, Reference] | None
) -> dict[str, Model]:
    """Each group's model, with the sum of the groups as its pool and with its own reference."""
    if not (isinstance(model, Model) and model.can(Ability.GROUPS)):
        raise InputError("Only the anchored beta process can fit groups around a pooled trend.")
    model = model.but(pool=pooled(tables), own_reference=None)
    if not references:
        return dict.fromkeys(tables, model)
    if not isinstance(references, Mapping) or set(references) != set(tables):
        raise InputError(f"references needs a table for each group: {', '.join(map(str, tables))}.")
    for reference in references.values():
        model.but(reference=reference)  # refuses what is no reference
    common = model.reference or blended(references)
    return {name: model.but(reference=common, own_reference=references[name]) for name in tables}


def blended(references: Mapping[str, Reference]) -> Reference:
    """One reference for the pool: the sum of the groups' populations, or the mean of their rates.

    If the references differ in kind or in bands, the first is used. The choice matters little,
    since each group's fit adds back the difference between its own reference and this one.
    """
    first, *others = references.values()
    grid = type(first), first.age_bands, first.year_bands
    if any((type(other), other.age_bands, other.year_bands) != grid for other in others):
        return first
    if isinstance(first, StandardTable):
        rates = [each.q for each in references.values() if isinstance(each, StandardTable)]
        bands = first.age_bands, first.year_bands
        name = " and ".join(dict.fromkeys(each.name for each in references.values()))
        return StandardTable(np.mean(rates, axis=0), *bands, name, age_basis=first.age_basis)
    counts = {name: each for name, each in references.items() if isinstance(each, MortalityTable)}
    return pooled(counts)


def shared_chain(chain: Chain, tables: Sequence[MortalityTable], horizon: int) -> Chain:
    """`chain`, thinned until all the groups' draws together fit one budget."""
    cells = sum(table.shape[0] * (table.shape[1] + horizon) for table in tables)
    return chain.within_budget(min(cells, limits.DRAWS_BUDGET_BYTES // DRAW_BYTES // FEWEST_PATHS))


def on_common_years(tables: Mapping[str, MortalityTable]) -> dict[str, MortalityTable]:
    """The groups over all the years of any of them, with the years that one lacks as missing."""
    if not isinstance(tables, Mapping) or len(tables) < 2:
        raise InputError("Give two or more groups, as a mapping from each name to its table.")
    for name, table in tables.items():
        if not isinstance(table, MortalityTable):
            raise InputError(f"The group {name} must be a MortalityTable, not {table!r:.60}.")
    years = Bands(
        tuple(sorted({edge for each in tables.values() for edge in each.year_bands.edges}))
    )
    return {name: _widened(table, years) for name, table in tables.items()}


def _widened(table: MortalityTable, years: Bands) -> MortalityTable:
    """The table padded with missing periods to cover `years`.

    It is left as it is if its periods are not a run of `years`, and `pooled` then refuses it.
    """
    before = years.edges.index(table.year_bands.edges[0])
    after = len(years) - before - table.shape[1]
    if not (before or after) or years.part(slice(before, len(years) - after)) != table.year_bands:
        return table
    words = (
        f"{table.title} has data for {table.year_bands.span}. The model supplies its other years."
    )
    return replace(
        table,
        deaths=np.pad(table.deaths, ((0, 0), (before, after))),
        exposure=np.pad(table.exposure, ((0, 0), (before, after))),
        missing=np.pad(table.missing, ((0, 0), (before, after)), constant_values=True),
        year_bands=years,
        notes=(*table.notes, check("group-lacks-years", words)),
        steps=(),
    )


def pooled(tables: Mapping[str, MortalityTable]) -> MortalityTable:
    """The sum of the groups, which have the same bands."""
    first_name, first = next(iter(tables.items()))
    for name, table in tables.items():
        if (table.age_bands, table.year_bands) != (first.age_bands, first.year_bands):
            raise InputError(
                f"The groups {first_name} ({_extent(first)}) and {name} ({_extent(table)}) have "
                "different bands. Select and regroup them to the same bands."
            )
        if table.convention != first.convention:
            raise InputError(
                f"The groups {first_name} and {name} count lives at risk differently. "
                "Read both with the same at_risk."
            )
    names, sexes = ({getattr(table, key) for table in tables.values()} for key in ("name", "sex"))
    return MortalityTable(
        np.sum([table.deaths for table in tables.values()], axis=0),
        _linked_exposure(list(tables.values())),
        first.age_bands,
        first.year_bands,
        first.convention,
        name=first.name if len(names) == 1 and first.name else "All groups",
        sex=first.sex if len(sexes) == 1 else "total",
        notes=tuple(note for note in first.notes if all(note in t.notes for t in tables.values())),
        steps=(BOTH_SEXES,) if _are_one_sources_sexes(list(tables.values())) else (),
        missing=np.all([table.missing for table in tables.values()], axis=0),
    )


def _linked_exposure(tables: Sequence[MortalityTable]) -> Floats:
    """The groups' exposure, scaled in a year that some lack so that the pooled rate does not jump.

    The scale at each age is the death rate of the groups that have the year, over that of all
    groups, in the nearest complete years. If those groups are too small a part of the pool, the
    year is left missing.
    """
    # Both are shaped (group, age, year), and `present` is shaped (group, year).
    deaths, exposure = np.array([(each.deaths, each.exposure) for each in tables]).swapaxes(0, 1)
    present = np.array([~table.missing.all(axis=0) for table in tables])
    complete, linked = np.flatnonzero(present.all(axis=0)), exposure.sum(axis=0)
    for year in np.flatnonzero(present.any(axis=0) & ~present.all(axis=0)):
        if not complete.size:
            raise InputError("The groups have no year in common, so they share no trend.")
        near = complete[np.argsort(np.abs(complete - year), kind="stable")[:LINKING_PERIODS]]
        died, exposed = deaths[..., near].sum(axis=-1), exposure[..., near].sum(axis=-1)
        # The A/E of the groups that have this year, against all groups' rates in the `near` years.
        # Each age's A/E is shrunk toward the overall one.
        others = present[:, year]
        actual = died[others].sum(axis=0)
        expected = exposed[others].sum(axis=0) * died.sum(axis=0) / (exposed.sum(axis=0) + 1e-12)
        overall = (actual.sum() + 1) / (expected.sum() + 1)
        linked[:, year] *= (actual + LINKING_DEATHS * overall) / (expected + LINKING_DEATHS)
        if actual.sum() < LEAST_SHARE * died.sum():
            linked[:, year] = np.nan
    return np.asarray(linked)


def _are_one_sources_sexes(tables: Sequence[MortalityTable]) -> bool:
    """Whether the tables are the women and the men of one data file, read by the same steps."""
    recipes = [
        [(step.call, {**step.arguments, "sex": None}) for step in table.steps] for table in tables
    ]
    return tuple(table.sex for table in tables) == SEXES and recipes[0] == recipes[1] != []


def _extent(table: MortalityTable) -> str:
    ages, years = table.age_bands, table.year_bands
    return f"ages {ages.span} in {len(ages)} bands, years {years.span} in {len(years)}"
