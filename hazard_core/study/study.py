"""`Study`, which holds every choice behind a result, and `Result`, which a run of it gives.

The library, the commands and the dashboard all work by building a study and running it:

    result = Study.load("valuation.toml").run()
    result.save("valuation.toml")  # the same choices, with this run's key figures

A study is saved as TOML. Each table of that file, such as [data], is a section, and a place names
one of its keys, such as `data.deaths`. An input file is recorded with its digest, a SHA-256. A job
is one thing that a study can do: fit, value, compare, search, backtest or experience.

A group is a part of the data with its own fit, such as a sex. A reference is the population or
standard table that a fit follows. A book is a list of annuitants to value, and may be taken from a
census, a file with a row for each life and its dates. A base table is a published table to value
on. A notice is a message for the user with a code, and `tell` is called with each one.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict, TypeVar, Unpack, cast

import pandas as pd

from hazard_core import identity, limits
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import Backtest
from hazard_core.evaluation.prior_comparison import PriorComparison
from hazard_core.experience.actual_expected import Experience
from hazard_core.experience.factors.fitting import request_of
from hazard_core.files import writing
from hazard_core.improvement.assumption import Assumption
from hazard_core.members.records import Membership
from hazard_core.models.groups import fit_all
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.notices import Notice, about, check, note, refusal, warning
from hazard_core.reading.cells.sources import read_bytes
from hazard_core.study import from_fits, toml_format
from hazard_core.study.census_book import with_one_census
from hazard_core.study.data import Data
from hazard_core.study.files import File, unzipped_study
from hazard_core.study.fit_specification import FitSpecification, OnNote, ignore_note
from hazard_core.study.improvement_section import PUBLISHED, ImprovementSection
from hazard_core.study.input_cache import InputCache
from hazard_core.study.key_figures import KeyFigure, KeyFigureSource
from hazard_core.study.opened_source import OpenedSource
from hazard_core.study.options import (
    OPTIONS,
    BacktestOptions,
    CompareOptions,
    ExperienceOptions,
    SearchOptions,
)
from hazard_core.study.reference import Reference
from hazard_core.study.section import Section, known_keys
from hazard_core.study.valuation_section import ValuationSection
from hazard_core.table import MortalityTable
from hazard_core.version import __version__
from hazard_core.watch import Progress, Watch

Options = TypeVar("Options", bound=Section)
Value = TypeVar("Value")
OnRow = Callable[[dict[str, float]], None] | None


class JobArguments(TypedDict, total=False):
    """The optional arguments that every job of a study takes, as `Study.run` describes them."""

    progress: Progress | None
    cancel: threading.Event | None
    tell: OnNote
    inputs: InputCache | None


@dataclass(frozen=True, kw_only=True)
class Study(FitSpecification):
    """What to read, how to shape it, what to fit and what to value.

    `data`, `reference`, `valuation` and `improvement` may be mappings, as in
    docs/reference/studies.md. Without a `horizon` the forecast runs ten periods, or as far as
    the valuation needs. `factors` are as in `fit_lives`, and make one fit of all the groups.
    `options` are the commands' own choices, and `earlier` the figures of the result that the study
    was saved with.
    """

    level: float = 0.95
    valuation: ValuationSection = field(default_factory=ValuationSection)
    improvement: ImprovementSection | None = None
    options: Mapping[str, Section] = field(default_factory=dict)
    earlier: tuple[KeyFigure, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        options = known_keys("options", self.options, OPTIONS)
        data, valuation = with_one_census(self.data, ValuationSection.of(self.valuation))
        self._set(
            data=data,
            valuation=valuation,
            level=limits.credible_level(self.level),
            improvement=None
            if self.improvement is None
            else ImprovementSection.of(self.improvement),
            options={name: OPTIONS[name].of(each) for name, each in options.items()},
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Study:
        """Open a study file, or its zip. Its files are looked for beside it, once it is run."""
        folder, study = Path(path).parent, cls.unpacked(read_bytes(path)[1], Path(path).name)
        return study.with_files(
            lambda _, file: replace(file, origin=file.origin or folder / file.path)
        )

    @classmethod
    def unpacked(cls, content: bytes, name: str) -> Study:
        """Open a study from its text, or from a zip of that text and its files. No disk is read."""
        own, members = unzipped_study(content, name)
        return cls.parse(own, name).with_files(lambda _, file: file.among(members))

    @classmethod
    def parse(cls, content: bytes | str, name: str = "The study") -> Study:
        """Open a study from its text.

        It can read no file until `with_files` has supplied each one.
        """
        try:
            return cls.draft(content).complete()
        except InputError as error:
            raise InputError(about(name, error.notice)) from None

    @classmethod
    def draft(cls, content: bytes | str) -> Study:
        """As `parse`, for a study that may still lack a file which some of its keys need."""
        return cls(**toml_format.parts_of(content))

    def complete(self) -> Study:
        """Return the study, or raise `InputError` if a key needs another that is missing."""
        for section in self._sections:
            section.check_complete()
        return self

    @classmethod
    def of(cls, fits: Fit | Mapping[str, Fit]) -> Study:
        """The study that repeats these fits, if their tables were read from files."""
        named = fits if isinstance(fits, Mapping) else {"": fits}
        return cls(**from_fits.parts_of({name: request_of(fit) for name, fit in named.items()}))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study as TOML, naming each file by its digest and its path from that folder."""
        folder = Path(path).parent
        content = self.with_files(lambda _, file: file.with_digest().relative_to(folder)).to_toml()
        with writing(path) as stream:
            stream.write(content.encode())

    def to_toml(self) -> str:
        """The text of the study's file, with its paths as they stand."""
        reference = self.reference
        # A model built in Python can carry tables of its own. A pool (the sum of several groups)
        # cannot be written without `data.by`; a reference is traced back to its files.
        if self.model.pool is not None and self.data.by is None:
            raise InputError(from_fits.UNTRACEABLE)
        if reference is None and self.model.reference is not None:
            reference = from_fits.reference_of(self.model.reference)
        return toml_format.written({**vars(self), "reference": reference})

    @property
    def needs_no_fit(self) -> bool:
        """Whether it has no data, and values on a base table alone."""
        return self.valuation.has_base_table and not self.data.has_source

    @property
    def files(self) -> dict[str, File]:
        """Every input file, by its place, such as `data.deaths`."""
        return {
            f"{each.heading}.{key}": f for each in self._sections for key, f in each.files.items()
        }

    def with_files(self, change: Callable[[str, File], File]) -> Study:
        """A copy with each file replaced by `change(place, file)`."""
        data = self.data.with_files(change)
        reference = self.reference.with_files(change) if self.reference else None
        valuation = self.valuation.with_files(change)
        improvement = self.improvement.with_files(change) if self.improvement else None
        return replace(
            self, data=data, reference=reference, valuation=valuation, improvement=improvement
        )

    def with_distinct_paths(self) -> Study:
        """A copy in which different files of the same name are put in different folders."""
        owners: dict[str, str] = {}

        def distinct(place: str, file: File) -> File:
            if owners.setdefault(file.path, file.sha256) == file.sha256:
                return file
            return replace(file, path=f"{place.replace('.', '-')}/{file.name}")

        return self.with_files(distinct)

    def news(self) -> list[Notice]:
        """Notices of the input files that have changed since the study was saved.

        If files are new, they also warn of a last year or a valuation date that is still fixed.
        """
        changed = {
            place: file
            for place, file in self.files.items()
            if file.sha256 and file.with_digest().sha256 != file.sha256
        }
        news = [
            note("file-changed", f"{f.name} has changed since the study was saved.", path=f.path)
            for f in changed.values()
        ]
        # A study saved with figures has a digest for each file, so one without has been put in
        # since.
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
        """A copy with the date of this valuation written in, for a book or a study with no fit."""
        terms = self.valuation
        if valuation is None or not (terms.has_book or self.needs_no_fit):
            return self
        return replace(self, valuation=replace(terms, date=valuation.date))

    def holding_tables_of(self, fits: Mapping[str, Fit]) -> Study:
        """A copy that embeds these fits' tables in place of input files that are unavailable."""
        study, asked = self, {name: request_of(fit) for name, fit in fits.items()}
        model = next(iter(asked.values())).model
        if not _is_at_hand(self.data):
            tables = {name: each.table for name, each in asked.items()}
            # Tables hold no individual lives, so rating factors and a book from the data are lost.
            terms = self.valuation.but(census=self.valuation.census and bool(self.valuation.book))
            data = Data.holding({"": model.pool, **tables})
            study = self.but(data=data, factors=(), valuation=terms)
        if model.reference is not None and not _is_at_hand(self.reference):
            own = {name: r for name, each in asked.items() if (r := each.model.own_reference)}
            study = study.but(reference=Reference.holding({**own, "": model.reference}))
        if self.improvement and not all(f.origin for f in self.improvement.files.values()):
            study = study.but(
                improvement=self.improvement.but(**dict.fromkeys(self.improvement.files))
            )
        return study

    def option(self, kind: type[Options]) -> Options:
        """The options of one job, such as `BacktestOptions`: the study's, or else the defaults."""
        return cast(Options, self.options.get(kind.heading) or kind())

    def key(self, job: str) -> str:
        """A job's cache key: a digest of the choices that decide its result, and the version."""
        parts: list[Any] = [self.data, self.reference, self.factors, self.options.get(job)]
        if job in ("fit", "value"):
            parts += [self.chain, self.horizon]
        if job == "value":
            parts += [self.valuation, self.level]
        if job == "backtest":
            parts += [self.improvement]
        return identity.digest(job, repr(parts), self.model, __version__)[:32]

    def with_book(
        self, tables: Iterable[MortalityTable], inputs: InputCache | None = None
    ) -> Result:
        """Read the book, and return a result that holds it but has no fits or valuation yet.

        The default valuation date is the first day after the `tables`.
        """
        inputs, terms = inputs or InputCache(), self.valuation
        inputs.interest(terms)  # a bad curve is refused before the fit, as a bad book is
        book = inputs.book(self.data, terms, terms.day(tables))
        return Result(self, {}, book=book, census=inputs.census(self.data, terms))

    def on(self, fits: Mapping[str, Fit], inputs: InputCache | None = None) -> Result:
        """Value on fits that are already made. With none, the value is on the base table."""
        if not self.valuation.wanted:
            return Result(self, dict(fits))
        inputs = inputs or InputCache()
        return self.with_book((fit.table for fit in fits.values()), inputs).valued(fits, inputs)

    def run(
        self,
        *,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
        tell: OnNote = ignore_note,
        opened: OpenedSource | None = None,
        inputs: InputCache | None = None,
    ) -> Result:
        """Read, fit and value. `tell` is given each note on the way, such as a file's being new.

        `inputs` holds what has been read, for a caller that runs several jobs on the same files.
        """
        watch, inputs = Watch(progress, cancel), self._begin(inputs, tell)
        if self.needs_no_fit and self.valuation.wanted:
            return self.on({}, inputs)
        if self.improvement and self.improvement.method == PUBLISHED and not self.data.has_source:
            return Result(self, {})
        inputs.opened(self.data, opened)
        requests = self.planned(inputs, tell)
        if not self.valuation.wanted:
            return Result(self, fit_all(requests, watch))
        result = self.with_book(inputs.tables(self.data).values(), inputs)
        fitted = Result(self, fit_all(requests, watch))
        return fitted.with_enough_horizon(
            lambda each: result.valued(each.fits, inputs), watch, tell
        )

    def compare(self, **how: Unpack[JobArguments]) -> PriorComparison:
        """Score the model with and without borrowing from nearby ages and years.

        It takes `progress`, `cancel`, `tell` and `inputs`, as `run` does.
        """
        return self.option(CompareOptions).run(*self._one_request(how))

    def search(
        self, *, scheduler: str | None = None, on_row: OnRow = None, **how: Unpack[JobArguments]
    ) -> pd.DataFrame:
        """Score a grid of the prior's c, p and q, as `hazard_core.search` does.

        c is the strength of the smoothing; p and q are how many ages and years a rate borrows from.
        """
        request, watch = self._one_request(how)
        truth = self.data.truth(request.table)
        return self.option(SearchOptions).run(
            request, truth, watch, scheduler=scheduler, on_row=on_row
        )

    def backtest(self, *, scheduler: str | None = None, **how: Unpack[JobArguments]) -> Backtest:
        """Hold out the last years, and score how well the model and its rivals forecast them."""
        request, watch = self._one_request(how)
        improving = self.improvement or ImprovementSection()
        return self.option(BacktestOptions).run(request, improving, watch, scheduler=scheduler)

    def experience(
        self, *, tell: OnNote = ignore_note, inputs: InputCache | None = None
    ) -> Experience:
        """Set the census against the reference, with no fit. The result's `table(by)` gives A/E."""
        inputs = self._begin(inputs, tell)
        return self.option(ExperienceOptions).run(self.data, self.reference, self.level, inputs)

    @property
    def _sections(self) -> list[Section]:
        return list(filter(None, (self.data, self.reference, self.valuation, self.improvement)))

    def _begin(self, inputs: InputCache | None, tell: OnNote) -> InputCache:
        """Start a job: report any changed files, and return the cache of inputs to use."""
        for news in self.news():
            tell(news)
        return inputs or InputCache()

    def _one_request(self, how: JobArguments) -> tuple[Request, Watch]:
        """Start a job that makes its own fits: return what to fit, and its progress `Watch`."""
        watch, tell = Watch(how.get("progress"), how.get("cancel")), how.get("tell", ignore_note)
        inputs = self._begin(how.get("inputs"), tell)
        return self.one_request(inputs, Watch(cancel=watch.cancel), tell), watch


