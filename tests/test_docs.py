"""The manual's examples run as they are printed, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from hazard_core import cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield code
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if words[:1] == ["hazard"] and words[1:2] not in ([], ["app"]):
                yield words[1:]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(examples(p))], ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    samples = ROOT / "sample_data"
    for file in [*samples.glob("*.csv"), *samples.glob("*/*.csv")]:
        shutil.copy(file, tmp_path)
    shutil.copy(samples / "denmark" / "deaths.csv", tmp_path / "deaths.csv")
    shutil.copy(samples / "denmark" / "exposure.csv", tmp_path / "population.csv")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
        else:
            assert cli.main(example) == 0, example


@pytest.mark.parametrize("page", PAGES, ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_links_lead_to_files(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
