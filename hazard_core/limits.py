"""The limits on inputs and settings, and the checks that a number lies within its bounds.

docs/reference/limits.md lists the limits for users. Each check returns the value or raises an
`InputError` that starts with `name`, the setting as the user knows it, such as "The horizon".
"""

import math
import re
from numbers import Real
from typing import Any

from hazard_core.errors import InputError

MAX_FILE_BYTES = 300 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_AGE = 150
LAST_AGE = 120  # of a life table: nobody outlives it
# The latest calendar year, and then the most years that one table may span.
MAX_YEAR = 3000
MAX_YEARS = 1000
# The most deaths or exposure at one age in one year.
MAX_COUNT = 10**12
# The beta process prior: c is its strength of smoothing, the shapes are its a and b, and the orders
# p and q are how many ages and years a rate borrows from.
MAX_C = 10**7
MAX_SHAPE = 10**7
MIN_SHAPE = 1e-6
MAX_ORDER = 1000
# The most periods that a fit may forecast.
MAX_HORIZON = 200
MAX_ITERATIONS = 10**7
MAX_CHAINS = 32
MAX_SEARCH_MODELS = 10_000
MAX_BATCH_TABLES = 10_000
LEAST_HAZARD = 1e-37  # draws are stored in single precision, strictly between 0 and 1
MOST_HAZARD = 1 - 2.0**-24
# The memory for one fit's simulated rates. A chain is thinned to stay within it.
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


def typed_number(name: str, text: str, least: float, most: float, *, whole: bool) -> float:
    """The number that a person means by `text`, with either decimal mark, if it is within bounds.

    1,500 and 1.500 are 1500 where a whole number is wanted. Elsewhere they are refused unless the
    bounds leave them one meaning.
    """
    text, values = text.strip(), _readings(text)
    if not values:
        raise InputError(f'{name} must be a number, not "{text:.40}".')
    allowed = [value for value in values if least <= value <= most]
    if len(allowed) > 1 and not whole:
        small, large = allowed
        raise InputError(
            f'{name}: "{text}" may mean {small:g} or {large:g}. Type {small:.4f} or {large:g}.'
        )
    # For a whole number take the larger reading, in which the mark separates thousands.
    value = values[-1] if whole or not allowed else allowed[0]
    if whole and value % 1:
        raise InputError(f"{name} must be a whole number, not {text:.40}.")
    if value not in allowed:
        bound = f"at least {least:,.10g}" if value < least else f"at most {most:,.16g}"
        raise InputError(f"{name} must be {bound}, not {text:.40}.")
    return int(value) if whole else float(value)


def _readings(text: str) -> list[float]:
    """The numbers that `text` can mean, smallest in size first: "1,500" gives [1.5, 1500].

    The point and the comma are each tried as the decimal mark, with the other for thousands.
    """
    # Drop spaces, apostrophes and underscores that separate thousands, as in 1'000.
    text = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text.strip()).replace("−", "-")
    values = set()
    for decimal, thousands in (".", ","), (",", "."):
        # Plain digits, or digits in groups of three. Then an optional fraction and exponent.
        digits = rf"\d*|[1-9]\d{{0,2}}([{thousands}]\d{{3}})+"
        pattern = rf"[-+]?(?=[{decimal}]?\d)({digits})([{decimal}]\d*)?([eE][-+]?\d+)?"
        plain = text.replace(thousands, "").replace(decimal, ".")
        if re.fullmatch(pattern, text) and math.isfinite(float(plain)):
            # An int stays exact, which matters for a random seed of up to 20 digits.
            values.add(int(plain) if plain.isdecimal() else float(plain))
    return sorted(values, key=abs)


def credible_level(level: object) -> float:
    """`level` as a float, if it can be the probability of a credible interval, such as 0.95."""
    return number("The credible level", level, 0.01, 0.9999)


def _within(name: str, value: object, least: float, most: float, kind: str) -> Any:
    """`value` unchanged, if it is a real number within the bounds. A bool does not count."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be {kind}, not {value!r}.")
    if value < least or not value <= most:  # the second test also refuses NaN
        raise InputError(f"{name} must be {kind} from {least:,} to {most:,}, not {value}.")
    return value
