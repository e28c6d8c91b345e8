import pytest

from benchmarks.calendar_pm import compare
from tests.importers.tiny_testbed import FILES, write_testbed

REPORT = """PERIOD,STNFAM,PM%
~Report time: 03/11/2021 00:00:00 : ,,
WarmUp,Oven,9.00
~Report time: 03/31/2021 00:00:00 : ,,
Period_1,Sink,5.00
Period_1,Oven,0.80
"""


def test_groups_with_calendar_pm_are_compared_after_the_warm_up(tmp_path):
    [oven] = compare(write_testbed(tmp_path, files=FILES | {"stnfam.rep": REPORT}))

    assert oven == ("Oven", 2, pytest.approx(100 * 2 / 240), 0.8)
