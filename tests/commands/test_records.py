import pandas as pd
import pytest

from hazard_core.cli import main
from tests.members.writing import csv

ROWS = "01/01/1950,01/01/2010,01/02/2011,claim", "01/01/1950,01/01/2010,01/01/2009,alive"
ANSWERS = ["--date-order", "dmy", "--status", "claim=died"]


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lives.csv").write_bytes(csv(*ROWS).read())
    command = "fit --records lives.csv --model beta --horizon 0 --out fit.csv"
    return lambda *more: main([*command.split(), *more])


def test_a_question_names_its_flag_and_leaves_no_file(fit, tmp_path, capsys):
    assert fit("--rejected", "bad.csv") != 0
    assert "--date-order" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["lives.csv"]


def test_rejected_rows_are_counted_and_written(fit, capsys):
    assert fit(*ANSWERS, "--start", "2011", "--rejected", "bad.csv") == 0
    assert "Rejected 1 of 2 rows" in capsys.readouterr().err
    assert pd.read_csv("bad.csv").iloc[:, :2].to_numpy().tolist() == [[3, "exit before entry"]]
    assert pd.read_csv("fit.csv")[["age", "year", "deaths"]].to_numpy().tolist() == [[61, 2011, 1]]


def test_the_rejected_rows_never_replace_the_records(fit, tmp_path):
    assert fit(*ANSWERS, "--rejected", "lives.csv") != 0
    assert (tmp_path / "lives.csv").read_bytes() == csv(*ROWS).read()
