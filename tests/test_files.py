"""Elsewhere, Windows is stood in for by the errors that Python's documentation gives for it."""

import errno
import os

import pytest

from hazard_core import files
from hazard_core.errors import InputError


@pytest.fixture
def target(tmp_path):
    (tmp_path / "out.csv").write_bytes(b"old")
    return tmp_path / "out.csv"


def held_open(monkeypatch, tries):
    replace, refusals = os.replace, iter(range(tries))

    def as_on_windows(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(files, "WINDOWS", True)
    monkeypatch.setattr(files, "WAITS", (0, 0, 0))
    monkeypatch.setattr(os, "replace", as_on_windows)


def test_a_file_that_is_open_for_a_moment_is_waited_for(target, monkeypatch):
    held_open(monkeypatch, 2)
    with files.writing(target) as stream:
        stream.write(b"new")
    assert target.read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_and_the_cause_is_named(target, monkeypatch):
    held_open(monkeypatch, 99)
    with pytest.raises(InputError, match="open in another program"), files.writing(target) as out:
        out.write(b"new")
    assert target.read_bytes() == b"old"
    assert list(target.parent.iterdir()) == [target]


def test_a_long_name_in_any_script_can_be_written(tmp_path):
    target = tmp_path / ("死" * 82 + ".csv")
    with files.writing(target) as stream:
        stream.write(b"new")
    assert target.read_bytes() == b"new"


def test_a_path_with_no_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="folder or a device"), files.writing(tmp_path.anchor):
        pass


@pytest.mark.skipif(not files.WINDOWS, reason="only Windows refuses to replace an open file")
def test_on_windows_a_file_is_saved_over_once_it_is_closed(target):
    with (
        target.open("rb"),
        pytest.raises(InputError, match="open in another program"),
        files.writing(target) as stream,
    ):
        stream.write(b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]
    with files.writing(target) as stream:
        stream.write(b"new")
    assert target.read_bytes() == b"new"
