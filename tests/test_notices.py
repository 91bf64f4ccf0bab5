import copy
import io
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.notices import Notice, Severity, about, check, code_of, refusal, worded

TIMING = check("timing", "It is undated.", "Give population_at.", year=2012)
TEXT = "It is undated. Give population_at."


def test_a_notice_is_its_string():
    assert (TIMING, hash(TIMING), repr(TIMING), f"{TIMING}") == (TEXT, hash(TEXT), repr(TEXT), TEXT)
    assert json.dumps([TIMING]) == json.dumps([TEXT])
    assert " ".join([TIMING, "More."]) == f"{TEXT} More."
    assert pd.DataFrame({"note": [TIMING]}).to_csv(index=False).split("\n")[1].strip() == TEXT


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_it_keeps_its_code_through_a_pickle_or_a_copy(protocol):
    for again in pickle.loads(pickle.dumps(TIMING, protocol)), copy.deepcopy(TIMING):
        assert (again, vars(again)) == (TEXT, vars(TIMING))


def test_an_error_carries_its_notice_to_another_process():
    asked = hc.Question(refusal("which-sheet", "Which sheet?"), hint="sheet", choices=["A"])
    again = pickle.loads(pickle.dumps(asked))
    assert (str(again), code_of(again), again.choices) == ("Which sheet?", "which-sheet", ("A",))
    assert hc.InputError("No.").args == ("No.",)
    assert hc.InputError("No.").notice.severity is Severity.ERROR


def test_a_front_end_gives_its_own_advice_by_code():
    advice = {"timing": "Choose the date of {year}."}
    assert (
        worded(about("a.csv", TIMING), advice) == "a.csv: It is undated. Choose the date of 2012."
    )
    assert worded(hc.InputError(TIMING), advice) == "It is undated. Choose the date of 2012."
    assert worded(TIMING, {}) == worded(TEXT, advice) == TEXT


def test_braces_in_a_user_s_text_stay_text():
    odd = check("timing", "{0} {year} is undated.", "Say when.", year="{x}")
    assert worded(odd, {"timing": "Date {year}."}) == "{0} {year} is undated. Date {x}."


def test_a_fit_s_notices_keep_their_codes_in_a_saved_file():
    counted = check("odd-ages", "Two ages are odd.", ages=np.array([60, 61]), first=np.int64(60))
    table = replace(hc.sample("fund").select((70, 74)), notes=("Plain.", counted))
    fit = hc.fit(table, hc.BayesianLeeCarter(), hc.Chain(12), horizon=1)
    hc.save(fit, stream := io.BytesIO())
    again = hc.load(stream)
    assert again.warnings == fit.warnings
    assert all(isinstance(each, Notice) for each in (*again.warnings, *again.table.notes))
    assert ("no-drift", Severity.WARNING) in [(each.code, each.severity) for each in again.warnings]
    assert again.table.notes[1].fields == {"ages": [60, 61], "first": 60}
