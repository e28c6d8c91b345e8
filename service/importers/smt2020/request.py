"""Puts the parts of the testbed together."""

from pathlib import Path

from fabsched.service.importers.smt2020.flows import read_flows
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import Group, read_groups, read_transport
from fabsched.service.importers.smt2020.left_out import left_out
from fabsched.service.importers.smt2020.lots import read_work
from fabsched.service.importers.smt2020.setups import read_setups
from fabsched.service.importers.smt2020.upkeep import Upkeep, downtime, plans, read_upkeep
from fabsched.solver.model import Json

# Round figures of our own, the same for every tool.
PROCESSING_KW = 40.0
IDLE_KW = 25.0
PM_FIXED_COST = 1000.0
PM_COST_PER_MINUTE = 5.0
# Three times as far off as the last due date of the testbed's work in process.
DOWNTIME_DAYS = 180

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
) -> Json:
    """A request body for one model of the testbed. Raises `DataError` for a fault in its files.

    Plans each lot's next `steps` steps, or all. The testbed has no power or cost figures, so these
    are assumptions. Calendar PM is written as downtime for `downtime_days`.
    """
    if steps is not None and steps < 1:
        raise ValueError("`steps` must be at least 1")
    folder = Folder(directory)
    groups = read_groups(folder)
    flows = read_flows(folder, groups)
    work = read_work(folder, flows, read_transport(folder, groups), steps)
    upkeep = read_upkeep(folder, groups)
    setups = read_setups(folder, flows.values())
    if any(not pm.counts_wafers for pms in upkeep.values() for pm in pms):
        folder.leave_out(f"calendar PM after day {downtime_days}")

    power = {"processing_kw": processing_kw, "idle_kw": idle_kw}
    costs = {"fixed_cost": pm_fixed_cost, "cost_per_minute": pm_cost_per_minute}
    stations = [
        {
            "id": name,
            "stage": "inspection" if group.area.lower().endswith("_met") else "manufacturing",
            "setups": setups.get(name, []),
            "tools": _tools(group, upkeep[name], power, costs, downtime_days * 1440),
        }
        for name, group in groups.items()
    ]
    return {
        "name": directory.resolve().name[:200] or "smt2020",
        "metadata": {
            "source": _SOURCE,
            "assumed": power | {f"pm_{name}": cost for name, cost in costs.items()},
            "left_out": left_out(folder),
        },
        "instance": {
            "start": work.start.isoformat(),
            "stations": stations,
            "routes": work.routes,
            "lots": work.lots,
        },
    }


def _tools(
    group: Group, upkeep: list[Upkeep], power: Json, costs: Json, downtime_until: float
) -> list[Json]:
    return [
        {
            "id": f"{group.name}-{position + 1}",
            **power,
            "always_on": True,
            "maintenance": plans(upkeep, position, group.tools, costs),
            "downtime": downtime(upkeep, position, group.tools, downtime_until),
        }
        for position in range(0 if group.is_wait else group.tools)
    ]
