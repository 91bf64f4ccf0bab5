"""The part of a study that decides its fits: what to read, and what to fit to it.

A study holds every choice behind a result. This base class of `Study` turns those choices into
requests. A `Request` is all the inputs of one fit: a table, a model, a chain (the sampler's
settings) and a horizon (the number of periods to forecast).

Tables and requests are keyed by group, such as "female" and "male", or by "" if the data are not
split. A reference is a larger population or a standard table whose trend the fit borrows. Rating
factors are columns of a census (a file with a row for each life) by which mortality may differ. A
`tell` argument is called with each message for the user.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from typing import Any, Self

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.factors.census import FactorData, checked_names
from hazard_core.experience.factors.fitting import (
    RatedRequest,
    check_model,
    rated_request,
    request_of,
)
from hazard_core.models.base import Model
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.groups import blended, group_requests
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import about, note, refusal
from hazard_core.study.data import Data, Tables
from hazard_core.study.input_cache import InputCache
from hazard_core.study.opened_source import OpenedSource
from hazard_core.study.reference import Rates, Reference
from hazard_core.table import SEXES, MortalityTable
from hazard_core.watch import Watch

USUAL_HORIZON = 10
OnNote = Callable[[str], None]


def ignore_note(_notice: str) -> None:
    """Ignore a note."""


@dataclass(frozen=True)
class FitSpecification:
    """The data, model, chain, horizon, reference and rating factors of a study.

    It turns them into a `Request` for each fit to be made. `Study` adds the valuation and the jobs.
    """

    data: Data
    model: Model = field(default_factory=lambda: MODELS[DEFAULT_MODEL]())
    chain: Chain = DEFAULT_CHAIN
    _: KW_ONLY
    horizon: int | None = None
    reference: Reference | None = None
    factors: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.data, MortalityTable):
            raise InputError("A study names its files, not a table. Study.of(fit) traces them.")
        self._set(data=Data.of(self.data), factors=checked_names(self.factors))
        for value, kind in (self.model, Model), (self.chain, Chain):
            if not isinstance(value, kind):
                raise InputError(f"Study needs a {kind.__name__} where it was given {value!r:.60}.")
        if self.horizon is not None:
            self._set(
                horizon=limits.whole_number("The horizon", self.horizon, 0, limits.MAX_HORIZON)
            )
        if self.reference is not None:
            self._set(reference=Reference.of(self.reference))
            if not self.model.can(Ability.REFERENCE):
                raise InputError(f"{self.model.title} takes no reference.")
        if self.factors:
            check_model(self.model)

    def but(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        return replace(self, **changes)

    @property
    def periods_ahead(self) -> int:
        """The horizon to fit with: the study's, or else the default."""
        return USUAL_HORIZON if self.horizon is None else self.horizon

    def planned(self, inputs: InputCache, tell: OnNote = ignore_note) -> dict[str, Request]:
        """Read the files and return the fits to make, by group. `tell` is called with each note."""
        tables = inputs.tables(self.data)
        for each in dict.fromkeys(each for table in tables.values() for each in table.notes):
            tell(each)
        read = partial(inputs.rates, self.reference) if self.reference else None
        requests = self.requests(tables, read, tell=tell, opened=inputs.opened(self.data))
        for each in dict.fromkeys(each for request in requests.values() for each in request.notes):
            tell(each)
        return requests

    def one_request(self, inputs: InputCache, watch: Watch, tell: OnNote = ignore_note) -> Request:
        """One request for all the groups together, for a job that makes its own fits.

        A backtest is such a job. The request has no forecast and no rating factors: any factors are
        fitted first, and the exposure is adjusted for them.
        """
        if self.data.by:
            tell(
                note(
                    "groups-together",
                    f"The study's groups by {self.data.by} are taken together here.",
                )
            )
        request = self.but(data=self.data.but(by=None), horizon=0).planned(inputs, tell)[""]
        if self.factors:
            words = "Exposure is restated to average lives, by factors fitted to all the years."
            tell(note("exposure-restated", words))
        return request.of_average_lives(watch)

    def references(self, inputs: InputCache) -> list[Rates]:
        """The reference's rates: one for each sex if they are fitted apart, or else just one.

        The list is empty if the study has no reference.
        """
        if self.reference is None:
            return []
        tables, read = inputs.tables(self.data), partial(inputs.rates, self.reference)
        if self.factors and self.data.census(inputs.opened(self.data).lives, self.factors).by_sex:
            tables = {sex: replace(inputs.table(self.data), sex=sex) for sex in SEXES}
        own = self.reference.for_groups(tables, read) if list(tables) != [""] else None
        return list(own.values()) if own else [read(self.data.sex or "total")]

    def model_with_reference(self, inputs: InputCache) -> Model:
        """The model as it would be fitted to all the groups together."""
        if not (rates := self.references(inputs)):
            return self.model
        return self.model.but(reference=blended(dict(enumerate(rates))) if rates[1:] else rates[0])  # type: ignore[arg-type]

    def requests(
        self,
        tables: Tables,
        read: Callable[[str], Rates] | None = None,
        own: Mapping[str, Rates] | None = None,
        tell: OnNote = ignore_note,
        opened: OpenedSource | None = None,
    ) -> dict[str, Request]:
        """The fits to make of these tables, by group.

        A caller that has already read the reference gives it by sex as `read`, or by group as
        `own`. Rating factors need the individual lives, which are read again unless they are
        `opened`.
        """
        model, horizon, grouped, census = self.model, self.periods_ahead, list(tables) != [""], None
        if self.factors:
            census, whole = self._census(tables, opened or self.data.open())
            grouped = census.by_sex
            # Rating factors make a single fit. These tables serve only to look up a reference by
            # sex.
            tables = {sex: replace(whole, sex=sex) for sex in SEXES}
        if self.reference is not None:
            own = self.reference.for_groups(tables, read) if grouped else None
            if own is None:
                model = model.but(reference=(read or self.reference.read)(self.data.sex or "total"))
        references = own.values() if own else filter(None, [model.reference])
        for each in dict.fromkeys(each for rates in references for each in rates.notes):
            tell(about("Reference", each))
        if census is not None:
            by_sex = own if census.by_sex else None
            return {"": rated_request(census, whole, model, self.chain, horizon, by_sex)}
        if grouped:
            return group_requests(tables, model, self.chain, horizon, own)
        return {"": Request(tables[""], model, self.chain, horizon)}

    def requests_like(self, fits: Mapping[str, Fit | Request]) -> dict[str, Request]:
        """Requests for these fits again, with this study's settings, chain and horizon.

        No file is read.
        """
        earlier = {
            k: request_of(each) if isinstance(each, Fit) else each for k, each in fits.items()
        }
        first = next(iter(earlier.values()))
        model = first.model.but(**self.model.settings)
        if isinstance(first, RatedRequest):
            return {
                "": replace(
                    first, model=model, chain=self.chain, horizon=self.periods_ahead, notes=()
                )
            }
        tables = {name: each.table for name, each in earlier.items()}
        own = {name: rates for name, each in earlier.items() if (rates := each.model.own_reference)}
        return self.but(model=model, reference=None).requests(tables, own=own)

    def _set(self, **fields: Any) -> None:
        """Set fields of this frozen dataclass, while it is being initialised."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _census(self, tables: Tables, opened: OpenedSource) -> tuple[FactorData, MortalityTable]:
        """The lives with their rating factors, and their table with all groups together."""
        data = self.data
        census = data.census(opened.lives, self.factors)
        if data.by is None:
            return census, tables[""]
        # `by` is set but there is one unnamed table: `hazard batch` is fitting a group by itself.
        if list(tables) == [""]:
            finding = f'Rating factors fit all the groups by "{data.by}" at once, not each alone.'
            raise InputError(refusal("factors-in-a-batch", finding, "Use `hazard fit`."))
        return census, data.shaped(data.whole(opened))
