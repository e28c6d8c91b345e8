"""Puts the parts of the testbed together."""

import math
from itertools import accumulate
from pathlib import Path

from fabsched.service.importers.smt2020.flows import read_flows
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import Group, read_groups, read_transport
from fabsched.service.importers.smt2020.left_out import left_out
from fabsched.service.importers.smt2020.lots import Work, read_work
from fabsched.service.importers.smt2020.setups import read_setups
from fabsched.service.importers.smt2020.upkeep import (
    Calendar,
    Upkeep,
    by_calendar,
    plans,
    read_failures,
    read_upkeep,
)
from fabsched.solver.model import Json

# Round figures of our own, the same for every tool.
PROCESSING_KW = 40.0
IDLE_KW = 25.0
PM_FIXED_COST = 1000.0
PM_COST_PER_MINUTE = 5.0
# Three times as far off as the last due date of the testbed's work in process.
DOWNTIME_DAYS = 180
PM_LEEWAY_HOURS = 24.0

_SOURCE = (
    "The SMT2020 testbed of Kopp, Hassoun, Kalir and Mönch, IEEE Transactions on Semiconductor"
    " Manufacturing, 2020."
)


def import_smt2020(
    directory: Path,
    steps: int | None = None,
    *,
    processing_kw: float = PROCESSING_KW,
    idle_kw: float = IDLE_KW,
    pm_fixed_cost: float = PM_FIXED_COST,
    pm_cost_per_minute: float = PM_COST_PER_MINUTE,
    downtime_days: int = DOWNTIME_DAYS,
    pm_leeway_hours: float = PM_LEEWAY_HOURS,
    release_days: float = 0,
) -> Json:
    """A request body for one model of the testbed. Raises `DataError` for a fault in its files.

    Plans each lot's next `steps` steps, or all. The testbed has no power or cost figures, so these
    are assumptions. Calendar PM is written for `downtime_days`; while lots are surely at work, it
    may move by `pm_leeway_hours`. The orders' lots are added for `release_days`.
    """
    if steps is not None and steps < 1:
        raise ValueError("`steps` must be at least 1")
    folder = Folder(directory)
    groups = read_groups(folder)
    flows = read_flows(folder, groups)
    work = read_work(folder, flows, read_transport(folder, groups), steps, release_days * 1440)
    upkeep, failures = read_upkeep(folder, groups), read_failures(folder, groups)
    downtime_days = max(downtime_days, math.ceil(release_days))
    calendar = Calendar(pm_leeway_hours * 60, _least_makespan(work), downtime_days * 1440)
    setups = read_setups(folder, flows.values())
    if any(not pm.counts_wafers for pms in upkeep.values() for pm in pms):
        folder.leave_out(f"calendar PM after day {downtime_days}")

    if release_days:
        folder.leave_out(f"lots released after day {release_days:g}")

    power = {"processing_kw": processing_kw, "idle_kw": idle_kw}
    costs = {"fixed_cost": pm_fixed_cost, "cost_per_minute": pm_cost_per_minute}
    stations = [
        {
            "id": name,
            "stage": "inspection" if group.area.lower().endswith("_met") else "manufacturing",
            "setups": setups.get(name, []),
            "tools": _tools(
                group,
                upkeep[name],
                power | ({"failures": failures[name]} if name in failures else {}),
                costs,
                calendar,
            ),
        }
        for name, group in groups.items()
    ]
    return {
        "name": directory.resolve().name[:200] or "smt2020",
        "metadata": {
            "source": _SOURCE,
            "assumed": power
            | {f"pm_{name}": cost for name, cost in costs.items()}
            | {"pm_leeway_hours": pm_leeway_hours},
            "left_out": left_out(folder),
        },
        "instance": {
            "start": work.start.isoformat(),
            "stations": stations,
            "routes": work.routes,
            "lots": work.lots,
        },
    }


def _least_makespan(work: Work) -> float:
    """Roughly. A PM window past the schedule's end would keep its tool on, and count as carbon."""
    before = {
        route["id"]: [
            list(
                accumulate(
                    (step.get("sampling", 1) * step.get(name, 0) for step in route["steps"]),
                    initial=0,
                )
            )
            for name in ("duration", "delay", "per_wafer")
        ]
        for route in work.routes
    }

    def completion(lot: Json) -> float:
        duration, delay, per_wafer = (
            each[lot["last_step"] + 1] - each[lot["next_step"]] for each in before[lot["route"]]
        )
        return float(max(0, lot["release"]) + duration + delay + per_wafer * lot["wafers"])

    return max(map(completion, work.lots))


def _tools(
    group: Group, upkeep: list[Upkeep], common: Json, costs: Json, calendar: Calendar
) -> list[Json]:
    return [
        {
            "id": f"{group.name}-{position + 1}",
            **common,
            "always_on": True,
            "maintenance": plans(upkeep, position, group.tools, costs),
            **by_calendar(upkeep, position, group.tools, calendar),
        }
        for position in range(0 if group.is_wait else group.tools)
    ]
