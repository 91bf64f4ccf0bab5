"""Where results go: a standard output that fills up, and CSV files that Excel is to open."""

import codecs
import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from hazard_core.commands import console
from hazard_core.errors import InputError
from hazard_core.export.text import marked_for_excel

ACCENTS = "name,deaths\r\nZürich,3\r\n".encode()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="only Linux has a device that is full")
def test_a_full_disk_under_standard_output_is_one_plain_line():
    line = "fit --sample fund --model beta -c 0 --iterations 12"
    with open("/dev/full", "wb") as full:
        ran = subprocess.run(
            [sys.executable, "-m", "hazard_core", *line.split()],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (ran.returncode, "Traceback" in ran.stderr) == (2, False)
    assert ran.stderr.splitlines()[-1].startswith("hazard: Cannot write to standard output: No sp")


def test_a_disk_that_fills_half_way_is_not_taken_for_success(tmp_path, monkeypatch):
    class Filling(io.FileIO):
        def write(self, content):
            if self.tell():
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[:4])

    with io.TextIOWrapper(Filling(tmp_path / "out", "w"), write_through=True) as output:
        monkeypatch.setattr(sys, "stdout", output)
        with pytest.raises(InputError, match="cut short"):
            console.deliver(ACCENTS, None)


def test_only_a_csv_with_accents_is_marked_and_only_once():
    marked = marked_for_excel(ACCENTS, "rows.CSV")
    assert marked == codecs.BOM_UTF8 + ACCENTS == marked_for_excel(marked, "rows.csv")
    assert pd.read_csv(io.BytesIO(marked))["name"].tolist() == ["Zürich"]
    assert marked_for_excel(ACCENTS, "study.toml") == ACCENTS
    assert marked_for_excel(b"name\r\nBern\r\n", "rows.csv") == b"name\r\nBern\r\n"


def test_a_command_marks_a_file_when_asked_and_otherwise_says_how(tmp_path, capsysbinary):
    path = tmp_path / "rows.csv"
    console.deliver(ACCENTS, str(path))
    assert path.read_bytes() == ACCENTS
    assert b"--excel" in capsysbinary.readouterr().err
    with console.for_excel(True):
        console.deliver(ACCENTS, str(path))
    assert path.read_bytes() == codecs.BOM_UTF8 + ACCENTS
    assert b"--excel" not in capsysbinary.readouterr().err


def test_a_batch_for_excel_resumes_from_its_marked_results(hazard):
    Path("list.csv").write_text("name,deaths,population\nÆrø,deaths.csv,exposure.csv\n", "utf-8")
    line = "batch --list list.csv --ages 60-61 --model beta -c 0 --out results.csv --excel"
    assert hazard(line)[0] == 0
    assert Path("results.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"name,")
    assert "1 kept from before" in hazard(line)[2]
