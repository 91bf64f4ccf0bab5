"""The Data page: choose or upload a table, select its lives, ages and years, and check it.

`work` is this browser tab's workspace, and `work.study.data` holds its choices of data. The source
is a sample, files of deaths and population, a census (a row for each life) or a saved fit. Raising
`NothingToShow` ends the page early. The page's parts are in `shared/data/`.
"""

import streamlit as st

from hazard_core.errors import InputError
from pages.shared.data import file_drop, overview, raw_cells, reconciliation, selection, sources
from pages.shared.server.state import workspace
from pages.shared.shell.requirements import NothingToShow

st.title("Data")
file_drop.mark_shown()
work = workspace()
kind = sources.pick_source()
if not work.study.data.has_source:
    sources.invitation(kind)
    raise NothingToShow

try:
    with st.spinner("Reading"):
        # `inputs` caches what has been read, so a file is not parsed again on every click.
        opened = work.inputs.opened(work.study.data)
    table = selection.choose_table(opened)
except InputError as refusal:
    raw_cells.show_refusal(refusal)
    raise NothingToShow from None

if opened.lives:
    reconciliation.show(work.study.data.membership(opened.lives))
overview.next_step(table)
overview.show_table(table, opened)
