"""What the Data page's controls have chosen, as a study's data and as the workspace's table."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.plan import TABLES
from hazard_core.samples import sample
from hazard_core.simulation import simulate
from hazard_core.study.data import SEX_AND, Data, Opened, Tables
from hazard_core.table import Floats, MortalityTable
from pages.shared.server.shelf import Outline
from pages.shared.server.state import workspace
from pages.shared.server.workspace import LIVES as REMEMBERED_LIVES
from pages.shared.server.workspace import Upload, Workspace
from pages.shared.widgets.mapping import desk

SOURCE, SAMPLE_NAME, SAVED_KEY = "data.source", "data.sample", "data.saved"
SAMPLE, COUNTS, LIVES, SAVED = "A sample", "Deaths and population", "Individual lives", "Saved fit"
FILES = {COUNTS: ("deaths", "population"), LIVES: ("records",)}
FIRST_SAMPLE = "simulation"
VIEW, EDITED = "data.view", "data.edited"
MEMBER = "member/"
_RECENT_CUTS = 4
# A national table takes half a second to cut on a slow machine. Far larger files are not cut ahead,
# which would keep their first view waiting.
_QUICK_CUT_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Source:
    """A source that has been read, with the tables lately cut from it."""

    data: Data
    opened: Opened
    recent: dict[str, tuple[MortalityTable, Tables]] = field(default_factory=dict)

    def cut(self, data: Data) -> tuple[MortalityTable, Tables]:
        if (tables := self.recent.get(repr(data))) is None:
            tables = self.recent[repr(data)] = data.whole(self.opened), data.groups(self.opened)
        for stale in list(self.recent)[:-_RECENT_CUTS]:
            self.recent.pop(stale, None)
        return tables


def saved_fit(work: Workspace) -> Outline | None:
    """The fit that was last opened from a file."""
    return work.shelf.outlines.get(work.settings.get(SAVED_KEY, ""))


def source_of(work: Workspace) -> str:
    source = str(work.settings.get(SOURCE, SAMPLE))
    return SAMPLE if source == SAVED and saved_fit(work) is None else source


def sample_of(work: Workspace) -> str:
    return str(work.settings.get(SAMPLE_NAME, FIRST_SAMPLE))


def upload_key(file: str) -> str:
    return f"data.{file}"


def uploads_of(work: Workspace) -> dict[str, Upload]:
    keys = {file: upload_key(file) for file in FILES.get(source_of(work), ())}
    return {file: work.uploads[key] for file, key in keys.items() if key in work.uploads}


def choice_key(work: Workspace, name: str) -> str:
    """Each source keeps its own choices, so that a look at a sample loses none."""
    source = source_of(work)
    return f"data.choice.{sample_of(work) if source == SAMPLE else source}.{name}"


def hint_key(file: str, hint: str, entry: str | None = None) -> str:
    return f"data.hint.{file}.{hint}" + ("" if entry is None else f"/{entry}")


def hints_of(work: Workspace, file: str) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for key, value in _under(work, hint_key(file, "")).items():
        hint, nested, entry = key.partition("/")
        if nested:
            hints.setdefault(hint, {})[entry] = value
        else:
            hints[hint] = value
    return hints


def add_hints(work: Workspace, file: str, hints: Mapping[str, Any]) -> None:
    for hint, value in hints.items():
        if hint in TABLES and isinstance(value, Mapping):
            for entry, each in value.items():
                work.settings[hint_key(file, hint, entry)] = each
        else:
            work.settings[hint_key(file, hint)] = str(value) if hint in ("start", "end") else value


def set_hints(work: Workspace, file: str, hints: Mapping[str, Any]) -> None:
    work.forget(hint_key(file, ""))
    add_hints(work, file, hints)


def forget_stale(work: Workspace) -> None:
    """What was said of a file goes with it: another file may be laid out differently."""
    for source, files in FILES.items():
        for file in files:
            upload, known = work.uploads.get(upload_key(file)), f"data.known.{file}"
            if work.settings.get(known) != (digest := upload and upload.file.sha256):
                work.settings[known] = digest
                work.forget(hint_key(file, ""))
                work.forget(f"data.choice.{source}.")
                work.settings.pop(VIEW, None)
                work.settings.pop(EDITED, None)
                # A removed file leaves the memory.
                work.remember(f"data.opened.{source}", None, lambda: None)
                desk.release(work, upload_key(file))
                if source == LIVES:
                    work.remembered.pop(REMEMBERED_LIVES, None)


def source_data(work: Workspace) -> Data | None:
    """The chosen sample, or the files and their hints; None while there is no file."""
    if source_of(work) == SAMPLE:
        return Data(sample=sample_of(work))
    uploads = uploads_of(work)
    if "records" in uploads:
        return Data(records=uploads["records"].file, hints=hints_of(work, "records"))
    keys: dict[str, Any] = {}
    # One file alone must hold both measures, whichever box it was put in.
    for measure, (file, upload) in zip(FILES[COUNTS], uploads.items(), strict=False):
        keys |= {measure: upload.file, f"{measure}_hints": hints_of(work, file)}
    return Data(**keys) if keys else None


def open_source(work: Workspace) -> Source | None:
    """The chosen source, parsed once."""
    if (data := source_data(work)) is None:
        return None
    name = f"data.opened.{source_of(work)}"

    def opened() -> Source:
        return Source(data, Opened(records=work.lives(data)) if data.records else data.open())

    return work.remember(name, repr(data), opened)


def chosen_lives(work: Workspace, source: Source) -> Data:
    """The source with the chosen sex, members and groups, at every age and year."""
    stored, opened = _under(work, choice_key(work, "")), source.opened
    members = {
        name: stored[MEMBER + name]
        for name, labels in opened.dimensions.items()
        if stored.get(MEMBER + name) in labels
    }
    sex = stored["sex"] if stored.get("sex") in opened.sexes else opened.sexes[0]
    options = {name: stored[name] for name in opened.options if name in stored}
    by = stored["by"] if stored.get("by") in groupings(opened, sex, members) else None
    return replace(source.data, sex=sex, members=members, by=by, **options)


def cut(source: Source, data: Data) -> tuple[MortalityTable, Tables]:
    first, started = not source.recent, time.monotonic()
    tables = source.cut(data)
    if first and data.by is None and time.monotonic() - started < _QUICK_CUT_SECONDS:
        for other in set(source.opened.sexes) - {data.sex}:  # the usual next choice
            with suppress(InputError):
                source.cut(replace(data, sex=other))
    return tables


def swap_files() -> None:
    uploads = workspace().uploads
    deaths, population = map(upload_key, FILES[COUNTS])
    if deaths in uploads and population in uploads:
        uploads[deaths], uploads[population] = uploads[population], uploads[deaths]


def keep_to(table: MortalityTable, first: int, last: int) -> None:
    """Narrow a census's study to these years, or else choose them."""
    work, edges = workspace(), table.year_bands.edges
    dated = source_of(work) == LIVES and first > 1000
    for side, end, year, now in (
        ("start", "first", first, edges[0]),
        ("end", "last", last, edges[-1] - 1),
    ):
        if year != now and dated:
            work.settings[hint_key("records", side)] = str(year)
        elif year != now:
            band = table.year_bands.index_of(year, "year")
            work.settings[choice_key(work, f"{end} year")] = edges[band]


