"""The peer for shops with batches, which PyJobShop cannot state: a model written for CP-SAT.

An operation either leads a batch on one of its tools, or follows an earlier one of its family. All
operations of a family have the same tools and times.
"""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peer_schedules import Booking, Setups
from fabsched.solver import Instance

_WEIGHT_UNIT = 0.01


class _Operation(NamedTuple):
    given: Booking
    start: Any
    end: Any
    leads_on: dict[str, Any]  # by tool
    follows: dict[int, Any]  # by operation


def improved(
    instance: Instance, objective: str, start: list[Booking], **limits: Any
) -> list[Booking] | None:
    """For weighted tardiness. The time for building the model is not counted against it."""
    model, horizon = cp_model.CpModel(), 2 * max(each.end for each in start)
    operations = _operations(model, start, horizon)
    _limit_batches(model, instance, operations)
    _share_tools(model, instance, operations)

    costs = []
    for operation, following in zip(operations, [*operations[1:], None], strict=True):
        lot = operation.given.visit.lot
        if following and following.given.visit.lot is lot:
            model.add(following.start >= operation.end)
        else:
            late, due = model.new_int_var(0, horizon, ""), int(lot.due or 0)
            model.add(late >= operation.end - due)
            model.add_hint(late, max(0, operation.given.end - due))
            costs.append(round(lot.weight / _WEIGHT_UNIT) * late)
    model.minimize(sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limits["time_limit"]
    solver.parameters.num_workers = limits["num_workers"]
    solver.parameters.random_seed = limits["random_seed"]
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None

    def booking(each: _Operation) -> Booking:
        leader = next(
            (operations[at] for at, flag in each.follows.items() if solver.value(flag)), each
        )
        tool = next(tool for tool, flag in leader.leads_on.items() if solver.value(flag))
        return Booking(each.given.visit, tool, solver.value(each.start))

    return [booking(each) for each in operations]


def _flag(model: Any, hint: bool) -> Any:
    model.add_hint(flag := model.new_bool_var(""), hint)
    return flag


def _operations(model: Any, given: list[Booking], horizon: int) -> list[_Operation]:
    operations, families = list[_Operation](), defaultdict[str, list[int]](list)
    leaders: dict[tuple[str, int], int] = {}
    for at, booking in enumerate(given):
        visit, leader = booking.visit, leaders.setdefault((booking.tool, booking.start), at)
        start, end = (model.new_int_var(int(visit.lot.release), horizon, "") for _ in range(2))
        model.add_hint(start, booking.start)
        model.add_hint(end, booking.end)
        leads_on = {t: _flag(model, leader == at and t == booking.tool) for t in visit.minutes}
        for tool, flag in leads_on.items():
            model.add(end == start + visit.minutes[tool]).only_enforce_if(flag)
        model.add(end >= start + min(visit.minutes.values()))

        assert visit.step.batch
        family = families[visit.step.batch.family]
        mates = [each for each in family if given[each].visit.lot is not visit.lot]
        follows = {each: _flag(model, leader == each) for each in mates}
        for other, flag in follows.items():
            model.add(start == operations[other].start).only_enforce_if(flag)
            model.add(end == operations[other].end).only_enforce_if(flag)
        model.add_exactly_one([*leads_on.values(), *follows.values()])
        operations.append(_Operation(booking, start, end, leads_on, follows))
        family.append(at)
    return operations


def _limit_batches(model: Any, instance: Instance, operations: list[_Operation]) -> None:
    """Every lot has one wafer."""
    sizes, followers = {tool.id: tool.max_wafers for tool in instance.tools}, defaultdict(list)
    for operation in operations:
        for leader, flag in operation.follows.items():
            followers[leader].append(flag)
    for leader, flags in followers.items():
        batch, leads_on = operations[leader].given.visit.step.batch, operations[leader].leads_on
        assert batch
        room = (((sizes[tool] or batch.max_wafers) - 1) * flag for tool, flag in leads_on.items())
        model.add(sum(flags) <= sum(room))


def _share_tools(model: Any, instance: Instance, operations: list[_Operation]) -> None:
    setups = Setups(instance)
    for tool in (each.id for each in instance.tools):
        own = [each for each in operations if tool in each.leads_on]
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(
                each.start, each.given.visit.minutes[tool], each.leads_on[tool], ""
            )
            for each in own
        )
        # By a circuit, since a setup by way of a third state may be shorter than the direct one.
        states = [each.given.visit.step.setup for each in own]
        if any(setups.minutes(tool, *pair) for pair in permutations(set(states), 2)):
            model.add_circuit(_arcs(model, tool, own, setups))


def _arcs(model: Any, tool: str, own: list[_Operation], setups: Setups) -> list[Any]:
    """Node 0 is the tool's start and end."""
    given = {
        each.given.start: at
        for at, each in reversed(list(enumerate(own, 1)))
        if each.given.tool == tool
    }
    order = [0, *(given[start] for start in sorted(given)), 0]
    hinted, arcs = set(pairwise(order)), list[Any]()
    for one in range(len(own) + 1):
        for other in range(len(own) + 1):
            if one == other and one:
                arcs.append((one, one, ~own[one - 1].leads_on[tool]))
                continue
            arcs.append((one, other, flag := _flag(model, (one, other) in hinted)))
            if one and other:
                before, after = own[one - 1], own[other - 1]
                states = (each.given.visit.step.setup for each in (before, after))
                setup = setups.minutes(tool, *states)
                model.add(after.start >= before.end + setup).only_enforce_if(flag)
    return arcs
