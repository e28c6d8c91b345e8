"""What a replan takes from its parent's schedules."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model import (
    PARENT_ROW,
    Activity,
    History,
    Instance,
    Json,
    ParentSchedule,
    unchecked_activity,
)
from fabsched.solver.model.parent_schedule import operation_keys
from fabsched.solver.model.schedule_table import KINDS, NONE, OPERATION, PM, REPORTS, Timetable

_Rows = NDArray[np.void]
_MOST_SIBLINGS, _MOST_SIBLING_ACTIVITIES = 30, 50_000


def siblings(front: list[str], chosen: str, activities: int) -> list[str]:
    """Other solutions of a front help a short search. On a large fab they would only delay it."""
    others = [each for each in front if each != chosen]
    room = min(_MOST_SIBLINGS, _MOST_SIBLING_ACTIVITIES // max(1, activities))
    return others[:: -(-len(others) // room)] if others and room else []


class Planned(NamedTuple):
    tool: str
    start: float
    end: float


class ParentPlan:
    """The schedule that is continued. Its instance is given as JSON."""

    def __init__(self, instance: Json, schedule: Timetable) -> None:
        self.now: float = instance["now"]
        self._routes = [route["id"] for route in instance["routes"]]
        self._lots = [lot["id"] for lot in instance["lots"]]
        self._lot_routes = [lot["route"] for lot in instance["lots"]]
        self._lot_number = {lot_id: number for number, lot_id in enumerate(self._lots)}
        self._tools = [tool for station in instance["stations"] for tool in station["tools"]]
        self._tool_number = {tool["id"]: number for number, tool in enumerate(self._tools)}
        self._plans = np.array([len(tool["maintenance"]) for tool in self._tools], int)
        self._schedule, rows = schedule, schedule.activities
        self.free_batch = int(rows["batch"].max(initial=0)) + 1
        self._by_lot = np.flatnonzero((rows["kind"] == OPERATION) & (rows["history"] == 0))
        self._by_lot = self._by_lot[np.argsort(rows["lot"][self._by_lot], kind="stable")]
        self._firsts = np.searchsorted(rows["lot"][self._by_lot], np.arange(len(self._lots) + 1))
        self._planned: dict[str, dict[int, Planned]] = {}

    def pms(self) -> list[Activity]:
        rows = self._schedule.activities
        return self._activities(rows[rows["kind"] == PM])

    def frozen(self, until: float, keeps_fixed: bool, history: History | None) -> list[Activity]:
        """What starts before then, and what was fixed. Only a replan has a `history`."""
        rows = self._schedule.activities
        stays = (rows["reported"] > 0) | (rows["history"] > 0) | (rows["start"] < until)
        rows = rows[stays | rows["fixed"] & keeps_fixed]
        activities = self._activities(rows)
        had_ended = {(lot, step): ended for lot, step, ended in history.reported} if history else {}
        for activity, is_fixed in zip(activities, rows["fixed"].tolist(), strict=True):
            ended = had_ended.get((activity.lot or "", activity.step or 0))
            if not history and is_fixed and activity.lot and activity.start < self.now:
                ended = activity.end <= self.now  # the user's own
            if ended is not None and not activity.reported:
                activity.reported = "end" if ended else "expected_end"
        return activities

    def operations_of(self, lot_id: str) -> dict[int, Planned]:
        """By step."""
        if lot_id not in self._planned and (number := self._lot_number.get(lot_id)) is not None:
            own = self._by_lot[self._firsts[number] : self._firsts[number + 1]]
            rows = self._schedule.activities[own][["item", "tool", "start", "end"]].tolist()
            self._planned[lot_id] = {
                step: Planned(self._tools[tool]["id"], start, end)
                for step, tool, start, end in rows
            }
        return self._planned.get(lot_id, {})

    def _activities(self, rows: _Rows) -> list[Activity]:
        activities = []
        for kind, _, number, lot, item, batch, start, end, report, history, wafers in rows.tolist():
            tool = self._tools[number]
            fields: dict[str, Any] = {"kind": KINDS[kind], "tool": tool["id"]}
            fields |= {"start": start, "end": end, "reported": REPORTS[report]}
            if kind == OPERATION:
                fields |= {"lot": self._lots[lot], "step": item, "wafers": wafers or None}
                fields["batch"] = None if batch == NONE else batch
                if history:
                    route = self._routes[history - 1]
                    fields["history"] = True
                    fields["route"] = None if route == self._lot_routes[lot] else route
            elif kind == PM:
                fields["plan"] = _pm_ids(tool)[item]
            else:
                fields["setup"] = self._schedule.setup_states[item]
            activities.append(unchecked_activity(fields))
        return activities

    def starts_for(
        self,
        child: Instance,
        schedules: Iterable[Timetable],
        settled: Iterable[Activity],
        new_courses: Collection[str],
        new_pms: Iterable[tuple[str, str | None]],
    ) -> tuple[list[ParentSchedule], list[str]]:
        """These schedules in the child's terms, and the lots that `Origin` calls `gone`.

        They lose the operations that are `settled`, and their PMs of each tool and plan in
        `new_pms`, where None stands for all plans. The lots of `new_courses` count as gone.
        """
        lots = {lot.id: at for at, lot in enumerate(child.lots) if lot.id not in new_courses}
        gone = [each for each in self._lots if each not in lots]
        lots |= {lot_id: number for number, lot_id in enumerate(gone, len(child.lots))}
        tools = {tool.id: number for number, tool in enumerate(child.tools)}
        lot_in_child = np.array([lots[each] for each in self._lots], int)
        tool_in_child = np.array([tools[each["id"]] for each in self._tools], int)
        done = [(self._lot_number[e.lot], e.step) for e in settled if e.lot in self._lot_number]
        done_keys = operation_keys(*np.array(done, int).reshape(-1, 2).T)
        kept_pms = np.full(len(self._tools), -1)
        for tool_id, plan in new_pms:
            if (number := self._tool_number.get(tool_id)) is not None:
                ids = _pm_ids(self._tools[number])[: self._plans[number]]
                kept_pms[number] &= 0 if plan is None else ~(plan in ids and 1 << ids.index(plan))

        def in_child(rows: _Rows) -> ParentSchedule:
            order = rows["kind"] == OPERATION, rows["end"], rows["start"], rows["tool"]
            rows = rows[np.lexsort(order)]
            is_open = (rows["kind"] == OPERATION) & (rows["history"] == 0)
            is_open &= ~np.isin(operation_keys(rows["lot"], rows["item"]), done_keys)
            kept, schedule = rows[is_open], np.zeros(is_open.sum(), PARENT_ROW)
            schedule["lot"], schedule["step"] = lot_in_child[kept["lot"]], kept["item"]
            schedule["batch"], schedule["start"] = kept["batch"], kept["start"]
            schedule["tool"] = tool_in_child[kept["tool"]]
            schedule["pms"] = self._pms_before(rows, child)[is_open] & kept_pms[kept["tool"]]
            return schedule

        return [in_child(each.activities) for each in schedules], gone

    def _pms_before(self, rows: _Rows, child: Instance) -> Any:
        """For rows in order on each tool: the PMs that are not fixed, on every lot of their run."""
        operations = np.flatnonzero(rows["kind"] == OPERATION)
        # A window's PM fills its gap by itself.
        pms = np.flatnonzero((rows["kind"] == PM) & (rows["item"] < self._plans[rows["tool"]]))
        fixed = [
            self._tool_number.get(each.tool, NONE) + 1j * each.start
            for each in child.fixed
            if each.plan
        ]
        is_fixed = np.isin(rows["tool"][pms] + 1j * rows["start"][pms], fixed)
        pms = pms[(rows["start"][pms] >= child.now) & ~is_fixed]
        served = np.append(operations, NONE)[np.searchsorted(operations, pms)]
        serves = (served != NONE) & (rows["tool"][served] == rows["tool"][pms])
        bits = np.zeros(len(rows), np.int64)
        np.bitwise_or.at(bits, served[serves], 1 << rows["item"][pms[serves]].astype(np.int64))
        batched = np.flatnonzero(rows["batch"] != NONE)
        _, firsts, batch = np.unique(rows["batch"][batched], return_index=True, return_inverse=True)
        bits[batched] = bits[batched[firsts]][batch]
        return bits


def _pm_ids(tool: Json) -> list[str]:
    """As `Tool.pm_ids`."""
    former = (plan for each in tool.get("earlier", ()) for plan in each["maintenance"])
    everything = (*tool["maintenance"], *tool.get("pm_windows", ()), *former)
    return list(dict.fromkeys(each["id"] for each in everything))
