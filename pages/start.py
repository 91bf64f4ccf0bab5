import streamlit as st

from pages.shared import navigation, saving, tours
from pages.shared.state import clear_workspace, workspace

SETS_UP = "Replace the table and the Model page's settings with this example's, and fit."
EXAMPLES = (
    (
        "Compare the two priors",
        "The paper's simulation, where the true hazards are known: see how much narrower the "
        "bands become when neighbouring cells share their evidence.",
        "Fit and compare",
        tours.compare_priors,
    ),
    (
        "Project a population",
        "Denmark from 1974 to 2012, forecast for 30 years with its trend, its cohort effects and "
        "their uncertainty.",
        "Project Denmark",
        tours.project_population,
    ),
    (
        "Graduate a small fund",
        "A simulated pension fund measured against Denmark: actual over expected, and how much "
        "of each rate is its own experience.",
        "Graduate the fund",
        tours.graduate_fund,
    ),
)

st.title("Hazard Atlas")
st.markdown(
    "Graduate and project mortality with credible intervals, from deaths and exposure or from "
    "a policy census, then carry the uncertainty into life tables and annuities."
)

st.header("Try an example", anchor=False)
cards = st.container(key="examples").columns(len(EXAMPLES), border=True)
for index, (card, (title, about, action, run)) in enumerate(zip(cards, EXAMPLES, strict=True)):
    card.subheader(title, anchor=False)
    card.markdown(about)
    card.space("stretch")
    if card.button(action, type="secondary" if index else "primary", help=SETS_UP):
        run()

own, saved = st.columns(2, gap="large")
with own:
    st.header("Bring your own data", anchor=False)
    st.markdown(
        "Upload files as you downloaded or typed them: a statistical office's export, the Human "
        "Mortality Database's text, a workbook or a census. They stay on the machine that runs "
        "this dashboard."
    )
    navigation.link("data", "Go to the Data page")
with saved:
    st.header("Go on with earlier work", anchor=False)
    saving.open_control()
    if workspace().has_work:
        with st.popover("Clear my work", icon=":material/delete:", type="tertiary"):
            st.markdown("This removes your uploads, settings and fits, and cannot be undone.")
            st.button("Remove them", type="primary", on_click=clear_workspace)
