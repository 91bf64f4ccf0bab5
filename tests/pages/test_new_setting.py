"""A valuation setting is added by declaring it and using it, and by nothing else."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIELD = "    models: list[str] | None = None\n"
DECLARATION = (
    '    bonus: float = setting(0.0, Setting("Bonus", "More indexation.", "share", 0, 1, '
    'group="payment"))\n'
)
TERMS = "**{name: getattr(self, name) for name in names}"
USE = ' | {"indexation": self.indexation + self.bonus}'
EDITS = {
    "hazard_core.study.valuation_keys": (FIELD, FIELD + DECLARATION),
    "hazard_core.study.valuation_section": (TERMS, TERMS + USE),
}
TRIAL = """
import json, sys, types
for name, source in json.load(sys.stdin).items():
    sys.modules[name] = types.ModuleType(name)
    exec(source, vars(sys.modules[name]))

import hazard_core as hc
from hazard_core.cli import main
from tests.pages.test_pages import Visitor

path = sys.argv[1]
line = "price --sample fund --model lee-carter --iterations 60 --chains 2 --period --bonus 2%"
assert main([*line.split(), "--save-study", path]) == 0
assert "bonus = 0.02" in open(path).read()
study = hc.Study.load(path)
price = study.run().valuation.paths.mean()
indexed = study.but(valuation=study.valuation.but(bonus=0.0, indexation=0.02))
assert price == indexed.run().valuation.paths.mean()

visitor = Visitor(hc.sample("fund"), model="lee-carter").fit()
visitor.work.view["life.view"] = "Annuity and assurance factors"
[box] = [each for each in visitor.open("life-tables").app.text_input if each.label == "Bonus, %"]
box.set_value("2")
assert visitor.run().work.transient["price"][1].paths.mean() == price
"""


def test_a_declared_setting_has_its_control_its_flag_and_its_key(tmp_path):
    sources = {}
    for name, (old, new) in EDITS.items():
        source = (ROOT / f"{name.replace('.', '/')}.py").read_text("utf-8")
        assert source.count(old) == 1
        sources[name] = source.replace(old, new)
    source = json.dumps(sources)
    command = [sys.executable, "-X", "utf8", "-c", TRIAL, str(tmp_path / "study.toml")]
    ended = subprocess.run(command, input=source, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert ended.returncode == 0, ended.stderr
