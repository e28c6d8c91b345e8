"""Minutes as timestamps."""

from datetime import datetime, timedelta

import numpy as np

from fabsched.solver.model.rendering import timestamps

START = datetime.fromisoformat("2027-03-01T06:00:00+09:00")


def test_they_are_what_timedelta_gives():
    minutes = np.random.default_rng(0).uniform(-1e7, 1e7, 5000)
    assert timestamps(START, minutes) == [START + timedelta(0, each * 60) for each in minutes]


def test_there_is_none_outside_the_calendar_or_without_a_start():
    assert timestamps(START, np.array([-1e10, 0, 1e10, 1e100])) == [None, START, None, None]
    assert timestamps(None, np.zeros(2)) == [None, None]
