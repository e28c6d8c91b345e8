"""The tables of tools, plans, downtime and setups."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fabsched.solver.data import records
from fabsched.solver.data.records import NONE, Change, Plan, Setup, ToolState
from fabsched.solver.jit.records import Table, offsets_of
from fabsched.solver.model.equipment import Station, Tool, Window
from fabsched.solver.model.instance import Instance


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
        per_litre = instance.carbon.lubricant_kg_per_litre

        self.tools = records.Tool.table(
            position=[*positions, NONE],
            station=[*stations, NONE],
            processing_kw=[tool.processing_kw for tool in tools],
            idle_kw=[tool.idle_kw for tool in tools],
            lubricant_per_minute=[per_litre * _litres_per_minute(tool) for tool in tools],
            degradation=[tool.degradation for tool in tools],
            always_on=[tool.always_on for tool in tools],
            fills_gaps=[*(_fills_gaps(station, tool) for _, station, tool in self.kept), False],
            first_plan=first_plans[:-1],
            end_plan=first_plans[1:],
            first_window=first_windows[:-1],
            end_window=first_windows[1:],
        )
        self.plans = Plan.table(
            limit=[plan.age_limit for plan in plans],
            duration=[plan.duration for plan in plans],
            cost=[plan.fixed_cost + plan.cost_per_minute * plan.duration for plan in plans],
            kept_share=[1 - plan.age_regression for plan in plans],
            counts_wafers=[plan.counts == "wafers" for plan in plans],
        )
        self.ages = np.array([plan.age for plan in plans], float)
        starts, ends = np.reshape([each for windows in downtime for each in windows], (-1, 2)).T
        self.windows = records.Window.table(start=starts, end=ends)
        self.states = ToolState.table(
            free_at=[max(0.0, instance.now, tool.available_at) for tool in tools],
            last_end=np.inf,
            on_since=np.inf,
            next_down=[windows[0][0] if windows else np.inf for windows in downtime],
            setup=[*(self.setup_state(number, tool.setup) for number, _, tool in self.kept), NONE],
        )

    def setup_state(self, station: int, name: str | None) -> int:
        """The number of a station's setup state."""
        return NONE if name is None else self._setups.setdefault((station, name), len(self._setups))

    @property
    def setup_names(self) -> tuple[str, ...]:
        return tuple(name for _, name in self._setups)

    def setup_tables(self, stations: list[Station]) -> tuple[Table[Setup], Table[Change]]:
        """`setups` and `changes`, for the states that have been asked for."""
        defaults = np.zeros(len(self._setups))
        listed: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
        for number, station in enumerate(stations):
            for change in station.setups:
                if (target := self._setups.get((number, change.to))) is None:
                    continue
                if change.from_ is None:
                    defaults[target] = change.duration
                elif (origin := self._setups.get((number, change.from_))) is not None:
                    listed[target].append((origin, change.duration))
        by_target = [sorted(listed[target]) for target in range(len(defaults))]
        firsts = offsets_of([len(changes) for changes in by_target])
        origins, minutes = np.reshape(
            [each for changes in by_target for each in changes], (-1, 2)
        ).T
        return (
            Setup.table(default_minutes=defaults, first_change=firsts[:-1], end_change=firsts[1:]),
            Change.table(minutes=minutes, origin=origins),
        )


def _merged(downtime: Iterable[Window]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted((window.start, window.end) for window in downtime):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif end > start:
            merged.append((start, end))
    return merged


def _litres_per_minute(tool: Tool) -> float:
    return tool.lubricant.litres / tool.lubricant.life_hours / 60 if tool.lubricant else 0.0


def _fills_gaps(station: Station, tool: Tool) -> bool:
    has_memory = station.setups or tool.maintenance or tool.degradation
    return station.stage != "manufacturing" and not has_memory
