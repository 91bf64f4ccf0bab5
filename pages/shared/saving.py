"""Save and Open for .hazard files."""

import io
from collections.abc import Mapping
from functools import partial

from hazard_core.export.saved import load_groups, save
from hazard_core.export.text import file_name
from hazard_core.models.result import Fit
from hazard_core.watch import Watch
from pages.shared import background, data_choice, fitting, navigation, reference, server, settings
from pages.shared.controls import kept_file
from pages.shared.files import download
from pages.shared.jobs import Job
from pages.shared.state import workspace

SAVED_FILE = "saved.file"


def save_button(fit: Fit) -> None:
    groups = fitting.groups_of(workspace(), fit)
    table = getattr(fit.model, "pool", fit.table) if len(groups) > 1 else fit.table
    download(
        "Save fit",
        file_name(table.title, ".hazard"),
        partial(_saved, groups if len(groups) > 1 else fit),
        "Download the table, the settings and the draws, of every group, as one .hazard file that "
        "the Start page opens again.",
        icon=":material/save:",
        width="stretch",
    )


def open_control() -> None:
    about = "A .hazard file from Save fit or the command line; it is not fitted again."
    file = kept_file("Open a saved fit", SAVED_FILE, help=about)
    if file is None:
        return
    work = workspace()
    del work.uploads[SAVED_FILE]

    def run(job: Job) -> None:
        fits, watch = load_groups(file), Watch(job.advance, job.cancel)
        for done, fit in enumerate(fits.values()):
            fitting.summarise(fit, watch.stage(done / len(fits), (done + 1) / len(fits)))
        first = next(iter(fits.values()))
        pool = getattr(first.model, "pool", None) if len(fits) > 1 else None
        groups = {name: fit.table for name, fit in fits.items()} if pool else {}
        work.settings[data_choice.SOURCE] = data_choice.SAVED
        work.use_table(pool or first.table, groups=groups)
        work.name_groups(groups)
        settings.adopt(work, first.model, first.chain, first.horizon)
        reference.adopt_for_groups(work, fits)
        work.show_together({fitting.Request.of(fit).key: fit for fit in fits.values()})
        server.workspaces.tidy()

    background.start("fit", "Opening", run)
    navigation.go("results")


def _saved(fit: Fit | Mapping[str, Fit]) -> bytes:
    stream = io.BytesIO()
    save(fit, stream)
    return stream.getvalue()