def _is_at_hand(source: Data | None) -> bool:
    """Whether the section names a source, and it is known where each of its files is."""
    return source is not None and source.has_source and all(f.origin for f in source.files.values())


@dataclass(frozen=True, eq=False)
class Result:
    """What a study's run gives: its fits, and its valuation if it asks for one.

    `fits` has each group's fit under its name, or the one fit under "".
    """

    study: Study
    fits: dict[str, Fit]
    valuation: Valuation | None = None
    book: pd.DataFrame | None = None
    census: Membership | None = None
    """The lives that the book was taken from, if it is a census's."""

    def valued(self, fits: Mapping[str, Fit], inputs: InputCache) -> Result:
        """A copy with these fits, and with the book or the contract valued on them."""
        terms = self.study.valuation
        valuation = terms.value(fits, self.book, inputs.interest(terms), self.study.level)
        return replace(self, fits=dict(fits), valuation=valuation)

    @property
    def fit(self) -> Fit:
        """The one fit, or the first group's."""
        if not self.fits:
            raise InputError(refusal("no-fit", "This needs a fit, and the study has no data."))
        return next(iter(self.fits.values()))

    @property
    def chosen_fit(self) -> Fit:
        """The fit of the group that the study values on, or else the first."""
        terms = self.study.valuation
        return self.fit if terms.group is None else terms.fitted(self.fits)[terms.group]

    @property
    def fitted(self) -> Fit | dict[str, Fit]:
        """The one fit, or all the groups' by name: the form that `save` and `forecast_csv` take."""
        return self.fit if list(self.fits) == [""] else self.fits

    @cached_property
    def assumption(self) -> Assumption:
        """Each group's improvement scale: the study's, or else the model's own."""
        return (self.study.improvement or ImprovementSection()).assumption(self.fits)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """Each figure that the study was saved with, beside this run's value of it.

        The columns are `figure`, `measure`, `earlier`, `now` and `change`.
        """
        return self._outcome.changes(self.study.earlier)

    @cached_property
    def recorded(self) -> Study:
        """The study with this result's figures, for the next run to be measured against."""
        study = self.study.dated(self.valuation).with_files(lambda _, file: file.with_digest())
        return replace(study, earlier=self._outcome.figures())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study as TOML, with this result's key figures."""
        self.recorded.save(path)

    def with_enough_horizon(
        self, work: Callable[[Result], Value], watch: Watch, tell: OnNote = ignore_note
    ) -> Value:
        """Return `work(self)`, refitting with a longer forecast if `work` needs one.

        A horizon that the study sets itself is never overridden: `HorizonTooShort` is raised.
        """
        try:
            return work(self)
        except HorizonTooShort as short:
            if self.study.horizon is not None or short.horizon > limits.MAX_HORIZON:
                raise
            horizon = short.horizon
        words = f"These figures need a horizon of {horizon}, so the fit is made again with that."
        tell(note("horizon-extended", words, horizon=horizon))
        # The study's horizon stays unset, as next year's book may need a longer one still.
        longer = fit_all(self.study.but(horizon=horizon).requests_like(self.fits), watch)
        return work(Result(self.study, longer))

    @property
    def document_choices(self) -> dict[str, Any]:
        """The arguments that make a fit's workbook and report agree with the study."""
        terms = self.study.valuation
        chosen = {"age": terms.age, "close_from": terms.close_from, "level": self.study.level}
        valuations = [self.valuation] if self.valuation else []
        return {**chosen, "interest": terms.read_interest(), "valuations": valuations}

    @property
    def _outcome(self) -> KeyFigureSource:
        terms = self.study.valuation
        year = terms.calendar_year(fit.table for fit in self.fits.values())
        return KeyFigureSource(self.fits, self.valuation, terms.close_from, year)
