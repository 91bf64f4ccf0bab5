"""Set Hazard Atlas up in .venv, then run it or test it. This needs only Python 3.11 or later.

python3 run.py            the dashboard
python3 run.py test       the tests; further words go to pytest
python3 run.py fit ...    any other `hazard` command
"""

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
from ast import literal_eval
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if WINDOWS else "bin/python")
# Three on two cores, since a browser test often waits. tests/conftest.py sets the order.
IN_PARALLEL = ["--numprocesses=3", "--dist=loadfile", "--no-loadscope-reorder"]
UV = "uv>=0.9,<0.14"
# uv reads none of pip's settings, so it is handed those that say where packages may come from.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "constraint": "UV_CONSTRAINT",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "HTTPS_PROXY",
}


def set_up(extras: str) -> None:
    """Install, unless this very pyproject.toml was installed here before."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    if (
        PYTHON.exists()
        and stamp.exists()
        and stamp.read_text() in (wanted + extras, wanted + "[dev]")
    ):
        return
    if advice := lack_of_wheels():
        print(advice, file=sys.stderr)
    print("Installing into .venv. This happens once.", file=sys.stderr, flush=True)
    stamp.unlink(missing_ok=True)
    project = ["--quiet", "--editable", f".{extras}"]
    if not install_with_uv(project):
        install_with_pip(project)
    spell_path_in_ascii()
    stamp.write_text(wanted + extras)
    compile_meanwhile()


def compile_meanwhile() -> None:
    """Start compiling on another core. A go-between starts it, so that nobody need wait for it."""
    compiler = [str(PYTHON), "-P", "-m", "hazard_core.sampler.precompile"]
    start = (
        "import subprocess as s, sys; "
        "s.Popen(sys.argv[1:], stdin=s.DEVNULL, stdout=s.DEVNULL, stderr=s.DEVNULL)"
    )
    works([sys.executable, "-I", "-c", start, *compiler])


def lack_of_wheels() -> str:
    """Said before an installation that would have to build numba or pyarrow from source."""
    if sysconfig.get_platform() == "win-arm64":
        return "This is likely to fail: on Windows for Arm, use the x64 build of Python."
    if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
        return "This is likely to fail: on an Intel Mac, use Python 3.11, 3.12 or 3.13."
    return ""


def install_with_uv(project: "list[str]") -> bool:
    """Several times as fast as pip. Whatever goes wrong here is left for pip to meet and tell."""
    variables = uv_variables(pip_settings())
    if variables is None:
        return False
    if not works([PYTHON, "-c", ""]):
        works([sys.executable, "-m", "venv", "--without-pip", ENVIRONMENT])
    fetch = ["install", "--no-compile", "--only-binary=:all:", UV]
    # Borrowing this Python's pip saves the seconds that it takes to give .venv its own.
    fetched = works([sys.executable, "-m", "pip", "--python", PYTHON, *fetch]) or (
        works([PYTHON, "-m", "ensurepip"]) and works([PYTHON, "-m", "pip", *fetch])
    )
    uv = [str(PYTHON), "-m", "uv", "pip", "install", "--python", str(PYTHON)]
    # The newest version that has a wheel for this machine, since few machines have compilers.
    wheels = ["--only-binary=:all:", "--no-binary=odfpy", "--no-binary=hazard-atlas"]
    return fetched and works([*uv, *wheels, "pip", *project], variables)


def pip_settings() -> "dict[str, str]":
    """As `pip install` would take them: a variable over its own section, and that over [global]."""
    listed = subprocess.run([sys.executable, "-m", "pip", "config", "list"], capture_output=True)
    lines = listed.stdout.decode(errors="replace").splitlines()
    if listed.returncode:  # with no pip to ask, its files stay unread, and so uv is not used
        return {"no-index": "unknown"}
    pairs = [line.partition("=")[::2] for line in lines]
    return {
        name[len(section) :]: literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for name, value in pairs
        if name.startswith(section)
    }


def uv_variables(settings: "dict[str, str]") -> "dict[str, str] | None":
    """What makes uv fetch from where pip would, or None if it must not be used."""
    if "no-index" in settings:
        return None
    return {UV_VARIABLES[name]: value for name, value in settings.items() if name in UV_VARIABLES}


def install_with_pip(project: "list[str]") -> None:
    print("Installing with pip, which takes a minute or two.", file=sys.stderr, flush=True)
    if not works([PYTHON, "-c", "import pip"]) and call(
        [sys.executable, "-m", "venv", ENVIRONMENT]
    ):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    pip = [str(PYTHON), "-m", "pip", "install", "--no-compile", "--prefer-binary"]
    if call([*pip, *project], ROOT):
        sys.exit("The installation failed; pip says why above. See docs/reference/platforms.md.")


def spell_path_in_ascii() -> None:
    """The pointer to this clone is written as UTF-8, but Python 3.11 reads it in the code page."""
    if not str(ROOT).isascii():
        for pointer in ENVIRONMENT.glob("[Ll]ib/**/site-packages/*hazard_atlas*.pth"):
            pointer.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")


def works(command: "list[str | Path]", variables: "dict[str, str] | None" = None) -> bool:
    try:
        environment = {**os.environ, **(variables or {})}
        return not subprocess.run(
            command, cwd=ROOT, env=environment, capture_output=True
        ).returncode
    except OSError:
        return False


def call(command: "list[str | Path]", folder: "Path | None" = None) -> int:
    process = subprocess.Popen(command, cwd=folder)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # Ctrl+C reaches it too, and it may have work to save
            continue


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before any check of pip's
        sys.exit("Hazard Atlas needs Python 3.11 or later.")
    testing = words[:1] == ["test"]
    # Nothing was byte-compiled on installing: what is used is compiled once, when it is imported.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    set_up("[dev]" if testing else "")
    if testing:
        os.chdir(ROOT)
    module = ["pytest", *(words[1:] or IN_PARALLEL)] if testing else ["hazard_core", *words]
    command = [str(PYTHON), "-P", "-m", *module]  # -P: a user's own csv.py is not the library's
    if not WINDOWS:
        os.execv(command[0], command)  # so that signals reach the server itself
    return call([*command])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
