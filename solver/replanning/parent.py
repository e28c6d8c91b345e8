"""What a replan takes from its parent: the history of its chain, and its schedules."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model import PARENT_ROW, Activity, Instance, ParentSchedule, unchecked_activity
from fabsched.solver.model.schedule_table import KINDS, NONE, OPERATION, PM, ScheduleTable
from fabsched.solver.replanning.events import Edits, Past

Operation = tuple[str, int]  # a lot's id and a step


@dataclass(frozen=True)
class History:
    """What a chain of replans knows that its instances cannot say."""

    # A fixed operation may be a fact or only frozen. These are facts: True for one that had ended
    # by the instance's `now`, False for one that was still running.
    reported: dict[Operation, bool]
    removed_lots: frozenset[str]

    @classmethod
    def before_any_replan(cls, instance: dict[str, Any]) -> Self:
        reported = {
            (each["lot"], each["step"]): each["end"] <= instance["now"]
            for each in instance["fixed"]
            if each["kind"] == "operation" and each["start"] < instance["now"]
        }
        return cls(reported, frozenset())


class ParentReader:
    """Reads the schedules of a parent, whose instance is given as JSON."""

    def __init__(self, parent: dict[str, Any], frozen_until: float) -> None:
        self._lots = [lot["id"] for lot in parent["lots"]]
        self._lot_number = {lot_id: number for number, lot_id in enumerate(self._lots)}
        self._tools = [tool for station in parent["stations"] for tool in station["tools"]]
        self._frozen_until = frozen_until
        self._plans = np.array([len(tool["maintenance"]) for tool in self._tools], int)

    def past(self, schedule: ScheduleTable, at: float) -> Past:
        rows = schedule.activities[schedule.activities["start"] < at]
        operations, last = rows[rows["kind"] == OPERATION], np.zeros(len(self._lots), int)
        np.maximum.at(last, operations["lot"], operations["item"])
        pms = rows[(rows["kind"] == PM) & (rows["item"] >= self._plans[rows["tool"]])]
        return Past(
            dict(zip(self._lots, last.tolist(), strict=True)),
            {
                (self._tools[tool]["id"], _pm_id(self._tools[tool], item)): start
                for tool, item, start in pms[["tool", "item", "start"]].tolist()
            },
        )

    def frozen(self, schedule: ScheduleTable) -> list[Activity]:
        """What starts in time to be fixed, and what was fixed already."""
        rows = schedule.activities
        activities = []
        for kind, _, number, lot, item, batch, start, end, *_ in rows[
            self._is_frozen(rows)
        ].tolist():
            tool = self._tools[number]
            own: dict[str, Any]
            if kind == OPERATION:
                own = {
                    "lot": self._lots[lot],
                    "step": item,
                    "batch": None if batch == NONE else batch,
                }
            elif kind == PM:
                own = {"plan": _pm_id(tool, item)}
            else:
                own = {"setup": schedule.setup_states[item]}
            common = {"kind": KINDS[kind], "tool": tool["id"], "start": start, "end": end}
            activities.append(unchecked_activity(common | own))
        return activities

    def planned_tools(
        self, schedule: ScheduleTable, lot_ids: set[str]
    ) -> dict[tuple[str, int], str]:
        rows = schedule.activities
        numbers = [self._lot_number[each] for each in lot_ids & self._lot_number.keys()]
        found = rows[np.isin(rows["lot"], numbers)][["lot", "item", "tool"]].tolist()
        return {(self._lots[lot], step): self._tools[tool]["id"] for lot, step, tool in found}

    def parent_schedule(
        self, schedule: ScheduleTable, child: Instance, edits: Edits
    ) -> ParentSchedule:
        rows = schedule.activities
        rows = rows[
            np.lexsort((rows["kind"] == OPERATION, rows["end"], rows["start"], rows["tool"]))
        ]
        position = {
            lot.id: number
            for number, lot in enumerate(child.lots)
            if "route" not in edits.lot_fields.get(lot.id, ())
        }
        lot_in_child = np.array([*(position.get(each, NONE) for each in self._lots), NONE])
        is_kept = lot_in_child[rows["lot"]] != NONE  # a PM's or setup's lot reads the last
        kept = rows[is_kept]
        parent_schedule = np.zeros(len(kept), PARENT_ROW)
        for name in ("tool", "batch", "start"):
            parent_schedule[name] = kept[name]
        parent_schedule["lot"], parent_schedule["step"] = lot_in_child[kept["lot"]], kept["item"]
        parent_schedule["pms"] = self._pms_before(rows, edits)[is_kept]
        return parent_schedule

    def _pms_before(self, rows: NDArray[np.void], edits: Edits) -> Any:
        """For rows in order on each tool: the PMs that are not fixed, on every lot of their run."""
        has_same_plans = np.array(
            ["maintenance" not in edits.tool_fields.get(tool["id"], ()) for tool in self._tools],
            bool,
        )
        operations = np.flatnonzero(rows["kind"] == OPERATION)
        is_open_pm = (rows["kind"] == PM) & ~self._is_frozen(rows) & has_same_plans[rows["tool"]]
        is_open_pm &= rows["item"] < self._plans[rows["tool"]]  # a window's fills its gap by itself
        pms = np.flatnonzero(is_open_pm)  # an operation on its tool follows each
        bits = np.zeros(len(rows), np.int64)
        served = operations[np.searchsorted(operations, pms)]
        np.bitwise_or.at(bits, served, 1 << rows["item"][pms].astype(np.int64))
        batched = np.flatnonzero(rows["batch"] != NONE)
        _, firsts, batch = np.unique(rows["batch"][batched], return_index=True, return_inverse=True)
        bits[batched] = bits[batched[firsts]][batch]
        return bits

    def _is_frozen(self, rows: NDArray[np.void]) -> Any:
        return rows["fixed"] | (rows["start"] < self._frozen_until)


def _pm_id(tool: dict[str, Any], place: int) -> str:
    return str([*tool["maintenance"], *tool.get("pm_windows", [])][place]["id"])
