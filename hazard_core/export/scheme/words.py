"""A scheme's figures in words and short tables, the same on the page and in the documents."""

from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from hazard_core.actuarial.capital import Capital
from hazard_core.actuarial.valuation import Valuation
from hazard_core.evaluation.convergence import verdict
from hazard_core.figures import liability, money, theme
from hazard_core.notices import Severity, as_notice
from hazard_core.study.scheme.review import Review
from hazard_core.study.scheme.scheme import Scheme


class Headline(NamedTuple):
    label: str
    figure: str
    beside: str
    about: str


def headlines(scheme: Scheme) -> list[Headline]:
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
            interval if len(valuation.paths) > 1 else "A named basis has no interval",
            "The mean present value over the paths. The interval is that of the rates.",
        ),
        Headline(
            "Duration",
            f"{valuation.duration or 0:.1f} years",
            "",
            "The mean time to the payments, weighted by their present values.",
        ),
        Headline(
            "Random lifetimes",
            f"± {money.roughly(figures['lifetimes_sd'])}",
            "one standard deviation",
            "From when each life happens to die, were the rates known. The interval leaves it out.",
        ),
    ]


def warnings(scheme: Scheme) -> list[str]:
    """All that must stand beside the liability."""
    fits = list(scheme.used.values())
    unsettled = [f"{v.headline} {v.advice}" for v in map(verdict, fits) if not v.converged]
    own = [each for fit in fits for each in fit.warnings]
    return list(dict.fromkeys([*scheme.valuation.warnings, *own, *unsettled]))


def checks(scheme: Scheme) -> list[str]:
    """What the fits assumed, and a reader should see without looking for it."""
    notes = (each for fit in scheme.used.values() for each in fit.notes)
    said = (as_notice(each, Severity.NOTE, "fit") for each in notes)
    return list(dict.fromkeys(each for each in said if each.severity == Severity.CHECK))


def blends_sexes(scheme: Scheme) -> bool:
    """Whether women and men take the same fitted rates."""
    return bool(scheme.fits) and not scheme.valuation.by_sex and scheme.lives["sex"].nunique() > 1


def named_sentence(review: Review) -> str:
    if review.named is None:
        return ""
    like, value = review.scheme.liability, float(review.named.valuation.paths.mean())
    return (
        f"On the named basis it is {money.amount(value, like)} ({value / (like or 1) - 1:+z.1%}). "
        + review.named.sentence
    )


def own_notes(scheme: Scheme, part: Valuation | Capital) -> list[str]:
    """What a part of the review says that the liability's own notes do not."""
    said = {*scheme.valuation.notes, *scheme.valuation.warnings}
    return [each for each in (*part.warnings, *part.notes) if each not in said]


def comparison(review: Review) -> pd.DataFrame:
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
    """None if there is nothing to compare with."""
    if not (review.named or review.models):
        return None
    own = next(iter(review.scheme.used.values())).model
    colours = theme.model_colours([own, *(model for model, _ in review.models)])
    colours[1:1] = [theme.GREY] * bool(review.named)
    return liability.comparison(review.comparison(), colours, review.scheme.study.level)


def sensitivities(frame: pd.DataFrame, like: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Assumption": frame["assumption"] + " " + frame["case"],
            "Liability": [money.amount(value, like) for value in frame["value"]],
            "Change": [f"{share:+z.1%}" for share in frame["change"]],
        }
    )


def sensitivities_chart(scheme: Scheme, frame: pd.DataFrame) -> go.Figure:
    fit = next(iter(scheme.used.values()), None)
    return liability.changes(
        "What the liability depends on",
        "One assumption changes at a time.",
        frame.set_index(frame["assumption"] + " " + frame["case"])["change"],
        scheme.liability,
        liability.Look.of(fit, scheme.valuation).colour,
    )


def capital_sentence(capital: Capital) -> str:
    figures = capital.summary()
    like = figures["best_estimate"]
    over, error = (
        figures["one_year_99_5"] - like,
        money.roughly(figures["one_year_99_5_error"]),
    )
    return (
        "With one more year of data, there is 1 chance in 200 that today's liability is "
        f"re-estimated more than {money.roughly(over)} higher ({over / (like or 1):+z.1%}). "
        f"That figure has a Monte Carlo error of {error}."
    )


def capital(found: Capital) -> pd.DataFrame:
    figures = found.summary()
    like = figures["best_estimate"]
    names = {
        "one_year_99_5": "99.5th percentile after one year",
        "run_off_99_5": "99.5th percentile over the whole run-off",
        "stressed": "Mortality 20% lower for good",
    }
    rows = [
        (name, money.amount(v, like), money.roughly(v - like), f"{v / (like or 1) - 1:+z.1%}")
        for name, v in zip(names.values(), map(figures.get, names), strict=True)
        if v is not None
    ]
    return pd.DataFrame(rows, columns=["Measure", "Liability", "Capital", "Share"])


def capital_sources(found: Capital) -> pd.DataFrame:
    figures = found.summary()
    like = figures["best_estimate"]
    names = {
        "trend_sd": "The trend is revised",
        "level_sd": "The level is revised",
        "lifetimes_sd": "Who in the book dies in the year",
        "total_sd": "Together",
    }
    rows = [
        (name, money.roughly(figures[key]), f"{figures[key] / (like or 1):.2%}")
        for key, name in names.items()
    ]
    return pd.DataFrame(
        rows, columns=["Source of the year's change", "Standard deviation", "Share"]
    )
