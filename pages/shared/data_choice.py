"""What the Data page's controls have chosen, as the workspace's table."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading.records import load_records
from hazard_core.reading.tables import open_tables
from hazard_core.samples import SAMPLES, sample, sample_groups
from hazard_core.simulation import simulate
from hazard_core.table import Floats, MortalityTable
from pages.shared.state import workspace
from pages.shared.workspaces import Upload, Workspace

Tables = dict[str, MortalityTable]

SOURCE, SAMPLE_NAME = "data.source", "data.sample"
SAMPLE, COUNTS, LIVES, SAVED = "A sample", "Deaths and population", "Individual lives", "Saved fit"
FILES = {COUNTS: ("deaths", "population"), LIVES: ("records",)}
FIRST_SAMPLE = "simulation"
VIEW = "data.view"
MEMBER = "member/"
_MADE = "data.made"
_RECENT_CUTS = 4
# A national table takes half a second to cut on a slow machine. Far larger files are not cut ahead,
# which would keep their first view waiting.
_QUICK_CUT_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Opened:
    """A source that has been read. `cut` gives its table and groups for the user's choices."""

    sexes: list[str]
    cut: Callable[[Mapping[str, Any]], tuple[MortalityTable, Tables]]
    dimensions: Mapping[str, list[str]] = field(default_factory=dict)
    options: tuple[str, ...] = ()
    """Which of at_risk and population_at apply."""
    contents: Any = None
    """What was parsed, which the workspace counts toward the user's memory."""
    recent: dict[str, tuple[MortalityTable, Tables]] = field(default_factory=dict)


def source_of(work: Workspace) -> str:
    return str(work.settings.get(SOURCE, SAMPLE))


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


def forget_stale(work: Workspace) -> None:
    """What was said of a file goes with it: another file may be laid out differently."""
    for source, files in FILES.items():
        for file in files:
            upload = work.uploads.get(upload_key(file))
            if work.results.get(upload_key(file)) is not upload:
                work.results[upload_key(file)] = upload
                work.forget(hint_key(file, ""))
                work.forget(f"data.choice.{source}.")
                work.settings.pop(VIEW, None)
                for name in (f"data.opened.{source}", f"data.preview.{file}"):
                    work.remember(name, None, lambda: None)  # a removed file leaves the memory


def saved_tables(work: Workspace) -> tuple[MortalityTable | None, Tables]:
    """The last table that came from elsewhere than this page, and its groups."""
    if work.table is not None and work.table is not work.results.get(_MADE):
        work.results["data.saved"] = work.table, dict(work.groups)
    saved: tuple[MortalityTable | None, Tables] = work.results.get("data.saved", (None, {}))
    return saved


def open_source(work: Workspace) -> Opened | None:
    """The chosen source, parsed once; None while it has no file."""
    if source_of(work) == SAMPLE:
        return work.remember("data.sample", sample_of(work), lambda: _open_sample(sample_of(work)))
    uploads = uploads_of(work)
    if not uploads:
        return None
    hints = {file: hints_of(work, file) for file in FILES[source_of(work)]}
    key = tuple(uploads.items()), repr(hints)
    opener = _open_lives if "records" in uploads else _open_counts
    return work.remember(f"data.opened.{source_of(work)}", key, lambda: opener(uploads, hints))


def cut(work: Workspace, opened: Opened) -> tuple[MortalityTable, Tables]:
    """The whole table of the chosen sex and members, and its groups."""
    stored = _under(work, choice_key(work, ""))
    members = {
        name: stored[MEMBER + name]
        for name, labels in opened.dimensions.items()
        if stored.get(MEMBER + name) in labels
    }
    sex = stored["sex"] if stored.get("sex") in opened.sexes else opened.sexes[0]
    chosen = {"sex": sex, "members": members} | {
        name: stored[name] for name in opened.options if name in stored
    }
    if stored.get("by") in groupings(opened, sex, members):
        chosen["by"] = stored["by"]
    key, first, started = repr(chosen), not opened.recent, time.monotonic()
    tables = opened.recent.get(key) or opened.cut(chosen)
    if first and "by" not in chosen and time.monotonic() - started < _QUICK_CUT_SECONDS:
        for other in set(opened.sexes) - {sex}:  # the usual next choice then answers at once
            with suppress(InputError):
                opened.recent[repr(chosen | {"sex": other})] = opened.cut(chosen | {"sex": other})
    opened.recent[key] = tables
    for stale in list(opened.recent)[:-_RECENT_CUTS]:
        opened.recent.pop(stale, None)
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
    return ["sex"] * by_sex + [name for name in opened.dimensions if name not in members]


def use(work: Workspace, table: MortalityTable | None, groups: Tables | None = None) -> None:
    work.use_table(table, groups=groups, truth=_truth(work, table))
    work.results[_MADE] = table


def use_sample(name: str) -> None:
    """Choose this sample, whole, as if on the Data page."""
    work = workspace()
    work.settings.update({SOURCE: SAMPLE, SAMPLE_NAME: name})
    work.forget(choice_key(work, ""))
    use(work, sample(name))


def _open_sample(name: str) -> Opened:
    def tables(chosen: Mapping[str, Any]) -> tuple[MortalityTable, Tables]:
        at_risk = chosen.get("at_risk", "initial")
        groups = sample_groups(name, at_risk=at_risk) if "by" in chosen else {}
        return sample(name, sex=chosen["sex"], at_risk=at_risk), groups

    options = () if name == "simulation" else ("at_risk",)
    return Opened(list(SAMPLES[name].sexes), tables, options=options)


def _open_counts(uploads: Mapping[str, Upload], hints: Mapping[str, Any]) -> Opened:
    # One file alone must hold both measures, whichever box it was put in.
    own = {
        f"{measure}_hints": hints[file]
        for measure, file in zip(FILES[COUNTS], uploads, strict=False)
    }
    files = open_tables(*(upload.stream() for upload in uploads.values()), **own)
    dimensions = {name: list(members) for name, members in files.choices().items()}
    sexes = sorted(dimensions.pop("sex"), key="total".__ne__) or ["total"]
    return Opened(sexes, _cutter(files), dimensions, ("at_risk", "population_at"), files)


def _open_lives(uploads: Mapping[str, Upload], hints: Mapping[str, Any]) -> Opened:
    records = load_records(uploads["records"].stream(), **hints["records"])
    dimensions = {name: labels for name, labels in records.dimensions.items() if len(labels) > 1}
    return Opened(records.sexes, _cutter(records), dimensions, contents=records)


def _cutter(contents: Any) -> Callable[[Mapping[str, Any]], tuple[MortalityTable, Tables]]:
    def tables(chosen: Mapping[str, Any]) -> tuple[MortalityTable, Tables]:
        shared = {name: value for name, value in chosen.items() if name != "by"}
        groups = contents.groups(chosen["by"], **shared) if "by" in chosen else {}
        return contents.table(**shared), groups

    return tables


def _truth(work: Workspace, table: MortalityTable | None) -> Floats | None:
    """The simulation's true hazards over the table's ages, from its first period on."""
    if table is None or source_of(work) != SAMPLE or sample_of(work) != "simulation":
        return None
    if not (table.age_bands.single and table.year_bands.single):
        return None
    return work.remember("data.truth", 1, simulate).truth[table.ages - 1, table.years[0] - 1 :]


def _under(work: Workspace, prefix: str) -> dict[str, Any]:
    return {
        key.removeprefix(prefix): value
        for key, value in sorted(work.settings.items())
        if key.startswith(prefix) and value not in (None, "")
    }
