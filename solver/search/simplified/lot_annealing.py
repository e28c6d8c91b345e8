"""Simulated annealing on the lot order of a flow shop, for costs that add up over the lots.

A move lets two runs of lots change places, and one of them may be empty. Sixteen are tried at once.
"""

import numpy as np

from fabsched.solver.data.records import NONE
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.draws import Draws, below, exponential, uniform
from fabsched.solver.jit.lanes import (
    WIDTH,
    are_equal,
    if_less,
    load,
    look_up,
    minus,
    plus,
    store,
)
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.search.simplified.flow_shop import Flow, Ticks
from fabsched.solver.search.simplified.line import Line, decode, lot_before
from fabsched.solver.search.tally import MoveTally, count_acceptance

MOVES = ("move_lot", "move_run", "swap_lots", "swap_runs", "save_setups")
_SAVE_SETUPS = MOVES.index("save_setups")
_HOPELESS = 12  # temperatures
_RUN_CHANCE, _SWAP_CHANCE, _NEAR_CHANCE, _LONGEST_RUN = 0.3, 0.4, 0.5, 14
_JOININGS_TRIED, _FOLLOWERS_TRIED = 6, 20
_EVENNESS = 0.5  # a late change delays few lots, so it is cooler by this power of their share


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
    decode(flow, line, count, count)
    state.cost = line.unit * line.lane_costs[0]
    while state.work < work:
        if state.cost < state.least_cost:
            state.least_cost = state.cost
            for position in range(count):
                line.best[position] = line.order[position]
        if len(line.setups) and uniform(random) < state.saving_chance:
            move, places = _SAVE_SETUPS, _save_setups(line, random)
        else:
            length, other_length = _draw_length(random), 0
            if uniform(random) < _SWAP_CHANCE:
                other_length = _draw_length(random)
            move = 2 * (other_length > 0) + (max(length, other_length) > 1)
            places = _neighbouring_places(line, length, other_length, random)
        if not places:
            state.work += 1
            continue
        low, high = _exchange_runs(line)
        began = state.work
        decode(flow, line, low, high)

        heat = state.temperature * (1 - low / count) ** _EVENNESS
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
def _draw_length(random: Draws) -> int:
    return 2 + int(_LONGEST_RUN * uniform(random) ** 2) if uniform(random) < _RUN_CHANCE else 1


@inlined
def _neighbouring_places(line: Line, length: int, other_length: int, random: Draws) -> int:
    """One run for all lanes, and the other in a row of places. Returns how many there are."""
    state, count, gap = line.state[0], len(line.best), int(other_length == 0)
    # In turn from first to last, since a change spoils only the fronts behind it.
    first = state.turn = (state.turn + 1 + below(random, 2)) % count
    is_near = uniform(random) < _NEAR_CHANCE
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
        for _ in range(4 * _JOININGS_TRIED):
            one = below(random, count + 1)
            two = _draw_follower(line, one, random)
            three = _draw_follower(line, two, random)
            if (one < two) + (two < three) + (three < one) == 2:
                added = _added(line, one, two) + _added(line, two, three) + _added(line, three, one)
                if added < least:
                    least, left, end = added, min(one, two, three), max(one, two, three)
                    middle = one + two + three - left - end
                found += 1
                if found == _JOININGS_TRIED:
                    break
        _choose(line, lane, left, middle, middle, end)
    state.work += WIDTH * _JOININGS_TRIED * 4
    return WIDTH


@inlined
def _draw_follower(line: Line, position: int, random: Draws) -> int:
    """The position of a lot that needs little setup after the one before this position."""
    followers = line.followers[lot_before(line, position)]
    rank = int(min(len(followers), _FOLLOWERS_TRIED) * uniform(random) ** 2)
    return int(look_up(line.positions, look_up(followers, rank)))


@inlined
def _added(line: Line, cut: int, position: int) -> int:
    """In setups, if the lot at a position came right after a cut."""
    changeovers = line.changeovers[lot_before(line, cut)]
    return int(changeovers[line.order[position]] - changeovers[line.order[cut]])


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
