import streamlit as st

from hazard_core.errors import InputError
from pages.shared.data import overview, raw_cells, reconciliation, shaping, sources, table_choice
from pages.shared.server.state import workspace
from pages.shared.shell.needs import NothingToShow

st.title("Data")
work = workspace()
kind = sources.pick_source()
table_choice.forget_stale(work)

source = None
try:
    if kind == table_choice.SAVED and (outline := table_choice.saved_fit(work)):
        table_choice.use_fitted(work, outline)
    else:
        with st.spinner("Reading"):
            source = table_choice.open_source(work)
        if source is None:
            work.use_table(None)
        else:
            table_choice.use(work, *shaping.choose_table(source))
except InputError as refusal:
    work.use_table(None)
    raw_cells.show_refusal(refusal, source.opened if source else None)
    raise NothingToShow from None

if (table := work.table) is None:
    sources.invitation(kind)
    raise NothingToShow

records = source.opened.lives if source else None
if records:
    reconciliation.show(work.data.membership(records))
overview.next_step(table)
overview.show_table(table, source.opened if source else None)
