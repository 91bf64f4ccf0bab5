"""Round numbers for a logarithmic axis, written out as an actuary would."""

import math

import numpy as np


def log_ticks(low: float, high: float) -> list[float]:
    """At most about ten round numbers, spread over a logarithmic scale."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    # Try ever finer leading digits (1, 10, 100; then 1, 3, 10, 30...) until four ticks fit.
    for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        ticks = [float(f"{lead}e{power}") for power in powers for lead in leads]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= 4:
            # Keep every n-th tick, counting down from the highest.
            return ticks[:: -math.ceil(len(ticks) / 10)][::-1]
    # The range is too narrow for those, so use even steps of 1, 2 or 5 times a power of ten.
    rough = (high - low) / 6 or high
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * lead for lead in (1, 2, 5, 10) if unit * lead >= rough)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{count * step:.6g}") for count in counts]


def decimal(number: float) -> str:
    """A tick's text: 0.0001 or 12,000, with an exponent only where the zeros could not be read."""
    if 0 < abs(number) < 1e-7:
        return f"{number:.0e}"
    if abs(number) >= 1000:
        return f"{number:,.0f}"
    return np.format_float_positional(number, precision=6, fractional=False, trim="-")
