"""Selects the figures that a plan asks for: by measure, members, sheets, dates and sex.

The plan holds every decision about the file, and `frame` has a row for each figure (number) in it.
A measure is what is counted, such as deaths. A member is one value of a further dimension, such as
"North" of the regions. A figure's `part` is its month, week or date within the year.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import check, note, refusal, warning
from hazard_core.reading import checks
from hazard_core.reading.long_table import LabelledFigures, dimensions_of, members_of, rows_where
from hazard_core.reading.mapping.roles import NO_AGE, NO_YEAR
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import Question, listed
from hazard_core.table import SEXES

SEX_CHOICES = (*SEXES, "total")
BORDERS = ["+", "-"]
"""The parts of a year that stand for the two sides of a change of borders."""


def rows_with_year(frame: pd.DataFrame) -> pd.DataFrame:
    """The figures that have a year, or all of them if none has."""
    has_year = frame["year"] != NO_YEAR
    return rows_where(frame, has_year) if has_year.any() else frame


def measures_in(frame: pd.DataFrame) -> set[str]:
    """The measures that have any number; "" stands for figures that are labelled as none."""
    return set(frame["measure"][frame["value"].notna()].unique()) or set(frame["measure"].unique())


def of_measure(frame: pd.DataFrame, measure: str, plan: Plan) -> pd.DataFrame:
    """The figures that are labelled as this measure, or else those that are labelled as none."""
    frame = rows_with_year(frame)
    names = ["rate", measure] if measure == "deaths" and plan.rates_per else [measure]
    label = next((name for name in names if name in measures_in(frame)), "")
    return rows_where(frame, (frame["measure"] == label) & (frame["age"] != NO_AGE))


def of_members(figures: LabelledFigures, frame: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The figures of the plan's years, sheets and members."""
    if plan.years:
        frame = rows_where(frame, frame["year"].between(*plan.years))
    if plan.sheets is not None:
        read = [at for at, grid in enumerate(figures.grids) if (grid.sheet or "") in plan.sheets]
        frame = rows_where(frame, frame["grid"].isin(read))
    columns = {"date": "part", **dimensions_of(frame)}
    for title, members in plan.members.items():
        names = list(map(str, as_list(members)))
        if title == "sex" and frame["sex"].isin(names).any():
            frame = frame[frame["sex"].isin(names)]
        elif title in columns:
            frame = rows_where(frame, frame[columns[title]].isin(names))
        elif title != "sex":
            raise InputError(refusal("no-member", f'{figures.name} has no dimension "{title}".'))
    return frame


def sexes_given(frame: pd.DataFrame) -> list[str]:
    """The labels of sex that have any number; "" stands for figures of no stated sex."""
    return [str(sex) for sex in frame["sex"][frame["value"].notna()].unique()]


def of_sex(
    name: str, frame: pd.DataFrame, sex: str, plan: Plan, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The figures needed for this sex, and the sex that they turn out to be of.

    "total" becomes "female" or "male" where the file holds that sex alone.
    """
    # The user has said which labels are this sex, and `of_members` has kept only those.
    if "sex" in plan.members:
        return frame.assign(sex=sex), sex
    given = sexes_given(frame)
    # `split` are the single sexes in the file, and `strange` its labels that are not understood.
    split = [label for label in given if label in ("female", "male")]
    strange = [label for label in given if label not in (*SEXES, "", "unknown")]
    if sex == "total" and len(split) == 2:
        kept = [*split, sex]
    elif sex in given:
        kept = [sex]
    elif sex != "total":
        raise _no_such_sex(name, sex, given, strange, plan)
    # Figures of no stated sex are the total if the file has no others, or if it labels only one sex
    # and over 40% of its figures have no label.
    elif given == [""] or (split and (frame["sex"] == "").mean() > 0.4):
        kept = [""]
        checks.refuse_less_than_one_sex(name, frame, split)
    # Unknown labels are all added up, which gives the total whatever each means.
    elif strange:
        return frame[frame["sex"].isin([*split, *strange])].assign(sex=sex), sex
    elif split:
        kept, sex = split, split[0]
        notes.append(note("one-sex", f"It holds {sex} lives only."))
    else:
        raise _no_such_sex(name, sex, given, strange, plan)
    if others := [label or "(blank)" for label in given if label not in (*SEXES, *kept)]:
        is_most = frame["sex"].isin([*SEXES, *kept]).mean() < 0.2
        finding = f"Left out, as neither female nor male: {listed(others)}."
        most = warning("sex-left-out", f"{finding} That is most of the file: check the sexes.")
        notes.append(most if is_most else note("sex-left-out", finding))
    return rows_where(frame, frame["sex"].isin(kept)), sex


def on_dates(frame: pd.DataFrame, plan: Plan, notes: list[str]) -> pd.DataFrame:
    """Keeps one date in each year: the earliest entry of `plan.dates` that the year has.

    `plan.dates` is in order of preference. If it is empty, every part of the year that has figures
    is kept.
    """
    if frame["part"].nunique() == 1:
        return frame
    given = frame["value"].notna().groupby([frame["year"], frame["part"]], observed=True)
    frame = frame[given.transform("any")]  # a week with no figure has not come yet
    if not plan.dates:
        return frame
    # Each figure's position in the plan's order of preference. Each year keeps its lowest.
    rank = frame["part"].astype(object).map({part: at for at, part in enumerate(plan.dates)})
    taken = frame[rank == rank.groupby(frame["year"]).transform("min")]
    took = listed(part or "the whole year" for part in members_of(taken, "part"))
    notes.append(note("date-taken", f"Of several dates in a year, took {took}."))
    if lost := np.setdiff1d(frame["year"], taken["year"]).tolist():
        finding = f"Left out, as it has no figure for that date: {listed(lost)}."
        notes.append(check("year-without-date", finding, years=lost))
    return taken


def _no_such_sex(
    name: str, sex: str, given: list[str], strange: list[str], plan: Plan
) -> InputError:
    """The question or refusal for a sex that the file lacks. `strange` are its unknown labels."""
    if strange:
        message = f"{name} labels the sexes {listed(strange)}. Say which of these is {sex}."
        return Question(message, hint="members", key="sex", choices=strange)
    if set(given) <= {""}:
        return Question(
            f"{name} is not split by sex, and does not say that it is {sex}. Choose both sexes, "
            f"or say that it holds {sex} lives only.",
            hint="holds",
            choices=[plan.also_holding(sex)],
        )
    there = " and ".join(label for label in SEX_CHOICES if label in given) or "of unknown sex"
    return InputError(f"{name} has no {sex} figures; they are {there}. Choose one of those.")
