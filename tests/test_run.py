"""run.py, and the ways of other platforms' consoles. Nothing is installed here."""

import errno
import io
import subprocess
import sys

import pytest

import run
from hazard_core import cli


def test_uv_fetches_from_where_pip_is_told_to(tmp_path, monkeypatch):
    pytest.importorskip("pip")
    settings = tmp_path / "pip.conf"
    settings.write_text("[global]\nindex-url = file:///all\n[install]\nindex-url = file:///own\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(settings))
    monkeypatch.delenv("PIP_INDEX_URL", raising=False)
    monkeypatch.delenv("PIP_NO_INDEX", raising=False)
    assert run.uv_variables(run.pip_settings())["UV_DEFAULT_INDEX"] == "file:///own"
    monkeypatch.setenv("PIP_INDEX_URL", "file:///variable")
    assert run.uv_variables(run.pip_settings())["UV_DEFAULT_INDEX"] == "file:///variable"
    assert run.uv_variables({"no-index": "true"}) is None


def test_pip_takes_over_from_uv_and_only_a_success_is_remembered(tmp_path, monkeypatch):
    commands, failing = [], [True, False]
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "PYTHON", tmp_path)
    monkeypatch.setattr(run, "pip_settings", dict)
    monkeypatch.setattr(run, "works", lambda command, *_: "uv" not in command)
    monkeypatch.setattr(run, "call", lambda command, *_: commands.append(command) or failing.pop(0))
    with pytest.raises(SystemExit, match="installation failed"):
        run.set_up("")
    run.set_up("")
    run.set_up("")
    assert [command[1:4] for command in commands] == [["-m", "pip", "install"]] * 2


def test_a_clone_with_any_name_is_found_in_any_code_page(tmp_path, monkeypatch):
    root, site = tmp_path / "Ángel", tmp_path / "Lib" / "site-packages"
    root.mkdir(), site.mkdir(parents=True)
    (root / "within.py").touch()
    (site / "_hazard_atlas.pth").write_text(str(root), encoding="utf-8")
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    run.spell_path_in_ascii()
    assert (site / "_hazard_atlas.pth").read_bytes().isascii()
    script = "import site, sys; site.addsitedir(sys.argv[1]); import within"
    subprocess.run([sys.executable, "-c", script, site], check=True)


def test_ctrl_c_lets_the_server_finish(monkeypatch):
    wait, presses = subprocess.Popen.wait, [KeyboardInterrupt]

    def interrupted(process):
        if presses:
            raise presses.pop()
        return wait(process)

    monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    assert run.call([sys.executable, "-c", "raise SystemExit(7)"]) == 7


def test_text_outside_the_code_page_is_printed(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    monkeypatch.setattr(cli, "_launch", lambda _: print("ω", end=""))
    assert cli.main([]) == 0
    assert output.buffer.getvalue() == rb"\u03c9"


def test_on_windows_patterns_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "b[1].csv", "a[1].csv":
        (tmp_path / name).touch()
    monkeypatch.setattr(sys, "argv", ["hazard", "batch", "*[1].csv", "*.none"])
    monkeypatch.setattr(cli, "WINDOWS", True)
    assert cli._typed_words() == ["batch", "a[1].csv", "b[1].csv", "*.none"]


def test_on_windows_a_closed_pipe_is_no_traceback(tmp_path, monkeypatch):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(cli, "WINDOWS", True)
    monkeypatch.setattr(cli, "_launch", closed)
    with (tmp_path / "out").open("w") as output:
        monkeypatch.setattr(sys, "stdout", output)
        assert cli.main([]) == 1