def groupings(opened: Opened, sex: str, members: Mapping[str, str]) -> list[str]:
    by_sex = sex == "total" and {"female", "male"} <= set(opened.sexes)
    others = [name for name in opened.dimensions if name not in members]
    return ["sex", *others, *(SEX_AND + name for name in others)] if by_sex else others


def use(work: Workspace, data: Data, table: MortalityTable, groups: Tables | None = None) -> None:
    work.use_table(table, groups=groups, truth=_truth(work, data, table), data=data)


def use_sample(name: str) -> None:
    """Choose this sample, whole, as if on the Data page."""
    work = workspace()
    work.settings.update({SOURCE: SAMPLE, SAMPLE_NAME: name})
    work.forget(choice_key(work, ""))
    use(work, Data(sample=name, sex="total"), sample(name))


def use_fitted(work: Workspace, outline: Outline) -> None:
    """Choose the table of this fit, with all its groups if they are here."""
    members = {name: work.shelf.outlines.get(key) for name, key in outline.family.items()}
    groups = {name: each.request.table for name, each in members.items() if each}
    pool = outline.request.model.pool
    if pool is not None and groups and len(groups) == len(members):
        use(work, outline.study.data, pool, groups)
    else:
        use(work, Data() if members else outline.study.data, outline.request.table)


def _truth(work: Workspace, data: Data, table: MortalityTable) -> Floats | None:
    """The simulation's true hazards over the table's ages, from its first period on."""
    if data.sample != "simulation" or not (table.age_bands.single and table.year_bands.single):
        return None
    return work.remember("data.truth", 1, simulate).truth[table.ages - 1, table.years[0] - 1 :]


def _under(work: Workspace, prefix: str) -> dict[str, Any]:
    return {
        key.removeprefix(prefix): value
        for key, value in sorted(work.settings.items())
        if key.startswith(prefix) and value not in (None, "")
    }
