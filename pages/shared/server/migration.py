"""Convert a browser tab's stored work from the old disk format, `work-1`, to a workspace.

The old format held the controls' values in one flat dictionary, such as `{"model.horizon": 30}`,
with the uploads and the chosen table beside it. A `Workspace` holds a draft `Study` instead: every
choice of data, model and valuation. The conversion replays the old values as edits of that draft.
Hints are settings that say how to read a file. `tabs.py` calls this for a tab with no stored draft.

The keys and labels here are those of the old format, so they must not follow the pages' wording.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from hazard_core.errors import InputError
from hazard_core.evaluation.search import SEARCH_CHAIN, whole_numbers
from hazard_core.models.catalogue import DEFAULT_MODEL, MODELS
from hazard_core.study import saved_fits
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.key_figures import KeyFigure
from hazard_core.study.reference import Reference
from hazard_core.study.study import Study
from hazard_core.study.valuation_section import ValuationSection
from pages.shared.server.fit_store import STUDY
from pages.shared.server.inbox import Inbox
from pages.shared.server.store import UserFolder
from pages.shared.server.workspace import BLANK, EARLIER, Workspace

Settings = dict[str, Any]
Uploads = dict[str, File]
_CHOICES, _TABLE, _UPLOADS = "choices.zip", "table.zip", "uploads"
# Each old label of a data source, and its upload boxes.
_SOURCES = {"Deaths and population": ("deaths", "population"), "Individual lives": ("records",)}
_SAMPLES = {
    "The paper's simulation": "simulation",
    "Denmark": "denmark",
    "Simulated pension fund": "fund",
    "Simulated policy census": "census",
}
_BY_SEX = ("", "female_", "male_")
# For each old label of a reference: the study's key of each file, and its old upload box.
_REFERENCES = {
    "A population's files": {"deaths": "deaths", "population": "exposure"},
    "A census": {"records": "records"},
    "A standard table": {f"{s}{k}": f"{s}{k}" for s in _BY_SEX for k in ("file", "scale")}
    | {"file": "q"},
}
# The old settings of the backtest and of the search.
_TRIALS = {"backtest": ("models", "horizon", "origins", "window"), "search": ("horizon", "nu")}
# Prefixes of the settings that change only what is shown. They are copied as they are.
_VIEWS = ("results.", "compare.", "diagnostics.", "log.", "download.", "search.m")


def read_old_tab(work: Workspace, folder: UserFolder, inbox: Inbox, place: str) -> None:
    """Fill the workspace from the old files in the folder `place`, such as "tabs/1/".

    A file or a setting that is lost is reported to the user's inbox.
    """
    uploads: Uploads = {}
    settings: Settings = {}
    tables = []

    def upload(name: str) -> None:
        called, content = folder.get(name, "name", "content")
        uploads[PurePosixPath(name).stem] = File.holding(json.loads(called), content)

    def choices(name: str) -> None:
        stored = json.loads(*folder.get(name, "choices.json"))
        settings.update(stored["settings"])
        work.current, work.together = stored["current"], tuple(stored["together"])

    def table(name: str) -> None:
        with saved_fits.open_saved(folder.path / name) as file:
            whole, groups = (file.decoded(file.document[key]) for key in ("table", "groups"))
            tables.append((Study.parse(file.attached()[STUDY]).data, {"": whole, **groups}))

    for pattern, read in (f"{_UPLOADS}/*.zip", upload), (_CHOICES, choices), (_TABLE, table):
        for name in folder.files(place + pattern):
            try:
                read(name)
            except InputError as error:
                inbox.damaged(name, "Part of a tab's work", error)
    steps = [partial(_sources, work, settings, uploads)]
    steps += [partial(_table, work, uploads, *each) for each in tables]
    parts = _models, _reference, _valuation, _trials
    steps += [partial(step, work, settings, uploads) for step in parts]
    # Each step is tried alone, so that one refused setting does not lose the other steps'.
    for step in steps if settings or uploads or tables else ():
        try:
            step()
        except InputError as error:
            inbox.tell("setting-lost", f"A stored choice could not be kept. {error}")
    work.view |= {key: value for key, value in settings.items() if key.startswith(_VIEWS)}
    for key in work.fit_store.entries:
        if called := settings.get(f"name.{key}"):
            work.fit_store.rename(key, called)


def remove_old_files(folder: UserFolder, place: str) -> None:
    """Delete a tab's files of the old format."""
    for name in _CHOICES, _TABLE, _UPLOADS:
        folder.remove(place + name)


