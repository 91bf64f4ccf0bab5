"""Save and Open for .hazard files."""

import io
from functools import partial

from hazard_core.export.saved import load, save
from hazard_core.export.text import file_name
from hazard_core.models.result import Fit
from hazard_core.watch import Watch
from pages.shared import background, data_choice, fitting, navigation, server, settings
from pages.shared.controls import kept_file
from pages.shared.files import download
from pages.shared.jobs import Job
from pages.shared.state import workspace

SAVED_FILE = "saved.file"


def save_button(fit: Fit) -> None:
    download(
        "Save fit",
        file_name(fit.table.title, ".hazard"),
        partial(_saved, fit),
        "Download the table, the settings and the draws as one .hazard file, which the Start "
        "page opens again.",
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
        fit = load(file)
        fitting.summarise(fit, Watch(job.advance, job.cancel))
        work.settings[data_choice.SOURCE] = data_choice.SAVED
        work.use_table(fit.table)
        settings.adopt(work, fit.model, fit.chain, fit.horizon)
        work.add_fit(fit)
        server.workspaces.tidy()

    background.start("fit", "Opening", run)
    navigation.go("results")


def _saved(fit: Fit) -> bytes:
    stream = io.BytesIO()
    save(fit, stream)
    return stream.getvalue()
