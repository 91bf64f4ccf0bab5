"""Amounts of money as text, rounded and counted in millions, billions or trillions.

`like` is the amount that sets the unit and the rounding, so that related figures agree.
"""

import math

_UNITS = (1e12, "trillion"), (1e9, "billion"), (1e6, "million")


def unit(like: float) -> tuple[float, str]:
    """The unit for amounts of this size, as a number and a word."""
    return next((each for each in _UNITS if abs(like) >= each[0]), (1, ""))


def figure(value: float, like: float) -> str:
    """`value` without its unit, to the place of the fourth digit of `like`.

    With a `like` of 12,345,678, the value 500,000 is "0.50", in millions. A `like` under 1,000 is a
    price, and gets four decimals, or five below 1.
    """
    size = unit(like)[0]
    if abs(like) < 1000:
        return f"{value:z,.{4 if abs(like) >= 1 else 5}f}"
    places = 3 - math.floor(math.log10(abs(like) / size))
    return f"{round(value / size, places):z,.{max(places, 0)}f}"


def amount(value: float, like: float | None = None) -> str:
    """`value` with its unit, such as "12.35 million"."""
    like = value if like is None else like
    return f"{figure(value, like)} {unit(like)[1]}".strip()


def roughly(value: float) -> str:
    """`value` to two significant digits, with its own unit."""
    size, word = unit(value := float(f"{value:.2g}"))
    return f"{value / size:z,.10g} {word}".strip()


def between(lower: float, upper: float, like: float) -> str:
    """An interval, such as "11.90 to 12.80 million"."""
    return f"{figure(lower, like)} to {amount(upper, like)}"


def axis_title(name: str, like: float) -> str:
    """The title of an axis of money, with its unit: "Liability, millions"."""
    word = unit(like)[1]
    return f"{name}, {word}s" if word else name
