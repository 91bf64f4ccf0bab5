"""A reference with a file for each sex."""

import io

import pandas as pd
import pytest

BOTH = "--records census.csv --reference everybody.csv --female-reference women.csv"


def write_table(file, q):
    file.write_text("age,qx\n" + "".join(f"{age},{q * 1.05**age:.6f}\n" for age in range(110)))


def expected_by_sex(hazard, line):
    frame = pd.read_csv(io.BytesIO(hazard(f"experience {line} --by sex")[0]))
    return frame.query("basis == 'lives'").set_index("sex").expected


def test_a_file_of_one_sex_goes_before_the_file_for_everybody(hazard, folder):
    write_table(folder / "everybody.csv", 0.001)
    write_table(folder / "women.csv", 0.0005)
    alike = expected_by_sex(hazard, "--records census.csv --reference everybody.csv")
    apart = expected_by_sex(hazard, BOTH)
    assert (apart / alike).to_dict() == pytest.approx({"female": 0.5, "male": 1}, rel=0.02)


@pytest.mark.parametrize("command", ["experience", "fit --by sex --iterations 200"])
def test_a_damaged_file_of_one_sex_is_named_and_not_passed_over(hazard, folder, command):
    write_table(folder / "everybody.csv", 0.001)
    (folder / "women.csv").write_bytes(b"")
    assert "women.csv" in hazard(f"{command} {BOTH}", code=2)[1]
