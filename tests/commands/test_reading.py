import pytest

from hazard_core import cli
from hazard_core.commands import running
from hazard_core.errors import InputError
from tests.reading.made_up import deaths, lives, long_csv


@pytest.fixture
def options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d.csv").write_text(long_csv())
    (tmp_path / "e.csv").write_text(long_csv(lives, "exposure"))
    (tmp_path / "both.csv").write_text("age,2018,2019\n0,9000,9100\n1,8000,8100\n")
    return lambda line: cli.build_parser(["fit"]).parse_args(["fit", *line.split()])


def table_from(args):
    study = running.study_from(args, None)
    with running.job(args, study, "Reading") as how:
        return study.planned(how["inputs"], how["tell"])[""].table


def test_the_table_is_read_shaped_and_explained(options, capsys):
    table = table_from(options("--deaths d.csv --population e.csv --ages 2-5 --age-band 2"))
    assert table.deaths[0, 0] == deaths(2, 2018) + deaths(3, 2018)
    assert "female and male are added" in capsys.readouterr().err


def test_groups(options):
    args = options("--deaths d.csv --population e.csv --years 2020 --by sex")
    groups = running.study_from(args, None).data.tables()
    assert groups["male"].exposure[1].tolist() == [lives(1, 2020, "male")]


def test_a_question_names_the_flag_that_answers_it(options):
    line = "--deaths d.csv --population both.csv --sex male"
    with pytest.raises(InputError, match="Use --population-holds male"):
        table_from(options(line))
    assert table_from(options(f"{line} --population-holds male")).exposure[1, 1] == 8100


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give one of"),
        ("--population e.csv", "needs --deaths"),
        ("--sample denmark --sheet A", "--sheet does not apply to --sample"),
        ("--deaths d.csv --column age", "ROLE=NAME"),
    ],
)
def test_options_that_do_not_go_together(options, line, message):
    with pytest.raises(InputError, match=message):
        table_from(options(line))
