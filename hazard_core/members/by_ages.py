"""Spells from ages at entry and exit, or an age and a follow-up time; and the paper's form."""

from __future__ import annotations

import numpy as np

from hazard_core import limits
from hazard_core.members.linking import pairs
from hazard_core.members.spells import Spells, endings, still_there, ticks
from hazard_core.notices import check, note, warning
from hazard_core.reading.people import names
from hazard_core.reading.people.amounts import is_blank
from hazard_core.reading.people.dates import Whole, as_years
from hazard_core.reading.people.fields import Fields
from hazard_core.reading.people.roles import LABELS, OF_BENEFITS
from hazard_core.reading.people.statuses import GONE, LIVING, Status
from hazard_core.reading.people.units import ADULT, AGES, OLDEST, TIMES, in_years, is_whole
from hazard_core.table import Floats

_OF_THE_PAPER = {"period", "entry_age", "exit_age", "status", "sex", "count", "id", *OF_BENEFITS}
_ROUNDING_OF_AN_EXIT = 0.02  # years


def by_ages(fields: Fields, people: Whole | None) -> Spells:
    findings, nothing = fields.findings, np.full(len(fields.sheet), np.nan)
    ages = _in_years(fields, AGES, fields.plan.age_unit, "age-unit", limits.MAX_AGE + 1)
    whole = fields.unit(fields.plan.age_unit, *AGES) == "years" and all(
        map(is_whole, ages.values())
    )
    if whole and _is_the_papers(fields, people, ages):
        return _as_in_the_paper(fields, ages)
    status = fields.status(told=fields.has("death_age", "death_time"))
    times = _calendar(fields)
    began = _age_at_entry(fields, ages, whole, times)
    spans = _in_years(fields, TIMES, fields.plan.time_unit, "time-unit", np.inf)
    if "duration" in spans and not np.isnan(spans.get("death_time", nothing)).any():
        spans["death_time"][spans["death_time"] == 0] = np.nan  # 0 stands for no death
    if began is None and "duration" in spans:
        began = ages["exit_age"] - spans["duration"]
    elif began is None:
        began = np.zeros(len(nothing))
        _caution_from_birth(fields, np.fmin.reduce(list(ages.values())), 0)
    left = ages.get("exit_age", began + spans.get("duration", nothing))
    death = ages.get("death_age", began + spans.get("death_time", nothing))
    entry, leaving = (began + spans.get("delay", 0)).round(9), np.fmin(left, death).round(9)
    age_then = {"birth": 0, "entry": began, "exit": leaving}
    born = next((times[role] - age_then[role] for role in times if role in age_then), None)
    died = (status == Status.DIED) | (death.round(9) == leaving)
    if "death" in times and not fields.has("status"):
        died |= ~np.isnan(times["death"]) & ~(
            times["death"] > (nothing if born is None else born) + leaving + 1
        )
    findings.told_dead |= died | ~np.isnan(death)
    findings.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    findings.reject(~(entry >= 0), "no age at entry")
    findings.reject(np.isnan(leaving), "no age or time at exit")
    findings.reject(leaving < entry, "exit before entry")
    findings.reject(leaving > OLDEST, f"older than {OLDEST}")
    text = "Exposure is the exact time from entry to exit, by age last birthday."
    findings.notes.append(note("exact-exposure", text))
    birth, period, stays = np.zeros(len(died), np.int64), None, np.zeros_like(died)
    if born is not None:
        findings.reject(np.isnan(born), "no date")
    if born is None or fields.has("period"):
        period = fields.periods()
    else:
        if not fields.has("entry", "exit") and np.nanstd(born % 1) < 0.01:
            text = "Only the year of birth is known, so exposure by calendar year is rough."
            findings.notes.append(check("years-for-dates", text))
        findings.reject(born + leaving > as_years(fields.horizon) + 2, "exit in the future")
        living = findings.sound & ~died & ~np.isin(status, GONE)
        birth, stays = ticks(born), still_there(born + leaving, living, _ROUNDING_OF_AN_EXIT)
    entered, ended, first = (
        birth + ticks(np.where(findings.sound, age, 0)) for age in (entry, leaving, began)
    )
    return Spells(
        birth, entered, ended, endings(died, stays), fields.counts, began=first, period=period
    )


