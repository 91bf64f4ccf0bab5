"""The ways in: a table, one file's counts, or a table for each group."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hazard_core.errors import InputError
from hazard_core.reading import selection, splitting, words
from hazard_core.reading.counts import Counts, count, wanted_figures
from hazard_core.reading.grid import Grid, cell_text, read_grids
from hazard_core.reading.headings import subject_of
from hazard_core.reading.hints import Hints
from hazard_core.reading.labels import COUNTS
from hazard_core.reading.layout import Figures, find_figures
from hazard_core.reading.members import leaves
from hazard_core.reading.pairing import TIMINGS, pair_up
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.sources import Source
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

    `hints` (see docs/input.md) apply to both files; those given in the dictionaries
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
    figures = find_figures(selection.choose_sheets(grids, told.sheet, False), told)
    return count(figures, measure, sex, told)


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
    figures: dict[str, Figures] = {}
    grids: list[Grid] = []
    for measure, source in zip(COUNTS, (deaths, population), strict=True):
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
            if source is not None or not grids:
                grids = read_grids(source or deaths, encoding=own.encoding, separator=own.separator)
            figures[measure] = find_figures(selection.choose_sheets(grids, own.sheet, alone), own)
    arguments = {
        "deaths": figures["deaths"].grids[0].name,
        "population": None if alone else figures["population"].grids[0].name,
        **hints,
        "deaths_hints": deaths_hints or None,
        "population_hints": population_hints or None,
    }
    return TableFiles(figures, told, alone, arguments)


@dataclass(frozen=True, eq=False, repr=False)
class TableFiles:
    """The figures of the deaths and of the population; `alone` if one file holds both."""

    figures: Mapping[str, Figures]
    hints: Mapping[str, Hints]
    alone: bool
    arguments: Mapping[str, Any]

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
            tables = pair_up(self._pairs(groups), at_risk, population_at)
        except Question as question:
            if question.hint != "decimal":
                raise
            tables = self._with_other_mark(question, groups, at_risk, population_at)
        return [
            replace(
                table,
                name=self._name(),
                notes=(*table.notes, *self._notes(table.sex)),
                steps=(self._step(sex, members, at_risk, population_at),),
            )
            for table, (sex, members) in zip(tables, groups, strict=True)
        ]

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
        notes, (died, lived) = [], self._subjects()
        if died and lived and died != lived:
            notes.append(
                f'Check the files: the deaths are titled "{died}", the population "{lived}".'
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
        figures = find_figures(grids, replace(self.hints[file], decimal=mark))
        for notes in figures.notes:
            notes.append(f'The decimal mark is "{mark}": the other gives impossible death rates.')
        reread = replace(self, figures={**self.figures, file: figures})
        return pair_up(reread._pairs(groups), at_risk, timing)

    def _pairs(self, groups: list[tuple[str, Members]]) -> list[tuple[Counts, Counts]]:
        pairs = []
        for sex, members in groups:
            deaths = self._count("deaths", selection.checked_sex(sex), members)
            population = self._count("population", deaths.sex, members)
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
                f'"{by}" has {len(found):,} members, and groups need from 2 to {MAX_GROUPS}. '
                "Name those that you want with the hint members."
            )
        return found

    def _told(self, measure: str, members: Members) -> Hints:
        hints = self.hints[measure]
        return replace(hints, members={**hints.members, **members})

    def _count(self, measure: str, sex: str, members: Members) -> Counts:
        hints = self._told(measure, members)
        with _asking_of(measure):
            return count(self.figures[measure], measure, sex, hints, self.alone)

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


@contextmanager
def _asking_of(file: str) -> Iterator[None]:
    try:
        yield
    except Question as question:
        question.file = question.file or file
        raise


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return (
        list(value) if isinstance(value, set | range) else getattr(value, "item", value.__str__)()
    )
