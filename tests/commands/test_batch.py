import shutil
import socket
import subprocess
import sys
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

import hazard_core as hc
from hazard_core import limits
from hazard_core.commands import batch
from hazard_core.commands.batch_tables import BatchTable
from hazard_core.samples import CENSUS_FILE, FOLDER

SETTINGS = "--ages 60-69 --model lee-carter --horizon 3 --out results.csv"


@pytest.fixture
def listed(hazard):
    Path("bad.csv").write_text("nothing to see\n")
    Path("list.csv").write_text(
        "name,deaths,population,sex\n"
        "=women,deaths.csv,exposure.csv,female\n"
        "broken,bad.csv,exposure.csv,\n"
        "men,deaths.csv,exposure.csv,male\n"
    )
    return f"batch --list list.csv {SETTINGS}"


def test_one_bad_table_does_not_sink_the_rest(hazard, listed):
    code, _, said = hazard(f"{listed} --forecasts each")
    rows = pd.read_csv("results.csv")
    assert (code, rows.name.tolist()) == (1, ["'=women", "broken", "men"])
    assert rows.status.tolist() == ["ok", "failed", "ok"]
    assert "bad.csv" in rows.error[1]
    assert "2 fitted" in said
    men = hc.read_table("deaths.csv", "exposure.csv", sex="male").select(ages=(60, 69))
    assert rows.deaths[2] == men.deaths.sum()
    expected = hc.forecast_csv(hc.fit(men, hc.LeeCarter(), horizon=3))
    assert Path("each", rows.forecast_file[2]).read_bytes() == expected


def test_a_stopped_batch_resumes_to_the_same_file(hazard, listed, monkeypatch):
    hazard(listed)
    whole = Path("results.csv").read_bytes()
    Path("results.csv").unlink()
    succeed = batch._Results.succeed

    def then_stop(*arguments):
        succeed(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(batch._Results, "succeed", then_stop)
        assert hazard(listed)[0] == 130
    assert "1 fitted, 1 kept from before, 1 failed" in hazard(listed)[2]
    assert Path("results.csv").read_bytes() == whole
    assert "2 fitted, 0 kept" in hazard(f"{listed} --seed 2")[2]


def test_the_groups_of_one_file_against_a_reference(hazard):
    code, _, _ = hazard(
        "batch --sample fund --by sex --reference-sample denmark --iterations 60 --out r.csv"
    )
    assert code == 0
    assert pd.read_csv("r.csv").actual_over_expected.between(0.5, 1).all()


def test_another_file_is_never_overwritten(hazard, listed):
    Path("results.csv").write_text("precious\n")
    assert "not the results of a batch" in hazard(listed)[2]
    assert Path("results.csv").read_text() == "precious\n"


def test_a_cluster_writes_the_same_file(hazard, listed, cluster):
    hazard(listed)
    whole = Path("results.csv").read_bytes()
    Path("results.csv").unlink()
    hazard(f"{listed} --scheduler {cluster.scheduler_address}")
    assert Path("results.csv").read_bytes() == whole


def test_a_flag_or_a_reference_that_suits_some_tables_fails_only_the_others(hazard):
    shutil.copy(FOLDER / "simulated" / "census.csv", ".")
    shutil.copy(FOLDER / "templates" / "standard_table.csv", ".")
    Path("some.csv").write_text(
        "name,deaths,population,records,sex\n"
        "counts,deaths.csv,exposure.csv,,male\nmen,,,census.csv,male\nall,,,census.csv,\n"
    )
    flags = "--start 2004 --reference standard_table.csv --ages 70-79 --iterations 12"
    assert hazard(f"batch --list some.csv {flags} --out rows.csv")[0] == 1
    assert pd.read_csv("rows.csv")["status"].tolist() == ["failed", "ok", "failed"]


def test_a_batch_says_that_it_waits_and_that_its_scheduler_died_and_then_resumes(hazard, listed):
    pytest.importorskip("distributed")
    hazard(listed)
    whole = Path("results.csv").read_bytes()
    Path("results.csv").write_bytes(b"".join(whole.splitlines(keepends=True)[:2]))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    serve = [sys.executable, "-m", "distributed.cli.dask_scheduler", f"--port={port}"]
    serve += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    line = [sys.executable, "-m", "hazard_core", *listed.split()]
    with subprocess.Popen(serve, stderr=subprocess.PIPE) as scheduler:
        try:
            next(each for each in scheduler.stderr if b"Scheduler at" in each)
            line += ["--scheduler", f"tcp://127.0.0.1:{port}"]
            command = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
            assert any("has no workers" in each for each in command.stderr)
        finally:
            scheduler.kill()
    said = command.communicate()[1]
    assert (command.returncode, "Traceback" in said) == (2, False)
    assert "went away before the work was done" in said.splitlines()[-1]
    assert "1 fitted, 1 kept from before" in hazard(listed)[2]
    assert Path("results.csv").read_bytes() == whole


def test_a_long_batch_rewrites_its_results_seldom_and_loses_none_when_stopped(
    tmp_path, monkeypatch
):
    sizes, path = [], tmp_path / "results.csv"
    monkeypatch.setattr(batch, "say", lambda _: None)
    monkeypatch.setattr(batch, "write_file", lambda content, _: sizes.append(content.count(b"\n")))
    segments = [BatchTable(f"district {number}", None) for number in range(1000)]
    results = batch._Results(path, segments, None)
    with pytest.raises(KeyboardInterrupt), results:
        for segment in segments[:35]:
            results.fail(segment.name, "no deaths")
        raise KeyboardInterrupt
    assert sizes == [11, 21, 31, 36]


def test_past_its_own_limit_a_batch_is_refused_before_any_table_is_read(hazard, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BATCH_TABLES", 120)
    rows = [
        f"District {region},{year},{age},{9 + region % 7},{1000 + region}"
        for region, year, age in product(range(121), (2018, 2019), (70, 71, 72))
    ]
    Path("all.csv").write_text("\n".join(["region,year,age,deaths,exposure", *rows]))
    code, _, said = hazard("batch --deaths all.csv --by region --out results.csv")
    assert (code, "121 members, and groups need from 2 to 120" in said) == (2, True)
    code, _, said = hazard(f"batch {'all.csv ' * 121} --out results.csv")
    assert (code, "at most 120 tables" in said) == (2, True)


def test_a_row_is_not_kept_for_other_rating_factors(hazard):
    shutil.copy(CENSUS_FILE, "census.csv")
    Path("list.csv").write_text("name,records\nscheme,census.csv\n")
    words = "batch --list list.csv --ages 65-74 --end 2012 --horizon 1 --out results.csv --factors"
    runs = [hazard(f"{words} {factors}")[2] for factors in ("smoking", "smoking", "product")]
    assert ["1 fitted" in said for said in runs] == [True, False, True]
