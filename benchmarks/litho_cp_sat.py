"""The peer for litho areas: a model written for OR-Tools CP-SAT, with whole minutes."""

from collections import defaultdict
from itertools import combinations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from fabsched.solver import Instance
from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker import check
from fabsched.solver.model.equipment import Resource
from fabsched.solver.model.schedule import Schedule


class _Operation(NamedTuple):
    lot: str
    step: int
    start: Any
    end: Any
    interval: Any
    is_on: dict[str, Any]  # by tool


def cp_sat_schedule(
    instance: Instance, seconds: float, threads: int, seed: int, hint: Schedule | None
) -> Schedule | None:
    """Its checked schedule for weighted completion. The time for its model and hint is free."""
    model, horizon = cp_model.CpModel(), 10_000
    on_tool: defaultdict[str, list[Any]] = defaultdict(list)
    operations: list[_Operation] = []
    holders, completions = defaultdict(list), []
    steps = {route.id: route.steps for route in instance.routes}
    free_at = {tool.id: int(tool.available_at) for tool in instance.tools}
    for lot in instance.lots:
        ready, own = max(0, int(lot.release)), dict[int | None, _Operation]()
        settled = {each.step: each.tool for each in lot.tools}
        for number in lot.planned_steps:
            step = steps[lot.route][number]
            minutes = {
                tool.id: int(step.minutes(lot.wafers, tool))
                for tool in step.tools or ()
                if settled.get(number, tool.id) == tool.id
            }
            start, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
            length = model.new_int_var(min(minutes.values()), max(minutes.values()), "")
            is_on = {tool: model.new_bool_var("") for tool in minutes}
            model.add_exactly_one(is_on.values())
            model.add(length == sum(minutes[tool] * is_on[tool] for tool in minutes))
            model.add(start >= ready)
            for tool, chosen in is_on.items():
                on_tool[tool].append(
                    model.new_optional_fixed_size_interval_var(start, minutes[tool], chosen, "")
                )
                model.add(start >= free_at[tool]).only_enforce_if(chosen)
                if number not in settled and (earlier := own.get(step.same_tool_as)):
                    model.add(chosen == earlier.is_on.get(tool, 0))
            own[number] = _Operation(
                lot.id, number, start, end, model.new_interval_var(start, length, end, ""), is_on
            )
            for name in step.resources:
                holders[name].append(own[number])
            ready = end + int(step.delay)
        operations += own.values()
        completions.append(int(lot.weight) * ready)
    for resource in instance.resources:
        _add_resource(model, resource, holders[resource.id])
    pms = []
    for machine in instance.tools:
        for window in machine.pm_windows:
            start = model.new_int_var(
                max(int(window.earliest), free_at[machine.id]), int(window.latest), ""
            )
            on_tool[machine.id].append(
                model.new_fixed_size_interval_var(start, int(window.duration), "")
            )
            pms.append((machine.id, window, start))
        model.add_no_overlap(on_tool[machine.id])
    model.minimize(sum(completions))
    if hint:
        _add_hint(model, operations, hint)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.random_seed = threads, seed
    # With its defaults, presolving takes most of ten seconds, and no schedule is found.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.linearization_level, solver.parameters.max_presolve_iterations = 0, 1
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    value = solver.value
    activities = [
        Activity(
            kind="operation",
            tool=tool,
            lot=each.lot,
            step=each.step,
            start=value(each.start),
            end=value(each.end),
        )
        for each in operations
        for tool, chosen in each.is_on.items()
        if value(chosen)
    ] + [
        Activity(
            kind="pm",
            tool=tool,
            plan=window.id,
            start=value(start),
            end=value(start) + window.duration,
        )
        for tool, window, start in pms
    ]
    if not (judged := check(instance, activities)).valid:
        raise SystemExit(f"CP-SAT's schedule breaks the rules: {judged.violations[:3]}")
    return judged


def _add_resource(model: Any, resource: Resource, holders: list[_Operation]) -> None:
    transfer, count = int(resource.transfer), resource.count
    model.add_cumulative([each.interval for each in holders], [1] * len(holders), count)
    if not transfer:
        return
    copies = [model.new_int_var(0, count - 1, "") for _ in holders]
    for each in holders if resource.at else ():
        model.add(each.start >= transfer * (1 - each.is_on.get(resource.at or "", 0)))
    for (one, copy), (other, other_copy) in combinations(zip(holders, copies, strict=True), 2):
        is_first, shares_copy, shares_tool = (model.new_bool_var("") for _ in range(3))
        model.add(copy != other_copy).only_enforce_if(~shares_copy)
        for tool, chosen in one.is_on.items():
            model.add_bool_or(~shares_tool, ~chosen, other.is_on.get(tool, False))
        gap = transfer * (1 - shares_tool)
        model.add(other.start >= one.end + gap).only_enforce_if(shares_copy, is_first)
        model.add(one.start >= other.end + gap).only_enforce_if(shares_copy, ~is_first)


def _add_hint(model: Any, operations: list[_Operation], hint: Schedule) -> None:
    planned = {(each.lot, each.step): each for each in hint.activities}
    for each in operations:
        activity = planned[each.lot, each.step]
        model.add_hint(each.start, round(activity.start))
        model.add_hint(each.end, round(activity.end))
        for tool, chosen in each.is_on.items():
            model.add_hint(chosen, tool == activity.tool)
    # Only a hint for every variable is taken as a first solution.
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    if solver.solve(model) != cp_model.OPTIMAL:
        raise SystemExit("CP-SAT's model refuses a valid schedule.")
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
