"""The Data page's checks on a census: its totals, cautions, reconciliation and rejected rows.

A census is a file with a row for each life. A `Membership` is the lives chosen from it, and the
reconciliation accounts for the file's rows and lives. A doubt is a warning that the reader had to
guess, with the other possible readings.
"""

from functools import partial

import streamlit as st

from hazard_core.export.reconciliation import reconciliation_tables, write_reconciliation
from hazard_core.export.sheets import workbook_bytes
from hazard_core.export.tables import frame_csv
from hazard_core.export.text import file_name
from hazard_core.members.records import Membership
from hazard_core.notices import Severity, as_notice
from hazard_core.reading.doubts import readings_of
from pages.shared.data import doubts
from pages.shared.server.state import workspace
from pages.shared.widgets.doubts import show_doubts
from pages.shared.widgets.files import download
from pages.shared.widgets.mapping import totals
from pages.shared.widgets.text import escape, show_caution, show_table, show_warnings

_REJECTED_SHOWN = 1000


def show(chosen: Membership) -> None:
    """Draw the checks on the chosen lives."""
    work, records = workspace(), chosen.records
    inputs = repr(work.study.data), id(records)
    totals.show(work.remember("census totals", inputs, lambda: chosen.totals))
    of_amounts = records.trait("amount").notes if records.amount else ()
    said = [as_notice(each, Severity.NOTE, "reading") for each in of_amounts]
    # A warning that has other readings is a doubt, which `show_doubts` draws with its buttons.
    grave = [each for each in said if each.severity >= Severity.WARNING and not readings_of(each)]
    show_warnings([*records.cautions, *grave])
    show_doubts(said, doubts.settle, "amounts")
    for each in said:
        if each.severity == Severity.CHECK:
            show_caution(each)
    with st.expander("Reconciliation"):
        for table in work.remember(
            "reconciliation", inputs, partial(reconciliation_tables, chosen)
        ):
            st.markdown(f"**{escape(table.title)}**")
            show_table(table.shown)
            st.caption(table.about)
        download(
            "Download reconciliation",
            file_name(chosen.title, "reconciliation.xlsx"),
            partial(workbook_bytes, partial(write_reconciliation, members=chosen)),
            "These tables, and the number and reason of each rejected row, as a workbook.",
        )
    if (rejected := records.rejected).empty:
        return
    with st.expander(f"Rejected rows ({len(rejected):,})"):
        st.dataframe(rejected.head(_REJECTED_SHOWN), hide_index=True)
        if len(rejected) > _REJECTED_SHOWN:
            st.caption(f"These are the first {_REJECTED_SHOWN:,}. The download has them all.")
        download(
            "Download rejected rows",
            file_name(records.name, "rejected.csv"),
            partial(frame_csv, rejected),
            "Each row as it stands in your file, with its number and the reason.",
        )
