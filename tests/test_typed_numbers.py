"""A typed number is used as meant, in either decimal mark, or refused."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core.errors import InputError
from hazard_core.limits import typed_number


@pytest.mark.parametrize(
    ("text", "whole", "most", "meant"),
    [
        ("0,25", False, 1e7, 0.25),
        ("0.001", False, 1e7, 0.001),
        (",5", False, 1e7, 0.5),
        ("1.234,5", False, 1e7, 1234.5),
        ("1,234.5", False, 1e7, 1234.5),
        ("2,125", False, 10, 2.125),
        ("−1,5", False, 10, -1.5),
        ("1e3", True, 1e7, 1000),
        ("2.0", True, 1e7, 2),
        ("1,500", True, 1e7, 1500),
        ("10.000", True, 1e7, 10_000),
        (" 12 000 ", True, 1e7, 12_000),
        ("18446744073709551615", True, 2**64 - 1, 2**64 - 1),
    ],
)
def test_it_is_read_as_meant(text, whole, most, meant):
    assert typed_number("x", text, -10, most, whole=whole) == meant


@pytest.mark.parametrize(
    ("text", "whole", "said"),
    [
        ("2.5", True, "whole number, not 2.5"),
        ("1,500", False, "may mean 1.5 or 1500"),
        ("-1", True, "at least 0, not -1"),
        ("1e8", True, "at most 10,000,000"),
        *((text, False, "must be a number") for text in ("", "nan", "1e999", "1,2,3", "5 6", "3b")),
    ],
)
def test_it_is_refused_with_the_reason(text, whole, said):
    with pytest.raises(InputError, match=said):
        typed_number("x", text, 0, 10**7, whole=whole)


@given(st.text("0123456789.,-+e '", max_size=12), st.booleans())
def test_any_text_gives_a_number_within_bounds_or_a_refusal(text, whole):
    try:
        value = typed_number("x", text, 0, 1000, whole=whole)
    except InputError:
        return
    assert 0 <= value <= 1000
