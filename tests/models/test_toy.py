"""A model that is declared and registered has everything else without another change."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core import cli
from hazard_core.evaluation.backtest import BACKTEST_CHAIN
from hazard_core.models.catalogue import MODELS
from tests.models.toy import Toy

TABLE = "--sample denmark --ages 60-89 --years 1995-2012 --iterations 60"
SETTINGS = "--fall 2.5% --memory 4 --belief jeffreys --doubled"
MODEL = Toy(0.025, 4, "jeffreys", doubled=True)


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.setitem(MODELS, "toy", Toy)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def hazard(capsys):
    return lambda line: (cli.main(line.split()), *capsys.readouterr())


def table():
    return hc.sample("denmark").select((60, 89), (1995, 2012))


def fitted():
    return hc.fit(table(), MODEL, hc.Chain(60), horizon=10)


def test_it_has_flags(hazard, capsys):
    code, printed, said = hazard(f"fit {TABLE} --model toy {SETTINGS}")
    assert (code, printed.encode()) == (0, hc.forecast_csv(fitted()))
    assert "Toy model (fall 2.5%, memory = 4, belief = jeffreys, doubled)" in said
    with pytest.raises(SystemExit):
        hazard("fit --help")
    assert "How fast the rates fall." in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--model toy --memory 51", "memory must be a whole number from 1 to 50"),
        ("--model toy -c 5", "-c is no setting of --model toy"),
        ("--fall 1%", "--fall is no setting of --model anchored"),
    ],
)
def test_its_bounds_and_its_flags_are_its_own(hazard, flags, message):
    code, _, said = hazard(f"fit {TABLE} {flags}")
    assert code == 2
    assert message in said


def test_it_has_a_study_file(hazard):
    _, first, _ = hazard(f"fit {TABLE} --model toy {SETTINGS} --save-study toy.toml")
    assert hc.Study.load("toy.toml").model == MODEL
    assert hazard("fit --study toy.toml")[1] == first


def test_it_has_a_backtest(hazard):
    _, printed, _ = hazard(f"backtest {TABLE} --model toy lee-carter {SETTINGS} --horizon 3")
    chain = replace(BACKTEST_CHAIN, iterations=60, burn_in=20)
    expected = hc.backtest(table(), [MODEL, hc.LeeCarter()], horizon=3, chain=chain).scores()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed))[list(expected)], expected)


def test_it_has_a_saved_fit_and_a_report(hazard):
    hazard(f"fit {TABLE} --model toy {SETTINGS} --save toy.hazard")
    again = hc.load("toy.hazard")
    assert again.model == MODEL
    assert np.array_equal(again.draws, fitted().draws)
    assert "belief = &#34;jeffreys&#34;" in hazard("report --fit toy.hazard")[1]


def test_its_fit_is_refused_plainly_where_the_model_is_not_registered(monkeypatch):
    hc.save(fitted(), "toy.hazard")
    monkeypatch.delitem(MODELS, "toy")
    with pytest.raises(hc.InputError, match="holds a Toy, which this Hazard Atlas does not have"):
        hc.load("toy.hazard")
