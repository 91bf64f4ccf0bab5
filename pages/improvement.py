"""The Improvement page: make an improvement scale, test it and export it.

A scale gives the yearly improvement rate of q by age and year. The method says where it comes from:
the fitted model (`OWN`), a graduation of the table's deaths and exposure (`FROM_COUNTS`), or a
published scale that is projected again (`PUBLISHED`). An `Assumption` holds one scale for each
group of lives, such as each sex.

`work` is this browser tab's workspace. It holds the draft, the `Study` that the controls edit, and
knows the fits on show: the one that the pages display, and any groups fitted with it. The functions
also read `method`, `interest`, `sources`, `improving` and `subject`, set at the foot.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hazard_core import identity
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import PENSION_AGE
from hazard_core.errors import InputError
from hazard_core.export.scales import scale_csv, scale_workbook, scale_xtbml
from hazard_core.export.text import file_name
from hazard_core.figures import improvement as figures
from hazard_core.improvement.assumption import OWN_SCALE, Assumption, figures_in_words, group_title
from hazard_core.improvement.methods import FROM_COUNTS, OWN, usual_settings
from hazard_core.improvement.sensitivity import sensitivities_in_words
from hazard_core.improvement.settings import FITTING, SCALE_SETTINGS, TAPER, Schedule
from hazard_core.interest import USUAL_INTEREST, describe
from hazard_core.limits import LAST_AGE
from hazard_core.notices import Notice, code_of
from hazard_core.study.files import File
from hazard_core.study.improvement_section import METHOD_TITLES, PUBLISHED, Sources
from hazard_core.table import SEXES
from pages.shared.modelling import fit_job
from pages.shared.server.state import user, workspace
from pages.shared.shell.requirements import NothingToShow, require_fit, require_table
from pages.shared.valuation import choices
from pages.shared.widgets import background, fields, job_results, navigation, questions
from pages.shared.widgets.controls import number_box, view_tabs
from pages.shared.widgets.files import decimal_comma, download, menu
from pages.shared.widgets.layout import button_row, row, show_charts, show_metric
from pages.shared.widgets.pickers import pick_level
from pages.shared.widgets.text import (
    escape,
    show_notes,
    show_table,
    show_warnings,
    showing_errors,
)

# Each heat-map tab's title, and the part of the improvement that it draws.
MAPS = {
    "Total": figures.TOTAL,
    "Age-period": "age_period",
    "Cohort": "cohort",
    "Difference from published": figures.DIFFERENCE,
}
BY_YEAR, SENSITIVITY = "By year", "Sensitivity"


def sources_of(method: str) -> Sources:
    """Return the fits or tables, by group, from which this method makes its scales."""
    if method == PUBLISHED:
        return work.fits_on_show()
    if method == OWN:
        offer_both_sexes(refit=True)
        require_fit(without=work.fit.warnings if work.fit else ())
        return work.fits_on_show()
    tables = dict(work.groups) or {"": require_table()}
    offer_both_sexes(refit=False)
    fits = work.fits_on_show()
    # A graduation needs only the tables. Fits of those same tables add a forecast to compare with.
    return fits if {name: fit.table for name, fit in fits.items()} == tables else tables


def offer_both_sexes(refit: bool) -> None:
    """Draw a button that groups the table by sex, if it can be. With `refit` it also fits it."""
    if work.groups or work.table is None or background.running("fit"):
        return
    both = work.study.data.but(sex="total", by="sex")
    if "sex" not in both.groupings(work.inputs.opened(both)):
        return
    about = "Group the table by sex, as the Data page can" + (", and fit it." if refit else ".")
    if st.button("Make a scale for each sex", icon=":material/wc:", help=about):
        work.use_data(both)
        if refit:
            fit_job.start_chosen()
        st.rerun()


def pick_method() -> str:
    """Draw the choice of method, and return its name."""

    def choose(method: str) -> None:
        work.edit("improvement", **vars(work.part("improvement").with_method(method)))

    method = work.part("improvement").method
    style: dict[str, Any] = {"options": list(METHOD_TITLES), "format_func": METHOD_TITLES.get}
    fields.pick(
        st.segmented_control, "improvement.method", method, store=choose, required=True, **style
    )
    return str(method)


def put_setting(name: str, value: Any) -> None:
    """Change one of the scale's settings in the draft."""
    work.edit("improvement", settings={**work.part("improvement").settings, name: value})


