"""One tiny case for each rule of a replan."""

import pytest

from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, route
from tests.solver.replanning.plans import Plan, actual, down, fixed, refusal, runs

BATCHED = {"duration": 10, "batch": {"family": "F", "max_wafers": 50}}


@pytest.fixture
def queue():
    """A0, B0, A1 and B1 take ten minutes each on T, from minute 0."""
    return Plan.of(fab(10, 10, lots=TWO_LOTS))


def test_what_starts_before_the_windows_end_is_fixed(queue):
    child = queue.replan(at=5, freeze_minutes=15)  # A1 starts at 20, which is not before
    assert (child.instance.now, fixed(child), child.warnings) == (5, ["A0", "B0"], [])


def test_a_breakdown_interrupts_and_frees_all_that_follows(queue):
    child = queue.replan(at=15, freeze_minutes=100, downtime=down(15, 30))
    assert fixed(child) == ["A0"]
    assert runs(child)["B0"] == ("T", 30, 40, False)
    [warning] = child.warnings
    assert "interrupts step 0 of lot 'B'" in warning


def test_work_may_end_as_downtime_starts(queue):
    child = queue.replan(at=20, downtime=down(20, 25))
    assert (fixed(child), child.warnings) == (["A0", "B0"], [])


def test_the_repair_takes_work_off_a_broken_tool_and_counts_that():
    child = Plan.of(fab(10, station=TWO_TOOLS, lots=TWO_LOTS)).replan(at=5, downtime=down(5, 500))
    assert runs(child)["A0"] == ("U", 10, 20, False)
    assert child.schedule.changes.model_dump() == {
        "changed_tool": 1,
        "moved": 1,
        "unchanged": 0,
        "reordered": 0,
    }


def test_a_frozen_operation_can_be_broken_by_a_later_replan(queue):
    child = queue.replan(at=5, freeze_minutes=100).replan(at=6, downtime=down(25, 50))
    assert fixed(child) == ["A0", "B0"]


def test_an_actual_that_runs_late_frees_what_it_overlaps(queue):
    child = queue.replan(at=12, freeze_minutes=100, actuals=[actual("A0", 0, 13)])
    assert fixed(child) == ["A0"]
    assert runs(child)["B0"] == ("T", 13, 23, False)
    assert "step 0 of lot 'B'" in child.warnings[0]


def test_an_actual_frees_the_step_that_its_lot_is_now_late_for():
    steps = [
        {"duration": 10, "delay": 5, "tools": [{"id": "T"}]},
        {"duration": 10, "tools": [{"id": "U"}]},
    ]
    plan = Plan.of(fab(*steps, station=TWO_TOOLS))
    assert fixed(plan.replan(at=16, actuals=[actual("A0", 0, 9)])) == ["A0", "A1"]
    assert runs(plan.replan(at=16, actuals=[actual("A0", 0, 12)]))["A1"] == ("U", 17, 27, False)


def test_an_actual_stays_fixed_in_downtime_now_and_later(queue):
    child = queue.replan(at=12, actuals=[actual("A0", 0, 10)], downtime=down(5, 8))
    assert "A0" in fixed(child)
    assert "A0" in fixed(child.replan(at=13, downtime=down(1, 2)))


def test_an_actual_that_still_ran_can_be_interrupted_later(queue):
    child = queue.replan(at=5, actuals=[actual("A0", 1, 10)]).replan(at=7, downtime=down(7, 9))
    assert fixed(child) == []


def test_actuals_that_share_tool_and_times_are_a_batch():
    plan = Plan.of(fab(BATCHED, lots=TWO_LOTS))
    for actuals in ([actual("A0", 2, 13), actual("B0", 2, 13)], [actual("A0", 0, 10)]):
        one, other = plan.replan(at=14, actuals=actuals).instance.fixed
        assert one.batch == other.batch == 1


def test_actuals_may_not_clash(queue):
    child = queue.replan(at=10, actuals=[actual("A0", 0, 10)])
    pointer, detail = refusal(child, at=20, actuals=[actual("B0", 8, 18)])
    assert (pointer, "step 0 of lot 'A'" in detail) == ("/actuals/0", True)
    assert fixed(child.replan(at=18, actuals=[actual("A0", 0, 8), actual("B0", 8, 18)]))


def test_a_hold_frees_work_from_at_on_and_the_others_overtake(queue):
    child = queue.replan(at=15, freeze_minutes=100, update_lots=[{"id": "A", "ready_at": 90}])
    assert fixed(child) == ["A0", "B0"]
    assert (runs(child)["B1"][2] <= 40, runs(child)["A1"][1]) == (True, 90)

    kept = child.replan(at=16, update_lots=[{"id": "A", "ready_at": None, "weight": 2}])
    assert (kept.instance.lots[0].ready_at, "clear" in kept.warnings[0]) == (90, True)
    cleared = child.replan(at=16, update_lots=[{"id": "A", "clear": ["ready_at"]}])
    assert cleared.instance.lots[0].ready_at is None


