"""A mapping applied: a row for each figure, with all that is said of it. Nothing is guessed."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.counts.labels.parts import COUNTS
from hazard_core.reading.counts.layout.classified import Ints
from hazard_core.reading.counts.layout.fields import Field
from hazard_core.reading.counts.layout.roles import ALL_AGES as ALL_AGES
from hazard_core.reading.counts.layout.roles import AXES, band_of, meant, period_of
from hazard_core.reading.counts.layout.roles import NO_AGE as NO_AGE
from hazard_core.reading.counts.layout.roles import NO_YEAR as NO_YEAR
from hazard_core.reading.counts.layout.runs import Run
from hazard_core.reading.mapping import Line, Meaning
from hazard_core.reading.mapping.meanings import TOTAL, UNKNOWN
from hazard_core.reading.questions import listed

DIMENSION = "by "  # starts the name of each further dimension's column in a frame
_NOUNS = {
    "age": f"an age from 0 to {limits.MAX_AGE}",
    "year": "a year",
    "measure": "known as deaths, population or neither",
}
_LEFT_OUT = Meaning(leave_out=True)


@dataclass(frozen=True)
class _Source:
    """Something that speaks of figures: `codes` gives each row, or each column, its meaning."""

    meanings: Sequence[Meaning]
    codes: Ints
    across: bool


def melt(run: Run, notes: list[str]) -> pd.DataFrame:
    """A column's own word comes first, then the headers', the rows' labels' and the block's."""
    return _Melter(run, notes).frame()


