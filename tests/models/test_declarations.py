"""Code asks a model what it declares, and never what it is."""

import ast
from pathlib import Path

import pytest

import hazard_core
from hazard_core import cli
from hazard_core.models.catalogue import MODELS

CLASSES = {kind.__name__ for kind in MODELS.values()}


def probes(source):
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and len(call.args) > 1:
            subject, wanted = call.args[:2]
            names = {ast.unparse(each).rpartition(".")[2] for each in ast.walk(wanted)}
            by_class = call.func.id in ("isinstance", "issubclass") and names & CLASSES
            by_name = call.func.id in ("hasattr", "getattr") and "model" in ast.unparse(subject)
            if by_class or by_name:
                yield ast.unparse(call)


def test_no_file_probes_a_model():
    assert len(list(probes("isinstance(m, int | hc.LeeCarter); hasattr(fit.model, 'c')"))) == 2
    files = Path(hazard_core.__file__).parent.rglob("*.py")
    assert [(f.name, p) for f in files for p in probes(f.read_text(encoding="utf-8"))] == []


def test_models_that_share_a_flag_mean_the_same_by_it():
    meanings = {}
    for kind in MODELS.values():
        for each in kind.declared().values():
            meaning = each.name, each.kind, each.least, each.most
            assert meanings.setdefault(each.flag, meaning) == meaning
            assert each.checked(each.default) == each.default


def test_a_flag_that_works_differently_in_two_models_says_so_in_its_help(capsys):
    with pytest.raises(SystemExit):
        cli.main(["fit", "--help"])
    said = " ".join(capsys.readouterr().out.split())
    for kind in MODELS.values():
        assert all(each.help[:40] in said for each in kind.declared().values())
