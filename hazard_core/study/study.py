"""Study: every choice behind a result. The library, the commands and the pages all run this."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hazard_core import limits
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.experience.factors.census import Census, checked_names
from hazard_core.experience.factors.fitting import (
    RatedRequest,
    check_model,
    rated_request,
    request_of,
)
from hazard_core.files import writing
from hazard_core.improvement.assumption import Assumption
from hazard_core.members.records import Membership
from hazard_core.models.base import Model
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.groups import SEXES, fit_all, group_requests
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import Notice, about, check, note, refusal, warning
from hazard_core.reading.cells.sources import read_bytes
from hazard_core.reading.questions import asking_about
from hazard_core.study import text, tracing
from hazard_core.study.book import membership_of, with_one_census
from hazard_core.study.data import Data, Opened, Tables
from hazard_core.study.figures import Figure, Outcome
from hazard_core.study.files import File
from hazard_core.study.improving import PUBLISHED, Improving
from hazard_core.study.options import OPTIONS
from hazard_core.study.reference import Rates, Reference
from hazard_core.study.section import Section, known_keys
from hazard_core.study.valuing import Valuing
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

USUAL_HORIZON = 10
Tell = Callable[[str], None]


@dataclass(frozen=True)
class Study:
    """What to read, how to shape it, what to fit and what to value.

    `data`, `reference`, `valuation` and `improvement` may be mappings, as in
    docs/reference/studies.md. Without a `horizon` the forecast runs ten periods, or as far as
    the valuation needs. `factors` are as in `fit_lives`, and make one fit of all the groups.
    `options` are the commands' own choices, and `earlier` the figures of the result that the study
    was saved with.
    """

    data: Data
    model: Model = field(default_factory=lambda: MODELS[DEFAULT_MODEL]())
    chain: Chain = DEFAULT_CHAIN
    _: KW_ONLY
    horizon: int | None = None
    level: float = 0.95
    reference: Reference | None = None
    factors: Sequence[str] = ()
    valuation: Valuing = field(default_factory=Valuing)
    improvement: Improving | None = None
    options: Mapping[str, Section] = field(default_factory=dict)
    earlier: tuple[Figure, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.data, MortalityTable):
            raise InputError("A study names its files, not a table. Study.of(fit) traces them.")
        options = known_keys("options", self.options, OPTIONS)
        checked: dict[str, Any] = {
            "data": Data.of(self.data),
            "level": limits.credible_level(self.level),
            "factors": checked_names(self.factors),
            "valuation": Valuing.of(self.valuation),
            "options": {name: OPTIONS[name].of(each) for name, each in options.items()},
        }
        checked["data"], checked["valuation"] = with_one_census(
            checked["data"], checked["valuation"]
        )
        for value, kind in (self.model, Model), (self.chain, Chain):
            if not isinstance(value, kind):
                raise InputError(f"Study needs a {kind.__name__} where it was given {value!r:.60}.")
        if self.horizon is not None:
            checked["horizon"] = limits.whole_number(
                "The horizon", self.horizon, 0, limits.MAX_HORIZON
            )
        if self.reference is not None:
            checked["reference"] = Reference.of(self.reference)
            if not self.model.can(Ability.REFERENCE):
                raise InputError(f"{self.model.title} takes no reference.")
        if self.improvement is not None:
            checked["improvement"] = Improving.of(self.improvement)
        if self.factors:
            check_model(self.model)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Study:
        """Open a study file. Its own files are looked for beside it, once it is run."""
        folder = Path(path).parent
        study = cls.parse(read_bytes(path)[1], Path(path).name)
        return study.with_files(lambda _, file: replace(file, origin=folder / file.path))

    @classmethod
    def parse(cls, content: bytes | str, name: str = "The study") -> Study:
        """From its text. It reads no file until `with_files` has given it each one."""
        try:
            return cls(**text.parts_of(content))
        except InputError as error:
            raise InputError(about(name, error.notice)) from None

    @classmethod
    def of(cls, fits: Fit | Mapping[str, Fit]) -> Study:
        """The study that repeats these fits, if their tables were read from files."""
        named = fits if isinstance(fits, Mapping) else {"": fits}
        return cls(**tracing.parts_of({name: request_of(fit) for name, fit in named.items()}))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it whole, naming its files by their digests and their paths from there."""
        folder = Path(path).parent
        content = self.with_files(lambda _, file: file.as_it_is().seen_from(folder)).to_toml()
        with writing(path) as stream:
            stream.write(content.encode())

    def to_toml(self) -> str:
        reference = self.reference
        if self.model.pool is not None and self.data.by is None:
            raise InputError(tracing.UNTRACEABLE)
        if reference is None and self.model.reference is not None:
            reference = tracing.reference_of(self.model.reference)
        return text.written({**vars(self), "reference": reference})

    @property
    def needs_no_fit(self) -> bool:
        """Whether it has no data, and values on a named basis alone."""
        return self.valuation.names_a_basis and not self.data.has_source

    @property
    def files(self) -> dict[str, File]:
        """By their places, such as `data.deaths`."""
        sections = filter(None, (self.data, self.reference, self.valuation, self.improvement))
        return {f"{each.heading}.{key}": f for each in sections for key, f in each.files.items()}

    def with_files(self, change: Callable[[str, File], File]) -> Study:
        data = self.data.with_files(change)
        reference = self.reference.with_files(change) if self.reference else None
        valuation = self.valuation.with_files(change)
        improvement = self.improvement.with_files(change) if self.improvement else None
        return replace(
            self, data=data, reference=reference, valuation=valuation, improvement=improvement
        )

    def with_distinct_paths(self) -> Study:
        """Files of one name, as a producer gives every country's, go into a folder each."""
        owners: dict[str, str] = {}

        def distinct(place: str, file: File) -> File:
            if owners.setdefault(file.path, file.sha256) == file.sha256:
                return file
            return replace(file, path=f"{place.replace('.', '-')}/{file.name}")

        return self.with_files(distinct)

    def news(self) -> list[Notice]:
        """Which files have changed since it was saved, and whether their new years are cut off."""
        changed = {
            place: file
            for place, file in self.files.items()
            if file.sha256 and file.as_it_is().sha256 != file.sha256
        }
        news = [
            note("file-changed", f"{f.name} has changed since the study was saved.", path=f.path)
            for f in changed.values()
        ]
        swapped = self.earlier and not all(file.sha256 for file in self.data.files.values())
        if self.data.end and (swapped or any(place.startswith("data.") for place in changed)):
            key, end = self.data.end
            finding = f"The study ends at {end}, so any later years in the new files are left out."
            news.append(check("study-ends", finding, f"Remove {key} to take them in.", key=key))
        if self.valuation.date and (swapped or changed):
            finding = f"The files are new, and the valuation date is still {self.valuation.date}."
            advice = "Change valuation.date, to value at a later one."
            news.append(warning("date-kept", finding, advice, key="valuation.date"))
        return news

    def dated(self, valuation: Valuation | None) -> Study:
        """With the date of this valuation, if that is of a book or on a named basis alone."""
        terms = self.valuation
        if valuation is None or not (terms.has_book or self.needs_no_fit):
            return self
        return replace(self, valuation=replace(terms, date=valuation.date))

    def with_book(self, tables: Iterable[MortalityTable], opened: Opened | None = None) -> Result:
        """A result that has only the book so far. The `tables` to be fitted give its usual date."""
        census = membership_of(self.data, self.valuation, opened)
        if census is None:
            return Result(self, {}, book=self.valuation.read_book())
        if self.valuation.book is None and self.data.records and not census.records.has_dates:
            as_a_book = replace(self.valuation, book=self.data.records, census=False)
            return Result(self, {}, book=as_a_book.read_book())
        with asking_about("book" if self.valuation.book else "data"):
            return Result(self, {}, book=census.book(self.valuation.day(tables)), census=census)

    def on(self, fits: Mapping[str, Fit], opened: Opened | None = None) -> Result:
        """The result on fits that are already made, or with none on the named basis."""
        if not self.valuation.wanted:
            return Result(self, dict(fits))
        return self.with_book((fit.table for fit in fits.values()), opened).valued(fits)

    def run(
        self,
        *,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
        tell: Tell = lambda _: None,
        opened: Opened | None = None,
    ) -> Result:
        """Read, fit and value. `tell` is given each note on the way, such as a file's being new."""
        for news in self.news():
            tell(news)
        watch = Watch(progress, cancel)
        if self.needs_no_fit and self.valuation.wanted:
            return self.on({})
        if self.improvement and self.improvement.method == PUBLISHED and not self.data.has_source:
            return Result(self, {})
        opened = opened or self.data.open()
        tables = self.data.tables(opened)
        for each in dict.fromkeys(each for table in tables.values() for each in table.notes):
            tell(each)
        requests = self.requests(tables, tell=tell, opened=opened)
        for each in dict.fromkeys(each for request in requests.values() for each in request.notes):
            tell(each)
        if not self.valuation.wanted:
            return Result(self, fit_all(requests, watch))
        self.valuation.read_interest()  # a bad file is refused before the fit, as a bad book is
        result, fits = self.with_book(tables.values(), opened), fit_all(requests, watch)
        try:
            return result.valued(fits)
        except HorizonTooShort as short:
            return result.valued(Result(self, fits).longer(short, watch, tell).fits)

    def requests(
        self,
        tables: Tables,
        read: Callable[[str], Rates] | None = None,
        own: Mapping[str, Rates] | None = None,
        tell: Tell = lambda _: None,
        opened: Opened | None = None,
    ) -> dict[str, Request]:
        """The fits to make of its tables.

        A caller that has read the reference gives it by sex as `read`, or by group as `own`.
        Factors need the lives themselves, which are read again unless they are `opened`.
        """
        model, horizon, grouped, census = self.model, self._horizon, list(tables) != [""], None
        if self.factors:
            census, whole = self._census(tables, opened or self.data.open())
            grouped = census.by_sex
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

    def requests_like(self, fits: Mapping[str, Fit]) -> dict[str, Request]:
        """These fits again with this chain and horizon, reading no file."""
        if isinstance(first := request_of(next(iter(fits.values()))), RatedRequest):
            return {"": replace(first, chain=self.chain, horizon=self._horizon)}
        model, tables = first.model, {name: fit.table for name, fit in fits.items()}
        own = {name: rates for name, fit in fits.items() if (rates := fit.model.own_reference)}
        return replace(self, model=model, reference=None).requests(tables, own=own)

    @property
    def _horizon(self) -> int:
        return USUAL_HORIZON if self.horizon is None else self.horizon

    def _census(self, tables: Tables, opened: Opened) -> tuple[Census, MortalityTable]:
        """The lives, and their one table."""
        data = self.data
        census = data.census(opened.lives, self.factors)
        if data.by is None:
            return census, tables[""]
        if list(tables) == [""]:
            finding = f'Rating factors fit all the groups by "{data.by}" at once, not each alone.'
            raise InputError(refusal("factors-in-a-batch", finding, "Use `hazard fit`."))
        return census, data.shaped(data.whole(opened))


