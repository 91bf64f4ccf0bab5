import html
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.samples import FOLDER

FILES = "--deaths deaths.csv --population exposure.csv"
SMALL = f"{FILES} --sex female --ages 60-69 --years 2000-2012"
SHORT = hc.Chain(60, 20, 1, chains=2, seed=3)


def small_table():
    return hc.read_table("deaths.csv", "exposure.csv", sex="female").select((60, 69), (2000, 2012))


def test_the_csv_is_the_library_s_summary(hazard):
    code, _, said = hazard(
        f"fit {SMALL} --model beta -a 0.5 -b 0.5 -c 20 -p 1 -q 5 --horizon 5 --out f.csv"
    )
    expected = hc.fit(small_table(), hc.BetaProcess(0.5, 0.5, 20, 1, 5), horizon=5).summary()
    assert code == 0
    pd.testing.assert_frame_equal(pd.read_csv("f.csv"), expected, check_dtype=False)
    assert "Converged" in said
    assert "Do not use it as a projection" in said


def test_the_default_is_the_anchored_model_on_standard_output(hazard):
    code, printed, said = hazard(f"fit {SMALL}")
    assert (code, pd.read_csv(io.StringIO(printed)).year.max()) == (0, 2022)
    assert "Anchored beta process" in said


def test_groups_share_one_csv(hazard):
    hazard(f"fit {FILES} --ages 60-69 --by sex --iterations 60 --out f.csv")
    means = pd.read_csv("f.csv").groupby("group")["mean"].mean()
    assert means["male"] > 1.3 * means["female"]


@pytest.mark.parametrize(
    "words, message",
    [
        (f"fit {SMALL} --model beta -c 1000000000000", "c must be"),
        (f"fit {SMALL} --horizon 10000000", "horizon"),
        (f"fit {SMALL} --iterations 1e12", "Iterations"),
        (f"fit {SMALL} -c many", "invalid number"),
        (f"fit {SMALL} --level 95", "credible level"),
        (f"fit {SMALL} --model lee-carter -c 5", "-c is no setting"),
        (f"fit {SMALL} --weight 2020", "2020=0"),
        (f"fit {SMALL} --save absent/f.hazard", "folder does not exist"),
        (f"fit {SMALL} --save deaths.csv", "also uses it"),
        ("fit --deaths absent.csv", "absent.csv"),
        ("fit", "--deaths"),
        ("life-table --fit absent.hazard --horizon 5", "cannot change a saved fit"),
        ("fly", "invalid choice"),
    ],
)
def test_an_error_is_one_line_and_leaves_no_file(hazard, words, message):
    code, printed, said = hazard(f"{words} --out f.csv")
    assert (code, printed, said.count("\n")) == (2, "", 1)
    assert message in said
    assert sorted(os.listdir()) == ["deaths.csv", "exposure.csv"]


def test_search_and_backtest_print_the_library_s_figures(hazard):
    _, printed, said = hazard(f"search {SMALL} -c 5,50 -p 1 -q 1-2 --horizon 2")
    expected = hc.search(small_table(), c=[5, 50], p=[1], q=[1, 2], horizon=2)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed)), expected)
    assert "Best out of sample" in said
    _, printed, said = hazard(
        f"backtest {SMALL} --model lee-carter beta -c 9 --horizon 3 --scores horizon"
    )
    result = hc.backtest(small_table(), [hc.LeeCarter(), hc.BetaProcess(c=9)], horizon=3)
    scores = pd.read_csv(io.StringIO(printed))
    assert "has no trend" in scores.pop("warning")[0]
    pd.testing.assert_frame_equal(scores, result.scores("horizon"))
    assert result.verdict in said


def fund_on_denmark():
    reference = hc.read_table("deaths.csv", "exposure.csv", sex="male")
    model = hc.AnchoredBetaProcess(
        reference, year_weights={2005: 0.5}, long_term_rate=-0.01, window=12
    )
    return hc.sample("fund", sex="male"), model


def oddly_named():
    shutil.copy("deaths.csv", "-o'dd $(name).csv")
    table = hc.read_table(
        "-o'dd $(name).csv",
        "exposure.csv",
        at_risk="cumulative",
        deaths_hints={"columns": {"age": "age"}},
    )
    return table.select((50, 89)).regroup(5, 3).divided_by(10), hc.BetaProcess(
        0.001, 0.002, 7, 2, 3
    )


