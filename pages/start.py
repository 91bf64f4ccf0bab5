"""The Start page, where the dashboard opens: drop files, try an example, or open earlier work.

Earlier work is a saved fit (a .hazard file, with its draws) or a study (a .toml file of every
choice behind a result, which is run again). A census is a file with a row for each life. A book is
a list of annuitants or pensioners and their yearly amounts.
"""

import streamlit as st

from pages.shared.data import file_drop, sources
from pages.shared.shell import examples, open_study, saving, your_work
from pages.shared.widgets import navigation
from pages.shared.widgets.layout import button_row

SETS_UP = "Fit this example. Your own files and settings come back when you leave its table."
# Each card's title, description, button label, and the function that sets it up and fits it.
EXAMPLES = (
    (
        "Compare the two priors",
        "Nieto-Barajas's simulation, where the true hazards are known: see whether cells that "
        "share their evidence predict better than cells that stand alone.",
        "Fit and compare",
        examples.compare_priors,
    ),
    (
        "Project a population",
        "Denmark from 1974 to 2012, forecast for 30 years with its trend, its cohort effects and "
        "their uncertainty.",
        "Project Denmark",
        examples.project_population,
    ),
    (
        "Graduate a small fund",
        "A simulated pension fund measured against Denmark: its A/E, and how much "
        "of each rate is its own experience.",
        "Graduate the fund",
        examples.graduate_fund,
    ),
)

st.title("Hazard Atlas")
st.markdown(
    "Forecast mortality, with credible bands, from your own deaths and population. The **hazard** "
    "of an age and year is q, the probability that a life of that age dies within the year."
)
with st.container(border=True):
    if file_drop.drop_zone("Drop both files here"):
        navigation.go("data")
    st.caption(
        "As you downloaded or typed them: a statistical office's export, the Human Mortality "
        "Database's text or a workbook. They stay on the machine that runs this dashboard."
    )
with button_row():
    about = "One row a life: A/E, rating factors and the liability."
    if st.button("Start from a census", type="tertiary", icon=":material/groups:", help=about):
        sources.use_kind("lives")
        navigation.go("data")
    navigation.link("valuation", "Value a book")

st.header("Try an example", anchor=False)
cards = st.container(key="examples").columns(len(EXAMPLES), border=True)
for card, (title, about, action, run) in zip(cards, EXAMPLES, strict=True):
    card.subheader(title, anchor=False)
    card.markdown(about)
    card.space("stretch")
    if card.button(action, help=SETS_UP):
        run()

st.header("Go on with earlier work", anchor=False)
left, right = st.columns(2)
with left:
    open_study.open_control()
with right:
    saving.open_control()
open_study.show_opened()
your_work.show()
st.caption(
    "The beta process is from L. E. Nieto-Barajas, *Bayesian nonparametric dynamic hazard rates in "
    "evolutionary life tables*."
)
