"""A schedule as columns of numbers: what the solver gives and the service stores.

Tools, lots and plans are positions in the instance; tools and plans count on across stations.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.activity import Kind, Reported
from fabsched.solver.model.dispatch import DISPATCH_ROW
from fabsched.solver.model.objectives import Objectives

KINDS: tuple[Kind, ...] = get_args(Kind)
OPERATION, PM, SETUP = range(len(KINDS))
REPORTS: tuple[Reported | None, ...] = (None, *get_args(Reported))
NONE = -1

ACTIVITY_ROW = np.dtype(
    [
        ("kind", "u1"),
        ("fixed", "?"),
        ("tool", "<i4"),
        ("lot", "<i4"),  # NONE unless an operation
        ("item", "<i4"),  # an operation's step, a PM's place in `Tool.pm_ids`, a setup's state
        ("batch", "<i8"),  # NONE outside a batch
        ("start", "<f8"),
        ("end", "<f8"),
        # These three are 0 but on some fixed activities.
        ("reported", "u1"),  # its place in `REPORTS`
        ("history", "<i4"),  # the position of its step's route, plus 1
        ("wafers", "<i4"),
    ]
)
LOT_ROW = np.dtype(
    [
        ("completion", "<f8"),
        ("tardiness", "<f8"),
        ("is_held", "?"),
        ("is_blocked", "?"),
        ("blocked_at", "<i4"),
    ]
)
TOOL_ROW = np.dtype(
    [
        ("processing_minutes", "<f8"),
        ("pms", "<i4"),
        ("processing_carbon", "<f8"),
        ("idle_carbon", "<f8"),
        ("lubricant_carbon", "<f8"),
    ]
)
PLAN_ROW = np.dtype([("age", "<f8")])
OVERRUN_ROW = np.dtype(
    [
        ("lot", "<i4"),
        ("from_step", "<i4"),  # NONE for a deadline
        ("step", "<i4"),
        ("tool", "<i4"),  # NONE for a skipped step
        ("minutes", "<f8"),
    ]
)
SHORTFALL_RULES = ("min_batch", "min_run", "pm_window")
MIN_BATCH, MIN_RUN, PM_WINDOW = range(len(SHORTFALL_RULES))
SHORTFALL_ROW = np.dtype(
    [
        ("rule", "u1"),
        ("tool", "<i4"),
        ("lot", "<i4"),  # the first listed of the load; NONE for a PM
        ("item", "<i4"),  # as in its activity
        ("amount", "<f8"),  # wafers or lots too few, or minutes too late
    ]
)


class Timetable(NamedTuple):
    """A schedule's activities alone."""

    setup_states: tuple[str, ...]
    activities: NDArray[np.void]


@dataclass(frozen=True)
class ScheduleTable:
    objectives: Objectives
    setup_states: tuple[str, ...]
    activities: NDArray[np.void]  # in any order, but for those that share a start and an end
    lots: NDArray[np.void]
    tools: NDArray[np.void]
    plans: NDArray[np.void]
    overruns: NDArray[np.void]
    shortfalls: NDArray[np.void]
    # A rolling plan's own list. That of any other schedule follows from its activities.
    dispatch: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, DISPATCH_ROW))

    @property
    def timetable(self) -> Timetable:
        return Timetable(self.setup_states, self.activities)
