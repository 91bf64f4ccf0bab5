"""Files of deaths and population that have been parsed once, and the tables made from them.

A measure is "deaths" or "population", which are the `COUNTS`. A figure is a number in a file. A
member is one value of a further dimension, such as "North" of the regions; the finest members are
those that are not sums of others. A plan holds every setting for reading a file, and hints are the
settings that the user gives. A doubt is a warning that a setting was guessed. Its readings are the
alternatives, each with the hints that choose it. `population_at`, or `day`, is when in the year the
population is counted.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, code_of, note, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.counts.counting import Counts
from hazard_core.reading.counts.joining import join_counts
from hazard_core.reading.counts.selection import SEX_CHOICES, of_measure, sexes_given
from hazard_core.reading.doubts import doubts_among, readings_of
from hazard_core.reading.guess.column_choice import require_measure, require_one_column
from hazard_core.reading.guess.counts import guessed_counts, wanted_figures, with_decimal_mark
from hazard_core.reading.guess.joint_decisions import settled_together
from hazard_core.reading.guess.layout.titles import subject_of
from hazard_core.reading.guess.members import finest_members, is_cohort, splitting_dimensions
from hazard_core.reading.guess.trial_readings import TrialReading, judge_reading
from hazard_core.reading.long_table import LabelledFigures, dimensions_of, members_of, title_of
from hazard_core.reading.plan import TIMINGS, Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.schema import plain
from hazard_core.reading.words.labels import COUNTS
from hazard_core.table import AT_RISK_CONVENTIONS, MortalityTable, Step

MAX_GROUPS = 100
Members = Mapping[str, Any]
Groups = list[tuple[str, Members]]
"""The sex and the members of each table."""
# The codes of the doubts that `_proved_by_rates` can settle.
_TESTED_BY_RATES = ("decimal-unproven", "scale-from-title")


@dataclass(frozen=True, eq=False, repr=False)
class TableFiles:
    """The parsed deaths and population, from which a table can be made for any sex or member.

    `figures` has those of "deaths" and of "population", and `alone` says that one file holds both.
    `arguments` are those of `read_table`, which each table records.
    """

    figures: Mapping[str, LabelledFigures]
    alone: bool
    arguments: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    question: InputError | None = None
    """A question about the columns that is still open, with what each answer would give."""
    rows: Mapping[str, Mapping[tuple[str, str], Ints]] = field(default_factory=dict)
    """By measure, the rows of each (dimension, member), which spares each group a search."""

    def choices(self) -> dict[str, tuple[str, ...]]:
        """The sexes, and the members of each further dimension of the deaths."""
        # The population's figures, and then the deaths'.
        frames = [self._wanted(measure, {})[0] for measure in COUNTS[::-1]]
        sexes = [s for s in SEX_CHOICES if s == "total" or all(s in sexes_given(f) for f in frames)]
        dimensions = [d for d in splitting_dimensions(frames[1]) if not is_cohort(frames[1], d)]
        members = {title_of(d): tuple(members_of(frames[1], d)) for d in dimensions}
        return {**members, "sex": tuple(sexes)}

    def counts(
        self, sex: str = "total", members: Members | None = None, population_at: str | None = None
    ) -> tuple[Counts, Counts]:
        """The deaths and the population, each with the complete plan that a table is made by."""
        figures = [self._choosing(measure, members or {}) for measure in COUNTS]
        with asking_of("deaths"):
            deaths = guessed_counts(figures[0], "deaths", words.checked_sex(sex), self.alone)
        with asking_of("population"):
            lives = guessed_counts(figures[1], "population", deaths.sex, self.alone, population_at)
        if lives.sex != deaths.sex:
            raise InputError(
                f"{lives.name} holds {lives.sex} lives only, but {deaths.name} is taken as both "
                f'sexes. Choose the sex "{lives.sex}".'
            )
        both = settled_together(deaths, lives, [each.plan for each in figures], population_at)
        return _with_doubts_addressed(*both)

    def table(
        self,
        *,
        sex: str = "total",
        members: Members | None = None,
        at_risk: str = "initial",
        population_at: str | None = None,
    ) -> MortalityTable:
        """The table of one sex, and of these members of the further dimensions."""
        return self._tables([(sex, members or {})], at_risk, population_at)[0]

    def groups(
        self,
        by: str,
        *,
        sex: str = "total",
        members: Members | None = None,
        at_risk: str = "initial",
        population_at: str | None = None,
        most: int = MAX_GROUPS,
    ) -> dict[str, MortalityTable]:
        """A table for each sex, or for each finest member of the dimension `by`, on one grid.

        Each group's plan is completed from its own figures: a dash may be zero in a small region
        and missing in a large one.
        """
        members, files = members or {}, self
        if words.fold(str(by)) == "sex":
            groups = {name: (name, members) for name in ("female", "male")}
        else:
            names = self._finest(str(by), members, most)
            groups = {name: (sex, {**members, by: name}) for name in names}
            files = replace(self, rows={m: _rows_by(f.frame, by) for m, f in self.figures.items()})
        tables = files._tables(list(groups.values()), at_risk, population_at)
        return {
            name: table if table.sex == name else replace(table, name=f"{table.name} ({name})")
            for name, table in zip(groups, tables, strict=True)
        }

    def _tables(self, groups: Groups, at_risk: str, day: str | None) -> list[MortalityTable]:
        if at_risk not in AT_RISK_CONVENTIONS:
            raise InputError(f'at_risk must be "initial" or "cumulative", not {at_risk!r}.')
        if day not in (None, *TIMINGS):
            raise InputError(f'population_at must be "start", "mid" or "end", not {day!r}.')
        try:
            pairs = [self.counts(sex, members, day) for sex, members in groups]
        except Question as question:
            # Prefer the stored form of the same question, which shows what each answer would give.
            raise (
                self.question if self.question and question.is_like(self.question) else question
            ) from None
        tables = self._proved_by_rates(pairs[0], groups, at_risk, day) or join_counts(
            pairs, at_risk
        )
        return [
            replace(
                table,
                name=self._name(),
                notes=(*self.notes, *table.notes, *self._notes(table.sex)),
                steps=(self._step(sex, members, at_risk, day),),
            )
            for table, (sex, members) in zip(tables, groups, strict=True)
        ]

    def _proved_by_rates(
        self, pair: tuple[Counts, Counts], groups: Groups, at_risk: str, day: str | None
    ) -> list[MortalityTable]:
        """Settles a doubt about the decimal mark or the scale by trying each of its readings.

        It returns the tables if exactly one reading gives human death rates, and else none.
        """
        # For each doubt, its readings as (the file that it is about or None for both, label,
        # hints).
        choices = [
            [
                (notice.fields.get("file", measure), label, hints)
                for label, hints in readings_of(notice).items()
            ]
            for measure, counts in zip(COUNTS, pair, strict=True)
            for notice in counts.notes
            if isinstance(notice, Notice) and notice.code in _TESTED_BY_RATES
        ]
        possible = []
        for answers in product(*choices) if choices else ():
            figures = dict(self.figures)
            for file, _, hints in answers:
                for measure in [file] if file else COUNTS:
                    own = replace(figures[measure], plan=figures[measure].plan.edited(hints))
                    notes = [
                        [n for n in each if code_of(n) != "decimal-unproven"] for each in own.notes
                    ]
                    figures[measure] = with_decimal_mark(replace(own, notes=notes))
            finding = f"Only this reading gives human death rates: {listed(a[1] for a in answers)}."
            with suppress(InputError):
                files = replace(self, figures=figures)
                tables = join_counts([files.counts(*group, day) for group in groups], at_risk)
                if "rates-too-low" not in map(code_of, tables[0].notes):
                    proof = note("proved-by-rates", finding)
                    possible.append([replace(t, notes=(*t.notes, proof)) for t in tables])
        return possible[0] if len(possible) == 1 else []

    def check_columns(self) -> None:
        """Raises any question about the columns that does not depend on the sex or the members."""
        for measure, figures in self.figures.items():
            with asking_of(measure):
                require_measure(figures, measure, self.alone)
                frame = of_measure(figures.frame, measure, figures.plan)
                if not frame["stated"].all():
                    require_one_column(figures, frame, measure)

    def trial(self) -> TrialReading[TableFiles]:
        """Reads both sexes, and judges whether the result can be a table of human mortality."""
        pair = self.counts(population_at="mid")
        return judge_reading(
            self, dict(zip(COUNTS, pair, strict=True)), join_counts([pair], "initial")[0]
        )

    def _name(self) -> str:
        """The tables' name: the subject of both titles, such as a country, or the files'."""
        if len(subjects := set(self._subjects())) == 1 and not self.alone and all(subjects):
            return subjects.pop()
        files = dict.fromkeys(figures.name for figures in self.figures.values())
        sheets = dict.fromkeys(f.plan.sheet for f in self.figures.values() if f.plan.sheet)
        return " and ".join(files) + (f" ({', '.join(sheets)})" if sheets else "")

    def _subjects(self) -> list[str]:
        rows = [figures.grids[0].rows[0] for figures in self.figures.values()]
        return [subject_of(" ".join(map(cell_text, row)).strip()) for row in rows]

    def _notes(self, sex: str) -> Iterator[Notice]:
        """Notes on titles that disagree, and on sexes that only one of the files gives apart."""
        died, lived = self._subjects()
        if died and lived and died != lived:
            finding = f'Check the files: the deaths are titled "{died}", the population "{lived}".'
            yield check("titles-differ", finding)
        both = self.figures.values()
        lacking = [f.name for f in both if not {"female", "male"} <= set(f.frame["sex"].unique())]
        if sex == "total" and len(lacking) == 1:
            finding = f"{lacking[0]} does not give the sexes apart, so neither can this table."
            yield note("sexes-not-apart", finding)

    def _finest(self, by: str, members: Members, most: int) -> list[str]:
        """The members of the dimension `by` that are neither its total nor sums of others."""
        frame, plan = self._wanted("deaths", members)
        named = [d for t, d in dimensions_of(frame).items() if words.fold(t) == words.fold(by)]
        if not named:
            raise InputError(
                f'{self.figures["deaths"].name} has no dimension "{by}" to group by. '
                f"It has {listed(self.choices())}."
            )
        found = members_of(frame, named[0])
        # Under half the members can be sums, so over twice the limit is too many in any case.
        if len(found) <= 2 * most:
            found = finest_members(frame, named[0], plan)
        if not 1 < len(found) <= most:
            finding = f'"{by}" has {len(found):,} members, and groups need from 2 to {most:,}.'
            advice = "Name those that you want with the hint members."
            raise InputError(refusal("too-many-groups", finding, advice))
        return found

    def _choosing(self, measure: str, members: Members) -> LabelledFigures:
        """The figures of one measure, with these members chosen in their plan."""
        figures = self.figures[measure]
        for title, member in members.items():
            if (rows := self.rows.get(measure, {}).get((title, str(member)))) is not None:
                figures = replace(figures, frame=figures.frame.iloc[rows])
        return replace(figures, plan=figures.plan.edited({"members": members}))

    def _wanted(self, measure: str, members: Members) -> tuple[pd.DataFrame, Plan]:
        with asking_of(measure):
            return wanted_figures(self._choosing(measure, members), measure, self.alone)

    def _step(self, sex: str, members: Members, at_risk: str, population_at: str | None) -> Step:
        """The call of `read_table` that would give this table again."""
        arguments = {
            **self.arguments,
            "members": {**(self.arguments.get("members") or {}), **members} or None,
            "sex": sex,
            "at_risk": at_risk,
            "population_at": population_at,
        }
        given = {name: value for name, value in arguments.items() if value not in (None, {})}
        return Step("read_table", plain(given))


def _with_doubts_addressed(deaths: Counts, population: Counts) -> tuple[Counts, Counts]:
    """Marks each doubt with the `file` that it is about. A doubt about both is kept once."""

    def key(notice: str) -> tuple[str, str]:
        return code_of(notice), repr(sorted(readings_of(notice).items()))

    def addressed(notice: str, file: str | None) -> str:
        if not (isinstance(notice, Notice) and readings_of(notice)):
            return notice
        advice = notice.advice.replace("The hint", f"In {file}_hints," if file else "The hint")
        return Notice(
            notice.severity, notice.code, notice.finding, advice, **notice.fields, file=file
        )

    shared = set(map(key, doubts_among(deaths.notes))) & set(
        map(key, doubts_among(population.notes))
    )
    died = (addressed(n, None if key(n) in shared else "deaths") for n in deaths.notes)
    lived = (addressed(n, "population") for n in population.notes if key(n) not in shared)
    return replace(deaths, notes=tuple(died)), replace(population, notes=tuple(lived))


def _rows_by(frame: pd.DataFrame, by: str) -> dict[tuple[str, str], Ints]:
    """The positions in the frame of each member of the dimension `by`."""
    named = [d for title, d in dimensions_of(frame).items() if words.fold(title) == words.fold(by)]
    rows = frame.groupby(named[0], observed=True).indices if named else {}
    return {(by, member): own for member, own in rows.items()}


@contextmanager
def asking_of(file: str) -> Iterator[None]:
    """Marks any question raised within as being about the "deaths" or the "population" file."""
    try:
        yield
    except Question as question:
        question.file = question.file or file
        raise
