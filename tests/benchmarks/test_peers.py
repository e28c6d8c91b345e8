"""The way from a peer's bookings to the checker."""

import pytest

from benchmarks.peer_schedules import bookings_of, checked, visits_of
from benchmarks.shops import complex_job_shop
from fabsched.solver import Instance, solve


@pytest.fixture
def solved(tmp_path):
    jobs, sizes, times = "0 9 1 1 0\n0 9 1 1 0\n0 9 2 2 0 1", "2", "1 0 4\n1 0 3"
    (file := tmp_path / "shop").write_text(f"3 1 2\nTWC\n{jobs}\n{sizes}\n{times}\n0 6\n7 0\n")
    instance = Instance.model_validate(complex_job_shop(file))
    return instance, solve(instance, {"objectives": ["tardiness"], "max_evaluations": 4}).schedule()


def test_bookings_get_their_batches_and_setups_back(solved):
    instance, schedule = solved
    assert {each.kind for each in schedule.activities} == {"operation", "setup"}
    assert checked(instance, bookings_of(visits_of(instance), schedule)) == schedule.objectives


def test_bookings_that_break_a_rule_end_the_benchmark(solved):
    instance, schedule = solved
    bookings = [each._replace(start=0) for each in bookings_of(visits_of(instance), schedule)]
    with pytest.raises(SystemExit, match="breaks the rules"):
        checked(instance, bookings)
