"""Spells from a census with ages at entry and exit, or with an age and a follow-up time.

A census lists each life's history. "The paper's form" is a census of whole ages in numbered
periods, as in Nieto-Barajas's paper on the beta process model.

A spell is the time for which one row's life is at risk, in ticks: whole units of time, with
`spells.YEAR` to a year. A role is what a column holds, such as "entry_age". `file.sound` marks the
rows not yet rejected, and `file.horizon` is the last day on which anything can have happened. An
age basis says how whole ages were rounded: to the last, nearest or next birthday.
"""

import numpy as np

from hazard_core import limits
from hazard_core.members.linking import consecutive_rows
from hazard_core.members.spells import Spells, endings, remaining_members, ticks
from hazard_core.notices import check, note, warning
from hazard_core.reading.people.amounts import is_blank
from hazard_core.reading.people.dates import as_years
from hazard_core.reading.people.headers import mentions
from hazard_core.reading.people.member_file import MemberFile
from hazard_core.reading.people.roles import BENEFIT_ROLES, ROLES
from hazard_core.reading.people.status_columns import read_status
from hazard_core.reading.people.statuses import GONE, LIVING, Status
from hazard_core.reading.people.units import ADULT, AGES, OLDEST, TIMES, in_years, is_whole
from hazard_core.reading.rows.columns import Integers, Mask
from hazard_core.table import Floats

_OF_THE_PAPER = {"period", "entry_age", "exit_age", "status", "sex", "count", "id", *BENEFIT_ROLES}
_ROUNDING_OF_AN_EXIT = 0.02  # years


def spells_from_ages(file: MemberFile, people: Integers | None) -> Spells:
    """A spell for each row. `people` numbers the lives, if any has several rows."""
    ages = _read_years(file, AGES, "age-unit", limits.MAX_AGE + 1)
    whole = file.unit("entry_age") == "years" and all(map(is_whole, ages.values()))
    if whole and _is_the_papers_form(file, people, ages):
        return _spells_as_in_the_paper(file, ages)
    status = read_status(file, deaths_known=file.has("death_age", "death_time"))
    dates = _dates_as_years(file)
    if whole:
        ages = {role: _exact_on_average(file, role, age) for role, age in ages.items()}
    times = _read_years(file, TIMES, "time-unit", np.inf)
    nothing = np.full(len(file), np.nan)
    if "duration" in times and not np.isnan(times.get("death_time", nothing)).any():
        times["death_time"][times["death_time"] == 0] = np.nan  # 0 stands for no death

    # `began` is the age from which times count.
    if "entry_age" in ages:
        began = ages["entry_age"]
        _warn_if_a_time(file, began <= (0.5 if whole else 0))
    elif file.has_all("birth", "entry"):
        began = dates["entry"] - dates["birth"]
    elif "duration" in times:
        began = ages["exit_age"] - times["duration"]
    else:
        began = np.zeros(len(file))
        _note_no_entry(file, np.fmin.reduce(list(ages.values())), 0)
    left = ages.get("exit_age", began + times.get("duration", nothing))
    death = ages.get("death_age", began + times.get("death_time", nothing))
    entry, leaving = (began + times.get("delay", 0)).round(9), np.fmin(left, death).round(9)
    # Birth is the first available date less the life's age on that date.
    age_then = {"birth": 0, "entry": began, "exit": leaving}
    born = next((dates[role] - age_then[role] for role in dates if role in age_then), nothing)

    died = (status == Status.DIED) | (death.round(9) == leaving)
    if "death" in dates and not file.has("status"):
        # With no status, a date of death counts unless it is over a year after the exit.
        died |= ~np.isnan(dates["death"]) & ~(dates["death"] > born + leaving + 1)
    file.rejections.tells_of_death |= died | ~np.isnan(death)
    file.reject(died & np.isin(status, LIVING), "the status is alive, but there is a death")
    file.reject(~(entry >= 0), "no age at entry")
    file.reject(np.isnan(leaving), "no age or time at exit")
    file.reject(leaving < entry, "exit before entry")
    file.reject(leaving > OLDEST, f"older than {OLDEST}")
    text = "Exposure is the exact time from entry to exit, by age last birthday."
    file.notes.append(note("exact-exposure", text))

    birth, period, stays = np.zeros(len(file), np.int64), None, np.zeros_like(died)
    if has_calendar := file.has(*age_then):
        file.reject(np.isnan(born), "no date")
    if file.has("period") or not has_calendar:
        period = file.periods()
    else:
        # Births that all fall at the same point of the year were given as years alone.
        if not file.has("entry", "exit") and np.nanstd(born % 1) < 0.01:
            text = "Only the year of birth is known, so exposure by calendar year is rough."
            file.notes.append(check("years-for-dates", text))
        file.reject(born + leaving > as_years(file.horizon) + 2, "exit in the future")
        living = file.sound & ~died & ~np.isin(status, GONE)
        birth, stays = ticks(born), remaining_members(born + leaving, living, _ROUNDING_OF_AN_EXIT)
    entered, ended, first = (
        birth + ticks(np.where(file.sound, age, 0)) for age in (entry, leaving, began)
    )
    return Spells(
        birth, entered, ended, endings(died, stays), file.counts, began=first, period=period
    )


