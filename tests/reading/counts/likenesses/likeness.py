"""A likeness is a producer's layout with made-up figures, and the cells that are right for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from hazard_core.reading.tables import read_counts
from hazard_core.reading.words.ages import OPEN
from tests.reading import people
from tests.reading.made_up import file

LIKENESSES = {}
AREAS = range(3)
TMF = ("total", "male", "female")
MF = TMF[1:]


def bands(*edges):
    return list(pairwise([*edges, OPEN]))


SINGLE = bands(*people.AGES)
FIVES = bands(*range(0, 90, 5))
ABRIDGED = bands(0, 1, *range(5, 90, 5))
EVERY_AGE = (0, OPEN)


def lived(band, year=2020, sex="total", area=None):
    return sum(people.population(a, year, sex, area) for a in people.AGES[slice(*band)])


def died(band, year=2020, sex="total", area=None):
    return sum(people.deaths(a, year, sex, area) for a in people.AGES[slice(*band)])


def label(band, usual="{}-{}", last="{}+", single="{}", first=None):
    lower, end = band
    if lower == 0 and first:
        return first
    return (last if end == OPEN else single if end == lower + 1 else usual).format(lower, end - 1)


@dataclass(frozen=True)
class Likeness:
    """`years` are the years of the figures; where the file names none, it is `undated`.

    Where the file does not say enough to be read, `asks` is part of the question that is right.
    """

    write: Callable
    name: str
    count: Callable
    ages: list
    years: tuple = (2020,)
    sexes: tuple = ("female", "total")
    undated: bool = False
    asks: str = ""
    answer: dict = field(default_factory=dict)

    def read(self, sex, **hints):
        measure = "deaths" if self.count is died else "population"
        counts = read_counts(file(self.write(), self.name), measure, sex=sex, **hints)
        cells = counts.cells.dropna()[["age", "age_end", "year", "value"]].to_numpy()
        # Not every file says that its last age is open.
        return {
            (age, OPEN if age == people.AGES[-1] else end, year): round(value * counts.scale)
            for age, end, year, value in cells
        }

    def right(self, sex):
        return {
            (*band, 1 if self.undated else year): self.count(band, year, sex)
            for band in self.ages
            for year in self.years
        }


def likeness(*arguments, **options):
    def register(write):
        LIKENESSES[write.__name__] = Likeness(write, *arguments, **options)
        return write

    return register
