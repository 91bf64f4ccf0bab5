"""What a block of a later file holds, from the blocks that stood under like lines before."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from hazard_core.reading.counts.labels.headings import Heading, measure_in, sex_in
from hazard_core.reading.counts.layout.segments import ELSEWHERE, HEADER, OWN_ROW, undated
from hazard_core.reading.mapping import Block, Meaning
from hazard_core.reading.mapping.meanings import NUMBERS, in_numbers_of, shape_of

_NUMBERED = ("age", "year")


class UnclearError(Exception):
    """The earlier blocks do not settle it. The argument says what."""


@dataclass(frozen=True)
class Precedent:
    """A block of the earlier file. `before` is what the one above it said, if there was one."""

    table: int
    block: Block
    before: Meaning | None

    @property
    def lead(self) -> tuple[str, ...]:
        return tuple(line for line in self.block.under if not line.startswith(ELSEWHERE))


def alike(lead: tuple[str, ...], precedents: Sequence[Precedent]) -> list[Precedent]:
    """Those under the same lines but for numbers, or under more or fewer titles above those."""
    shapes = _shapes(lead)
    earlier = [(each, _shapes(each.lead)) for each in precedents]
    return (
        [each for each, own in earlier if own == shapes]
        or [each for each, own in earlier if shapes and own[-len(shapes) :] == shapes]
        or [
            each
            for each, own in earlier
            if shapes[-len(own) :] == own and any(line.startswith(HEADER) for line in own)
        ]
    )


def closest(lead: tuple[str, ...], precedents: Sequence[Precedent]) -> list[Precedent]:
    """Of those that are alike, the ones that differ in nothing, or else only in a year."""
    for form in (str, undated):
        found = [
            each
            for each in precedents
            if all(form(a) == form(b) for a, b in zip(lead[::-1], each.lead[::-1], strict=False))
        ]
        if found:
            return found
    return list(precedents)


def inherited(
    lines: Sequence[str], lead: tuple[str, ...], before: Meaning | None, like: list[Precedent]
) -> Meaning:
    """`lines` are the lead and all else that may state a year."""
    said: dict[str, Any] = {}
    near = closest(lead, like)
    for name in (each.name for each in fields(Meaning)):
        values = {getattr(each.block.says, name) for each in near}
        goes_on = before is not None and all(
            each.before is not None and getattr(each.before, name) == getattr(each.block.says, name)
            for each in like
        )
        if name in _NUMBERED and (found := _by_number(name, lines, near)):
            said[name] = found
        elif goes_on:
            said[name] = getattr(before, name)
        elif name in _NUMBERED and any(values) and not _same_numbers(lines, lead, near):
            raise UnclearError(f"its {name}")
        elif len(values) == 1:
            said[name] = values.pop()
        else:
            raise UnclearError(
                {"value": "its group", "leave_out": "whether it is read"}.get(name, f"its {name}")
            )
    return Meaning(**said)


def states_year(under: Sequence[str], year: str) -> bool:
    return any(in_numbers_of(line, year) for line in under)


def contradiction(texts: Sequence[str], says: Meaning) -> str:
    """A new title or name that plainly says something else than the mapping does."""
    for text in texts:
        label = Heading(0, bare(text)).label
        pairs = (sex_in(label), says.sex), (measure_in(label).replace("mixed", ""), says.measure)
        if any(new and old and new != old for new, old in pairs):
            return bare(text)
        if label.thousands and not says.scale:
            return bare(text)
    return ""


def bare(line: str) -> str:
    return line.removeprefix(HEADER).removeprefix(OWN_ROW).removeprefix(ELSEWHERE)


def _shapes(lines: Sequence[str]) -> list[str]:
    return [shape_of(line) for line in lines]


def _by_number(name: str, lines: Sequence[str], precedents: list[Precedent]) -> str:
    """The age or year, from the same place in a like line as in all of the earlier blocks."""
    places = set.intersection(
        *(
            {
                (shape_of(line), form)
                for line in each.block.under
                if (form := in_numbers_of(line, getattr(each.block.says, name)))
            }
            for each in precedents
        )
    )
    meanings = [
        Meaning.parse(f"{name} {form}").filled(NUMBERS.findall(line))
        for shape, form in places
        for line in lines
        if shape_of(line) == shape
    ]
    found = {getattr(meaning, name) if meaning else "" for meaning in meanings}
    if len(found) > 1:
        raise UnclearError(f"its {name}, of which the lines above it give several")
    return found.pop() if found else ""


def _same_numbers(lines: Sequence[str], lead: tuple[str, ...], precedents: list[Precedent]) -> bool:
    """Whether all that an age or year could have been taken from is as it was."""
    numbered = [line for line in lead if NUMBERS.search(line)]
    return any(
        [line for line in each.lead if NUMBERS.search(line)] == numbered
        and all(line in lines for line in each.block.under if line.startswith(ELSEWHERE))
        for each in precedents
    )
