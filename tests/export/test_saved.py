import hashlib
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core import identity
from hazard_core.models.catalogue import MODELS
from hazard_core.standard import StandardTable

RELEASED = Path(__file__).parent / "saved"
SHORT = hc.Chain(12, 4, 1, chains=2, seed=2**63)
TABLE = hc.sample("denmark", sex="male").select(ages=(70, 75), years=(2005, 2012))
VARIANTS = {name: kind() for name, kind in MODELS.items()} | {
    "c by cell": hc.BetaProcess(c=np.arange(60).reshape(6, 10)),
    "on a population": hc.AnchoredBetaProcess(TABLE, year_weights={2010: 0}, long_term_rate=0.01),
    "on a standard": hc.AnchoredBetaProcess(StandardTable(np.full(6, 0.03), TABLE.age_bands)),
}


def saved_bytes(model=VARIANTS["beta"]):
    stream = io.BytesIO()
    hc.save(hc.fit(TABLE, model, SHORT, horizon=2), stream)
    return stream.getvalue()


def rewritten(change=lambda document: None, **members):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved_bytes())) as old, zipfile.ZipFile(stream, "w") as new:
        document = json.loads(old.read("fit.json"))
        change(document)
        contents = {name: old.read(name) for name in old.namelist()}
        for name, content in (contents | {"fit.json": json.dumps(document)} | members).items():
            new.writestr(name, content)
    return stream


@pytest.mark.parametrize("name", VARIANTS)
def test_a_fit_opens_as_it_was_saved(name, tmp_path):
    fit = hc.fit(TABLE, VARIANTS[name], SHORT, horizon=2)
    hc.save(fit, tmp_path / "fit.hazard")
    opened = hc.load(tmp_path / "fit.hazard")
    assert np.array_equal(opened.draws, fit.draws)
    assert identity.digest(opened) == identity.digest(fit)
    pd.testing.assert_frame_equal(opened.summary(), fit.summary())
    again = hc.fit(opened.table, opened.model, opened.chain, horizon=opened.horizon)
    assert np.array_equal(again.draws, fit.draws)


@pytest.mark.parametrize("name", VARIANTS)
def test_files_of_format_1_open_whole(name):
    """These files are never made again: every later release must open them."""
    path = RELEASED / "format-1" / f"{name.replace(' ', '-')}.hazard"
    fit = hc.load(path)
    assert (fit.table, fit.model, fit.chain, fit.horizon) == (TABLE, VARIANTS[name], SHORT, 2)
    digests = json.loads(path.with_name("draws.json").read_text())
    assert hashlib.sha256(fit.draws.tobytes()).hexdigest() == digests[path.name]
    assert len(fit.summary()) == 60


def test_a_fit_with_factors_of_format_1_opens_whole():
    fit = hc.load(RELEASED / "format-1" / "factors.hazard")
    book = pd.DataFrame({"age": [70], "sex": "male", "amount": 9000, "smoking": "smoker"})
    valued = hc.value_book(book, fit, 0.03, contract=hc.Contract(term=2))
    assert valued.paths.mean() == pytest.approx(17516.295)
    assert fit.factors.query("level == 'smoker'").ratio.item() == pytest.approx(1.4549108)


KILLED_WHILE_SAVING = """
import os, sys
import numpy as np
import hazard_core as hc

def die_at_the_draws(member, array, **options):
    member.write(array.tobytes()[: array.nbytes // 2])
    if array.ndim == 4:
        print("writing", flush=True)
        sys.stdin.read()

fit = hc.load(sys.argv[1])
np.lib.format.write_array = die_at_the_draws
hc.save(fit, sys.argv[1])
"""


def test_a_process_killed_while_saving_leaves_the_earlier_file_whole(tmp_path):
    path, earlier = tmp_path / "fit.hazard", saved_bytes()
    path.write_bytes(earlier)
    command = [sys.executable, "-c", KILLED_WHILE_SAVING, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as saving:
        assert saving.stdout.readline().strip() == b"writing"
        saving.kill()
    assert path.read_bytes() == earlier


def test_a_failed_save_leaves_nothing(tmp_path):
    fit = hc.load(io.BytesIO(saved_bytes()))
    for place in tmp_path / "absent" / "fit.hazard", tmp_path:
        with pytest.raises(hc.InputError, match="Cannot write"):
            hc.save(fit, place)
    assert list(tmp_path.iterdir()) == []


def pickled_array():
    stream = io.BytesIO()
    np.save(stream, np.array([{"a": 1}], dtype=object), allow_pickle=True)
    return stream.getvalue()


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: io.BytesIO(saved_bytes()[:-200]), "cut off"),
        (lambda: io.BytesIO(b""), "not a saved fit"),
        (lambda: io.BytesIO(b"age,year\n1,2\n"), "not a saved fit"),
        (lambda: rewritten(lambda d: d.update(format="other")), "not a saved fit"),
        (lambda: rewritten(lambda d: d.update(format_version=2)), "newer .* Upgrade"),
        (lambda: rewritten(lambda d: d["fit"].update(type="Popen")), "damaged"),
        (lambda: rewritten(lambda d: d["fit"]["fields"].update(horizon=5)), "damaged"),
        (lambda: rewritten(**{"arrays/0.npy": pickled_array()}), "damaged"),
        (lambda: "absent.hazard", "Cannot read absent.hazard"),
    ],
)
def test_files_that_are_not_whole_fits_are_refused(make, message):
    with pytest.raises(hc.InputError, match=message):
        hc.load(make())


@given(st.data())
def test_a_changed_byte_is_refused_or_changes_nothing(data):
    sound = (RELEASED / "format-1" / "beta.hazard").read_bytes()
    damaged = bytearray(sound)
    damaged[data.draw(st.integers(0, len(sound) - 1))] ^= data.draw(st.integers(1, 255))
    try:
        opened = hc.load(io.BytesIO(damaged))
    except hc.InputError:
        return
    assert identity.digest(opened) == identity.digest(hc.load(io.BytesIO(sound)))


def test_groups_of_format_1_open_whole():
    path = RELEASED / "format-1" / "groups.hazard"
    fits = hc.load_groups(path)
    digests = json.loads(path.with_name("draws.json").read_text())[path.name]
    assert {
        name: hashlib.sha256(f.draws.tobytes()).hexdigest() for name, f in fits.items()
    } == digests
    assert fits["male"].table == fits["male"].model.own_reference == TABLE
    assert hc.load(path).table.sex == "female"