@pytest.mark.parametrize(
    ("change", "stay"),
    [
        ({"available_at": 25}, ["A0", "B0"]),
        ({"downtime": [{"start": 35, "end": 36}]}, ["A0", "B0", "A1"]),
        ({"maintenance": [{"max_age": 25, "duration": 1}]}, ["A0", "B0"]),
        ({"idle_kw": 3}, ["A0", "B0", "A1", "B1"]),
    ],
)
def test_a_changed_tool_frees_what_it_breaks(queue, change, stay):
    assert (
        fixed(queue.replan(at=15, freeze_minutes=99, update_tools=[{"id": "T", **change}])) == stay
    )


def test_a_batch_that_no_longer_fits_is_freed_whole():
    plan = Plan.of(fab(BATCHED, lots=TWO_LOTS))
    child = plan.replan(at=0, freeze_minutes=5, update_lots=[{"id": "A", "wafers": 26}])
    assert (fixed(child), child.schedule.objectives.makespan) == ([], 20)


def test_a_removed_lot_ends_at_its_last_fixed_step_or_leaves():
    plan = Plan.of(fab(10, 10, lots={"A": {"due": 1}, "B": {}}))
    child = plan.replan(at=5, remove_lots=["A", "B"], add_lots=[{"id": "C", "route": "R"}])
    kept, added = child.instance.lots
    assert (kept.id, kept.last_step, kept.due, added.id) == ("A", 0, None, "C")
    assert list(runs(child.replan(at=6, downtime=down(6, 7)))) == ["C0", "C1"]


@pytest.mark.parametrize(
    ("events", "pointer", "words"),
    [
        ({"at": -1}, "/at", "before the parent's `now`"),
        ({"downtime": down(1, 2, "X")}, "/downtime/0/tool", "'X'"),
        ({"remove_lots": ["X"]}, "/remove_lots/0", "'X'"),
        ({"add_lots": [{"id": "A", "route": "R"}]}, "/add_lots/0/id", "update_lots"),
        ({"add_lots": [{"id": "C", "route": "X"}]}, "/add_lots/0/route", "Lot 'C'"),
        ({"update_lots": [{"id": "B", "last_step": 7}]}, "/update_lots/0/last_step", "Lot 'B'"),
        ({"update_lots": [{"id": "A", "next_step": 3}]}, "/update_lots/0/next_step", "2 steps"),
        ({"update_lots": [{"id": "A", "wieght": 1}]}, "/update_lots/0/wieght", "`weight`"),
        ({"update_tools": [{"id": "X"}]}, "/update_tools/0/id", "does not exist"),
        ({"actuals": [actual("A0", 0, 1, tool="X")]}, "/actuals/0/tool", "'X'"),
        ({"actuals": [actual("A5", 0, 1)]}, "/actuals/0/step", "lot 'A'"),
    ],
)
def test_a_fault_points_into_the_request(queue, events, pointer, words):
    found, detail = refusal(queue, **{"at": 5} | events)
    assert (found, words in detail) == (pointer, True), detail


def test_an_actual_that_was_running_is_not_undone_later(queue):
    child = queue.replan(at=5, actuals=[actual("A0", 0, 12)])
    assert "A0" in fixed(child.replan(at=30, actuals=[actual("B0", 11.9, 22)]))
    assert "A0" in fixed(child.replan(at=20).replan(at=21, downtime=down(3, 4)))


def test_no_work_stays_from_before_a_later_release(queue):
    child = queue.replan(at=5, update_lots=[{"id": "A", "release": 60}])
    assert runs(child)["A0"][1] == 60


def test_a_removed_lot_comes_back_only_with_a_last_step():
    plan = Plan.of(fab(10, 10, routes=[route("R", 10, 10), route("other", 10, 5)]))
    child = plan.replan(at=5, remove_lots=["A"])
    assert list(runs(child.replan(at=6, update_lots=[{"id": "A", "route": "other"}]))) == ["A0"]
    assert len(runs(child.replan(at=6, update_lots=[{"id": "A", "last_step": 1}]))) == 2


def test_a_pm_that_is_undone_is_named():
    tool = {"maintenance": [{"max_age": 100, "age": 95, "duration": 15}]}
    child = Plan.of(fab(10, tool=tool)).replan(at=5, downtime=down(5, 6))
    assert "interrupts the PM of plan '0'" in child.warnings[0]
