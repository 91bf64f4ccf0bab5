"""A scheme's results as sentences, short tables and charts, for its page and its documents.

A scheme is a book of pensions with the fits that value it. Its review adds the value on other
models and on a published base table (`review.named`). `like` is an amount that sets the unit and
rounding of related figures.
"""

from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.capital import Capital
from hazard_core.actuarial.valuation import Valuation
from hazard_core.evaluation.convergence import verdict
from hazard_core.figures import liability, money, theme
from hazard_core.notices import Severity
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme


class Headline(NamedTuple):
    """A main `figure` as text, with a remark to stand `beside` it and a sentence `about` it."""

    label: str
    figure: str
    beside: str
    about: str


def headlines(scheme: Scheme) -> list[Headline]:
    """The liability, its duration, and its standard deviation from random lifetimes."""
    valuation, level = scheme.valuation, scheme.study.level
    figures = valuation.summary(level)
    mean = figures["mean"]
    interval = (
        f"{100 * level:g}% interval {money.between(figures['lower'], figures['upper'], mean)}"
    )
    return [
        Headline(
            "Liability",
            money.amount(mean),
            interval if len(valuation.paths) > 1 else "A base table has no interval",
            "The mean present value over the paths. The interval is that of the rates.",
        ),
        Headline(
            "Duration",
            f"{valuation.duration or 0:.1f} years",
            "",
            "The mean time to the payments, weighted by their present values.",
        ),
        Headline(
            "Individual risk",
            f"± {money.roughly(figures['lifetimes_sd'])}",
            "one standard deviation",
            "From when each life happens to die, were the rates known. The interval leaves it out.",
        ),
    ]


def warnings(scheme: Scheme) -> list[str]:
    """The warnings of the valuation and its fits, and of any fit that has not converged."""
    fits = list(scheme.used.values())
    unsettled = [f"{v.headline} {v.advice}" for v in map(verdict, fits) if not v.converged]
    own = [each for fit in fits for each in fit.warnings]
    return list(dict.fromkeys([*scheme.valuation.warnings, *own, *unsettled]))


def checks(scheme: Scheme) -> list[str]:
    """The fits' notes of automatic choices that can change the answer, for the user to check."""
    notes = dict.fromkeys(each for fit in scheme.used.values() for each in fit.notes)
    return [each for each in notes if getattr(each, "severity", 0) == Severity.CHECK]


def blends_sexes(scheme: Scheme) -> bool:
    """Whether women and men take the same fitted rates."""
    return bool(scheme.fits) and not scheme.valuation.by_sex and scheme.lives["sex"].nunique() > 1


def named_sentence(review: Review) -> str:
    """The liability on the base table in words, or nothing if the study has none."""
    if review.named is None:
        return ""
    like, value = review.scheme.liability, float(review.named.valuation.paths.mean())
    return (
        f"On the base table it is {money.amount(value, like)} ({value / (like or 1) - 1:+z.1%}). "
        + review.named.sentence
    )


def own_notes(scheme: Scheme, part: Valuation | Capital) -> list[str]:
    """The warnings and notes of a `part` of the review, except those of the liability itself."""
    said = {*scheme.valuation.notes, *scheme.valuation.warnings}
    return [each for each in (*part.warnings, *part.notes) if each not in said]


def comparison(review: Review) -> pd.DataFrame:
    """The liability on each basis and model, as a table of text."""
    like, level = review.scheme.liability, review.scheme.study.level
    rows = [
        (
            row.basis,
            money.amount(row.mean, like),
            money.between(row.lower, row.upper, like) if row.upper > row.lower else "–",
            f"{row.change:+z.1%}" if place else "–",
        )
        for place, row in enumerate(review.comparison().itertuples())
    ]
    return pd.DataFrame(
        rows, columns=["Basis", "Liability", f"{100 * level:g}% interval", "Change"]
    )


def comparison_chart(review: Review) -> go.Figure | None:
    """A chart of the liability on each basis and model, or None if there is only one."""
    if not (review.named or review.models):
        return None
    assert review.scheme.fit is not None
    colours = theme.model_colours([review.scheme.fit.model, *(model for model, _ in review.models)])
    if review.named:
        colours.insert(1, theme.GREY)
    return liability.comparison(review.comparison(), colours, review.scheme.study.level)


def sensitivities(frame: pd.DataFrame, like: float) -> pd.DataFrame:
    """The `frame` of sensitivities as text, rounded as suits a liability of the size `like`."""
    return pd.DataFrame(
        {
            "Assumption": frame["assumption"] + " " + frame["case"],
            "Liability": [money.amount(value, like) for value in frame["value"]],
            "Change": [f"{share:+z.1%}" for share in frame["change"]],
        }
    )


def sensitivities_chart(scheme: Scheme, frame: pd.DataFrame) -> go.Figure:
    """A bar chart of the `frame` of sensitivities."""
    changes = frame.set_index(frame["assumption"] + " " + frame["case"])["change"]
    return liability.sensitivities(changes, scheme.liability, liability.colour_of(scheme.fit))


def capital_sentence(found: Capital) -> str:
    """The one-year capital and its Monte Carlo error, in words."""
    excess = found.summary()["one_year_99_5"] - found.best_estimate
    return (
        "With one more year of data, there is 1 chance in 200 that today's liability is "
        f"re-estimated more than {money.roughly(excess)} higher "
        f"({excess / (found.best_estimate or 1):+z.1%}). "
        f"That figure has a Monte Carlo error of {money.roughly(found.error)}."
    )


def capital(found: Capital) -> pd.DataFrame:
    """A table of text with three measures of capital: over one year, the run-off, and a stress."""
    figures, best = found.summary(), found.best_estimate
    values = {
        "99.5th percentile after one year": figures["one_year_99_5"],
        "99.5th percentile over the whole run-off": figures["run_off_99_5"],
        "Mortality 20% lower for good": figures["stressed"],
    }
    rows = [
        (name, money.amount(v, best), money.roughly(v - best), f"{v / (best or 1) - 1:+z.1%}")
        for name, v in values.items()
    ]
    return pd.DataFrame(rows, columns=["Measure", "Liability", "Capital", "Share"])


def capital_sources(found: Capital) -> pd.DataFrame:
    """A table of text with the standard deviation of each source of the one-year revision."""
    figures = found.summary()
    names = {
        "trend_sd": "The trend is revised",
        "level_sd": "The level is revised",
        "lifetimes_sd": "Who in the book dies in the year",
        "total_sd": "Together",
    }
    rows = [
        (name, money.roughly(figures[key]), f"{figures[key] / (found.best_estimate or 1):.2%}")
        for key, name in names.items()
    ]
    return pd.DataFrame(
        rows, columns=["Source of the year's change", "Standard deviation", "Share"]
    )
