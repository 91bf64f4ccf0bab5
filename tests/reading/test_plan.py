"""The plan as data: hints are checked edits of it, and it survives being written down."""

import datetime
import tomllib

import numpy as np
import pytest
import tomli_w

from hazard_core.errors import InputError
from hazard_core.reading.plan import Plan, hint_names


def test_later_hints_prevail_and_tables_change_entry_by_entry():
    first = {"header": 2, "members": {"region": "North", "race": "All"}}
    plan = Plan.of("counts", first, None, {"header": 0, "members": {"region": {"South"}}})
    assert (plan.header, plan.members) == (0, {"region": ["South"], "race": "All"})
    assert Plan(scale=1).over(plan) == plan.edited({"scale": 1})


def test_hints_may_be_text_as_a_command_line_gives_them():
    plan = Plan.of("book", {"header": "1", "retirement_age": "65", "sheet": 2019})
    assert (plan.header, plan.retirement_age, plan.sheet) == (1, 65.0, "2019")


def test_a_plan_survives_toml():
    hints = {"years": (np.int64(2000), 2010), "gaps": {1970: range(99, 102)}, "open_ages": {}}
    plan = Plan.of("counts", hints, {"mapping": {"columns": [{"column": "2-", "role": "deaths"}]}})
    assert Plan.of("counts", tomllib.loads(tomli_w.dumps(plan.plain()))) == plan
    assert Plan.of("lives", {"end": datetime.date(2019, 6, 30)}).plain() == {"end": "2019-06-30"}


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"shet": "a"}, 'no hint "shet"'),
        ({"date_order": "dmy"}, 'no hint "date_order"'),
        ({"decimal": ";"}, r'decimal must be one of "\.", ","'),
        ({"header": -1}, "header must be a whole number >= 0"),
        ({"header": 1.5}, "header must be a whole number"),
        ({"scale": float("nan")}, "scale must be a number"),
        ({"members": ["North"]}, "members must be a table"),
        ({"years": [2000]}, "years must be a list of length 2"),
    ],
)
def test_a_bad_hint_is_named(hints, message):
    with pytest.raises(InputError, match=message):
        Plan.of("counts", hints)


def test_every_reader_takes_the_hints_on_where_its_cells_stand():
    for reader in ("counts", "lives", "book", "curve"):
        assert {"sheet", "header", "columns", "mapping", "encoding"} <= set(hint_names(reader))
