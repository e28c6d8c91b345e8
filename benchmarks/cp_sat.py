"""The peer for makespan: OR-Tools CP-SAT, through PyJobShop's model of a flexible job shop."""

from typing import Any, NamedTuple

from pyjobshop import Model
from pyjobshop.solvers.ortools import CPModel

from fabsched.solver import Instance
from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker import check


class _Operation(NamedTuple):
    lot: str
    step: int


def cp_sat_makespan(
    instance: Instance, seconds: float, threads: int, seed: int, pools_tools: bool
) -> tuple[float, bool] | None:
    """Its checked makespan and whether that is proven best, or None if it finds no schedule.

    `pools_tools` makes a station's identical tools one cumulative resource, where the usual model
    has a choice of machines. Building the model is not counted against it.
    """
    model, operations, tools_of_resource = _model(instance, pools_tools)
    result = CPModel(model.data()).solve(seconds, num_workers=threads, random_seed=seed)
    if not result.best.tasks:
        return None

    activities = []
    free_at = {tool.id: 0 for tool in instance.tools}
    tasks = sorted(zip(result.best.tasks, operations, strict=True), key=lambda pair: pair[0].start)
    for task, (lot, step) in tasks:
        tool = min(tools_of_resource[task.resources[0]], key=free_at.__getitem__)
        free_at[tool] = task.end
        fields = {"tool": tool, "lot": lot, "step": step, "start": task.start, "end": task.end}
        activities.append(Activity.model_validate({"kind": "operation", **fields}))
    judged = check(instance, activities)
    if not judged.valid:
        raise SystemExit(f"CP-SAT's schedule breaks the rules: {judged.violations[:3]}")
    return judged.objectives.makespan, result.status.name == "OPTIMAL"


def _model(instance: Instance, pools_tools: bool) -> tuple[Any, list[_Operation], list[list[str]]]:
    """The model, each of its tasks' operation, and each of its resources' tools."""
    model, operations = Model(), []
    tools = {station.id: [tool.id for tool in station.tools] for station in instance.stations}
    if pools_tools:
        resources = {station: model.add_renewable(len(ids)) for station, ids in tools.items()}
        tools_of_resource = list(tools.values())
    else:
        resources = {tool.id: model.add_machine() for tool in instance.tools}
        tools_of_resource = [[tool] for tool in resources]

    steps = {route.id: route.steps for route in instance.routes}
    for lot in instance.lots:
        job, previous = model.add_job(), None
        for number, step in enumerate(steps[lot.route]):
            if not step.duration:
                continue
            task = model.add_task(job)
            operations.append(_Operation(lot.id, number))
            if pools_tools:
                model.add_mode(task, resources[step.station], int(step.duration), demands=1)
            else:
                qualified = {each.id: each.duration for each in step.tools or ()}
                for tool in qualified or tools[step.station]:
                    model.add_mode(task, resources[tool], int(qualified.get(tool) or step.duration))
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
    model.set_objective(weight_makespan=1)
    return model, operations, tools_of_resource
