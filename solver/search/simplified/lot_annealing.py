"""Simulated annealing on the lot order of a flow shop, for costs that add up over the lots.

Every station takes the lots in this order. A move lets two runs of lots change places, and one of
them may be empty. It is tried with one run in sixteen neighbouring places at once. At most
positions all lanes then have the same lot, whose times need no gathering.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import by_reference, inlined, kernel, lean
from fabsched.solver.jit.draws import Draws, below, exponential, uniform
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
from fabsched.solver.objectives.scoring import MAKESPAN
from fabsched.solver.search.simplified.flow_shop import FORWARD, Flow, Ticks
from fabsched.solver.search.tally import MoveTally, count_acceptance

MOVES = ("move_lot", "move_run", "swap_lots", "swap_runs", "save_setups")
_TARDINESS, _CYCLE_TIME = OBJECTIVES.index("tardiness"), OBJECTIVES.index("cycle_time")
_NEVER_DUE, _HEAVIEST = 2**30, 2**30
_MOST_SETUPS = 4_000_000  # in the table; with more, they are left out
_HOPELESS = 12  # temperatures
_WORK_PER_LOT, _WORK_TO_GATHER = 3, 3  # besides its tools; and times as much


class _State(Record):
    temperature: float
    evenness: float
    run_chance: float
    near_chance: float
    swap_chance: float
    guided: float
    ends_tried: int
    places_tried: int
    longest: float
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
    per_tick = np.outer(weights[[_CYCLE_TIME, _TARDINESS]], fab.lots["weight"]) / flow.per_minute
    unit = max(per_tick.max(), weights[MAKESPAN] / flow.per_minute, 1e-290) / _HEAVIEST
    setups = _setups(fab, flow)
    changeovers = setups.sum(axis=0, dtype=np.int32) if len(setups) else setups[:, 0].copy()
    np.fill_diagonal(changeovers, 2**28)
    return Line(
        dues=np.clip(fab.lots["due"] * flow.per_minute, 0, _NEVER_DUE).astype(np.int32),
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


@kernel
def reorder_line(
    flow: Flow,
    line: Line,
    orders: Ticks,
    costs: Floats,
    tally: Table[MoveTally],
    work: int,
    draws: Table[Draws],
) -> None:
    """Change each of these orders until about so many operations have been timed, and cost it."""
    for row in range(len(orders)):
        for position in range(len(line.best)):
            line.order[position] = orders[row, position]
        _anneal(flow, line, tally, work, draws[0])
        for position in range(len(line.best)):
            orders[row, position] = line.order[position]
        costs[row] = line.state[0].cost


@lean
def _anneal(flow: Flow, line: Line, tally: Table[MoveTally], work: int, random: Draws) -> None:
    state, count = line.state[0], len(line.best)
    state.work = state.known = 0
    for position in range(count + 1):
        line.positions[line.order[position]] = position
    _decode(flow, line, count, count)
    state.cost = line.unit * line.lane_costs[0]
    while state.work < work:
        if state.cost < state.least_cost:
            state.least_cost = state.cost
            for position in range(count):
                line.best[position] = line.order[position]
        if len(line.setups) and uniform(random) < state.guided:
            move, places = 4, _save_setups(line, random)
        else:
            length, other_length = _draw_length(state, random), 0
            if uniform(random) < state.swap_chance:
                other_length = _draw_length(state, random)
            move = 2 * (other_length > 0) + (max(length, other_length) > 1)
            places = _neighbouring_places(line, length, other_length, random)
        if not places:
            state.work += 1
            continue
        low, high = _exchange_runs(line)
        began = state.work
        _decode(flow, line, low, high)

        heat = state.temperature * (1 - low / count) ** state.evenness
        chosen, least = NONE, state.cost + heat * np.log(exponential(random))
        for lane in range(places):
            cost = line.unit * line.lane_costs[lane]
            if cost < state.cost + _HOPELESS * heat:
                cost += heat * np.log(exponential(random))  # so each has Boltzmann's chance
                if cost < least:
                    chosen, least = lane, cost
        counts = tally[move]
        counts.tries, counts.work = counts.tries + places, counts.work + state.work - began
        if chosen != NONE:
            count_acceptance(counts, state.cost - line.unit * line.lane_costs[chosen])
            state.cost, state.known = line.unit * line.lane_costs[chosen], low
            for position in range(low, high):
                line.order[position] = line.tried[position, chosen]
                line.positions[line.order[position]] = position


@inlined
def _draw_length(state: _State, random: Draws) -> int:
    return 2 + int(state.longest * uniform(random) ** 2) if uniform(random) < state.run_chance else 1


@inlined
def _neighbouring_places(line: Line, length: int, other_length: int, random: Draws) -> int:
    """One run for all lanes, and the other in a row of places. Returns how many there are."""
    state, count, gap = line.state[0], len(line.best), int(other_length == 0)
    # In turn from first to last, since a change spoils only the fronts behind it.
    first = state.turn = (state.turn + 1 + below(random, 2)) % count
    is_near = uniform(random) < state.near_chance
    goes_on = uniform(random) < 0.5 if is_near else below(random, count) >= first
    room = (count - first - length if goes_on else first) - other_length - gap + 1
    if room <= 0 or first + length > count:
        return 0
    skipped = 0 if is_near else max(0, min(room - WIDTH, below(random, room + WIDTH) - WIDTH))
    for lane in range(WIDTH):
        distance = gap + skipped + min(lane, room - 1)
        other = first + length + distance if goes_on else first - other_length - distance
        _choose(line, lane, first, first + length, other, other + other_length)
    return min(WIDTH, room)


@inlined
def _save_setups(line: Line, random: Draws) -> int:
    """Each lane cuts the order in three places, and joins the parts by short setups."""
    count, state = len(line.best), line.state[0]
    for lane in range(WIDTH):
        least, left, middle, end, found = np.inf, 0, 1, 2, 0
        for _ in range(4 * state.ends_tried):
            one = below(random, count + 1)
            two = _draw_follower(line, one, random)
            three = _draw_follower(line, two, random)
            if (one < two) + (two < three) + (three < one) == 2:
                added = _saved(line, one, two) + _saved(line, two, three) + _saved(line, three, one)
                if added < least:
                    least, left, end = added, min(one, two, three), max(one, two, three)
                    middle = one + two + three - left - end
                found += 1
                if found == state.ends_tried:
                    break
        _choose(line, lane, left, middle, middle, end)
    state.work += WIDTH * state.ends_tried * 4
    return WIDTH


@inlined
def _draw_follower(line: Line, position: int, random: Draws) -> int:
    """The position of a lot that needs little setup after the one before this position."""
    followers = line.followers[line.order[position - 1 if position else len(line.best)]]
    return look_up(line.positions, look_up(followers, int(min(len(followers), line.state[0].places_tried) * uniform(random) ** 2)))


@inlined
def _saved(line: Line, one: int, two: int) -> int:
    return _setup(line, one, two) - _setup(line, one, one)


@inlined
def _setup(line: Line, behind: int, position: int) -> int:
    """Of the lot at a position, if it came right after the one before `behind`."""
    before = line.order[behind - 1 if behind else len(line.best)]
    return int(line.changeovers[before, line.order[position]])


@inlined
def _choose(line: Line, lane: int, first: int, end: int, other: int, other_end: int) -> None:
    own = 2 * (other_end <= first)
    line.runs[own, lane], line.runs[own + 1, lane] = first, end
    line.runs[2 - own, lane], line.runs[3 - own, lane] = other, other_end


@inlined
def _exchange_runs(line: Line) -> tuple[int, int]:
    """Fill `tried`, in the range of positions that this returns."""
    low, high = len(line.best), 0
    for lane in range(WIDTH):
        low, high = min(low, line.runs[0, lane]), max(high, line.runs[3, lane])
    left, left_end = load(line.runs[0]), load(line.runs[1])
    right, right_end = load(line.runs[2]), load(line.runs[3])
    middle, last = plus(left, minus(right_end, right)), minus(right_end, minus(left_end, left))
    for position in range(low, high):
        shift = if_less(position, right_end, minus(left, last), 0)
        shift = if_less(position, last, minus(left_end, middle), shift)
        shift = if_less(position, middle, minus(right, left), shift)
        sources, row = plus(if_less(position, left, 0, shift), position), line.tried[position]
        store(row, sources)
        if are_equal(sources):
            store(row, line.order[row[0]])
        else:
            store(row, look_up(line.order, sources))
    return low, high


@lean
def _decode(flow: Flow, line: Line, low: int, high: int) -> None:
    """Each lane's cost, with the lots of `tried` in this range of positions."""
    state, front, count = line.state[0], line.front, len(line.best)
    start = min(state.known, low)
    for tool in range(len(front)):
        store(front[tool], line.fronts[start, tool])
    for lane in range(WIDTH):
        line.lane_costs[lane] = line.costs[start]
    previous = look_up(line.order, start - 1) if start else count
    previous_lots, was_mixed = load(line.tried[0]), False
    for position in range(start, count):
        lot, is_mixed = look_up(line.order, position), False
        if low <= position < high:
            lot, is_mixed = look_up(line.tried[position], 0), not are_equal(load(line.tried[position]))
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