def _sources(work: Workspace, settings: Settings, uploads: Uploads) -> None:
    """Restore the uploaded data files with their hints.

    The source that was chosen is restored last, so that it ends up as the draft's.
    """
    for _, boxes in sorted(_SOURCES.items(), key=lambda s: s[0] == settings.get("data.source")):
        keys: Settings = {}
        for box in (box for box in boxes if f"data.{box}" in uploads):
            hints: Settings = {}
            for key, value in _under(settings, f"data.hint.{box}.").items():
                # An old key "hint/entry" is one entry of a hint that is a dictionary.
                hint, nested, entry = key.partition("/")
                hints[hint] = {**hints.get(hint, {}), entry: value} if nested else value
            keys |= {
                box: uploads[f"data.{box}"],
                "hints" if box == "records" else f"{box}_hints": hints,
            }
        if keys:
            work.use_data(Data(**keys))


def _table(work: Workspace, uploads: Uploads, data: Data, tables: dict[str, Any]) -> None:
    """Restore the chosen table from its files, or from its stored counts if that fails."""
    held = {file.sha256: file for file in uploads.values()}
    data = data.with_files(lambda _, file: held.get(file.sha256, file))
    if data.has_source and all(file.origin for file in data.files.values()):
        work.use_data(data)
        if work.table is not None:
            return
    work.use_data(Data.holding(tables))  # the workspace keeps any uploads, to switch back to


def _models(work: Workspace, settings: Settings, _uploads: Uploads) -> None:
    """Restore each model's settings, the rating factors, the horizon and the chain."""
    for name, kind in MODELS.items():
        values = _under(settings, f"model.{name}.")
        for key, declared in kind.declared().items():
            if key in values and declared.kind == "share":
                values[key] = _share(values[key])
            elif key in values and declared.kind == "weights":
                values[key] = {year: values.get(f"{key}.{year}", 0) for year in values[key]}
        if own := {key: values[key] for key in kind.declared() if key in values}:
            work.use_model(kind(**own))
    work.use_model(DEFAULT_MODEL)
    if work.study.data.has_lives and "model.factors" in settings:
        work.edit("study", factors=settings["model.factors"])
        # Marks the factors as chosen, so that the Model page does not put in its defaults.
        work.view["factors.for"] = work.study.data.fingerprint
    # The old format kept a horizon for each width of year band.
    step = work.study.data.year_band if isinstance(work.study.data.year_band, int) else 1
    horizon = settings.get("model.horizon" if step == 1 else f"model.horizon.{step}")
    work.edit("study", horizon=horizon, level=settings.get("level", BLANK.level))
    work.edit("chain", **_under(settings, "model.chain."))
    work.edit(
        "experience",
        **{
            k: v
            for k, v in _under(settings, "experience.").items()
            if k in ("convention", "credibility")
        },
    )


def _reference(work: Workspace, settings: Settings, uploads: Uploads) -> None:
    """Restore the reference (the population or standard table whose trend is borrowed).

    The model that was chosen is then restored, even if the reference is refused.
    """
    try:
        source, sex = settings.get("model.reference"), settings.get("model.reference.sex")
        boxes = _REFERENCES.get(source or "", {})
        keys: Settings = {
            k: uploads[f"reference.{b}"] for k, b in boxes.items() if f"reference.{b}" in uploads
        }
        if sample := _SAMPLES.get(source or ""):
            keys["sample"] = sample
        lender = work.fit_store.entries.get(settings.get("model.reference.saved", ""))
        if source == "The saved fit's reference" and lender:
            work.edit("study", reference=Reference.holding({"": lender.request.model.reference}))
        elif keys:
            if any(key.endswith("scale") for key in keys):
                keys["base_year"] = settings.get("model.reference.base_year")
            told = settings.get("model.reference.more") or {}
            keys |= told["keys"] if told.get("for", [None])[0] == source else {}
            work.edit("reference", **keys | {"sex": None if sex == "as the table" else sex})
    finally:
        work.use_model(settings.get("model.name") or DEFAULT_MODEL)


