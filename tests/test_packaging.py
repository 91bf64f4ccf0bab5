"""The wheel works by itself, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
DASHBOARD = """
import sys
import hazard_core
from streamlit.testing.v1 import AppTest

assert hazard_core.__file__.startswith(sys.argv[1]), hazard_core.__file__
sys.path.insert(0, f"{sys.argv[1]}/hazard_core/dashboard")
page = AppTest.from_file(f"{sys.path[0]}/app.py", default_timeout=120).run()
assert not page.exception and page.title, page.exception
assert sys.modules["pages.shared.server.state"].__file__.startswith(sys.argv[1])
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    wheel = pytest.importorskip("hatchling.builders.wheel")
    (built,) = wheel.WheelBuilder(str(ROOT)).build(
        directory=str(tmp_path_factory.mktemp("dist")), versions=["standard"]
    )
    zipfile.ZipFile(built).extractall(folder)
    return folder


def python(installed, folder, *words):
    environment = os.environ | {"PYTHONPATH": str(installed)}
    subprocess.run([sys.executable, *words], cwd=folder, env=environment, check=True)


def test_it_installs_one_package_that_holds_the_dashboard(installed, tmp_path):
    assert [p.name for p in installed.iterdir() if p.suffix != ".dist-info"] == ["hazard_core"]
    assert (installed / "hazard_core/dashboard/.streamlit/config.toml").is_file()
    python(installed, tmp_path, "-c", DASHBOARD, str(installed))


def test_it_fits_a_sample_and_writes_a_report(installed, tmp_path):
    words = [
        "--sample",
        "denmark",
        "--ages",
        "60-69",
        "--model",
        "lee-carter",
        "--iterations",
        "60",
    ]
    python(
        installed,
        tmp_path,
        "-m",
        "hazard_core",
        "fit",
        *words,
        "--out",
        "f.csv",
        "--save",
        "f.hazard",
    )
    python(
        installed, tmp_path, "-m", "hazard_core", "report", "--fit", "f.hazard", "--out", "r.html"
    )
    assert len(pd.read_csv(tmp_path / "f.csv")) == 10 * 49
    assert "Lee-Carter" in (tmp_path / "r.html").read_text(encoding="utf-8")
