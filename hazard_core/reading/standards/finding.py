"""Finding every series of rates in a file, and picking among them by name and by sex.

A series is one set of rates, such as the column "Male qx". A spare one, such as one duration of a
select table, is read only if it is asked for by name. `hints` are settings for reading the file,
such as `sheet`. XTbML is the XML format of the Society of Actuaries (`soa`).
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hazard_core.notices import note
from hazard_core.reading.cells.grid import read_grids
from hazard_core.reading.cells.sources import Source, named, read_bytes, unpack
from hazard_core.reading.guess.figure_search import counts_plan
from hazard_core.reading.guess.sheet_choice import choose_sheets
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.standards import soa
from hazard_core.reading.standards.notation import in_plain_notation
from hazard_core.reading.standards.printed import printed_series
from hazard_core.reading.standards.select import select_layout
from hazard_core.reading.standards.series import Series
from hazard_core.reading.words import checked_sex, fold
from hazard_core.table import Step


def all_series(
    source: Source, hints: Mapping[str, Any], of_scales: bool = False, select_by: str | None = None
) -> tuple[str, list[Series]]:
    """A file's name, and each series of rates in it, whether it is XTbML or a printed table.

    With `of_scales` the rates are wanted as improvements, and otherwise as mortality.
    """
    (name, content), plan = read_bytes(source), counts_plan(hints)
    if files := [(member, data) for member, data in unpack(name, content) if soa.is_xml(data)]:
        return name, [
            series
            for member, data in files
            for series in soa.xml_series(f"{member} in {name}" if member else name, data, of_scales)
        ]
    grids = read_grids(named(name, content), encoding=plan.encoding, separator=plan.separator)
    grids = choose_sheets(grids, plan)
    if exports := list(filter(soa.is_export, grids)):
        return name, [series for grid in exports for series in soa.export_series(grid, of_scales)]
    grids = [in_plain_notation(grid, of_scales) for grid in grids]
    layouts = [] if of_scales or plan.columns else [select_layout(g, select_by) for g in grids]
    if any(layouts):
        return name, [series for layout in layouts if layout for series in layout.series(plan)]
    return name, printed_series(grids, plan, of_scales)


def named_series(name: str, found: list[Series], wanted: str | None) -> list[Series]:
    """The series whose label is or contains `wanted`; by default, all that are not spare."""
    if wanted is None:
        return [series for series in found if not series.spare]
    exact = [series for series in found if fold(series.label) == fold(str(wanted))]
    if matching := exact or [series for series in found if fold(str(wanted)) in fold(series.label)]:
        return [series for series in matching if not series.spare] or matching
    raise which_series(f'{name} has no table "{wanted}"', found)


def series_of_sex(name: str, found: list[Series], sex: str) -> list[Series]:
    """The series of this sex, or else those that can stand for it, with a note that says so."""
    wanted = checked_sex(sex)
    if own := [series for series in found if series.sex == wanted]:
        return own
    sexes = sorted({series.sex for series in found if series.sex})
    if wanted == "total" and len(sexes) == 1:
        notes = [note("one-sex", f"The rates are for {sexes[0]} lives only.")]
    elif not {"male", "female"} & set(sexes):
        finding = f"The table is not by sex; it stands for {wanted} lives."
        notes = [] if wanted == "total" else [note("no-sex", finding)]
    else:
        why = " Rates cannot be added as counts can." if wanted == "total" else ""
        raise Question(
            f"{name} has rates for {' and '.join(sexes)} lives, but no {wanted} rates.{why} "
            "Choose a sex that it has.",
            hint="sex",
            choices=sexes,
        )
    return [replace(series, notes=[*series.notes, *notes]) for series in found]


def which_series(fault: str, found: list[Series]) -> Question:
    """The question which of these series to read. `fault` says why it is asked."""
    labels = list(dict.fromkeys(series.label for series in found))
    message = f"{fault}. Choose the series, or keep only one in the file: {listed(labels)}."
    return Question(message, hint="series", choices=labels)


def reading_step(call: str, arguments: Mapping[str, Any]) -> Step:
    """A record of a call such as `read_standard`, with only the arguments that were given."""
    return Step(call, {name: value for name, value in arguments.items() if value is not None})