def pick_settings() -> None:
    """Draw a box for each of the scale's settings. An empty box shows its default in grey."""
    defaults = usual_settings("rpec" if method == PUBLISHED else method, work.fit)
    for name, setting in SCALE_SETTINGS.items():
        # A published scale is already graduated, so the graduation's settings do not apply.
        if method == PUBLISHED and name in FITTING:
            continue
        usual, value = getattr(defaults, name), work.part("improvement").settings.get(name)
        blank = setting.blank if usual is None else str(usual)
        if isinstance(setting, Schedule):
            blank = "None" if usual is None else setting.in_words(usual)
        unit = "a year" if setting.kind == "share" else setting.unit
        fields.control(
            replace(setting, default=None, unit=unit),
            f"improvement.{name}",
            value,
            partial(put_setting, name),
            placeholder=blank,
            help=f"{setting.help} Left empty: {blank}.",
            width=220,
        )


def headline(assumption: Assumption) -> None:
    """Draw the cohort life expectancy and annuity that each scale gives, and its warnings."""
    values = assumption.figures(interest, work.study.level)
    own = values[values["basis"] == OWN_SCALE]
    with st.container(horizontal=True, gap="medium"):
        for each in own.itertuples():
            who = group_title(each.group)
            about = "On the table's smoothed rates, improved by this scale."
            life, annuity = f"{each.expectancy:.2f} years", f"{each.annuity:.3f}"
            show_metric(escape(f"{who}: life expectancy"), life, "", about)
            show_metric(escape(f"{who}: annuity"), annuity, "", about)
    first = next(iter(assumption.scales.values()))
    if own.empty:
        words = "Valuing a life on this scale takes a table that reaches old age, of the same sex."
    else:
        words = (
            f"Cohort figures for a life aged {own.age.iloc[0]} at the start of {own.year.iloc[0]}. "
            f"The annuity is 1 a year in advance, at {describe(interest)}."
        )
    words += f" The jump-off year is {first.jump_off}."
    if first.settings.long_term_rate is None:
        words += " Until you set a long-term rate, the scale is the fit's own forecast."
    elif not isinstance(first.settings.long_term_rate, dict):
        words += f" The long-term rate {TAPER}."
    st.caption(words)
    if len(values) > len(own):
        show_table(figures_in_words(values))
    show_warnings(assumption.warnings)
    offer_to_leave_out_shocks(assumption)


def offer_to_leave_out_shocks(assumption: Assumption) -> None:
    """Draw a button that gives zero weight to years of excess deaths that distort the scale."""
    shocks = [each for each in assumption.warnings if code_of(each) == "scale-holds-shock"]
    years = sorted({y for each in shocks if isinstance(each, Notice) for y in each.fields["years"]})
    if years and method in FROM_COUNTS:
        weights = improving.settings.get("year_weights", {}) | dict.fromkeys(years, 0)
        leave_out = partial(put_setting, "year_weights", weights)
        label = f"Leave out {', '.join(map(str, years))}"
        st.button(label, help="Give these years a weight of 0.", on_click=leave_out)


def by_year(assumption: Assumption) -> None:
    """Draw one age's improvement rate over time, and offer a longer forecast if one is needed."""
    youngest = max(scale.age_bands.edges[0] for scale in assumption.scales.values())
    with row():
        bounds = {"min_value": youngest, "max_value": LAST_AGE, "width": fields.WIDTH}
        usual, about = max(PENSION_AGE, youngest), "The age whose rates are drawn."
        age = number_box("Age", "scale.age", usual, help=about, **bounds)
        level = pick_level()
    charts = (figures.over_time(assumption, name, age, level) for name in assumption.scales)
    show_charts("improvement", *charts)
    fit = next(iter(assumption.fits.values()), None)
    # Rates that cannot be closed (continued to age 120) value no whole life, at any horizon.
    if fit is None or not (basis := Basis(fit)).closed.closes:
        return
    if short := choices.shortfall(basis, basis.closed.usual_age, LAST_AGE):
        words = "With a longer forecast, the fit's own values and intervals join those above."
        choices.offer_forecast(fit, short, words)


