"""Made-up counts with a human shape, for tests in which the shape decides."""

import math

AGES = range(91)
YEARS = (2018, 2019, 2020)


def population(age, year, sex="total", area=None):
    """`area` is 0, 1 or 2, or None for their sum."""
    if sex == "total":
        return sum(population(age, year, one, area) for one in ("female", "male"))
    if area is None:
        return sum(population(age, year, sex, one) for one in range(3))
    alive = math.exp(-((age / (88 if sex == "female" else 83)) ** 7))
    wave = 1 + 0.1 * math.sin((year - age) / 5 + area) + 0.01 * math.sin(7 * age + 3 * year)
    return round((9000, 6100, 4300)[area] * alive * wave * (1 + 0.04 * (sex == "male"))) + 40


def deaths(age, year, sex="total", area=None):
    if sex == "total":
        return sum(deaths(age, year, one, area) for one in ("female", "male"))
    if area is None:
        return sum(deaths(age, year, sex, one) for one in range(3))
    rate = 0.0003 + 0.004 * (age == 0) + (2e-5 if sex == "female" else 3e-5) * math.exp(age / 10.3)
    wave = 1 + 0.05 * math.sin(3 * age + year + 2 * area)
    return round(population(age, year, sex, area) * rate * wave)
