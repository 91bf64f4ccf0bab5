"""The ways in: a table, one file's counts, or a table for each group."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.notices import about, check, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid, cell_text, read_grids
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.counts.labels.headings import subject_of
from hazard_core.reading.counts.labels.parts import COUNTS
from hazard_core.reading.counts.layout.figures import Figures, find_figures
from hazard_core.reading.counts.pairing.pairs import pair_up
from hazard_core.reading.counts.pairing.same_file import as_mistake, same_cells
from hazard_core.reading.counts.rivals import Answers, Trial, best_reading, judged
from hazard_core.reading.counts.summing import selection, splitting
from hazard_core.reading.counts.summing.counting import Counts, count, wanted_figures
from hazard_core.reading.counts.summing.members import leaves
from hazard_core.reading.hints import TIMINGS, Hints
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.questions import Question, listed
from hazard_core.table import AT_RISK_CONVENTIONS, MortalityTable, Step

MAX_GROUPS = 100
Members = Mapping[str, Any]


def read_table(
    deaths: Source,
    population: Source | None = None,
    *,
    sex: str = "total",
    at_risk: str = "initial",
    population_at: str | None = None,
    **hints: Any,
) -> MortalityTable:
    """A table from a file of deaths and one of population, or from one file that holds both.

    `hints` (see docs/reference/input.md) apply to both files; those given in the dictionaries
    `deaths_hints` and `population_hints` apply to one.
    """
    files = open_tables(deaths, population, **hints)
    return files.table(sex=sex, at_risk=at_risk, population_at=population_at)


def read_counts(
    source: Source, measure: str, *, sex: str = "total", sheet: str | None = None, **hints: Any
) -> Counts:
    """One file's deaths or population as printed, without totals and unknown ages."""
    measure = "population" if measure == "exposure" else measure
    if measure not in COUNTS:
        raise InputError(f'measure must be "deaths" or "population", not {measure!r}.')
    sex, told = selection.checked_sex(sex), Hints.of(hints, {"sheet": sheet})
    grids = read_grids(source, encoding=told.encoding, separator=told.separator)

    def read(answers: Answers) -> Counts:
        own = _answered(told, answers.get(""))
        return count(_figures(grids, own, False), measure, sex, own)

    try:
        return read({})
    except Question as question:
        kept, notice = best_reading(question, lambda a: judged(c := read(a), {measure: c}), grids)
    return replace(kept, notes=(*kept.notes, about(kept.name, notice)))


def read_groups(
    deaths: Source,
    population: Source | None = None,
    *,
    by: str = "sex",
    sex: str = "total",
    at_risk: str = "initial",
    population_at: str | None = None,
    **hints: Any,
) -> dict[str, MortalityTable]:
    """A table for each sex, or for each finest member of the dimension `by`, all on one grid."""
    files = open_tables(deaths, population, **hints)
    return files.groups(by, sex=sex, at_risk=at_risk, population_at=population_at)


def open_tables(
    deaths: Source,
    population: Source | None = None,
    *,
    deaths_hints: Mapping[str, Any] | None = None,
    population_hints: Mapping[str, Any] | None = None,
    **hints: Any,
) -> TableFiles:
    """Parses the files once, for any number of tables."""
    alone = population is None
    told = {
        "deaths": Hints.of(hints, deaths_hints),
        "population": Hints.of(hints, deaths_hints if alone else None, population_hints),
    }
    grids: dict[str, list[Grid]] = {}
    for measure, source in zip(COUNTS, (deaths, population), strict=True):
        own = told[measure]
        with _asking_of(measure):
            grids[measure] = (
                grids["deaths"]
                if source is None and grids
                else read_grids(source or deaths, encoding=own.encoding, separator=own.separator)
            )
    names = [each[0].name for each in grids.values()]
    twice = not alone and told["deaths"] == told["population"] and same_cells(*grids.values())
    arguments = {
        "deaths": names[0],
        "population": None if alone else names[1],
        **hints,
        "deaths_hints": deaths_hints or None,
        "population_hints": population_hints or None,
    }
    try:
        return _settled(grids, told, alone or twice, arguments)
    except InputError as error:
        raise as_mistake(error, names) if twice else error from None


def _settled(
    grids: Mapping[str, list[Grid]], told: Mapping[str, Hints], alone: bool, arguments: Members
) -> TableFiles:
    """The files as first guessed, or else in the one rival reading that gives a possible table."""

    def opened(answers: Answers) -> TableFiles:
        shared = {role: c for columns in answers.values() for role, c in columns.items()}
        own = {m: _answered(told[m], shared if alone else answers.get(m)) for m in COUNTS}
        return TableFiles(_figures_of(grids, own, alone), own, alone, arguments)

    files = None
    try:
        files = opened({})
        files._check_columns()
        return files
    except InputError as error:
        doubt = error
    try:
        if not isinstance(doubt, Question):
            raise doubt
        every = [grid for each in grids.values() for grid in each]
        files, notice = best_reading(doubt, lambda answers: opened(answers)._trial(), every)
    except InputError:
        if files is None or (arguments["population"] and alone):
            raise
        return replace(files, doubt=doubt)
    return replace(files, notes=(notice,))