@dataclass(frozen=True, eq=False)
class Result:
    """`fits` are by group, or the one fit by "". `valuation` is None if the study asks for none."""

    study: Study
    fits: dict[str, Fit]
    valuation: Valuation | None = None
    book: pd.DataFrame | None = None
    census: Membership | None = None
    """The lives that the book was taken from, if it is a census's."""

    def valued(self, fits: Mapping[str, Fit]) -> Result:
        """With these fits, and with its book or its contract valued on them."""
        terms = self.study.valuation
        valuation = terms.value(fits, self.book, terms.read_interest(), self.study.level)
        return replace(self, fits=dict(fits), valuation=valuation)

    @property
    def fit(self) -> Fit:
        """The one fit, or the first group's."""
        if not self.fits:
            raise InputError(refusal("no-fit", "This needs a fit, and the study has no data."))
        return next(iter(self.fits.values()))

    @property
    def fitted(self) -> Fit | dict[str, Fit]:
        """What `save` and `forecast_csv` take: the fit, or all the groups'."""
        return self.fit if list(self.fits) == [""] else self.fits

    @cached_property
    def assumption(self) -> Assumption:
        """Each group's improvement scale: the study's, or else the model's own."""
        return (self.study.improvement or Improving()).assumption(self.fits)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """The figures that the study was saved with: `figure, measure, earlier, now, change`."""
        return self._outcome.changes(self.study.earlier)

    @cached_property
    def recorded(self) -> Study:
        """The study with this result's figures, for the next run to be measured against."""
        study = self.study.dated(self.valuation).with_files(lambda _, file: file.as_it_is())
        return replace(study, earlier=self._outcome.figures())

    def save(self, path: str | os.PathLike[str]) -> None:
        self.recorded.save(path)

    def longer(self, short: HorizonTooShort, watch: Watch, tell: Tell) -> Result:
        """Fitted again as far ahead as `short` asks, unless the study sets the horizon."""
        if self.study.horizon is not None or short.horizon > limits.MAX_HORIZON:
            raise short
        words = (
            f"These figures need a horizon of {short.horizon}, so the fit is made again with that."
        )
        tell(note("horizon-extended", words, horizon=short.horizon))
        study = replace(self.study, horizon=short.horizon)
        # The horizon stays unset, as next year's book may need a longer one still.
        return Result(self.study, fit_all(study.requests_like(self.fits), watch))

    @property
    def _outcome(self) -> Outcome:
        return Outcome(self.fits, self.valuation, self.study.valuation.close_from)
