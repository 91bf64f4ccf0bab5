import shlex
import shutil

import pytest

from hazard_core import cli
from hazard_core.samples import FOLDER


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, which holds the samples' files and a made-up yield curve."""
    for file in [*FOLDER.glob("*/*.csv")]:
        if file.parent.name != "templates" or file.name == "standard_table.csv":
            shutil.copy(file, tmp_path)
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.02\n5,0.025\n30,0.03\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def hazard(capsysbinary):
    """Run a command line that must end with `code`: (standard output, what was said)."""

    def run(line, code=0):
        ended = cli.main(shlex.split(line))
        printed, said = capsysbinary.readouterr()
        assert ended == code, said.decode()
        return printed, said.decode()

    return run