def census():
    shutil.copy(FOLDER / "simulated" / "census.csv", ".")
    table = hc.read_records("census.csv", sex="female", start=2004, end="2010-12-31")
    return table.regroup(ages=10), hc.LeeCarter(start="actual", parameter_uncertainty=True)


def keep_the_printed_study(fit):
    printed = re.search(r"<pre>(.*?)</pre>", hc.report(fit).decode().split("<script>")[0], re.S)
    Path("study.toml").write_text(html.unescape(printed[1]), encoding="utf-8")


@pytest.mark.parametrize("make", [fund_on_denmark, oddly_named, census])
def test_the_study_that_a_report_prints_makes_the_fit_again(hazard, make):
    fit = hc.fit(*make(), SHORT, horizon=2)
    keep_the_printed_study(fit)
    assert np.array_equal(hc.Study.load("study.toml").run().fit.draws, fit.draws)
    assert hazard("fit --study study.toml --out forecast.csv")[0] == 0
    assert Path("forecast.csv").read_bytes() == hc.forecast_csv(fit)


def test_what_came_from_no_file_has_no_study_and_the_report_says_so(hazard):
    table = hc.MortalityTable.from_counts([[1, 2]], [[9, 9]]).select(years=(1, 2))
    hc.save(hc.fit(table, hc.BetaProcess(c=[[3, 4]]), SHORT), "fit.hazard")
    assert "No study file can repeat this fit" in hazard("report --fit fit.hazard")[1]
    code, _, said = hazard("export --fit fit.hazard --save-study study.toml")
    assert (code, "Keep the saved fit" in said) == (2, True)


@pytest.mark.parametrize("words, warned", [("", False), ("app --host 0.0.0.0 --no-browser", True)])
def test_the_launcher_keeps_to_loopback_unless_told(hazard, monkeypatch, words, warned):
    launched = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda options, **_: launched.extend(options))
    _, _, said = hazard(words)
    assert ("--server.address=127.0.0.1" in launched, "no login" in said) == (not warned, warned)
    assert "--browser.gatherUsageStats=false" in launched
    assert Path(launched[1]).is_file()


def test_the_sexes_keep_their_own_references_through_a_saved_file_and_the_command(hazard):
    line = (
        "fit --sample fund --by sex --ages 70-79 --reference deaths.csv --reference-population "
        "exposure.csv --window 12 --iterations 12 --horizon 2 --save both.hazard --out first.csv"
    )
    assert hazard(line)[0] == 0
    fits = hc.load_groups("both.hazard")
    assert {name: fit.model.own_reference.sex for name, fit in fits.items()} == {
        "female": "female",
        "male": "male",
    }
    keep_the_printed_study(fits["male"])
    assert hazard("fit --study study.toml --out forecast.csv")[0] == 0
    assert Path("forecast.csv").read_bytes() == Path("first.csv").read_bytes()
    assert "This is the first: female" in hazard("export --fit both.hazard")[2]
    _, printed, said = hazard("export --fit both.hazard --group male")
    assert (printed.encode(), "female" in said) == (hc.forecast_csv(fits["male"]), False)
    assert 'There are "female", "male"' in hazard("export --fit both.hazard --group men")[2]


def test_one_fit_does_not_stand_for_both_sexes(hazard):
    hazard(f"fit {SMALL} --iterations 12 --save women.hazard")
    book = shlex.quote(str(FOLDER / "simulated" / "annuitants.csv"))
    code, _, said = hazard(f"price --fit women.hazard --book {book} --by-sex --period")
    assert (code, "needs a fit of each sex" in said) == (2, True)


def test_help_imports_nothing_slow():
    script = (
        "import sys, contextlib; from hazard_core import cli\n"
        "with contextlib.suppress(SystemExit): cli.main(['fit', '--help'])\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    root = Path(hc.__file__).parents[1]
    ran = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert "--long-term-rate" in ran.stdout
    imported = set(ran.stderr.split())
    assert "hazard_core.cli" in imported
    assert not imported & {"pandas", "numba", "scipy", "plotly", "streamlit", "dask"}
