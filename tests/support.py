"""What many tests share: the reference cases, and the checker as a judge of schedules."""

import json
import math
from pathlib import Path

import pytest

from fabsched.solver.model.checker import check
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.schedule import Schedule

ROOT = Path(__file__).parent.parent
CASES = sorted(path.stem for path in (ROOT / "tests" / "cases").glob("*.json"))
# The limit on times guards inputs; a long schedule may run past it.
_ANY_TIME = {"max_minutes": math.inf}


def load_case(name):
    """A file of tests/cases: `instance`, `lot_order`, and its `activities` and `objectives`."""
    path = ROOT / "tests" / "cases" / f"{name.removesuffix('.json')}.json"
    return json.loads(path.read_text(encoding="utf-8"))


def assert_valid(instance, schedule, rolling=False):
    """The schedule obeys every rule and says of itself what the checker says of it.

    Each argument is a model or plain JSON data. Returns the checker's evaluation.
    """
    if not isinstance(instance, Instance):
        instance = Instance.model_validate(instance, context=_ANY_TIME)
    if not isinstance(schedule, Schedule):
        schedule = Schedule.model_validate(schedule, context=_ANY_TIME)
    judged = check(instance, schedule.activities, rolling=rolling)
    assert judged.valid, "\n".join(violation.detail for violation in judged.violations[:10])

    starts = [activity.start for activity in schedule.activities]
    assert starts == sorted(starts), "the activities are not in order of start"
    in_order = sorted(schedule.activities, key=lambda activity: (activity.start, activity.end))
    for stated, filled in zip(in_order, judged.activities, strict=True):
        assert _labels(stated) == _labels(filled), f"{stated!r} should read {filled!r}"

    parts = {"objectives": True, "tools": True, "carbon": True}
    parts["lots"] = {"__all__": {"id", "completion", "tardiness", "held", "blocked_at", "metadata"}}
    _assert_close(schedule.model_dump(include=parts), judged.model_dump(include=parts), "")
    _assert_close(_overruns(schedule), _overruns(judged), "/violations")
    return judged


def missed_minimums(schedule):
    return sum(each.rule in ("min_batch", "min_run") for each in schedule.violations)


def _labels(activity):
    dated = activity.start_time is not None, activity.end_time is not None
    return (
        activity.station,
        activity.step_id,
        activity.layer,
        activity.name,
        bool(activity.fixed),
        (activity.reported, activity.history, activity.route, activity.wafers),
        dated,
    )


def _overruns(schedule):
    rows = [
        [
            each.rule,
            each.lot or "",
            each.step or 0,
            each.tool or "",
            each.plan or "",
            each.minutes or each.detail,
        ]
        for each in schedule.violations
    ]
    return sorted(rows)


def _assert_close(stated, judged, place):
    def message():
        return f"{place}: the schedule has {stated!r}, the checker {judged!r}"

    if isinstance(judged, dict) and isinstance(stated, dict):
        assert stated.keys() == judged.keys(), message()
        for key in judged:
            _assert_close(stated[key], judged[key], f"{place}/{key}")
    elif isinstance(judged, list) and isinstance(stated, list):
        assert len(stated) == len(judged), message()
        for position, pair in enumerate(zip(stated, judged, strict=True)):
            _assert_close(*pair, f"{place}/{position}")
    elif isinstance(judged, float):
        assert stated == pytest.approx(judged, rel=1e-9, abs=1e-6), message()
    else:
        assert stated == judged, message()
