"""The tables of tools, plans, downtime and setups."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fabsched.solver.data import records
from fabsched.solver.data.records import ANY_SIZE, NONE, CalendarPm, Change, Plan, Setup, ToolState
from fabsched.solver.jit.records import Ints, Table, offsets_of
from fabsched.solver.model.equipment import (
    EarlierTool,
    MaintenancePlan,
    SetupChange,
    Station,
    Tool,
    Window,
)
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.routes import Step


class Equipment:
    """The tools that can have work, in the instance's order.

    The others would only slow the search, so one last row stands for all of them, and only
    stations with work are numbered.
    """

    def __init__(self, instance: Instance, in_use: set[str]) -> None:
        everything = [
            (number, station, tool)
            for number, station in enumerate(instance.stations)
            for tool in station.tools
        ]
        positions = [at for at, (_, _, tool) in enumerate(everything) if tool.id in in_use]
        self.kept = [everything[position] for position in positions]
        self.row_of = {tool.id: row for row, (_, _, tool) in enumerate(self.kept)}
        self._setups: dict[tuple[int, str], int] = {}
        self._families: dict[tuple[int, str, int], int] = {}

        unused_kw = sum(
            tool.idle_kw for _, _, tool in everything if tool.always_on and tool.id not in in_use
        )
        stand_in = Tool.model_construct(
            id="", processing_kw=unused_kw, idle_kw=unused_kw, always_on=True
        )
        tools = [*(tool for _, _, tool in self.kept), stand_in]
        plans = [plan for tool in tools for plan in tool.maintenance]
        downtime = [_merged(tool.downtime) for tool in tools]
        first_plans = offsets_of([len(tool.maintenance) for tool in tools])
        first_windows = offsets_of([len(windows) for windows in downtime])
        _, stations = np.unique([number for number, _, _ in self.kept], return_inverse=True)
        self.calendar, next_pms, end_pms = _calendar(instance, tools)
        has_runs = [_has_runs(station) for station in instance.stations]
        per_litre = instance.carbon.lubricant_kg_per_litre

        self.tools = records.Tool.table(
            position=[*positions, NONE],
            station=[*stations, NONE],
            processing_kw=[tool.processing_kw for tool in tools],
            idle_kw=[tool.idle_kw for tool in tools],
            lubricant_per_minute=[per_litre * litres_per_minute(tool) for tool in tools],
            degradation=[tool.degradation for tool in tools],
            always_on=[tool.always_on for tool in tools],
            fills_gaps=[*(_fills_gaps(station, tool) for _, station, tool in self.kept), False],
            first_plan=first_plans[:-1],
            end_plan=first_plans[1:],
            first_window=first_windows[:-1],
            end_window=first_windows[1:],
            end_pm=end_pms,
            max_wafers=[tool.max_wafers or ANY_SIZE for tool in tools],
            run_left=[tool.run_left for tool in tools],
            has_minimums=[*(has_runs[number] for number, _, _ in self.kept), False],
        )
        self.plans = Plan.table(
            limit=[plan.age_limit for plan in plans],
            duration=[plan.duration for plan in plans],
            cost=[cost_of(plan) for plan in plans],
            kept_share=[1 - plan.age_regression for plan in plans],
            counts_wafers=[plan.counts == "wafers" for plan in plans],
        )
        self.ages = np.array([plan.age for plan in plans], float)
        starts, ends = np.reshape([each for windows in downtime for each in windows], (-1, 2)).T
        self.windows = records.Window.table(start=starts, end=ends)
        idle_since = [np.inf if tool.idle_since is None else tool.idle_since for tool in tools]
        self.states = ToolState.table(
            free_at=[max(0.0, instance.now, tool.available_at) for tool in tools],
            last_end=idle_since,
            on_since=idle_since,
            next_stop=[windows[0][0] if windows else np.inf for windows in downtime],
            setup=[*(self.setup_state(number, tool.setup) for number, _, tool in self.kept), NONE],
            next_pm=next_pms,
        )

    def setup_state(self, station: int, name: str | None) -> int:
        """The number of a station's setup state."""
        return NONE if name is None else self._setups.setdefault((station, name), len(self._setups))

    def family(self, station: int, step: Step) -> int:
        """The number of the steps that may share a batch with this one."""
        if step.batch is None:
            return NONE
        recipe = station, step.batch.family, self.setup_state(station, step.setup)
        return self._families.setdefault(recipe, len(self._families))

    @property
    def family_count(self) -> int:
        return len(self._families)

    @property
    def setup_names(self) -> tuple[str, ...]:
        return tuple(name for _, name in self._setups)

    def setup_tables(self, stations: list[Station]) -> tuple[Table[Setup], Table[Change]]:
        """`setups` and `changes`, for the states that have been asked for."""
        defaults = [SetupChange.model_construct(to="", duration=0.0)] * len(self._setups)
        listed: defaultdict[int, dict[int, SetupChange]] = defaultdict(dict)
        for number, station in enumerate(stations):
            for change in station.setups:
                if (target := self._setups.get((number, change.to))) is None:
                    continue
                if change.from_ is None:
                    defaults[target] = change
                elif (origin := self._setups.get((number, change.from_))) is not None:
                    listed[target][origin] = change
        by_target = [
            [*sorted(listed[target].items()), (NONE, default)]
            for target, default in enumerate(defaults)
        ]
        firsts = offsets_of([len(changes) for changes in by_target])
        rows = [row for changes in by_target for row in changes]
        return (
            Setup.table(first_change=firsts[:-1], default_change=firsts[1:] - 1),
            Change.table(
                origin=[origin for origin, _ in rows],
                minutes=[change.duration for _, change in rows],
                min_run=[change.min_run for _, change in rows],
            ),
        )


def _calendar(instance: Instance, tools: list[Tool]) -> tuple[Table[CalendarPm], Ints, Ints]:
    """The PM windows by their latest starts; and where each tool's open ones begin, and end."""
    fixed = {(activity.tool, activity.plan) for activity in instance.fixed if activity.plan}
    rows = sorted(
        (row, is_open, window.latest, window.earliest, item, window.duration, window.cost)
        for row, tool in enumerate(tools)
        for item, window in enumerate(tool.pm_windows, len(tool.maintenance))
        if not ((is_open := (tool.id, window.id) not in fixed) and tool.down)
    )
    owners, are_open, latest, earliest, items, durations, costs = np.reshape(rows, (-1, 7)).T
    ends = offsets_of(np.bincount(owners.astype(int), minlength=len(tools)))[1:]
    calendar = CalendarPm.table(
        tool=owners, earliest=earliest, latest=latest, place=items, duration=durations, cost=costs
    )
    return (
        calendar,
        ends - np.bincount(owners[are_open > 0].astype(int), minlength=len(tools)),
        ends,
    )


def _has_runs(station: Station) -> bool:
    return any(each.min_run for each in station.setups) or any(t.run_left for t in station.tools)


def _merged(downtime: Iterable[Window]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted((window.start, window.end) for window in downtime):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif end > start:
            merged.append((start, end))
    return merged


def litres_per_minute(tool: Tool | EarlierTool) -> float:
    return tool.lubricant.litres / tool.lubricant.life_hours / 60 if tool.lubricant else 0.0


def cost_of(plan: MaintenancePlan) -> float:
    return plan.fixed_cost + plan.cost_per_minute * plan.duration


def _fills_gaps(station: Station, tool: Tool) -> bool:
    has_memory = station.setups or tool.maintenance or tool.pm_windows or tool.degradation
    return station.stage != "manufacturing" and not has_memory
