"""A flow shop in which every station takes the lots in one order, timed for sixteen orders at once.

The orders are much alike. Where all have the same lot, its times need no gathering.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.jit import by_reference, inlined, lean
from fabsched.solver.jit.lanes import (
    WIDTH,
    Lanes,
    add_product,
    are_equal,
    greater,
    if_less,
    lesser,
    load,
    look_up,
    minus,
    new_rows,
    plus,
    store,
    times,
)
from fabsched.solver.jit.records import Floats, Ints, Record, Table
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.objectives.scoring import CYCLE_TIME, MAKESPAN
from fabsched.solver.search.simplified.flow_shop import FORWARD, Flow, Ticks

_TARDINESS = OBJECTIVES.index("tardiness")
_NEVER, _HEAVIEST = 2**30, 2**30
_MOST_SETUPS = 4_000_000  # in the table; with more, they are left out
_WORK_PER_LOT, _WORK_TO_GATHER = 3, 3  # besides its tools; and times as much


class _State(Record):
    temperature: float
    saving_chance: float  # of a move that is drawn for its setups
    cost: float
    least_cost: float
    known: int  # the rows of `fronts` that hold for the current order
    turn: int
    work: int


@by_reference
class Line(NamedTuple):
    """A front is when each tool is free, in order within each stage; and last, the makespan."""

    # By lot. Weights are whole multiples of `unit`.
    dues: Ticks
    weights: Ticks  # of a tick; and then of a tick late
    unit: float
    makespan_weight: int
    weighs: tuple[bool, bool]
    # By stage and pair of lots; one more lot stands for the start and for the end.
    setups: Ticks
    changeovers: Ticks  # at all stages together, by the lot before and the lot after
    followers: Ticks  # of each lot, by ascending changeover
    is_plain: bool  # one tool at each stage, and no delays

    order: Ticks  # that one more lot is last
    positions: Ticks  # by lot
    best: Ticks
    fronts: Ticks  # by position, before its lot
    costs: Floats  # of the lots before each position
    tried: Ticks  # by position and lane
    runs: Ticks  # by lane: where the left run begins and ends, and then the right
    front: Ticks  # by tool and lane
    lane_costs: Floats
    state: Table[_State]  # one row


def line_of(fab: Fab, flow: Flow, weights: Floats, order: Ints) -> Line:
    """`weights` are those of the objectives' terms."""
    lots, tools = len(fab.lots), flow.first_tools[-1]
    per_tick = np.outer(weights[[CYCLE_TIME, _TARDINESS]], fab.lots["weight"]) / flow.per_minute
    unit = max(per_tick.max(), weights[MAKESPAN] / flow.per_minute, 1e-290) / _HEAVIEST
    setups = _setups(fab, flow)
    changeovers = setups.sum(axis=0, dtype=np.int32) if len(setups) else setups[:, 0].copy()
    np.fill_diagonal(changeovers, _NEVER)
    return Line(
        dues=np.clip(fab.lots["due"] * flow.per_minute, 0, _NEVER).astype(np.int32),
        weights=(per_tick / unit).astype(np.int32),
        unit=float(unit),
        makespan_weight=int(weights[MAKESPAN] / flow.per_minute / unit),
        weighs=(bool(per_tick[0].any()), bool(per_tick[1].any())),
        setups=setups.reshape(len(setups), (lots + 1) ** 2),
        changeovers=changeovers,
        followers=changeovers.argsort(axis=1, kind="stable").astype(np.int32),
        positions=np.zeros(lots + 1, np.int32),
        is_plain=bool(tools == len(flow.ticks) and not flow.has_lags[FORWARD, 1:].any()),
        order=np.append(order, lots).astype(np.int32),
        best=order.astype(np.int32),
        fronts=np.zeros((lots + 1, tools + 1), np.int32),
        costs=np.zeros(lots + 1),
        tried=new_rows(lots),
        runs=new_rows(4),
        front=new_rows(tools + 1),
        lane_costs=new_rows(kind=np.float64),
        state=_State.table(least_cost=[np.inf]),
    )


