import streamlit as st

from hazard_core.errors import InputError
from hazard_core.reading.records import Records
from pages.shared import data_choice, data_hints, data_shape, data_sources, data_views
from pages.shared.needs import NothingToShow
from pages.shared.state import workspace

st.title("Data")
work = workspace()
source = data_sources.pick_source()
data_choice.forget_stale(work)

opened = None
try:
    if source == data_choice.SAVED:
        table, groups = data_choice.saved_tables(work)
    else:
        with st.spinner("Reading"):
            opened = data_choice.open_source(work)
        table, groups = (None, {}) if opened is None else data_shape.choose_table(opened)
except InputError as refusal:
    data_choice.use(work, None)
    data_hints.show_refusal(refusal, opened)
    raise NothingToShow from None

data_choice.use(work, table, groups)
if table is None:
    data_sources.invitation(source)
    raise NothingToShow

records = opened.contents if opened and isinstance(opened.contents, Records) else None
if records:
    data_views.show_rejected(records)
data_views.next_step(table)
data_views.show_table(table, records.cautions if records else ())