def _valuation(work: Workspace, settings: Settings, uploads: Uploads) -> None:
    """Restore what was last valued, then any files and rates that were given after that."""
    held = {file.sha256: file for file in uploads.values()}
    valued, life = settings.get("life.valued") or {}, _under(settings, "life.")
    for kind in "price", "book":
        terms = ValuationSection.parse(valued.get(kind, {})).with_files(
            lambda _, f: held.get(f.sha256, f)
        )
        if terms.wanted and all(file.origin for file in terms.files.values()):
            work.study = replace(work.study, valuation=terms.but(group=None))
    named = [f"{sex}{part}" for part in ("standard", "scale") for sex in _BY_SEX]
    boxes = {"book": "book", **{key: f"named.{key}" for key in named}}
    boxes |= {"yield_curve": "curve"} if life.get("on_curve") else {}
    keys: Settings = {k: uploads[f"life.{b}"] for k, b in boxes.items() if f"life.{b}" in uploads}
    for key, box in {
        "book": "book",
        "curve": "curve",
        "standard": "named.standard",
        "scale": "named.scale",
    }.items():
        if told := life.get(f"{box}.hints"):
            keys[f"{key}_hints"] = told["hints"]
    shares = {
        "named.multiplier": "multiplier",
        "paid.married": "married",
        "paid.spouse_share": "spouse_share",
    }
    shares |= {} if "yield_curve" in keys else {"interest": "interest"}
    keys |= {key: _share(life[old]) for old, key in shares.items() if old in life}
    plain = {"close_from": "close_from", "named.base_year": "base_year", "paid.date": "date"}
    keys |= {key: life[old] for old, key in plain.items() if old in life}
    if "book" in keys:
        # A census was valued through a copy. A study merges that of an upload, with its hints.
        keys["census"] = bool(work.study.data.sample) and keys["book"].sha256 == life.get("census")
        if keys["census"]:
            keys |= {"book": None, "book_hints": {}}
    work.edit("valuation", **keys)
    # The figures of a study that had been opened, from which the analysis of change starts.
    if told := settings.get("study.earlier"):
        with suppress(InputError):
            figures = tuple(map(KeyFigure.parse, told["figures"]))
            unheld = work.study.with_files(lambda _, file: File(file.path))
            work.aside[EARLIER] = replace(unheld, earlier=figures)


def _trials(work: Workspace, settings: Settings, _uploads: Uploads) -> None:
    """Restore the choices of a backtest and of a search."""
    renamed = {"horizon": "held_out", "window": "history"}
    for job, keys in _TRIALS.items():
        old = _under(settings, f"{job}.")
        work.edit(job, **{renamed.get(key, key): old[key] for key in keys if key in old})
    if iterations := settings.get("search.iterations"):
        burn_in = iterations * SEARCH_CHAIN.burn_in // SEARCH_CHAIN.iterations
        work.edit("search", chain={"iterations": iterations, "burn_in": burn_in})
    searched = settings.get("search.model") or settings.get("model.name") or DEFAULT_MODEL
    grid = _under(settings, f"search.{searched}.")
    work.edit("search", **{axis: whole_numbers(text, axis) for axis, text in grid.items()})


def _under(settings: Settings, prefix: str) -> Settings:
    """Return the non-empty settings whose keys start with `prefix`, with the prefix removed."""
    return {
        key.removeprefix(prefix): value
        for key, value in settings.items()
        if key.startswith(prefix) and value not in (None, "")
    }


def _share(percent: float) -> float:
    """Convert a percentage to a fraction, rounded so that 1.1 gives exactly 0.011."""
    return round(percent / 100, 14)
