from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hazard_core.errors import InputError
from hazard_core.evaluation.comparison import narrowing
from hazard_core.evaluation.scores import l_measure
from hazard_core.figures import comparison, cuts
from hazard_core.models.result import Fit
from pages.shared import background, fitting, names, navigation, settings
from pages.shared.controls import kept, show_chart, views
from pages.shared.needs import NothingToShow, require_table
from pages.shared.pickers import pick_level, pick_log, pick_one, row, truth_of
from pages.shared.state import workspace
from pages.shared.text import escape, show_warnings

MOST_OVERLAID = 6
MOST_AGES_BY_AGE = 40  # over a whole life span the curve is so steep that it hides the bands


def pick_cut(fit: Fit, year: int) -> dict[str, Any]:
    """The arguments that the comparison charts share."""
    across = kept(
        st.selectbox,
        "Draw",
        "compare.across",
        "By age" if len(fit.ages) <= MOST_AGES_BY_AGE or len(fit.years) < 5 else "Over time",
        options=["By age", "Over time"],
        width=160,
        help="One year's curve over the ages, or one age followed through the years.",
    )
    if across == "By age":
        at = pick_one("Year", "compare.year", fit.year_bands, year, "The year drawn by age.")
    else:
        age, about = cuts.usual_ages(fit)[0], "The age followed over time."
        at = pick_one("Age", "compare.age", fit.table.age_bands, age, about)
    fixed = "year" if across == "By age" else "age"
    return {"fixed": fixed, "at": at, "level": pick_level(), "log": pick_log(fit)}


def dependent_request() -> fitting.Request:
    """The latest fit of the table on show that has a dependent prior, or else one to make."""
    work = workspace()
    shown = work.fit
    if shown is not None and not work.is_behind(shown):
        for fit in (shown, *reversed(work.fits.values())):
            c = getattr(fit.model, "c", 0)  # None is chosen from the data, and is never 0
            if fit.table == shown.table and (c is None or np.any(c)):
                return fitting.Request.of(fit)
    require_table()
    published = settings.setting(work, "model.name") == "beta"
    request = fitting.requested(work, "beta" if published else "anchored")
    if getattr(request.model, "c", None) == 0:
        navigation.link("model", "Go to the Model page")
        raise InputError("The Model page has c = 0, the independent prior. Set c above 0 there.")
    return request


def priors() -> None:
    request, work = dependent_request(), workspace()
    other = request.independent()
    assert other is not None
    dependent, independent = work.fits.get(request.key), work.fits.get(other.key)
    st.caption(escape(f"{request.model.label} against c = 0 · {names.of_table(request.table)}"))
    if dependent is None or independent is None:
        st.markdown(
            "The independent prior (c = 0) lets every cell speak for itself; the dependent one "
            "also borrows from neighbouring ages and years. Fit both to see what that gains."
        )
        about = "Fit whichever of the two is not fitted yet, with all other settings alike."
        if st.button("Compare the two priors", type="primary", help=about):
            fitting.start_both(request)
            st.rerun()
        return
    headline = st.container(horizontal=True)
    with row():
        layout = kept(
            st.selectbox,
            "Show",
            "compare.layout",
            "Side by side",
            options=["Side by side", "Overlaid", "Map of the gain"],
            width=170,
            help="The two fits on shared axes, one over the other, or their ratio in every cell.",
        )
        if layout == "Map of the gain":
            cut: dict[str, Any] = {"level": pick_level()}
        else:
            cut = pick_cut(dependent, comparison.telling_year(dependent, independent))
    with headline:
        gains(dependent, independent, cut)
    fits = {"Independent prior": independent, "Dependent prior": dependent}
    if layout == "Map of the gain":
        show_chart(comparison.narrowing_map(dependent, independent, level=cut["level"]), "gain")
    else:
        draw = comparison.overlaid if layout == "Overlaid" else comparison.side_by_side
        show_chart(draw(fits, **cut, truth=truth_of(dependent)), "priors")
    show_warnings(dict.fromkeys((*dependent.warnings, *independent.warnings)))


def gains(dependent: Fit, independent: Fit, cut: dict[str, Any]) -> None:
    level = cut["level"]
    found = narrowing(dependent, independent, level)
    typical = "The median over the cells of the change in width from the independent prior's band."
    shares: dict[str, tuple[float | None, str]] = {}
    if "at" in cut:
        shares[f"Band {cuts.Cut(dependent, cut['fixed'], cut['at']).place}"] = (
            comparison.narrowing_along(dependent, independent, cut["fixed"], cut["at"], level),
            "The change in the area of the band that is drawn. The page opens on the year in "
            "which the priors differ most.",
        )
    shares["Typical observed cell"] = found.in_sample, typical
    shares["Typical forecast cell"] = found.forecast, typical
    for label, (share, about) in shares.items():
        if share is not None:
            words = f"{abs(share):.0%} {'narrower' if share > -0.005 else 'wider'}"
            st.metric(label, words, help=about)
    truth = truth_of(dependent)
    if truth is not None:
        ours, theirs = l_measure(dependent, truth), l_measure(independent, truth)
        st.metric(
            "L-measure against the truth",
            f"{ours:.2g}",
            f"{theirs:.2g} if independent",
            delta_color="off",
            delta_arrow="off",
            help="Variance plus half the squared distance from the true hazard; lower is better.",
        )


def any_fits() -> None:
    work = workspace()
    titles = names.of_fits(work, brief=True)
    if len(titles) < 2:
        st.info("Make two or more fits, of any models or tables, and they can be overlaid here.")
        navigation.link("model", "Fit a model")
        return
    latest = list(titles)[-3:]
    keys = kept(
        st.multiselect,
        "Fits",
        "compare.fits",
        latest,
        options=list(titles),
        format_func=titles.__getitem__,
        max_selections=MOST_OVERLAID,
        select_all=False,
        placeholder="The latest three",
        help="The fits to draw over one another.",
    )
    fits = {titles[key]: work.fits[key] for key in keys or latest}
    with row():
        last = list(fits.values())[-1]
        cut = pick_cut(last, int(last.table.years[-1]))
    drawn = {name: fit for name, fit in fits.items() if cuts.holds(fit, cut["fixed"], cut["at"])}
    if left_out := [name for name in fits if name not in drawn]:
        st.caption(escape(f"Not drawn, as they lack this {cut['fixed']}: {'; '.join(left_out)}."))
    truth = truth_of(next(iter(drawn.values())))
    show_chart(comparison.overlaid(drawn, **cut, truth=truth), "fits")
    listing(fits)
    show_warnings(dict.fromkeys(warning for fit in drawn.values() for warning in fit.warnings))


def listing(fits: Mapping[str, Fit]) -> None:
    rows = [
        {
            "Fit": escape(name),
            "Ages": fit.table.age_bands.span,
            "Years": fit.year_bands.span,
            "Worst R-hat": f"{fit.rhat.max():.3f}",
            "Seconds": f"{fit.seconds:.1f}",
        }
        for name, fit in fits.items()
    ]
    st.table(pd.DataFrame(rows), hide_index=True, border="horizontal")


st.title("Compare")
view = views("compare.view", ["Independent against dependent", "Any fits"])
if background.watch("fit"):
    raise NothingToShow
if view == "Any fits":
    any_fits()
else:
    priors()
