import numpy as np
import pytest

from models.core import records


@pytest.mark.parametrize(
    ("outside", "kinds"), [("hold", ["dropped", "extrapolated"]), ("repeat", ["extrapolated"])]
)
def test_a_period_that_does_nothing_gets_a_notice(outside, kinds):
    record, notices = records.tidy(np.arange(3.0), np.arange(3.0), []), []
    records.cover(
        record, 10, stepwise=False, outside=outside, period=3, max_gap=None, notices=notices
    )

    assert [notice.kind for notice in notices] == kinds
