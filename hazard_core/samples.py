"""The sample data that ship with the project, and template files that show users a layout.

`sample("denmark", sex="female")` returns a `MortalityTable`. One sample is a census, a file with a
row for each policy and its dates of entry and exit, which is tabulated when it is asked for.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.table import SEXES, MortalityTable, Step

if TYPE_CHECKING:
    from hazard_core.members.records import Records

_PACKAGE = Path(__file__).parent
# A wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = (_PACKAGE if (_PACKAGE / "sample_data").is_dir() else _PACKAGE.parent) / "sample_data"
CENSUS_FILE = FOLDER / "simulated" / "census.csv"
# Hints are keyword arguments for the file reader. These set the years of observation.
CENSUS_HINTS: dict[str, Any] = {"start": 1998, "end": 2012}
ANNUITANTS_FILE = FOLDER / "simulated" / "annuitants.csv"

# This seed gives a typical data set: its L-measures (scores of a model's fit) lie near the middle
# of those that the simulation's design gives. Those of seed 1 do not.
_TYPICAL_SEED = 11
_DANISH_CREDIT = "Statistics Denmark (CC BY 4.0), as tabulated in M.dk of the R package Epi 2.47."
_SIMULATED_CREDIT = "Simulated, with no real person in it, from rates of Statistics Denmark."


@dataclass(frozen=True)
class Sample:
    """The description of one sample. `has_lives` says that it has a row for each life."""

    title: str
    about: str
    credit: str
    simulated: bool
    sexes: tuple[str, ...] = ("total", *SEXES)
    has_lives: bool = False


SAMPLES = {
    "simulation": Sample(
        "Nieto-Barajas's simulation",
        "1,000 simulated lives in each of 15 periods, some censored, with known true hazards. "
        "Counts are small, so the prior makes a visible difference.",
        "Simulated by the design of the first study in Nieto-Barajas's paper.",
        simulated=True,
        sexes=("total",),
    ),
    "denmark": Sample(
        "Denmark",
        "A national population: deaths and person-years at ages 0 to 99+, 1974 to 2012.",
        _DANISH_CREDIT,
        simulated=False,
    ),
    "fund": Sample(
        "Simulated pension fund",
        "About 8,500 members aged 55 to 94, 1998 to 2012, who die at 55% of Denmark's rate at "
        "first and at nearly all of it by 94. Try it with Denmark as the reference.",
        _SIMULATED_CREDIT,
        simulated=True,
    ),
    "census": Sample(
        "Simulated policy census",
        "6,000 policies with dates, amounts, smoking and occupation, 1998 to 2012, split exactly "
        "by age and calendar year.",
        _SIMULATED_CREDIT,
        simulated=True,
        has_lives=True,
    ),
}

TEMPLATES = {
    "deaths_and_exposure.csv": "Deaths and exposure in one file",
    "deaths_by_year.csv": "Deaths, with years across",
    "exposure_by_year.csv": "Exposure, with years across",
    "census.csv": "Policy census with dates",
    "lives.csv": "Lives by period and age at exit",
    "standard_table.csv": "Standard table of q",
}


def sample(name: str, *, sex: str = "total", at_risk: str = "initial") -> MortalityTable:
    """The table of the sample `name`: "simulation", "denmark", "fund" or "census".

    `at_risk` is the convention for the exposed to risk, as `MortalityTable` describes.
    """
    _check(name, sex, at_risk)
    return _described(_load(name, sex), name, sex, at_risk)


def sample_groups(name: str, *, at_risk: str = "initial") -> dict[str, MortalityTable]:
    """A sample's female and male tables, by sex, over the same ages and years."""
    _check(name, "female", at_risk)
    has_lives = SAMPLES[name].has_lives
    tables = sample_records().groups() if has_lives else {sex: _load(name, sex) for sex in SEXES}
    return {sex: _described(table, name, sex, at_risk) for sex, table in tables.items()}


def template(name: str) -> bytes:
    """One of the files that `TEMPLATES` describes. Its figures are simulated."""
    return (FOLDER / "templates" / name).read_bytes()


def _check(name: str, sex: str, at_risk: str) -> None:
    """Raise `InputError` unless the sample exists and offers this sex and convention."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose from {', '.join(SAMPLES)}.")
    if sex not in SAMPLES[name].sexes:
        choices = ", ".join(SAMPLES[name].sexes)
        raise InputError(f"The sample {name!r} has no sex {sex!r}. Choose from {choices}.")
    if name == "simulation" and at_risk != "initial":
        raise InputError("The simulation counts its lives at risk exactly. Leave out at_risk.")


def _described(table: MortalityTable, name: str, sex: str, at_risk: str) -> MortalityTable:
    """The table with the sample's title and credit, and a record of the call that made it."""
    chosen = {"name": name, "sex": sex} | ({} if at_risk == "initial" else {"at_risk": at_risk})
    return replace(
        table,
        name=SAMPLES[name].title,
        sex=sex,
        convention=at_risk,
        notes=(f"Source: {SAMPLES[name].credit}", *table.notes),
        steps=(Step("sample", chosen),),
    )


@cache
def sample_records() -> Records:
    """The individual records of the sample "census", read once."""
    from hazard_core.members.loading import load_records

    return replace(load_records(CENSUS_FILE, **CENSUS_HINTS), name=SAMPLES["census"].title)


def _load(name: str, sex: str) -> MortalityTable:
    """Read or simulate a sample's deaths and exposure, without its title and credit."""
    # Every command's flags list the samples, so the slow imports wait until one is read.
    import pandas as pd

    from hazard_core.simulation import simulate

    if name == "simulation":
        return simulate(_TYPICAL_SEED).table
    if SAMPLES[name].has_lives:
        return sample_records().table(sex=sex)
    if name == "fund":
        cells = pd.read_csv(FOLDER / "simulated/fund.csv", dtype={"age": str})
    else:
        cells = pd.read_csv(FOLDER / "denmark/deaths.csv").merge(
            pd.read_csv(FOLDER / "denmark/exposure.csv")
        )
    cells = cells if sex == "total" else cells[cells.sex == sex]
    # Ages are text, as the last may be open ("99+"). For "total" this also adds up the sexes.
    sums = cells.groupby([cells.age.str.rstrip("+").map(int), "year"])[["deaths", "exposure"]].sum()
    deaths, exposure = sums.deaths.unstack(), sums.exposure.unstack()
    ages = Bands.from_lower(deaths.index, open_end=cells.age.str.endswith("+").any())
    return MortalityTable(
        deaths.to_numpy(), exposure.to_numpy(), ages, Bands.from_lower(deaths.columns)
    )
