import gc

import pytest

from hazard_core.garbage import uncollected


def test_the_collector_comes_back_after_an_error_and_not_before_the_outer_pause_ends():
    with pytest.raises(ZeroDivisionError), uncollected():
        with uncollected():
            pass
        assert not gc.isenabled()
        raise ZeroDivisionError
    assert gc.isenabled()
