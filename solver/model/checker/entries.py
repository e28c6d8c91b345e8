"""Looks up what each activity names, and fills in the fields that follow from the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.fab import Fab
from fabsched.solver.model.checker.fixed_matching import match_fixed
from fabsched.solver.model.checker.report import Report, number
from fabsched.solver.model.fields import minutes_between
from fabsched.solver.model.routes import Step

# Many systems write timestamps in whole seconds.
_ONE_SECOND = 1 / 60


@dataclass(slots=True)
class Entry:
    """An activity that the rules can be applied to."""

    activity: Activity
    step: Step | None
    wafers: int
    place_in_fixed: int | None


def look_up(
    fab: Fab, fixed: Sequence[Activity], activities: Sequence[Activity], report: Report
) -> tuple[list[Activity], list[Entry]]:
    """All activities filled in, and an entry for each that makes sense. Both in order of start."""
    in_order = sorted(activities, key=lambda activity: (activity.start, activity.end))
    places = match_fixed(fixed, in_order, report)
    filled, entries = [], []
    for position, given in enumerate(in_order):
        derived = _where_and_when(fab, given, report)
        derived["fixed"] = True if position in places else None
        step, wafers = None, 0
        if given.lot is not None and (step := _planned_step(fab, given, report)):
            derived["layer"], derived["name"] = step.layer, step.name
            wafers = fab.lots[given.lot].wafers
        activity = given.model_copy(update=derived)
        filled.append(activity)
        if step or activity.kind == "setup" or _is_known_pm(fab, activity, report):
            entries.append(Entry(activity, step, wafers, places.get(position)))
    return filled, entries


def _where_and_when(fab: Fab, activity: Activity, report: Report) -> dict[str, Any]:
    station = fab.station_of.get(activity.tool)
    if station is None:
        report.blame("unknown_id", activity, "names a tool that does not exist")
    elif activity.station not in (None, station):
        predicate = f"names station {activity.station!r}, but the tool is in {station!r}"
        report.blame("contradiction", activity, predicate)

    derived: dict[str, Any] = {"station": station or activity.station}
    for name, moment, minute in (
        ("start_time", activity.start_time, activity.start),
        ("end_time", activity.end_time, activity.end),
    ):
        derived[name] = fab.timestamp(minute)
        if moment is None:
            continue
        if fab.start is None:
            report.blame("contradiction", activity, f"has `{name}`, but the instance no `start`")
        elif abs((stated := minutes_between(fab.start, moment)) - minute) > _ONE_SECOND:
            predicate = f"has `{name}` at minute {number(stated)}, not {number(minute)}"
            report.blame("contradiction", activity, predicate)
    return derived


def _planned_step(fab: Fab, operation: Activity, report: Report) -> Step | None:
    if (lot := fab.lots.get(operation.lot or "")) is None:
        report.blame("unknown_id", operation, "names a lot that does not exist")
    elif operation.step is None or operation.step >= len(fab.steps[lot.route]):
        report.blame("unknown_id", operation, f"is past the end of route {lot.route!r}")
    elif operation.step not in lot.planned_steps:
        report.blame("extra_operation", operation, "is outside `next_step` to `last_step`")
    elif not (step := fab.steps[lot.route][operation.step]).duration:
        report.blame("extra_operation", operation, "is a skipped step, which takes no tool")
    else:
        if operation.tool in fab.station_of and fab.duration_on(operation.tool, step) is None:
            predicate = f"needs a qualified tool of station {step.station!r}, which this is not"
            report.blame("qualification", operation, predicate)
        return step
    return None


def _is_known_pm(fab: Fab, activity: Activity, report: Report) -> bool:
    if activity.kind != "pm" or activity.tool not in fab.station_of:
        return False
    if (activity.tool, activity.plan) not in fab.plans:
        report.blame("unknown_id", activity, "names a plan that the tool does not have")
        return False
    return True
