"""Small files of lives, and what they should give when counted one day at a time."""

import datetime
from collections import Counter

import numpy as np

from hazard_core.reading.cells.sources import named

HEADER = "date_of_birth,entry_date,exit_date,status"


def csv(*rows, header=HEADER, name="lives.csv"):
    return named(name, "\n".join([header, *rows] if header else rows) + "\n")


def cells(table, values):
    """The cells that are not zero, by age and year."""
    return {
        (int(table.ages[row]), int(table.years[column])): float(values[row, column])
        for row, column in np.argwhere(values)
    }


def random_lives(count, seed=1):
    """Tuples of birth, entry, exit and whether the life died."""
    rng = np.random.default_rng(seed)
    lives = []
    for _ in range(count):
        birth = datetime.date(1932, 1, 1) + datetime.timedelta(int(rng.integers(9000)))
        entry = datetime.date(2003, 1, 1) + datetime.timedelta(int(rng.integers(1500)))
        leaving = entry + datetime.timedelta(int(rng.integers(1200)))
        lives.append((birth, entry, leaving, bool(rng.random() < 0.4)))
    return lives


def written(lives, spell=str, statuses=("alive", "dead"), separator=","):
    return [separator.join([*map(spell, life[:3]), statuses[life[3]]]) for life in lives]


def counted_daily(lives, start=datetime.date.min, end=datetime.date.max):
    def cell(birth, day):
        return day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day)), day.year

    deaths, exposure = Counter(), Counter()
    for birth, entry, leaving, died in lives:
        for ordinal in range(entry.toordinal(), leaving.toordinal()):
            day = datetime.date.fromordinal(ordinal)
            if start <= day <= end:
                exposure[cell(birth, day)] += 1 / day.replace(month=12, day=31).timetuple().tm_yday
        if died and start <= leaving <= end:
            deaths[cell(birth, leaving)] += 1
    return dict(deaths), dict(exposure)
