"""What each release offered still works.

The files in released/ were taken from d7ff6cc (1.0.0) and 27a636c (1.1.0), and are never edited.
They list the names of `__all__`, their arguments, their classes' members, and the flags.
"""

import argparse
import inspect
import json
from functools import reduce
from pathlib import Path

import pytest

import hazard_core as hc
from hazard_core import cli

RELEASES = {
    path.stem: json.loads(path.read_text())
    for path in sorted(Path(__file__).with_name("released").glob("*.json"))
}
COMMON = {version: each["flags"].pop("all but app") for version, each in RELEASES.items()}
RECORDS_ITS_VERSION = {("Fit", "version")}


def offered(part):
    cases = [(version, name) for version, each in RELEASES.items() for name in each[part]]
    return pytest.mark.parametrize(("version", "name"), cases)


@offered("calls")
def test_a_released_call_takes_the_same_arguments(version, name):
    assert name.partition(".")[0] in hc.__all__
    now = inspect.signature(reduce(getattr, name.split("."), hc)).parameters
    now = {key: each for key, each in now.items() if key != "self"}
    positional = [key for key, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    words, named = RELEASES[version]["calls"][name].split(), set()
    for position, word in enumerate(words):
        key, optional, default = word.partition("=")
        if key.startswith("**"):
            assert any(each.kind is each.VAR_KEYWORD for each in now.values())
        elif key != "*":
            named.add(key)
            assert "*" in words[:position] or positional[position] == key
            assert not optional or now[key].default is not inspect.Parameter.empty
            if default not in ("", "...") and (name, key) not in RECORDS_ITS_VERSION:
                assert repr(now[key].default) == default
    added = [each for key, each in now.items() if key not in named]
    assert all(e.default is not e.empty or e.kind is e.VAR_KEYWORD for e in added)


@offered("members")
def test_a_released_class_has_its_members(version, name):
    kind = getattr(hc, name)
    members = {*dir(kind), *vars(kind).get("__dataclass_fields__", ())}
    assert set(RELEASES[version]["members"][name].split()) <= members


@offered("flags")
def test_a_released_command_takes_its_flags(version, name):
    command, common = name, "" if name == "app" else COMMON[version]
    actions = cli.build_parser([command])._actions
    parser = next(a for a in actions if isinstance(a, argparse._SubParsersAction)).choices[command]
    now = {flag: action for action in parser._actions for flag in action.option_strings}
    for word in f"{common} {RELEASES[version]['flags'][command]}".split():
        flag, takes_value, choices = word.removesuffix("...").partition("=")
        assert (now[flag].nargs != 0) == bool(takes_value), flag
        assert not word.endswith("...") or now[flag].nargs == "+", flag
        if now[flag].choices:
            assert choices and set(choices.split("|")) <= set(now[flag].choices), flag
    assert parser.format_help()


def test_every_public_name_can_be_imported():
    assert {"Cancelled", "InputError", "Question"} <= set(hc.__all__) <= set(dir(hc))
    assert [getattr(hc, name).__name__ for name in hc.__all__] == hc.__all__
    assert issubclass(hc.Question, hc.InputError) and issubclass(hc.InputError, ValueError)