def sensitivity() -> None:
    """Draw the scale's sensitivity to its settings, or the button that starts that job."""
    st.markdown(
        "The same scale made from narrower ages, other years and other weights, one at a time. "
        "A wide spread means that these choices, and not the data alone, decide the answer."
    )
    key = identity.digest("sensitivities", subject, repr(interest))[:32]
    if (found := user().results.get(key)) is not None:
        show_table(sensitivities_in_words(found.value))
    elif not background.watch("sensitivities") and st.button(
        "Run the sensitivities", type="primary"
    ):
        tried = partial(improving.sensitivities, sources, interest)
        job_results.start("sensitivities", "Trying other ages and years", key, "", tried)
        st.rerun()


def hand_over(assumption: Assumption) -> None:
    """Draw the downloads, and the button that takes the scales to the Valuation page."""
    first = next(iter(assumption.scales.values()))
    stem = work.table.name if work.table and improving.method != PUBLISHED else first.source
    csv = file_name(stem, "improvement.csv")
    book = partial(scale_workbook, assumption, interest=interest)
    about = "The settings, and each scale's rates and cumulative factors by age and year."
    with button_row():
        with menu("Scale workbook", file_name(stem, "improvement.xlsx"), book, about):
            every = partial(scale_csv, assumption, decimal_comma=decimal_comma())
            download("Scale CSV", csv, every, "Every rate in a row of its own.")
            for name, scale in assumption.scales.items():
                about = "In the Society of Actuaries' XML format."
                xml = file_name(scale.title, "improvement.xml")
                download(escape(f"XTbML, {name}"), xml, partial(scale_xtbml, scale), about)
        about = "Take these scales to the Valuation page, to improve a base table with them."
        # A valuation picks a scale by sex, so no two scales may be of the same sex.
        by_sex = len({scale.sex for scale in assumption.scales.values()}) == len(assumption.scales)
        if by_sex and st.button("Use in a valuation", icon=":material/arrow_forward:", help=about):
            for sex in SEXES:
                work.put(f"valuation.{sex}_scale", None)
            work.put("valuation.scale", File.holding(csv, scale_csv(assumption)))
            navigation.go("valuation")


st.title("Improvement")
work = workspace()
interest = (
    USUAL_INTEREST if work.study.valuation.interest is None else work.study.valuation.interest
)
method = pick_method()
sources = sources_of(method)
# Reserved now and filled later, so that the results stand above the settings.
findings = st.container()
with st.container(border=True), row():
    pick_settings()
with st.expander("Published scale", expanded=method == PUBLISHED):
    fields.files_by_sex("improvement", ["published"])

improving = work.part("improvement")
try:
    # `subject` keys the cache: a table by its digest, and a fit by its key. It leaves out the
    # rationale, so that editing that text does not make the scales again.
    made_of = [getattr(each, "digest", work.current) for each in sources.values()]
    subject = repr((replace(improving, rationale=""), list(sources), made_of))
    assumption = work.remember("scales", subject, lambda: improving.assumption(sources))
    assumption = replace(assumption, rationale=improving.rationale)
except InputError as error:
    with findings:
        questions.explain(error)
    raise NothingToShow from None

with findings:
    headline(assumption)
offered = [
    name for name, part in MAPS.items() if assumption.published or part != figures.DIFFERENCE
]
view = view_tabs("scale.view", [*offered, BY_YEAR, *([] if method == PUBLISHED else [SENSITIVITY])])
with st.container(), showing_errors():
    if view in MAPS:
        show_charts("improvement", *figures.heat_maps(assumption, MAPS[view]))
    elif view == BY_YEAR:
        by_year(assumption)
    else:
        sensitivity()
with st.expander("Rationale and method"):
    rationale, store = improving.rationale, fields.storing("improvement.rationale")
    fields.pick(st.text_area, "improvement.rationale", rationale, store=store, max_chars=5000)
    show_notes([*(f"{label}: {value}." for label, value in assumption.facts), *assumption.notes])
hand_over(assumption)
