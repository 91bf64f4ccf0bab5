"""One simulated scheme, written as different administrators would, and its figures by hand."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.reading.cells.sources import named

START, END, EXTRACT = (pd.Timestamp(day) for day in ("2010-01-01", "2012-12-31", "2014-06-30"))
VALUED = pd.Timestamp("2013-01-01")
PAYMENTS = {"Monthly": 12, "Quarterly": 4, "Annual": 1}
Q = {age: min(0.00004 * 1.1**age, 1.0) if age < 110 else 1.0 for age in range(40, 121)}
TABLE = "age,qx\n" + "".join(f"{age},{q}\n" for age, q in Q.items())


def scheme(lives, seed):
    """`exit` is NaT for those who are still paid at the extract of June 2014."""
    rng = np.random.default_rng(seed)

    def days(first, count):
        return pd.Timestamp(first) + pd.to_timedelta(rng.integers(0, count, lives), "D")

    entry = days("2005-01-01", 3400)
    leaving = pd.Series(entry).clip(lower=START) + pd.to_timedelta(
        rng.integers(1, 4500, lives), "D"
    )
    leaving = leaving.where(leaving < EXTRACT)
    return pd.DataFrame(
        {
            "id": [f"M{number}" for number in range(lives)],
            "sex": rng.choice(["F", "M"], lives),
            "birth": days("1925-01-01", 7000),
            "entry": entry,
            "exit": leaving,
            "died": leaving.notna() & (rng.random(lives) < 0.75),
            "pension": 12.0 * np.exp(6.3 + 0.6 * rng.standard_normal(lives)).round(),
            "frequency": rng.choice(list(PAYMENTS), lives),
            "region": rng.choice(["England", "Wales"], lives),
        }
    )


def in_payment(lives, day=VALUED):
    return lives[(lives.entry <= day) & ~(lives.exit <= day)]


def liability(lives, day=VALUED, interest=0.03):
    """Of annuities-due on `Q`, along a straight line between whole ages."""
    annuity = {121: 0.0}
    for age in range(120, 39, -1):
        annuity[age] = 1 + (1 - Q[age]) * annuity[age + 1] / (1 + interest)

    def in_years(days):
        return days.year + (days.day_of_year - 1) / (365 + days.is_leap_year)

    ages = in_years(day) - in_years(lives.birth.dt)
    return float(
        lives.pension @ np.interp(ages, sorted(annuity), [annuity[a] for a in sorted(annuity)])
    )


@dataclass(frozen=True)
class Style:
    ending: str = "statuses"
    amounts: str = "yearly"
    extract: str = "later"
    rows: str = "lives"
    container: str = "csv"


STYLES = {
    "ending": ("statuses", "flags", "dates", "claims"),
    "amounts": ("yearly", "monthly", "by row"),
    "extract": ("later", "open", "closed"),
    "rows": ("lives", "spells", "months"),
    "container": ("csv", "xlsx"),
}


def written(lives, style=Style()):
    """The file, and the hints that a user would have to give."""
    last = EXTRACT if style.extract == "later" else VALUED
    lives = lives[lives.entry <= last]
    lives = lives.assign(
        exit=lives.exit.where(lives.exit <= last), died=lives.died & (lives.exit <= last)
    )
    lives = {"lives": lambda own, _: own, "spells": _spells, "months": _months}[style.rows](
        lives, last
    )
    gone = lives.exit.notna() & ~lives.get("goes_on", pd.Series(False, lives.index))
    leaving = (
        lives.exit.fillna(last + pd.Timedelta(days=1)) if style.extract == "closed" else lives.exit
    )
    columns = {"Member": lives.id, "Sex": lives.sex, "Date of birth": lives.birth}
    columns |= {"Entry date": lives.entry, "Exit date": leaving, "Region": lives.region}
    if "as_at" in lives:
        columns["As at"] = lives.as_at
    word = "Claim" if style.ending == "claims" else "Deceased"
    if style.ending == "flags":
        columns["Died"] = lives.died.astype(int)
    elif style.ending == "dates":
        columns |= {
            "Exit date": leaving.mask(lives.died),
            "Date of death": leaving.where(lives.died),
        }
    else:
        columns["Status"] = np.select([lives.died, gone], [word, "Transferred"], "Active")
    if style.amounts == "by row":
        columns["Payment amount"] = lives.pension / lives.frequency.map(PAYMENTS)
        columns["Frequency"] = lives.frequency
    elif style.amounts == "monthly":
        columns["Monthly pension"] = lives.pension / 12
    else:
        columns["Annual pension"] = lives.pension
    frame, stream = pd.DataFrame(columns), io.BytesIO()
    if style.container == "xlsx":
        frame.to_excel(stream, index=False, engine="xlsxwriter")
    else:
        frame.to_csv(stream, index=False)
    hints = {"statuses": {"Claim": "died"}} if style.ending == "claims" else {}
    return named(f"scheme.{style.container}", stream.getvalue()), hints


def _spells(lives, _last):
    """A new row from 1 July 2011 for all who are there then."""
    turn = pd.Timestamp("2011-07-01")
    split = (lives.entry < turn) & ~(lives.exit <= turn)
    before = lives[split].assign(exit=turn, died=False, goes_on=True)
    after = lives.assign(entry=lives.entry.mask(split, turn), goes_on=False)
    return pd.concat([before, after], ignore_index=True)


def _months(lives, last):
    """A row for each month's extract that has the life. Only its last row shows its exit."""
    rows = []
    for first in pd.date_range(START, last, freq="MS"):
        month_end = first + pd.offsets.MonthEnd()
        there = lives[(lives.entry <= month_end) & ~(lives.exit < first)]
        ended = there.exit <= month_end
        rows.append(
            there.assign(as_at=month_end, exit=there.exit.where(ended), died=there.died & ended)
        )
    return pd.concat(rows, ignore_index=True)
