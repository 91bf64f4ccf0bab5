"""The workspace: everything that one browser tab of the dashboard is working on.

Pages get it from `state.workspace()`, and `tabs.py` stores it on disk. Its terms are:

- The draft is the `Study` (every choice of data, model and valuation) that the controls edit. It
  has parts, such as `data`, and a place names one key of a part, such as `data.deaths`.
- The fit on show is the one that the pages display. It may be of an earlier draft.
- A study is set aside when the user switches source or model, so that switching back restores it.
- A book is a list of annuitants to value, and the quote is the single contract that is priced on
  the "Life tables" page.
- Groups are sub-populations, such as the sexes, that are fitted together.
"""

import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from hazard_core.errors import InputError
from hazard_core.experience.factors.fitting import request_of
from hazard_core.members.records import Records
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.result import Fit
from hazard_core.study import editing
from hazard_core.study.attempt import Attempt
from hazard_core.study.data import Data, Tables
from hazard_core.study.files import File
from hazard_core.study.input_cache import InputCache
from hazard_core.study.study import Study
from hazard_core.table import MortalityTable
from pages.shared.server.fit_store import FitEntry, FitStore
from pages.shared.server.jobs import Job

Value = TypeVar("Value")
REMEMBERED = 32  # the most results that `Workspace.remember` caches
BLANK = Study(Data())
QUOTE = "quote"
"""The name of the part that holds the quote: the draft's valuation, unless that has a book.

While there is a book, the quote is kept in `aside` under this name.
"""
EXAMPLE, BEFORE_EXAMPLE = "example", "before example"
"""Keys in `aside`: a built-in example's settings, and the user's own from before it."""
EARLIER, OPENED, AS_SAVED = FROM_A_FILE = "earlier", "opened", "opened, as saved"
"""Keys in `aside` for a study that the user opens from a saved .toml file.

Such a study names its input files, which may not be uploaded yet. AS_SAVED is the study as the
.toml file has it. OPENED is the same study with the input files that the user has uploaded since.
Running it stores AS_SAVED as EARLIER, the starting point of the analysis of change in the
liability.
"""
# The keys of a study that an example may set.
_OF_AN_EXAMPLE = ("model", "chain", "horizon", "reference")


class Remembered(NamedTuple):
    """One cached result of `Workspace.remember`.

    `attempt` holds the value, or the `InputError` raised in its place. `fit_on_show` is the key of
    the fit that was on show when it was computed.
    """

    inputs: Hashable
    attempt: Attempt[Any]
    fit_on_show: str | None


