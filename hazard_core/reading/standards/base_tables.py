"""`read_standard`: one standard table from a file. See docs/reference/standard-tables.md.

A series is one set of rates in the file, such as the column "Male qx". A spare one, such as one
duration of a select table, is read only if it is asked for by name. `hints` are settings for
reading the file, such as `sheet`.
"""

from dataclasses import replace
from typing import Any

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note, refusal
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.standards.finding import (
    all_series,
    named_series,
    reading_step,
    series_of_sex,
    which_series,
)
from hazard_core.reading.standards.series import KINDS, Series, probabilities
from hazard_core.standard import AGE_BASES, SELECT_ROWS, SelectRates, StandardTable


def read_standard(
    source: Source,
    *,
    sex: str = "total",
    series: str | None = None,
    kind: str | None = None,
    per: float | None = None,
    age_basis: str | None = None,
    select_by: str | None = None,
    **hints: Any,
) -> StandardTable:
    """Read a standard table of q, m or survivors as one-year q by age, or by age and year.

    `series` picks one of several tables in the file by words of its name. These overrule the file:
    `kind` is "q", "m" or "l"; `per` is 1000 for rates per mille; `age_basis` is the birthday that
    ages go by, "last", "nearest" or "next"; and `select_by` says whether the rows of select rates
    are ages at "issue" or "attained" ages. `hints` are those of `read_table`.
    """
    if kind is not None and kind not in KINDS:
        raise InputError(f'kind must be "q", "m" or "l", not {kind!r}.')
    for key, value, known in (
        ("age_basis", age_basis, AGE_BASES),
        ("select_by", select_by, SELECT_ROWS),
    ):
        if value not in (None, *known):
            raise InputError(f"{key} must be one of {', '.join(known)}, not {value!r:.60}.")
    name, found = all_series(source, hints, select_by=select_by)
    if not found:
        raise InputError(
            f"{name} has no rates by age. A standard table holds q or m; deaths need their "
            "population beside them."
        )
    found = named_series(name, found if kind else _without_scales(name, found), series)
    chosen = _one_series(name, series_of_sex(name, found, sex), kind)
    unit = chosen.per if per is None else limits.number("per", per, 1, 10**9)
    chosen = replace(chosen, kind=kind or chosen.kind, per=unit)
    q, ages, years = probabilities(chosen)
    given = {"series": series, "kind": kind, "per": per, "age_basis": age_basis}
    arguments = {"source": name, "sex": sex, **given, "select_by": select_by, **hints}
    select, age_basis = _select_rates(chosen, select_by), age_basis or chosen.age_basis
    return StandardTable(
        q,
        ages,
        years,
        name,
        tuple(_notes_with_age_basis(chosen, age_basis)),
        (reading_step("read_standard", arguments),),
        sex=chosen.sex or "total",
        age_basis=age_basis,
        base_year=chosen.base_year,
        select=select,
    )


def _without_scales(name: str, found: list[Series]) -> list[Series]:
    """The series that are tables of mortality. A file with only improvement scales is refused."""
    tables = [series for series in found if not series.is_scale]
    if any(not series.spare for series in tables):
        return tables
    finding = (
        f"{name} looks like an improvement scale: its rates do not rise with age as deaths do."
    )
    advice = 'Give it as a scale. If they are death probabilities, say that the kind is "q".'
    raise InputError(refusal("is-a-scale", finding, advice))


def _select_rates(series: Series, by: str | None) -> SelectRates | None:
    """The series's select rates, in the same unit as its ultimate ones, if it has any."""
    if series.select is None or series.kind != "q":
        return None
    text = "These are the ultimate rates. The select ones apply only to a stated age at selection."
    series.notes.append(note("select-rates", text))
    return replace(series.select, q=series.select.q / series.divisor, by=by or series.select.by)


def _notes_with_age_basis(series: Series, age_basis: str) -> list[str]:
    notes = list(series.notes)
    if age_basis in ("last", "next"):
        text = (
            f"Its ages are by {age_basis} birthday. Where exact ages are needed, its rates are "
            "moved by half a year."
        )
        notes.append(note("ages-converted", text))
    if series.age_basis and series.age_basis != age_basis:
        text = f"The file's ages are by {series.age_basis} birthday, but {age_basis} was given."
        notes.append(check("age-basis-differs", text))
    return notes


def _one_series(name: str, found: list[Series], kind: str | None) -> Series:
    """The only series of the `kind` asked for, or else the only one of q or of m."""
    # Prefer m if most ages are in bands. A band's m is always a yearly rate, while its q may cover
    # one year or the whole band.
    banded = any(((s.cells.age_end - s.cells.age) > 1).mean() > 0.5 for s in found)
    preferred = (kind, "m", "q") if banded else (kind, "q", "m")
    of_each_kind = ([series for series in found if series.kind == each] for each in preferred)
    # The series of the first preferred kind that has any, or else all of them.
    chosen, *others = next(filter(None, of_each_kind), found)
    if others:
        raise which_series(f"{name} has several tables", [chosen, *others])
    if len(found) > 1:
        chosen.notes.append(note("series-taken", f'The rates are those of "{chosen.label}".'))
    return chosen
