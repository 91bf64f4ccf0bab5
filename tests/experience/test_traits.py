import numpy as np
import pytest

from hazard_core import InputError
from hazard_core.notices import code_of
from tests.experience.censuses import aged, dated, records_of


@pytest.mark.parametrize("frame", [dated(6).drop(columns=["pension", "region"]), aged(6)])
def test_labels_and_numbers_are_kept_and_a_blank_is_a_level(frame):
    records = records_of(
        frame.assign(
            grade=["C", "c", "C", "", "x10", "x9"],
            bmi=["21.5", "NA", "30", "", "9", "30"],
            pension=["£1,200", "900.50", "", "0", "12,000", "7"],
        )
    )
    grade, bmi = records.trait("Grade"), records.trait("bmi")
    assert (grade.levels, grade.numeric) == (["C", "x9", "x10", "(blank)"], False)
    assert grade.codes.tolist() == [0, 0, 0, 3, 2, 1]
    np.testing.assert_array_equal(bmi.numbers, [21.5, np.nan, 30, np.nan, 9, 30])
    assert records.amount == "pension"
    np.testing.assert_array_equal(
        records.trait("amount").numbers, [1200, 900.5, np.nan, 0, 12000, 7]
    )


def test_the_amount_is_yearly_and_can_be_overruled():
    frame = dated(200).rename(columns={"pension": "monthly pension"})
    frame = frame.assign(**{"spouse pension": 5.5, "salary": np.arange(200.0)[::-1]})
    found = records_of(frame).trait("amount")
    np.testing.assert_allclose(found.numbers, 12 * frame["monthly pension"])
    assert list(map(code_of, found.notes)) == ["amounts-scaled"]
    assert records_of(frame, columns={"amount": "salary"}).amount == "salary"
    assert records_of(frame, columns={"amount": None}).amount is None


def test_a_second_amount_stops_nothing_and_is_named():
    found = records_of(dated(50).assign(**{"sum assured": 1000})).trait("amount")
    assert found.name == "pension"
    assert '"sum assured"' in found.notes[0]


def test_decimal_commas_and_rejected_rows():
    frame = dated(200)
    frame.loc[3, "date of birth"] = None
    records = records_of(frame.to_csv(index=False, sep=";", decimal=","))
    np.testing.assert_allclose(records.trait("pension").numbers, frame.pension.drop(3))


def test_names_and_row_numbers_are_no_traits():
    records = records_of(dated().assign(name=[f"Life {n}" for n in range(400)], line=range(400)))
    assert list(records.traits) == ["sex", "pension", "region"]
    assert records.trait("sex").levels == ["female", "male"]
    with pytest.raises(InputError, match=r'no column "town".*"region"'):
        records.trait("town")


def test_bands_have_round_edges_and_like_sizes():
    frame = dated(2000)
    frame.loc[:9, "pension"] = np.nan
    labels, codes = records_of(frame).trait("pension").banded()
    edge = float(labels[0].removeprefix("under ").replace(",", ""))
    assert edge % 100 == 0
    np.testing.assert_array_equal(codes == 0, frame.pension < edge)
    assert labels[-1] == "(blank)"
    assert np.bincount(codes) == pytest.approx([400] * 5 + [10], abs=40)