def _figures_of(
    grids: Mapping[str, list[Grid]], told: Mapping[str, Hints], alone: bool
) -> dict[str, Figures]:
    figures: dict[str, Figures] = {}
    for measure in COUNTS:
        own = told[measure]
        if alone and figures and own == told["deaths"]:
            figures[measure] = figures["deaths"]
            continue
        if not alone:
            columns = {
                r: name for r, name in own.columns.items() if r == measure or r not in COUNTS
            }
            own = replace(own, columns=columns)
        with _asking_of(measure):
            figures[measure] = _figures(grids[measure], own, alone)
    return figures


def _answered(hints: Hints, columns: Members | None) -> Hints:
    return replace(hints, columns={**hints.columns, **(columns or {})})


@dataclass(frozen=True, eq=False, repr=False)
class TableFiles:
    """The figures of the deaths and of the population; `alone` if one file holds both."""

    figures: Mapping[str, Figures]
    hints: Mapping[str, Hints]
    alone: bool
    arguments: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    doubt: InputError | None = None
    """A question that trying its answers did not settle, with what each of them gives."""

    def choices(self) -> dict[str, tuple[str, ...]]:
        """The sexes, and the members of each further dimension of the deaths."""
        sexes, found = set(selection.SEXES), {}
        for measure in COUNTS[::-1]:
            figures = self.figures[measure]
            with _asking_of(measure):
                frame = wanted_figures(figures, measure, self.hints[measure], self.alone)
            sexes &= {*selection.sexes_given(frame), "total"}
            found = {
                splitting.title_of(dimension): tuple(splitting.members_of(frame, dimension))
                for dimension in splitting.splitting(figures, frame)
                if not splitting.is_birth(dimension)
            }
        return {"sex": tuple(sex for sex in selection.SEXES if sex in sexes), **found}

    def table(
        self,
        *,
        sex: str = "total",
        members: Members | None = None,
        at_risk: str = "initial",
        population_at: str | None = None,
    ) -> MortalityTable:
        return self._tables([(sex, members or {})], at_risk, population_at)[0]

    def groups(
        self,
        by: str,
        *,
        sex: str = "total",
        members: Members | None = None,
        at_risk: str = "initial",
        population_at: str | None = None,
    ) -> dict[str, MortalityTable]:
        members = members or {}
        if words.fold(str(by)) == "sex":
            groups = {name: (name, members) for name in ("female", "male")}
        else:
            groups = {name: (sex, {**members, by: name}) for name in self._finest(str(by), members)}
        tables = self._tables(list(groups.values()), at_risk, population_at)
        return {
            name: table if table.sex == name else replace(table, name=f"{table.name} ({name})")
            for name, table in zip(groups, tables, strict=True)
        }

    def _tables(
        self, groups: list[tuple[str, Members]], at_risk: str, population_at: str | None
    ) -> list[MortalityTable]:
        if at_risk not in AT_RISK_CONVENTIONS:
            raise InputError(f'at_risk must be "initial" or "cumulative", not {at_risk!r}.')
        if population_at not in (None, *TIMINGS):
            raise InputError(
                f'population_at must be "start", "mid" or "end", not {population_at!r}.'
            )
        try:
            tables = pair_up(self._pairs(groups, population_at), at_risk, population_at)
        except Question as question:
            if question.is_like(self.doubt):
                raise self.doubt or question from None
            if question.hint != "decimal":
                raise
            tables = self._with_other_mark(question, groups, at_risk, population_at)
        return [
            replace(
                table,
                name=self._name(),
                notes=(*self.notes, *table.notes, *self._notes(table.sex)),
                steps=(self._step(sex, members, at_risk, population_at),),
            )
            for table, (sex, members) in zip(tables, groups, strict=True)
        ]

    def _check_columns(self) -> None:
        """Asks what can be asked of the columns before a sex or a member is chosen."""
        for measure, figures in self.figures.items():
            with _asking_of(measure):
                frame = selection.choose_measure(figures, measure, self.alone)
                if not frame["stated"].all():
                    splitting.ask_for_column(figures, frame, measure)

    def _trial(self) -> Trial[TableFiles]:
        [pair] = self._pairs([("total", {})])
        [table] = pair_up([pair], "initial", "mid")
        return judged(self, dict(zip(COUNTS, pair, strict=True)), table)

    def _name(self) -> str:
        """Some producers give every country's files the same names, but say which in the title."""
        if len(subjects := set(self._subjects())) == 1 and not self.alone and all(subjects):
            return subjects.pop()
        files = dict.fromkeys(figures.grids[0].name for figures in self.figures.values())
        sheets = dict.fromkeys(hints.sheet for hints in self.hints.values() if hints.sheet)
        return " and ".join(files) + (f" ({', '.join(sheets)})" if sheets else "")

    def _subjects(self) -> list[str]:
        rows = [figures.grids[0].rows[0] for figures in self.figures.values()]
        return [subject_of(" ".join(map(cell_text, row)).strip()) for row in rows]

    def _notes(self, sex: str) -> tuple[str, ...]:
        """What is odd about the two files side by side."""
        notes: list[str] = []
        died, lived = self._subjects()
        if died and lived and died != lived:
            notes.append(
                check(
                    "titles-differ",
                    f'Check the files: the deaths are titled "{died}", the population "{lived}".',
                )
            )
        by_sex = {
            measure: {"female", "male"} <= set(figures.frame["sex"].unique())
            for measure, figures in self.figures.items()
        }
        if sex == "total" and len(set(by_sex.values())) == 2:
            lacking = self.figures[min(by_sex, key=by_sex.__getitem__)].grids[0].name
            notes.append(f"{lacking} does not give the sexes apart, so neither can this table.")
        return tuple(notes)

    def _with_other_mark(
        self, doubt: Question, groups: list[tuple[str, Members]], at_risk: str, timing: str | None
    ) -> list[MortalityTable]:
        """Where 1.234 can be read in two ways and one gives impossible rates, it is the other."""
        file, [mark] = str(doubt.file), doubt.choices
        grids = self.figures[file].grids
        figures = _figures(grids, replace(self.hints[file], decimal=mark), self.alone)
        for notes in figures.notes:
            notes.append(f'The decimal mark is "{mark}": the other gives impossible death rates.')
        reread = replace(self, figures={**self.figures, file: figures})
        return pair_up(reread._pairs(groups, timing), at_risk, timing)

    def _pairs(
        self, groups: list[tuple[str, Members]], timing: str | None = None
    ) -> list[tuple[Counts, Counts]]:
        pairs = []
        for sex, members in groups:
            deaths = self._count("deaths", selection.checked_sex(sex), members)
            population = self._count("population", deaths.sex, members, timing)
            if population.sex != deaths.sex:
                raise InputError(
                    f"{population.name} holds {population.sex} lives only, but {deaths.name} is "
                    f'taken as both sexes. Choose the sex "{population.sex}".'
                )
            pairs.append((deaths, population))
        return pairs

    def _finest(self, by: str, members: Members) -> list[str]:
        figures = self.figures["deaths"]
        with _asking_of("deaths"):
            frame = wanted_figures(figures, "deaths", self._told("deaths", members), self.alone)
        named = splitting.named(figures, by)
        if not named:
            raise InputError(
                f'{figures.grids[0].name} has no dimension "{by}" to group by. '
                f"It has {listed(self.choices())}."
            )
        found = leaves(frame, named[0])
        if not 1 < len(found) <= MAX_GROUPS:
            raise InputError(
                refusal(
                    "too-many-groups",
                    f'"{by}" has {len(found):,} members, and groups need from 2 to {MAX_GROUPS}.',
                    "Name those that you want with the hint members.",
                )
            )
        return found

    def _told(self, measure: str, members: Members) -> Hints:
        hints = self.hints[measure]
        return replace(hints, members={**hints.members, **members})

    def _count(self, measure: str, sex: str, members: Members, timing: str | None = None) -> Counts:
        hints = self._told(measure, members)
        with _asking_of(measure):
            return count(self.figures[measure], measure, sex, hints, self.alone, timing)

    def _step(self, sex: str, members: Members, at_risk: str, population_at: str | None) -> Step:
        arguments = {
            **self.arguments,
            "members": {**(self.arguments.get("members") or {}), **members} or None,
            "sex": sex,
            "at_risk": at_risk,
            "population_at": population_at,
        }
        given = {name: value for name, value in arguments.items() if value not in (None, {})}
        return Step("read_table", json.loads(json.dumps(given, default=_plain)))


def _figures(grids: list[Grid], hints: Hints, alone: bool) -> Figures:
    return find_figures(grids, hints, selection.choose_sheets(grids, hints.sheet, alone))


@contextmanager
def _asking_of(file: str) -> Iterator[None]:
    try:
        yield
    except Question as question:
        question.file = question.file or file
        raise


def _plain(value: Any) -> Any:
    if isinstance(value, FileMapping):
        return value.plain()
    if isinstance(value, Mapping):
        return dict(value)
    return (
        list(value) if isinstance(value, set | range) else getattr(value, "item", value.__str__)()
    )