@dataclass(eq=False)
class Workspace:
    """The state of one tab. Pages and jobs change it from different threads."""

    fit_store: FitStore
    study: Study = BLANK
    """The draft. Every control that can change a figure reads and edits this."""
    aside: dict[str, Study] = field(default_factory=dict)
    """Studies to come back to, under names such as "source counts" or `EARLIER`."""
    view: dict[str, Any] = field(default_factory=dict)
    """Display choices, such as a chart's ages, by the control's key. They change no figure."""
    current: str | None = None
    """The key of the fit on show."""
    together: tuple[str, ...] = ()
    """The keys of the fits last made at once, such as two priors, which stay in memory together."""
    awaited: dict[str, str] = field(default_factory=dict)
    """The titles of the fits being made, by key, so that a restart can say what was lost."""
    inputs: InputCache = field(default_factory=InputCache)
    """The cache of what has been read from the draft's files."""
    transient: dict[str, Any] = field(default_factory=dict)
    """Temporary values that never go to disk, such as the rows of a search that is under way."""
    jobs: dict[str, Job] = field(default_factory=dict)
    """The tab's latest background job of each kind, such as "fit" or "backtest"."""
    remembered: dict[str, Remembered] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def table(self) -> MortalityTable | None:
        """The draft's table, if it can be read. The Data page says why not."""
        with suppress(InputError):
            return self.inputs.table(self.study.data) if self.study.data.has_source else None
        return None

    @property
    def groups(self) -> Tables:
        """Each group's table by name. It is empty if the draft's data are not grouped."""
        return self.inputs.groups(self.study.data) if self.table is not None else {}

    @property
    def lives(self) -> Records | None:
        """The census (a row for each life) from which the table was made, if there is one."""
        data = self.study.data
        return self.inputs.opened(data).lives if data.has_lives and self.table is not None else None

    @property
    def files(self) -> dict[str, File]:
        """Every upload that the draft or a study set aside holds, by digest."""
        studies = self.study, *list(self.aside.values())
        return {
            f.sha256: f for each in studies for f in each.files.values() if f.origin is not None
        }

    @property
    def fit(self) -> Fit | None:
        """The fit that the pages show. If that has gone, the latest takes its place."""
        while self.current is not None and (fit := self.fit_store.fit(self.current)) is None:
            self.current = next(reversed(self.fit_store.listed), None)
        return None if self.current is None else fit

    @property
    def fit_entry(self) -> FitEntry | None:
        """The description of the fit on show, which needs no draws to be loaded."""
        return self.fit_store.entries.get(self.current or "")

    @property
    def in_use(self) -> set[str]:
        """The keys of the fit on show and of those made with it, which must not be unloaded."""
        family = self.fit_entry.family.values() if self.fit_entry else ()
        return {
            *family,
            *(self.together if self.current in self.together else [self.current or ""]),
        }

    @property
    def has_work(self) -> bool:
        """Whether there is anything to lose: a data source, an upload or a fit."""
        return self.study.data.has_source or bool(self.fit_store.entries or self.files)

    def part(self, name: str) -> Any:
        """Return the part of the draft with this name, such as "data", or the quote for `QUOTE`."""
        if name == QUOTE:
            return (self.aside.get(QUOTE, BLANK) if self._has_book else self.study).valuation
        return editing.part_of(self.study, name)

    def edit(self, part: str, **changes: Any) -> None:
        """Change keys of one part of the draft, or raise `InputError` and leave it as it is."""
        with self._lock:
            if part == QUOTE and self._has_book:
                quote = editing.edited(self.aside.get(QUOTE, BLANK), "valuation", **changes)
                self.aside = {**self.aside, QUOTE: quote}
            else:
                part = "valuation" if part == QUOTE else part
                self._revise(editing.edited(self.study, part, **changes))

    def put(self, place: str, file: File | None) -> None:
        """Put a file at a place of the draft, such as `data.deaths`, or take it out."""
        with self._lock:
            self._revise(editing.with_file(self.study, place, file))

    def use_data(self, data: Data) -> None:
        """Make these the draft's data.

        A source of another kind is set aside, so that it can come back.
        """
        with self._lock:
            if (old := self.study.data).kind not in (None, data.kind):
                self.aside = {**self.aside, f"source {old.kind}": Study(old)}
            self.drop_aside(f"source {data.kind}")
            self._revise(replace(self.study, data=data))

    def drop_aside(self, *keys: str) -> None:
        """Forget the studies that are set aside under these keys."""
        with self._lock:
            self.aside = {key: each for key, each in self.aside.items() if key not in keys}

    def with_model(self, name: str) -> Study:
        """The draft under this model, with the settings and the reference that it last had."""
        if name == name_of(self.study.model):
            return self.study
        left = self.aside.get(f"model {name}", replace(BLANK, model=MODELS[name]()))
        factors = left.factors if self.study.data.has_lives else ()
        return replace(self.study, model=left.model, reference=left.reference, factors=factors)

    def use_model(self, model: str | Model) -> None:
        """Choose a model by its name, or one with all its settings."""
        with self._lock:
            name, old = model if isinstance(model, str) else name_of(model), self.study
            study = self.with_model(name)
            left = replace(BLANK, model=old.model, reference=old.reference, factors=old.factors)
            self.aside = {**self.aside, f"model {name_of(old.model)}": left}
            self.drop_aside(f"model {name}")
            self.study = study if isinstance(model, str) else replace(study, model=model)

    def take(self, study: Study) -> None:
        """Replace the whole draft with this study, whose files must hold their bytes."""
        with self._lock:
            # These two calls set the old source and model aside.
            self.use_data(study.data)
            self.use_model(name_of(study.model))
            self.study = replace(study, earlier=())
            self.drop_aside(EXAMPLE, QUOTE, EARLIER)
            self._forget_other_files()

    def use_example(self, **settings: Any) -> None:
        """Apply an example's settings.

        The user's own come back when they leave the example's table.
        """
        with self._lock:
            before = self.study if EXAMPLE not in self.aside else self.aside[BEFORE_EXAMPLE]
            self.use_model(name_of(settings["model"]))
            self.study = replace(self.study, **settings)
            kept = {BEFORE_EXAMPLE: before, EXAMPLE: self.study}
            for name, study in kept.items():
                own = {key: getattr(study, key) for key in _OF_AN_EXAMPLE}
                self.aside = {**self.aside, name: replace(BLANK, **own)}

    def remove_file(self, digest: str) -> None:
        """Remove every copy of the upload with this SHA-256, and all that was read from it."""

        def unheld(_place: str, file: File) -> File:
            return replace(file, origin=None) if file.sha256 == digest else file

        with self._lock:
            self.aside = {
                name: study.with_files(unheld)
                if name in FROM_A_FILE
                else editing.without_file(study, digest)
                for name, study in self.aside.items()
            }
            self._revise(editing.without_file(self.study, digest))

    def holding(self, study: Study) -> Study:
        """Return the study with the bytes filled in for each file that this tab has uploaded."""
        held = self.files
        return study.with_files(
            lambda _, f: replace(f, origin=held[f.sha256].origin) if f.sha256 in held else f
        )

    def fits_on_show(self) -> dict[str, Fit]:
        """Return the fit on show and any fitted with it, by group name ("" if not grouped)."""
        fit, entry = self.fit, self.fit_entry
        return self.group_fits() or ({entry.group: fit} if fit and entry else {})

    def group_fits(self) -> dict[str, Fit]:
        """Return the fit on show and its sibling groups, or {} if it is alone or one has gone."""
        family = self.fit_entry.family if self.fit_entry else {}
        fits = {name: fit for name, key in family.items() if (fit := self.fit_store.fit(key))}
        return fits if len(fits) == len(family) else {}

    def is_of_earlier_table(self, fit: Fit) -> bool:
        """Whether another table has been chosen since `fit` was made."""
        counted = request_of(fit).table
        return self.table is not None and counted not in (self.table, *self.groups.values())

    def show_together(self, fits: Mapping[FitEntry, Fit]) -> None:
        """Add these fits to the user's and put the first on show, before any can be tidied away."""
        with self._lock:
            self.together = tuple(entry.key for entry in fits)
            for entry, fit in fits.items():
                self.fit_store.add(entry, fit)
            self.current = self.together[0]

    def remember(self, name: str, inputs: Hashable, compute: Callable[[], Value]) -> Value:
        """Return `compute()`, cached until `inputs` differ from the last call with this `name`.

        An `InputError` is cached too, and raised again each time.
        """
        known = self.remembered.get(name)
        if known is None or known.inputs != inputs:
            known = Remembered(inputs, Attempt.of(compute), self.current)
            with self._lock:
                others = [item for item in self.remembered.items() if item[0] != name]
                self.remembered = dict([*others[1 - REMEMBERED :], (name, known)])
        return known.attempt.result()

    def release(self, key: str) -> None:
        """Drop the results cached while this fit was on show, which may keep it in memory."""
        with self._lock:
            self.remembered = {n: r for n, r in self.remembered.items() if r.fit_on_show != key}

    def forget_view(self, prefix: str) -> None:
        """Reset the display choices whose keys start with `prefix`, such as "results."."""
        for key in [key for key in list(self.view) if key.startswith(prefix)]:
            self.view.pop(key, None)

    def copy(self) -> "Workspace":
        """An independent copy for another tab, without this one's jobs."""
        own: dict[str, Any] = {"view": deepcopy(dict(self.view)), "inputs": self.inputs.copy()}
        return replace(self, **own, remembered=dict(self.remembered), transient={}, jobs={})

    @property
    def _has_book(self) -> bool:
        return self.study.valuation.has_book

    def _revise(self, study: Study) -> None:
        """Make `study` the draft, and drop the choices and caches that no longer apply."""
        old, held = self.study, set(self.files)
        # A new source: an example's settings, the rating factors and the use of the census as the
        # book all belonged to the old one.
        if study.data.fingerprint != old.data.fingerprint:
            study = self._without_example(study)
            own_book = study.valuation.census and study.valuation.book is None
            terms = study.valuation.but(census=False) if own_book else study.valuation
            study = replace(study, factors=(), valuation=terms)
        if study.valuation.has_book and not old.valuation.has_book:
            # A contract that was being priced must not become the terms of the book.
            quote = BLANK.valuation.with_contract_of(old.valuation)
            self.aside = {**self.aside, QUOTE: replace(BLANK, valuation=quote)}
            terms = study.valuation.but(
                **{key: getattr(BLANK.valuation, key) for key in quote.plain()}
            )
            study = replace(study, valuation=terms)
        self.study = study
        if held - set(self.files) or set(old.files) - set(study.files):
            self._forget_other_files()

    def _without_example(self, study: Study) -> Study:
        """Return the study with the user's own settings back in place of an example's.

        A setting that the user has changed since the example was applied stays as it is.
        """
        if (example := self.aside.get(EXAMPLE)) is None:
            return study
        before = self.aside[BEFORE_EXAMPLE]
        self.drop_aside(EXAMPLE, BEFORE_EXAMPLE)
        restored: dict[str, Any] = {}
        for keys in ("model", "reference"), ("chain",), ("horizon",):
            if all(getattr(study, key) == getattr(example, key) for key in keys):
                restored |= {key: getattr(before, key) for key in keys}
        return replace(study, **restored, factors=())

    def _forget_other_files(self) -> None:
        """Drop what was read from files that are no longer held, and all cached results."""
        self.inputs.forget_all_but(self.files)
        self.remembered, self.transient = {}, {}
