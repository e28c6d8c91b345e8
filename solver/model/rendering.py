"""A timetable as the schedule that a user reads, in plain dicts so that a big one can stream."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.equipment import Stage
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.outline import Outline
from fabsched.solver.model.schedule import Schedule
from fabsched.solver.model.timestamps import timestamps
from fabsched.solver.model.timetable import KINDS, NONE, OPERATION, PM, Timetable

Row = dict[str, Any]
_CAUSES = ("processing", "idle", "lubricant")
_CHUNK = 5000
_COLUMNS = ("kind", "fixed", "tool", "lot", "item", "batch", "start", "end")


@dataclass(frozen=True)
class Selection:
    """Which part of a schedule to show. An empty set of ids selects all."""

    tools: frozenset[str] = frozenset()
    stations: frozenset[str] = frozenset()
    lots: frozenset[str] = frozenset()
    since: float = -np.inf
    until: float = np.inf


EVERYTHING = Selection()


class ScheduleView:
    """The parts of a `Schedule`. Objectives and carbon are always those of the whole."""

    def __init__(
        self, instance: Instance | Outline, timetable: Timetable, selection: Selection = EVERYTHING
    ) -> None:
        instance = Outline.model_validate(instance)
        self._timetable = timetable
        self._selection = selection
        self._lots = instance.lots
        self._tools = [(station, tool) for station in instance.stations for tool in station.tools]
        steps = {route.id: route.steps for route in instance.routes}
        self._steps_of_lot = [steps[lot.route] for lot in instance.lots]
        self._start = instance.start
        self._shows_lot = [not selection.lots or lot.id in selection.lots for lot in self._lots]
        self._shows_tool = [
            (not selection.tools or tool.id in selection.tools)
            and (not selection.stations or station.id in selection.stations)
            for station, tool in self._tools
        ]

    def summary(self) -> Row:
        """Every field but `activities`."""
        return {
            "objectives": self._timetable.objectives.model_dump(),
            "lots": list(self._lot_rows()),
            "tools": list(self._tool_rows()),
            "carbon": self._carbon(),
            "violations": list(self._violations()),
        }

    def activity_chunks(self) -> Iterator[list[Row]]:
        """The activities in order of start, some thousands at a time."""
        rows = self._timetable.activities
        chosen = np.flatnonzero(self._is_selected(rows))
        chosen = chosen[np.lexsort((rows["end"][chosen], rows["start"][chosen]))]
        for first in range(0, len(chosen), _CHUNK):
            chunk = rows[chosen[first : first + _CHUNK]]
            # By columns: a tuple for each row would keep the garbage collector busy.
            columns = [chunk[name].tolist() for name in _COLUMNS]
            columns += [timestamps(self._start, chunk[name]) for name in ("start", "end")]
            yield list(map(self._activity, *columns))

    def _is_selected(self, rows: NDArray[np.void]) -> NDArray[np.bool_]:
        since, until = self._selection.since, self._selection.until
        # An activity of no length overlaps the window that it opens, and not the one before.
        selected = (rows["start"] < until) & ((rows["end"] > since) | (rows["start"] >= since))
        selected &= np.array(self._shows_tool, dtype=bool)[rows["tool"]]
        if self._selection.lots:
            selected &= np.array([*self._shows_lot, False])[rows["lot"]]  # NONE reads the last
        return np.asarray(selected)

    def _activity(
        self,
        kind: int,
        fixed: bool,
        tool: int,
        lot: int,
        item: int,
        batch: int,
        start: float,
        end: float,
        start_time: datetime | None,
        end_time: datetime | None,
    ) -> Row:
        station, machine = self._tools[tool]
        row: Row = {
            "kind": KINDS[kind],
            "tool": machine.id,
            "station": station.id,
            "start": start,
            "end": end,
        }
        if self._start:
            row["start_time"], row["end_time"] = start_time, end_time
        if kind == OPERATION:
            step = self._steps_of_lot[lot][item]
            row["lot"], row["step"], row["layer"] = self._lots[lot].id, item, step.layer
            if step.name is not None:
                row["name"] = step.name
            if batch != NONE:
                row["batch"] = batch
        elif kind == PM:
            row["plan"] = machine.maintenance[item].id
        else:
            row["setup"] = self._timetable.setup_states[item]
        if fixed:
            row["fixed"] = True
        return row

    def _lot_rows(self) -> Iterator[Row]:
        figures = self._timetable.lots
        times = timestamps(self._start, figures["completion"])
        rows = zip(self._lots, self._shows_lot, figures.tolist(), times, strict=True)
        for lot, shown, (completion, tardiness), completion_time in rows:
            if shown:
                yield _without_none(
                    id=lot.id,
                    completion=completion,
                    completion_time=completion_time,
                    tardiness=tardiness,
                    metadata=lot.metadata,
                )

    def _tool_rows(self) -> Iterator[Row]:
        makespan = self._timetable.objectives.makespan
        ages = iter(self._timetable.plans["age"].tolist())
        rows = zip(self._tools, self._shows_tool, self._timetable.tools.tolist(), strict=True)
        for (station, tool), shown, (minutes, pms, *carbon) in rows:
            final_ages = {plan.id: next(ages) for plan in tool.maintenance}
            if shown:
                yield _without_none(
                    id=tool.id,
                    station=station.id,
                    utilisation=minutes / makespan if makespan else 0.0,
                    pms=pms,
                    ages=final_ages,
                    carbon=sum(carbon),
                    metadata=tool.metadata,
                )

    def _carbon(self) -> Row:
        by_cause = {cause: self._timetable.tools[f"{cause}_carbon"] for cause in _CAUSES}
        of_tool = np.sum(list(by_cause.values()), axis=0)
        stages = np.array([station.stage for station, _ in self._tools], dtype=object)
        return {
            **{cause: float(carbon.sum()) for cause, carbon in by_cause.items()},
            "by_stage": {stage: float(of_tool[stages == stage].sum()) for stage in get_args(Stage)},
        }

    def _violations(self) -> Iterator[Row]:
        overruns = self._timetable.overruns
        shown = np.array(self._shows_lot, dtype=bool)[overruns["lot"]]
        if self._selection.tools or self._selection.stations:
            shown &= np.array([*self._shows_tool, False])[overruns["tool"]]  # NONE reads the last
        for lot, from_step, step, tool, minutes in overruns[shown].tolist():
            lot_id, is_deadline = self._lots[lot].id, from_step == NONE
            limit = "its deadline" if is_deadline else f"the queue limit from step {from_step}"
            yield _without_none(
                rule="deadline" if is_deadline else "queue_limit",
                detail=f"Lot {lot_id!r} starts step {step} {minutes:.6g} minutes past {limit}.",
                lot=lot_id,
                step=step,
                tool=None if tool == NONE else self._tools[tool][1].id,
                minutes=minutes,
            )


def render_schedule(instance: Instance, timetable: Timetable) -> Schedule:
    view = ScheduleView(instance, timetable)
    activities = [row for chunk in view.activity_chunks() for row in chunk]
    # The limit on times guards inputs; a long schedule may run past it.
    return Schedule.model_validate(
        {**view.summary(), "activities": activities}, context={"max_minutes": np.inf}
    )


def _without_none(**fields: object) -> Row:
    return {name: value for name, value in fields.items() if value is not None}
