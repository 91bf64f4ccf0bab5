"""The limits of docs/reference/limits.md, and the checks that refuse a setting early."""

from numbers import Real
from typing import Any

from hazard_core.errors import InputError

MAX_FILE_BYTES = 300 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_AGE = 150
LAST_AGE = 120  # of a life table: nobody outlives it
MAX_YEAR = 3000
MAX_YEARS = 1000
MAX_COUNT = 10**12
MAX_C = 10**7
MAX_SHAPE = 10**7
MIN_SHAPE = 1e-6
MAX_ORDER = 1000
MAX_HORIZON = 200
MAX_ITERATIONS = 10**7
MAX_CHAINS = 32
MAX_SEARCH_MODELS = 10_000
LEAST_HAZARD = 1e-37  # draws are stored in single precision, strictly between 0 and 1
MOST_HAZARD = 1 - 2.0**-24
DRAWS_BUDGET_BYTES = 256 * 2**20


def number(name: str, value: object, least: float, most: float) -> float:
    """`value` as a float, if it is a number within the inclusive bounds."""
    return float(_within(name, value, least, most, "a number"))


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """`value` as an int, if it is a whole number within the inclusive bounds."""
    checked = _within(name, value, least, most, "a whole number")
    if checked % 1:
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(checked)


def credible_level(level: object) -> float:
    return number("The credible level", level, 0.01, 0.9999)


def _within(name: str, value: object, least: float, most: float, kind: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be {kind}, not {value!r}.")
    if value < least or not value <= most:  # the second test also refuses NaN
        raise InputError(f"{name} must be {kind} from {least:,} to {most:,}, not {value}.")
    return value