class _Melter:
    def __init__(self, run: Run, notes: list[str]) -> None:
        self.run, self.notes = run, notes
        self.shape = len(run.rows), len(run.columns)
        notes.append(self._layout_note())
        if once := [_name(line, field) for line, field in run.fields if line.fill > field.across]:
            notes.append(f"A blank under {listed(once)} takes the label above it.")
        ranked = sorted(
            run.fields, key=lambda each: (not each[1].across, each[0].role != "measure")
        )
        own = [
            replace(line.says, measure=line.role) if line.role in COUNTS else line.says
            for line in run.figures
        ]
        firsts = [block.first - 1 for block in run.blocks]
        self.own = _Source(own, np.arange(len(own)), True)
        self.labelled = {field: self._labels(line, field) for line, field in run.fields}
        self.labels = [self.labelled[field] for _, field in ranked]
        self.blocks = _Source(
            [block.says for block in run.blocks],
            np.searchsorted(firsts, run.rows, "right") - 1,
            False,
        )
        self.sources = [self.own, *self.labels, self.blocks]

    def frame(self) -> pd.DataFrame:
        run = self.run
        frame: dict[str, Any] = {
            "row": np.repeat(run.rows, self.shape[1]),
            "column": np.tile(run.columns, self.shape[0]),
        }
        frame["cell"] = run.cells.codes[frame["row"], frame["column"]]
        for axis, bounds in (("age", band_of), ("year", period_of)):
            said = self._said(axis, self.sources)
            pairs = np.array([bounds(text) for text in said.categories])
            frame[axis], frame[f"{axis}_end"] = pairs[said.codes, 0], pairs[said.codes, 1]
        frame["part"] = self._said("part", self.sources)
        frame["sex"] = self._sexes()
        titles = [
            run.title(line.at - 1) or line.name or f"column {line.at}" for line in run.figures
        ]
        frame["header"] = self._first([(titles, self.own)])
        frame["measure"], stated = self._measures()
        frame["timing"] = self._said("timing", self.sources)
        frame["scale"] = self._scales(frame["measure"])
        frame |= self._dimensions()
        frame["stated"] = stated
        frame[f"{DIMENSION}section"] = self._said("value", [self.blocks])
        table = pd.DataFrame(frame)
        left_out = self._any(lambda meaning: meaning.leave_out, self.sources)
        return table[~left_out] if left_out.any() else table

    def _labels(self, line: Line, field: Field) -> _Source:
        meanings = []
        left_out: dict[str, list[str]] = {}
        has_figures = self.run.has_figures(field)
        for at, text in enumerate(field.members):
            meaning = meant(line, text)
            if meaning is None and text and has_figures[at] and self._is_needed(line, field, at):
                raise self._unknown(line, field, at)
            if meaning is None:
                blank = {"age": Meaning(age=UNKNOWN), "year": _LEFT_OUT}
                is_needed = self._is_needed(line, field, at)
                meaning = blank.get(line.role, Meaning()) if is_needed else Meaning()
            if has_figures[at] and (reason := _why_left_out(line.role, meaning)):
                shown = text or f"no label, {self.run.where(field, at)}"
                left_out.setdefault(reason, []).append(shown)
            meanings.append(meaning)
        self.notes += [f"Left out, as {why}: {listed(texts)}." for why, texts in left_out.items()]
        return _Source(meanings, field.codes, field.across)

    def _is_needed(self, line: Line, field: Field, member: int) -> bool:
        """A header need not be understood over columns that say the same thing for themselves."""
        if not field.across or line.role not in _NOUNS:
            return line.role != "sex"
        columns = np.flatnonzero(field.codes == member).tolist()
        return not all(getattr(self.own.meanings[at], line.role) for at in columns)

    def _unknown(self, line: Line, field: Field, member: int) -> InputError:
        place = f"{self.run.cells.grid.place}, {self.run.where(field, member)}"
        text = field.members[member][:60]
        return InputError(
            refusal(
                "unknown-label",
                f'{place}: "{text}" is not {_NOUNS.get(line.role, "within the limits")}.',
                "Correct it, or say in a mapping what it means.",
                label=text,
            )
        )

    def _spread(self, source: _Source, by_member: Sequence[Any]) -> NDArray[Any]:
        """A value for each member as a row or a column that broadcasts to all figures."""
        values = np.asarray(by_member)[source.codes]
        return values[None, :] if source.across else values[:, None]

    def _first(self, speakers: list[tuple[list[str], _Source]]) -> pd.Categorical:
        """For each figure, the text of the first speaker that has one."""
        known = {"": 0}
        codes: NDArray[np.int32] = np.zeros((1, 1), dtype=np.int32)
        for texts, source in speakers:
            if any(texts):
                own = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)
                codes = np.where(codes == 0, self._spread(source, own.tolist()), codes)
        used = np.unique(codes)
        names = np.array(list(known), dtype=object)[used]
        flat = np.broadcast_to(np.searchsorted(used, codes), self.shape).ravel()
        return pd.Categorical.from_codes(flat, pd.Index(names, dtype=object))

    def _said(self, name: str, sources: list[_Source]) -> pd.Categorical:
        return self._first([([getattr(m, name) for m in s.meanings], s) for s in sources])

    def _any(self, holds: Callable[[Meaning], bool], sources: list[_Source]) -> NDArray[np.bool_]:
        found = np.zeros((1, 1), dtype=bool)
        for source in sources:
            if any(said := [holds(meaning) for meaning in source.meanings]):
                found = found | self._spread(source, said)
        return np.broadcast_to(found, self.shape).ravel()

    def _sexes(self) -> pd.Categorical:
        """A label of no known sex stays as it is, so that the reader can ask about it."""
        speakers = [([m.sex for m in source.meanings], source) for source in self.sources]
        for line, field in self.run.fields:
            if line.role == "sex":
                texts = (line.codes.get(t, t) * (meant(line, t) is None) for t in field.members)
                speakers.insert(-1, (list(map(sex_code, texts)), self.labelled[field]))
        return self._first(speakers)

    def _measures(self) -> tuple[pd.Categorical, NDArray[np.bool_]]:
        """Among labels, a rate overrules whatever else is said, and so does what is no count."""
        overruling = [
            ([m.measure * (m.measure == measure) for m in source.meanings], source)
            for measure in ("rate", "other")
            for source in self.labels
        ]
        own, *rest = (([m.measure for m in source.meanings], source) for source in self.sources)
        stated = self._any(lambda meaning: bool(meaning.measure), self.sources[:-1])
        return self._first([own, *overruling, *rest]), stated

    def _scales(self, measures: pd.Categorical) -> NDArray[np.float64]:
        scale = np.zeros(len(measures))
        for source in self.sources:
            for only in {meaning.scale_of for meaning in source.meanings if meaning.scale}:
                by_member = [m.scale * (m.scale_of == only) for m in source.meanings]
                said = np.broadcast_to(self._spread(source, by_member), self.shape).ravel()
                applies = measures.isin([only, ""]) if only else True
                scale = np.where((scale == 0) & applies, said, scale)
        return np.where(scale == 0, 1.0, scale)

    def _dimensions(self) -> dict[str, pd.Categorical]:
        """Every group, and what is left of a label that also gave an age, year or sex."""
        found: dict[str, pd.Categorical] = {}
        speakers = [("header", [meaning.value for meaning in self.own.meanings], self.own)]
        for line, field in self.run.fields:
            source, name = self.labelled[field], _name(line, field)
            members = [meaning.value for meaning in source.meanings]
            if line.role in AXES:
                name = "header" if field.across else f"{name} label"
            else:
                texts = (line.codes.get(text, text) for text in field.members)
                members = [member or text for member, text in zip(members, texts, strict=True)]
            if line.role != "remark":
                speakers.append((name, members, source))
        for name, members, source in speakers:
            while DIMENSION + name in found:
                name += "'"
            if any(members):
                found[DIMENSION + name] = self._first([(members, source)])
        return found

    def _layout_note(self) -> str:
        places = []
        for axis, noun in zip(AXES, ("ages", "years", "sexes"), strict=True):
            for line, field in self.run.fields:
                if line.role == axis or any(getattr(m, axis) for m in line.labels.values()):
                    column = f'column "{line.name}"' if line.name else f"column {line.at}"
                    places.append(f"{noun} {'across the top' if field.across else f'in {column}'}")
        return f"Found {', '.join(places) or 'ages in the headings'}."


def sex_code(text: str) -> str:
    """1 for 01 and 1.0."""
    return code[1] if (code := re.fullmatch(r"0?(\d)([.,]0+)?", text)) else text


def category(texts: NDArray[Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(texts.astype(object))
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def _name(line: Line, field: Field) -> str:
    return line.name or ("header" if field.across else f"column {line.at}")


def _why_left_out(role: str, meaning: Meaning) -> str:
    if role == "age" and meaning.age in (TOTAL, UNKNOWN):
        return "not an age"
    if not meaning.leave_out:
        return ""
    return "not a year" if role in ("age", "year") else "the mapping says"