def _in_years(
    fields: Fields, roles: tuple[str, ...], given: str | None, code: str, limit: float
) -> dict[str, Floats]:
    """The columns of these roles, which hold ages or times below the `limit`."""
    found = {}
    for role in filter(fields.has, roles):
        column, unit = fields.column(role), fields.unit(given, role, *roles)
        found[role] = years = in_years(column, unit)
        if unit != "years" or roles == TIMES:
            fields.findings.notes.append(note(code, f'"{column.name}" was read in {unit}.'))
        if (faulty := ~((years >= 0) & (years < limit))).any():
            upto = f" to {limit - 1}" if np.isfinite(limit) else ""
            reason = f"the {LABELS[role]} is not a number from 0{upto}"
            fields.findings.reject(
                faulty & ~column.where(is_blank), reason, role.startswith("death")
            )
    return found


def _is_the_papers(fields: Fields, people: Whole | None, ages: dict[str, Floats]) -> bool:
    """Whole ages at exit in a period, on no stated basis, and one row a life."""
    basis = fields.stated_basis("exit_age", "entry_age")
    if not set(fields.roles) <= _OF_THE_PAPER or fields.plan.age_basis or basis not in ("", "last"):
        return False
    if "entry_age" not in ages:
        return True
    earlier, later = pairs(people, ages["entry_age"], fields.findings.sound)
    has_spells = (
        earlier.size and (ages["entry_age"][later] == ages["exit_age"][earlier]).mean() > 0.5
    )
    return fields.has("period") and not has_spells


def _as_in_the_paper(fields: Fields, ages: dict[str, Floats]) -> Spells:
    """A life is at risk all through its last year of age, or for half of it if it dies."""
    findings, period, leaving = fields.findings, fields.periods(), ages["exit_age"]
    findings.reject(np.isnan(leaving), "no age at exit")
    first = min(leaving[findings.sound].min(initial=limits.MAX_AGE), 1)  # the paper counts from 1
    entry = np.nan_to_num(ages.get("entry_age", np.full(len(period), first)), nan=first)
    findings.reject(leaving < entry, "exit before entry")
    died = fields.status() == Status.DIED
    rule = (
        "A life is at risk at every whole age from entry to exit, both included, in its own period."
    )
    if "entry_age" in ages:
        advice = (
            "If they are ages on two dates, give the age basis, and exposure is their difference."
        )
        findings.notes.append(warning("papers-form", f"The ages are whole. {rule}", advice))
    else:
        _caution_from_birth(fields, leaving, first)
        findings.notes.append(note("papers-form", rule))
    entry, leaving = (np.where(findings.sound, age, 0) for age in (entry, leaving + 1 - died / 2))
    birth = np.zeros(len(period), np.int64)
    return Spells(birth, ticks(entry), ticks(leaving), endings(died), fields.counts, period=period)


def _caution_from_birth(fields: Fields, leaving: Floats, first: float) -> None:
    findings = fields.findings
    text = f"There is no age at entry, so lives are at risk from {first:.0f}."
    findings.notes.append(note("no-entry-age", text))
    if (youngest := np.nanmin(leaving[findings.sound], initial=limits.MAX_AGE)) >= ADULT:
        text = f"No life ends before {int(youngest)}, yet all are at risk from age {first:.0f}."
        advice = "If lives came under observation at different ages, add their age at entry."
        findings.notes.append(warning("at-risk-from-birth", text, advice))


def _calendar(fields: Fields) -> dict[str, Floats]:
    """The file's dates as years with their fractions, the finer ones first."""
    found = {
        role: fields.dates(role)[0]
        for role in ("birth", "entry", "exit", "death")
        if fields.has(role)
    }
    for role in filter("exit".__ne__, found):
        reason = f"the {LABELS[role]} is not a date"
        fields.findings.reject(found[role].unreadable, reason, role == "death")
    days = {role: own.not_after(fields.horizon) for role, own in found.items()}
    if "birth" in found and "entry" in found:
        days["birth"] = found["birth"].not_after(days["entry"])
    return {role: as_years(days[role]) for role in sorted(days, key=lambda r: found[r].rough)}


def _age_at_entry(
    fields: Fields, ages: dict[str, Floats], whole: bool, times: dict[str, Floats]
) -> Floats | None:
    """The exact age from which times are counted. Whole `ages` become exact ones in place."""
    if whole:
        for role in ages:
            if role != "entry_age" or np.nanmax(ages[role], initial=0) > 0:
                ages[role] = np.maximum(ages[role] + fields.shifts(role, *AGES), 0)
    if "entry_age" not in ages:
        return times["entry"] - times["birth"] if {"birth", "entry"} <= times.keys() else None
    name = fields.name("entry_age")
    if not names.says(name, "age_name") and (ages["entry_age"] <= 0.5 * whole).mean() > 0.2:
        text = f'"{name}" starts from 0, and was taken for an age.'
        advice = "If it is the time since some event, add the age at that event."
        fields.findings.notes.append(warning("time-or-age", text, advice))
    return ages["entry_age"]
