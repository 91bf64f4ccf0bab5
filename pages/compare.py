"""The Compare page: the independent prior against the dependent one, or any fits overlaid.

A cell is one age in one year. Under the dependent beta-process prior (c > 0) it borrows evidence
from neighbouring cells; under the independent prior (c = 0) it does not.

The workspace is one browser tab's state. It holds the draft: the `Study` (every choice of data,
model and valuation) that the controls edit. The fit on show is the one of the user's fits that
every page displays. A `FitEntry` describes a fit, made or only planned, without its draws.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from hazard_core.errors import InputError
from hazard_core.evaluation.band_widths import narrowing
from hazard_core.evaluation.convergence import verdict
from hazard_core.evaluation.prior_comparison import MOST_PERIODS, PriorComparison
from hazard_core.evaluation.scores import l_measure
from hazard_core.experience.factors.fitting import request_of
from hazard_core.figures import comparison, cross_sections
from hazard_core.models.base import ALONE, AS_SET, DEPENDENT, INDEPENDENT
from hazard_core.models.catalogue import DEFAULT_MODEL
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import code_of
from pages.shared.modelling import compare_job, fit_job, score_job
from pages.shared.server.fit_store import FitEntry
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import NothingToShow, require_table
from pages.shared.widgets import background, names, navigation
from pages.shared.widgets.controls import view_choice, view_tabs, view_widget
from pages.shared.widgets.layout import row, show_chart
from pages.shared.widgets.pickers import pick_level, pick_log, pick_one, truth_of
from pages.shared.widgets.text import escape, show_table, show_warnings
from pages.shared.widgets.verdicts import advice_button, convergence_failures

WIDTHS = "Map of band widths"
# Row titles for the table of scores. STEPS is used if the comparison goes step by step.
PAIR = {INDEPENDENT: "Independent", DEPENDENT: "Dependent"}
STEPS = {
    ALONE: "Step 1: each cell alone, with no trend",
    INDEPENDENT: "Step 2: a trend, and independent departures",
    DEPENDENT: "Step 3: a trend, and dependent departures",
    AS_SET: "A trend, and your own a, b, c, p and q",
}
MOST_OVERLAID = 6
MOST_AGES_BY_AGE = 40  # over a whole life span the curve is so steep that it hides the bands


def pick_cut(fit: Fit, year: int) -> dict[str, Any]:
    """Draw the choice of one age or one year to plot, and return it as a chart's arguments."""
    usual = "By age" if len(fit.ages) <= MOST_AGES_BY_AGE or len(fit.years) < 5 else "Over time"
    about = "One year's curve over the ages, or one age followed through the years."
    across = view_choice("Draw", "compare.across", ["By age", "Over time"], about, usual, width=160)
    if across == "By age":
        at = pick_one("Year", "compare.year", fit.year_bands, year, "The year drawn by age.")
    else:
        age, about = cross_sections.usual_ages(fit)[0], "The age followed over time."
        at = pick_one("Age", "compare.age", fit.table.age_bands, age, about)
    fixed = "year" if across == "By age" else "age"
    return {"fixed": fixed, "at": at, "level": pick_level(), "log": pick_log(fit)}


def dependent_fit() -> FitEntry:
    """Return the entry of the dependent-prior fit to compare.

    That is the fit on show if it qualifies, or else the latest that does: one of the current table,
    not fitted as one of several groups. Failing that, it is a fit planned from the draft.
    """
    work = workspace()
    shown = work.fit
    # `is_of_earlier_table` is true if another table has been chosen since the fit was made.
    if shown is not None and not work.is_of_earlier_table(shown):
        for entry in filter(None, (work.fit_entry, *reversed(work.fit_store.listed.values()))):
            model = entry.request.model
            dependent = model.can(Ability.DEPENDENCE) and not model.independent_prior
            if dependent and not entry.family and entry.request.table == request_of(shown).table:
                return entry
    require_table()
    study = fit_job.ready_draft(None if work.study.model.can(Ability.DEPENDENCE) else DEFAULT_MODEL)
    if study.model.independent_prior:
        navigation.link("model", "Go to the Model page")
        raise InputError("The Model page has c = 0, the independent prior. Set c above 0 there.")
    return fit_job.planned(study.but(data=study.data.but(by=None)))[0]


def warn_unconverged(entry: FitEntry) -> None:
    """Warn if the dependent fit has not converged, and offer to refit it as the verdict advises."""
    work = workspace()
    if (fit := work.fit_store.fit(entry.key)) is None:
        return
    found = work.remember("own chain", entry.key, lambda: verdict(fit))
    if found.converged:
        return
    lead = "This fit has not converged, so its bands are unreliable. The scores use other fits."
    show_warnings([f"{lead} {found.headline} {found.advice}"])
    if advice_button(found):
        compare_job.start(fit_job.remedy_entries(entry, found)[0])
        st.rerun()


def priors() -> None:
    """Draw the comparison of the two priors, or the button that starts it."""
    entry = dependent_fit()
    st.caption(escape(f"{entry.request.model.label} · {names.of_table(entry.request.table)}"))
    found = compare_job.ready(entry)
    if found is None:
        st.markdown(
            "Under the independent prior (c = 0) each age and year departs from any trend on its "
            "own; under the dependent one it borrows from its neighbours. Both are fitted, then "
            "scored on data that they have not seen: cells hidden at random, and the last years."
        )
        warn_unconverged(entry)
        about = "Fit both priors, and score each on hidden cells and on the last years."
        if st.button("Compare the two priors", type="primary", help=about):
            compare_job.start(entry)
            st.rerun()
        return
    scored, refusal, dependent, independent = found
    fits = {"Independent prior": independent, "Dependent prior": dependent}
    if scored is None:
        st.info(escape(f"There is no verdict. {refusal}"))
    else:
        st.markdown(f"#### {escape(scored.headline)}", anchors=False)
        st.markdown(escape(scored.figures))
    warn_unconverged(entry)
    # Keyed by code, so that a warning which both fits carry is shown once.
    own = {code_of(each): each for each in (*independent.warnings, *dependent.warnings)}
    show_warnings([*own.values(), *(scored.cautions if scored else ())])
    pictures(fits)
    if scored is not None:
        steps(scored)


