"""Standard tables of q, m or survivors. See docs/reference/standard-tables.md."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import check, note, refusal
from hazard_core.reading.cells.sources import Source, read_bytes
from hazard_core.reading.guess.figures import counts_plan
from hazard_core.reading.standards.finding import all_series, named_series, series_of_sex, which
from hazard_core.reading.standards.series import KINDS, Series, probabilities
from hazard_core.standard import AGE_BASES, SELECT_ROWS, SelectRates, StandardTable
from hazard_core.table import Step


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
    """One-year q by age, or by age and year, from a table of q, m or survivors.

    `series` picks one of several tables in the file by words of its name. `kind` is "q", "m" or
    "l", and `per` is 1000 for rates per mille; both overrule the file. So do `age_basis`, the
    birthday that ages go by ("last", "nearest" or "next"), and `select_by`, which says whether the
    rows of select rates are ages at "issue" or "attained" ones. `hints` are `read_table`'s.
    """
    if kind is not None and kind not in KINDS:
        raise InputError(f'kind must be "q", "m" or "l", not {kind!r}.')
    for key, value, known in (
        ("age_basis", age_basis, AGE_BASES),
        ("select_by", select_by, SELECT_ROWS),
    ):
        if value not in (None, *known):
            raise InputError(f"{key} must be one of {', '.join(known)}, not {value!r:.60}.")
    name, content = read_bytes(source)
    found = all_series(name, content, counts_plan(hints), select_by=select_by)
    if not found:
        raise InputError(
            f"{name} has no rates by age. A standard table holds q or m; deaths need their "
            "population beside them."
        )
    found = named_series(name, found if kind else _not_scales(name, found), series)
    chosen = _one_series(name, series_of_sex(name, found, sex), kind)
    unit = chosen.per if per is None else limits.number("per", per, 1, 10**9)
    chosen = replace(chosen, kind=kind or chosen.kind, per=unit)
    q, ages, years = probabilities(chosen)
    given = {"series": series, "kind": kind, "per": per, "age_basis": age_basis}
    given |= {"select_by": select_by, **hints}
    arguments = {"source": name, "sex": sex} | {k: v for k, v in given.items() if v is not None}
    select, age_basis = _select(chosen, select_by), age_basis or chosen.age_basis
    return StandardTable(
        q,
        ages,
        years,
        name,
        tuple(_about_ages(chosen, age_basis)),
        (Step("read_standard", arguments),),
        sex=chosen.sex or "total",
        age_basis=age_basis,
        base_year=chosen.base_year,
        select=select,
    )


def _not_scales(name: str, found: list[Series]) -> list[Series]:
    tables = [series for series in found if not series.is_scale]
    if any(not series.spare for series in tables):
        return tables
    finding = (
        f"{name} looks like an improvement scale: its rates do not rise with age as deaths do."
    )
    advice = 'Give it as a scale. If they are death probabilities, say that the kind is "q".'
    raise InputError(refusal("is-a-scale", finding, advice))


def _select(series: Series, by: str | None) -> SelectRates | None:
    if series.select is None or series.kind != "q":
        return None
    said = "These are the ultimate rates. The select ones apply only to a stated age at selection."
    series.notes.append(note("select-rates", said))
    return replace(series.select, q=series.select.q / series.divisor, by=by or series.select.by)


def _about_ages(series: Series, age_basis: str) -> list[str]:
    notes = list(series.notes)
    if age_basis in ("last", "next"):
        said = (
            f"Its ages are by {age_basis} birthday. Where exact ages are needed, its rates are "
            "moved by half a year."
        )
        notes.append(note("ages-converted", said))
    if series.age_basis and series.age_basis != age_basis:
        said = f"The file's ages are by {series.age_basis} birthday, but {age_basis} was given."
        notes.append(check("age-basis-differs", said))
    return notes


def _one_series(name: str, found: list[Series], kind: str | None) -> Series:
    # In a band m is a yearly rate as it stands, where q may cover one year or all of them.
    banded = any(((s.cells.age_end - s.cells.age) > 1).mean() > 0.5 for s in found)
    for preferred in [kind or "", *("mq" if banded else "qm")]:
        alike = [series for series in found if preferred and series.kind == preferred]
        if alike:
            break
    candidates = alike or found
    if len(candidates) > 1:
        raise which(f"{name} has several tables", candidates)
    chosen = candidates[0]
    if len(found) > 1:
        chosen.notes.append(note("series-taken", f'The rates are those of "{chosen.label}".'))
    return chosen