def _read_years(
    file: MemberFile, roles: tuple[str, ...], code: str, limit: float
) -> dict[str, Floats]:
    """The ages or times of these roles, in years. Rows outside 0 to the `limit` are rejected."""
    found = {}
    for role in filter(file.has, roles):
        column, unit = file.column(role), file.unit(role)
        found[role] = years = in_years(column, unit)
        if unit != "years" or role in TIMES:
            file.notes.append(note(code, f'"{column.name}" was read in {unit}.'))
        if (faulty := ~((years >= 0) & (years < limit))).any():
            up_to = "" if role in TIMES else f" to {limit - 1}"
            reason = f"the {ROLES[role].label} is not a number from 0{up_to}"
            file.reject(faulty & ~column.where(is_blank), reason, role.startswith("death"))
    return found


def _is_the_papers_form(file: MemberFile, people: Integers | None, ages: dict[str, Floats]) -> bool:
    """Whether whole ages have no dates, times or stated basis, and no life has several spells."""
    basis = file.stated_basis("exit_age", "entry_age")
    if not set(file.roles) <= _OF_THE_PAPER or file.plan.age_basis or basis not in ("", "last"):
        return False
    if "entry_age" not in ages:
        return True
    earlier, later = consecutive_rows(people, ages["entry_age"], file.sound)
    # If most of a life's rows start at the age where its last ended, they are spells.
    joined = ages["entry_age"][later] == ages["exit_age"][earlier]
    return file.has("period") and joined.sum() <= len(joined) / 2


def _spells_as_in_the_paper(file: MemberFile, ages: dict[str, Floats]) -> Spells:
    """Spells that last all through the year of age at exit, or half of it for a death."""
    period, leaving = file.periods(), ages["exit_age"]
    file.reject(np.isnan(leaving), "no age at exit")
    first = leaving[file.sound].min(initial=1)  # the paper counts ages from 1
    entry = np.nan_to_num(ages.get("entry_age", first), nan=first)
    file.reject(leaving < entry, "exit before entry")
    died = read_status(file) == Status.DIED
    rule = (
        "A life is at risk at every whole age from entry to exit, both included, in its own period."
    )
    if "entry_age" in ages:
        advice = (
            "If they are ages on two dates, give the age basis, and exposure is their difference."
        )
        file.notes.append(warning("papers-form", f"The ages are whole. {rule}", advice))
    else:
        _note_no_entry(file, leaving, first)
        file.notes.append(note("papers-form", rule))
    entered, ended = (
        ticks(np.where(file.sound, age, 0)) for age in (entry, leaving + 1 - died / 2)
    )
    return Spells(np.zeros_like(period), entered, ended, endings(died), file.counts, period=period)


def _note_no_entry(file: MemberFile, leaving: Floats, first: float) -> None:
    """Say that lives are at risk from the `first` age, with a warning if all end as adults."""
    text = f"There is no age at entry, so lives are at risk from {first:.0f}."
    file.notes.append(note("no-entry-age", text))
    if (youngest := np.nanmin(leaving[file.sound], initial=limits.MAX_AGE)) >= ADULT:
        text = f"No life ends before {int(youngest)}, yet all are at risk from age {first:.0f}."
        advice = "If lives came under observation at different ages, add their age at entry."
        file.notes.append(warning("at-risk-from-birth", text, advice))


def _dates_as_years(file: MemberFile) -> dict[str, Floats]:
    """The file's dates as years with their fractions. Columns with full dates come first."""
    found = {
        role: dates
        for role in ("birth", "entry", "exit", "death")
        for dates in file.dates(role)[:1]
    }
    years = {}
    for role, dates in found.items():
        if role != "exit":
            file.reject(dates.unreadable, f"the date of {role} is not a date", role == "death")
        by_entry = role == "birth" and "entry" in found
        years[role] = as_years(dates.not_after(file.days("entry") if by_entry else file.horizon))
    return {role: years[role] for role in sorted(found, key=lambda role: found[role].only_years)}


def _exact_on_average(file: MemberFile, role: str, age: Floats) -> Floats:
    """Convert whole ages to mean exact ages. Entry ages that are all 0 are births, and stay 0."""
    if role == "entry_age" and not (age > 0).any():
        return age
    return np.maximum(age + file.basis_shifts(role, *AGES), 0)


def _warn_if_a_time(file: MemberFile, starts_at_zero: Mask) -> None:
    """Warn that a column such as "enter", which often starts at 0, may be a time and no age."""
    name = file.column("entry_age").name
    if not mentions(name, "age_name") and starts_at_zero.mean() > 0.2:
        text = f'"{name}" starts from 0, and was taken for an age.'
        advice = "If it is the time since some event, add the age at that event."
        file.notes.append(warning("time-or-age", text, advice))