def pictures(fits: dict[str, Fit]) -> None:
    """Draw the two fits and compare their bands' widths. `fits` has the independent one first."""
    independent, dependent = fits.values()
    with row():
        about = "The two fits on shared axes, one over the other, or their ratio in every cell."
        layout = view_choice("Show", "compare.layout", ["Side by side", "Overlaid", WIDTHS], about)
        if layout == WIDTHS:
            figure = comparison.narrowing_map(dependent, independent, level=(level := pick_level()))
        else:
            cut = pick_cut(dependent, comparison.telling_year(dependent, independent))
            draw = comparison.overlaid if layout == "Overlaid" else comparison.side_by_side
            figure, level = draw(fits, **cut, truth=truth_of(dependent)), cut["level"]
    show_chart(figure, "widths" if layout == WIDTHS else "priors")
    words = []
    if (share := narrowing(dependent, independent, level).in_sample) is not None:
        width = f"{abs(share):.0%} {'narrower' if share > 0 else 'wider'}"
        words.append(
            "In a typical observed cell the dependent prior's band is "
            f"{width if abs(share) >= 0.005 else 'just as wide'}. A narrower band is a merit only "
            "if it still holds what happens."
        )
    if (truth := truth_of(dependent)) is not None:
        words.append(
            f"Against the true hazards its L-measure is {l_measure(dependent, truth):.2g}, and the "
            f"independent prior's {l_measure(independent, truth):.2g}; lower is better."
        )
    st.caption(escape(" ".join(words)))


def steps(scored: PriorComparison) -> None:
    """Draw each prior's error and coverage, for each kind of held-out data."""
    st.subheader("What each step gains" if scored.steps else "The scores", anchor=False)
    if scored.steps:
        st.markdown(escape(scored.steps))
    titles, columns = STEPS if scored.steps else PAIR, {}
    for kind, rows in scored.scores.set_index("prior").groupby("held_out", sort=False):
        columns[f"Error on {scored.held_out[kind]}"] = rows["crps"].map("{:.4f}".format)
        columns[f"{scored.held_out[kind].capitalize()} in the band"] = rows["coverage"].map(
            "{:.0%}".format
        )
    table = pd.DataFrame(columns).rename(index=titles).rename_axis("Prior").reset_index()
    st.table(table, hide_index=True, border="horizontal")
    st.caption(
        "The error is the CRPS of the log death rate: about the share by which a prediction "
        "misses, with a penalty for bands that are too wide or too narrow. A 95% band should hold "
        "95% of the data. No fit saw the cells that it is scored on, and each saw at most the "
        f"latest {MOST_PERIODS} years or periods."
    )


def any_fits() -> None:
    """Draw the view that overlays any of the user's fits, by default the latest three."""
    work = workspace()
    titles = names.of_fits(work)
    if len(titles) < 2:
        st.info("Make two or more fits, of any models or tables, and they can be overlaid here.")
        navigation.link("model", "Fit a model")
        return
    latest = list(titles)[-3:]
    keys = view_widget(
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
    fits = {titles[key]: fit for key in keys or latest if (fit := work.fit_store.fit(key))}
    if not fits:
        return
    with row():
        last = list(fits.values())[-1]
        cut = pick_cut(last, int(last.table.years[-1]))
    drawn = {
        name: fit
        for name, fit in fits.items()
        if cross_sections.holds(fit, cut["fixed"], cut["at"])
    }
    if left_out := [name for name in fits if name not in drawn]:
        st.caption(escape(f"Not drawn, as they lack this {cut['fixed']}: {'; '.join(left_out)}."))
    truth = truth_of(next(iter(drawn.values())))
    show_chart(comparison.overlaid(drawn, **cut, truth=truth), "fits")
    listing({key: titles[key] for key in keys or latest if titles[key] in fits})
    own = [warning for fit in drawn.values() for warning in fit.warnings]
    show_warnings(dict.fromkeys([*convergence_failures(drawn), *own]))


def listing(titles: Mapping[str, str]) -> None:
    """List the overlaid fits with their held-out scores, and offer to score those without any.

    `titles` has each fit's name by its key.
    """
    entries = [workspace().fit_store.entries[key] for key in titles]
    scores = score_job.known(entries)
    rows = [
        {
            "Fit": titles[each.key],
            "Table": names.of_table(each.request.table),
            **scores.get(each.key, {}),
        }
        for each in entries
    ]
    show_table(pd.DataFrame(rows).fillna("–"))
    st.caption(score_job.ABOUT)
    unscored = [each for each in entries if each.key not in scores]
    about = "It takes about as long as fitting them."
    if (
        unscored
        and not background.watch(score_job.JOB)
        and st.button("Score these fits", help=about)
    ):
        score_job.start(unscored)
        st.rerun()


st.title("Compare")
view = view_tabs("compare.view", ["Independent against dependent", "Any fits"])
# While a fit runs, `watch` draws its progress, and `NothingToShow` ends the page there.
if background.watch("fit"):
    raise NothingToShow
if view == "Any fits":
    any_fits()
else:
    priors()
