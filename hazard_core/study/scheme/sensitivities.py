"""The liability when one assumption changes: interest, the level of mortality or its trend.

A `Scheme` is the valuation of a book of annuitants together with its inputs. A path is one
simulated set of rates. Each case alters the existing paths or the interest, so nothing is refitted.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from hazard_core.interest import shifted
from hazard_core.models.anchored.assumptions import long_term_shift
from hazard_core.models.result import Fit
from hazard_core.models.trend import Trend
from hazard_core.models.variations import at_level
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.watch import Watch

INTEREST_STEP, LEVEL_STEP, LONG_TERM_STEP = 0.01, 0.1, 0.005
# The long-term improvement rates to try if the model was given none.
USUAL_LONG_TERM_RATES = 0.01, 0.015, 0.02
# How many paths each case is valued on.
PATHS = 256
_DIRECTIONS = (-1, "lower"), (1, "higher")


def sensitivities(scheme: Scheme, watch: Watch) -> pd.DataFrame:
    """A row for each case, with the columns `assumption`, `case`, `value` and `change`.

    `change` is a share of the liability. Each case is valued on the same sample of paths with and
    without its change, so that sampling error all but cancels in the ratio. `value` is the full
    liability times that ratio.
    """
    sample = scheme.sampled(PATHS)
    unchanged, cases, rows = sample.revalued().paths.mean(), list(_cases(sample)), []
    for done, (assumption, case, changed) in enumerate(cases):
        watch.report(done / len(cases))
        value = changed.revalued().paths.mean()
        rows.append(
            (assumption, case, value * scheme.liability / unchanged if unchanged else value)
        )
    frame = pd.DataFrame(rows, columns=["assumption", "case", "value"])
    return frame.assign(change=frame["value"] / (scheme.liability or np.nan) - 1)


def _cases(scheme: Scheme) -> Iterator[tuple[str, str, Scheme]]:
    """Each assumption, its change in words, and the scheme with that change."""
    terms = scheme.study.valuation

    def with_fits(change: Callable[[Fit, float], Fit], value: float) -> Scheme:
        changed = {name: change(fit, value) for name, fit in scheme.used.items()}
        return replace(scheme, fits={**scheme.fits, **changed})

    for sign, word in _DIRECTIONS:
        changed = replace(scheme, interest=shifted(scheme.interest, sign * INTEREST_STEP))
        yield "Interest", f"{100 * INTEREST_STEP:g} point {word}", changed
    for sign, word in _DIRECTIONS:
        level = 1 + sign * LEVEL_STEP
        if scheme.fits:
            changed = with_fits(at_level, level)
        else:
            valuation = replace(terms, multiplier=terms.multiplier * level)
            changed = replace(scheme, study=replace(scheme.study, valuation=valuation))
        yield "Mortality", f"{LEVEL_STEP:.0%} {word}", changed
    if scheme.fit and "long_term_rate" in scheme.fit.model.settings and not terms.period:
        own = scheme.fit.model.settings["long_term_rate"]
        steps = () if own is None else (own - LONG_TERM_STEP, own + LONG_TERM_STEP)
        # A long-term rate must lie within 10% a year either way.
        for rate in [rate for rate in steps if abs(rate) <= 0.1] or USUAL_LONG_TERM_RATES:
            changed = with_fits(at_long_term_rate, rate)
            yield "Long-term improvement", f"{100 * rate:.3g}% a year", changed


def at_long_term_rate(fit: Fit, rate: float) -> Fit:
    """The fit's paths as they would be with another long-term improvement rate.

    The model applies that rate by one shift of every path's logits, so no refit is needed.
    """
    kept, periods = Trend.among(fit.posterior.estimates), len(fit.years)
    trend = kept.logits if kept else logit(fit.trend)  # earlier releases saved no trend
    # A forecast can be longer than the trend that is kept, whose slope is then carried on.
    trend = np.pad(trend, ((0, 0), (0, periods)), "reflect", reflect_type="odd")[:, :periods]
    old, new = (
        long_term_shift(
            trend, fit.table.age_bands.middles, fit.year_bands, fit.table.shape[1], each
        )
        for each in (fit.model.settings["long_term_rate"], rate)
    )
    # Multiply each odds q / (1 - q) by exp(new - old), and convert back to q.
    raised = fit.draws * np.exp(new - old, dtype=np.float32)
    draws = raised / (1 - fit.draws + raised)
    return replace(fit, posterior=replace(fit.posterior, draws=draws))
