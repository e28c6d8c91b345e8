from datetime import datetime, timedelta

import pytest

from fabsched.service.importers.grid.alignment import align
from fabsched.service.importers.grid.series import Series
from fabsched.service.importers.sheets.text import DataError

at = datetime.fromisoformat


def hourly(hours):
    """From 2025-06-01T00:00Z on. Each value is the number of its hour."""
    moments = [at("2025-06-01T00:00Z") + timedelta(hours=hour) for hour in range(hours + 1)]
    return Series(moments[:-1], list(range(hours)), moments[-1], [])


def beginning(grid):
    return [(period["start"], period["kg_per_kwh"]) for period in grid.periods[:2]]


@pytest.mark.parametrize(
    ("start", "hours", "periods", "words"),
    [
        ("2025-06-01T11:15+09:00", 72, [(0, 2), (45, 3)], "the instance's `start`"),
        ("2025-05-31T23:30Z", 72, [(0, 0), (90, 1)], "begins 0.5 hours later"),
        ("2019-06-02T05:00Z", 72, [(0, 29), (60, 30)], "in another year"),
        ("2020-02-29T05:00Z", 72, [(0, 5), (60, 6)], "the same time of day"),
        ("2025-06-04T00:00Z", 72, [(0, 0), (60, 1)], "the same time of day"),
        ("2019-01-01T05:00Z", 3, [(0, 0), (60, 1)], "its first row"),
        (None, 72, [(0, 0), (60, 1)], "has no `start`"),
    ],
)
def test_minute_zero_is_chosen_and_told(start, hours, periods, words):
    grid = align(hourly(hours), start and at(start))

    assert beginning(grid) == periods
    assert words in " ".join(grid.notes)


def test_a_plan_under_way_keeps_its_timestamps_if_the_file_covers_now():
    grid = align(hourly(72), at("2025-05-29T00:00Z"), now=3 * 1440)

    assert beginning(grid) == [(0, 0), (3 * 1440 + 60, 1)]


def test_a_given_minute_zero_overrules_the_start_and_has_to_be_in_the_file():
    grid = align(hourly(72), at("2025-06-01T00:00Z"), minute_zero=at("2025-06-03T22:00Z"))

    assert beginning(grid) == [(0, 70), (60, 71)]
    assert "ends 2 hours after minute 0" in grid.notes[-1]
    with pytest.raises(DataError, match="runs from 2025-06-01T00:00Z to 2025-06-04T00:00Z"):
        align(hourly(72), None, minute_zero=at("2025-06-04T00:00Z"))