def _setups(fab: Fab, flow: Flow) -> Ticks:
    """By stage, the lot before and the lot after. Only the stages of one tool have any."""
    count, is_lone = len(fab.setups), np.diff(flow.first_tools)[flow.stages] == 1
    wanted, size = (fab.operations["setup"] + 1) * is_lone, len(fab.lots) + 1
    if max(count**2, len(flow.ticks) * size**2) > _MOST_SETUPS or not wanted.any():
        return np.zeros((0, size, size), np.int32)
    before, after = np.zeros((2, len(flow.ticks), size), np.int64)
    tools = fab.modes["tool"][fab.operations["first_mode"]]
    before[flow.stages, fab.operations["lot"]] = after[flow.stages, fab.operations["lot"]] = wanted
    before[flow.stages, -1] = fab.first_states["setup"][tools] + 1

    minutes = np.zeros((count + 1, count + 1))
    minutes[:, 1:] = fab.changes["minutes"][fab.setups["default_change"]]
    targets = np.searchsorted(fab.setups["default_change"], np.arange(len(fab.changes)))
    is_listed = np.arange(len(fab.changes)) < fab.setups["default_change"][targets]
    listed = fab.changes[is_listed]
    minutes[listed["origin"] + 1, targets[is_listed] + 1] = listed["minutes"]
    np.fill_diagonal(minutes, 0.0)
    return np.rint(minutes[before[:, :, None], after[:, None]] * flow.per_minute).astype(np.int32)


@inlined
def lot_before(line: Line, position: int) -> int:
    return int(look_up(line.order, position - 1 if position else len(line.best)))


@lean
def decode(flow: Flow, line: Line, low: int, high: int) -> None:
    """Each lane's cost, with the lots of `tried` in this range of positions."""
    state, front, count = line.state[0], line.front, len(line.best)
    start = min(state.known, low)
    for tool in range(len(front)):
        store(front[tool], line.fronts[start, tool])
    for lane in range(WIDTH):
        line.lane_costs[lane] = line.costs[start]
    previous = lot_before(line, start)
    previous_lots, was_mixed = load(line.tried[0]), False
    for position in range(start, count):
        lot, is_mixed = look_up(line.order, position), False
        if low <= position < high:
            lot, is_mixed = (
                look_up(line.tried[position], 0),
                not are_equal(load(line.tried[position])),
            )
        if is_mixed or was_mixed:
            lots = if_less(0, int(is_mixed), load(line.tried[position]), lot)
            _run(flow, line, if_less(0, int(was_mixed), previous_lots, previous), lots)
            previous_lots = lots
            state.work += (_WORK_TO_GATHER - 1) * (len(front) + _WORK_PER_LOT)
        else:
            _run(flow, line, previous, lot)
        previous, was_mixed = lot, is_mixed and len(line.setups) > 0
        if position < low:
            state.known, line.costs[position + 1] = position + 1, line.lane_costs[0]
            for tool in range(len(front)):
                line.fronts[position + 1, tool] = front[tool, 0]
    add_product(line.lane_costs, load(front[len(front) - 1]), line.makespan_weight)
    state.work += (count - start) * (len(front) + _WORK_PER_LOT)


@inlined
def _run(flow: Flow, line: Line, previous: Lanes | int, lot: Lanes | int) -> None:
    """Take a lot through all stages, each time on the tool that is free first."""
    front, lags = line.front, flow.lags[FORWARD]
    for stage in range(len(line.setups)):
        row, pair = front[flow.first_tools[stage]], plus(times(previous, len(line.order)), lot)
        store(row, plus(load(row), look_up(line.setups[stage], pair)))
    time = load(front[0])
    if flow.has_lags[FORWARD, 0]:
        time = greater(time, look_up(lags[0], lot))
    if line.is_plain:
        for stage in range(len(flow.ticks)):
            time = plus(greater(time, load(front[stage])), look_up(flow.ticks[stage], lot))
            store(front[stage], time)
    else:
        for stage in range(len(flow.ticks)):
            first, last = flow.first_tools[stage], flow.first_tools[stage + 1] - 1
            time = end = plus(greater(time, load(front[first])), look_up(flow.ticks[stage], lot))
            for tool in range(first, last):
                following = load(front[tool + 1])
                store(front[tool], lesser(following, end))
                end = greater(following, end)
            store(front[last], end)
            if flow.has_lags[FORWARD, stage + 1]:
                time = plus(time, look_up(lags[stage + 1], lot))
    if line.makespan_weight:
        store(front[len(front) - 1], greater(load(front[len(front) - 1]), time))
    if line.weighs[0]:
        add_product(line.lane_costs, time, look_up(line.weights[0], lot))
    if line.weighs[1]:
        late = greater(minus(time, look_up(line.dues, lot)), 0)
        add_product(line.lane_costs, late, look_up(line.weights[1], lot))
