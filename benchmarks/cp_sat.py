"""The peer for shops without batches: OR-Tools CP-SAT, through PyJobShop's model."""

from itertools import permutations
from typing import Any

from pyjobshop import Model, ScheduledTask, Solution
from pyjobshop.solvers.ortools import CPModel

from benchmarks.peer_schedules import Booking, Setups, Visit
from fabsched.solver import Instance

_OBJECTIVES = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "cycle_time": "weight_total_flow_time",
}


def improved(
    instance: Instance, objective: str, start: list[Booking], **limits: Any
) -> list[Booking] | None:
    """None if it finds no schedule. The time for building the model is not counted against it.

    A station of identical tools is one cumulative resource, which serves CP-SAT far better than a
    choice of machines.
    """
    visits, model = [each.visit for each in start], Model()
    is_pooled = not any(each.step.tools or each.step.setup for each in visits)
    groups = [[tool.id for tool in station.tools] for station in instance.stations]
    groups = groups if is_pooled else [[tool.id] for tool in instance.tools]
    resources = [
        model.add_renewable(len(ids)) if ids[1:] else model.add_machine() for ids in groups
    ]
    group_of = {tool: number for number, ids in enumerate(groups) for tool in ids}

    jobs = {
        lot.id: model.add_job(int(lot.weight), due_date=None if lot.due is None else int(lot.due))
        for lot in instance.lots
    }
    tasks, hints, modes = [model.add_task(jobs[each.lot.id]) for each in visits], [], 0
    for at, (task, booking) in enumerate(zip(tasks, start, strict=True)):
        for group, minutes in {group_of[t]: m for t, m in booking.visit.minutes.items()}.items():
            model.add_mode(task, resources[group], minutes, demands=int(len(groups[group]) > 1))
            if group == group_of[booking.tool]:
                hints.append(ScheduledTask(modes, [group], booking.start, booking.end))
            modes += 1
        if at and visits[at - 1].lot is visits[at].lot:
            model.add_end_before_start(tasks[at - 1], task)
    for tool in (each for each in instance.tools if each.setup):
        group = group_of[tool.id]
        _add_setups(
            model, resources[group], tool, Setups(instance), zip(tasks, visits, strict=True)
        )
        hints.append(ScheduledTask(modes, [group], 0, 0))
        modes += 1
    model.set_objective(**{_OBJECTIVES[objective]: 1})

    data = model.data()
    result = CPModel(data).solve(initial_solution=Solution(data, hints), **limits)
    return _bookings(visits, result.best.tasks, groups) if result.best.tasks else None


def _add_setups(model: Any, machine: Any, tool: Any, setups: Setups, tasks: Any) -> None:
    """A task of no length at minute 0 stands for the tool's first state."""
    first = model.add_task(latest_start=0)
    model.add_mode(first, machine, 0)
    states = [(task, visit.step.setup) for task, visit in tasks if tool.id in visit.minutes]
    for (one, before), (other, after) in permutations([(first, tool.setup), *states], 2):
        model.add_setup_time(machine, one, other, setups.minutes(tool.id, before, after))


def _bookings(visits: list[Visit], tasks: list[Any], groups: list[list[str]]) -> list[Booking]:
    bookings, free_at = [], {tool: 0 for ids in groups for tool in ids}
    for visit, task in sorted(zip(visits, tasks, strict=False), key=lambda pair: pair[1].start):
        tool = min(groups[task.resources[0]], key=free_at.__getitem__)
        free_at[tool] = task.end
        bookings.append(Booking(visit, tool, task.start))
    return bookings
