"""Every series of rates in a file, and those of them that go by a name or a sex."""

from __future__ import annotations

from dataclasses import replace

from hazard_core.notices import note
from hazard_core.reading.cells.grid import Grid, read_grids
from hazard_core.reading.cells.sources import named, unpack
from hazard_core.reading.guess.choices import choose_sheets
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.standards import soa
from hazard_core.reading.standards.notation import in_plain_notation
from hazard_core.reading.standards.printed import printed_series
from hazard_core.reading.standards.select import select_layout
from hazard_core.reading.standards.series import Series
from hazard_core.reading.words import checked_sex, fold


def all_series(
    name: str, content: bytes, plan: Plan, of_scales: bool = False, select_by: str | None = None
) -> list[Series]:
    if files := [(member, data) for member, data in unpack(name, content) if soa.is_xml(data)]:
        return [
            series
            for member, data in files
            for series in soa.xml_series(f"{member} in {name}" if member else name, data, of_scales)
        ]
    grids = read_grids(named(name, content), encoding=plan.encoding, separator=plan.separator)
    grids = choose_sheets(grids, plan)
    if exports := [grid for grid in grids if soa.is_export(grid)]:
        return [series for grid in exports for series in soa.export_series(grid, of_scales)]
    grids = [in_plain_notation(grid, of_scales) for grid in grids]

    def read(*these: Grid) -> list[Series]:
        return printed_series(list(these), plan, of_scales)

    layouts = [] if of_scales or plan.columns else [select_layout(g, select_by) for g in grids]
    if any(layouts):
        return [series for layout in layouts if layout for series in layout.series(read)]
    return read(*grids)


def named_series(name: str, found: list[Series], wanted: str | None) -> list[Series]:
    if wanted is None:
        return [series for series in found if not series.spare]
    exact = [series for series in found if fold(series.label) == fold(str(wanted))]
    if matching := exact or [series for series in found if fold(str(wanted)) in fold(series.label)]:
        return [series for series in matching if not series.spare] or matching
    raise which(f'{name} has no table "{wanted}"', found)


def series_of_sex(name: str, found: list[Series], sex: str) -> list[Series]:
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


def which(fault: str, found: list[Series]) -> Question:
    labels = list(dict.fromkeys(series.label for series in found))
    message = f"{fault}. Choose the series, or keep only one in the file: {listed(labels)}."
    return Question(message, hint="series", choices=labels)
