"""Rule 6: a tool's setup state, and the setups that change it."""

from collections.abc import Sequence

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.batch_rules import Turn
from fabsched.solver.model.checker.fab import Fab
from fabsched.solver.model.checker.report import TOLERANCE, Report, number
from fabsched.solver.model.checker.timing_rules import check_length
from fabsched.solver.model.equipment import Tool


def check_setups(fab: Fab, tool: Tool, turns: Sequence[Turn], report: Report) -> None:
    state = tool.setup
    since_operation: list[Activity] = []
    for turn in turns:
        activity = turn[0].activity
        if activity.kind == "setup":
            if activity.fixed:
                state = activity.setup
            else:
                since_operation.append(activity)
        elif activity.kind == "operation":
            wanted = _wanted_state(turn)
            minutes = fab.change_minutes(fab.station_of[tool.id], state, wanted)
            _check_change(activity, wanted, minutes, since_operation, report)
            state, since_operation = wanted or state, []
    for setup in since_operation:
        report.blame("setup", setup, "is followed by no operation")


def _wanted_state(turn: Turn) -> str | None:
    # The steps of a fixed batch may disagree; the one listed last then stands.
    states = (entry.step.setup for entry in reversed(turn) if entry.step)
    return next(filter(None, states), None)


def _check_change(
    operation: Activity, wanted: str | None, minutes: float, setups: list[Activity], report: Report
) -> None:
    needed = minutes > 0 and not operation.fixed
    serving = next((setup for setup in setups if needed and setup.setup == wanted), None)
    if serving:
        check_length(serving, minutes, report)
    elif needed and minutes > TOLERANCE:
        predicate = f"needs a setup to {wanted!r} of {number(minutes)} minutes before it"
        report.blame("setup", operation, predicate)
    for setup in setups:
        if setup is not serving:
            report.blame("setup", setup, "is not needed by the tool's next operation")
