"""The state of the simulated floor: who waits where, and when each station next has a choice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, Fab, Lot, Placement
from fabsched.solver.decoders.dispatching.rule import (
    CRITICAL_RATIO,
    FIFO,
    OPERATION_DUE_DATE,
    TIER,
    WEIGHT_NAMES,
    Gene,
    Rule,
)
from fabsched.solver.jit import by_reference, inlined, lean, outlined
from fabsched.solver.jit.primitives import Entry, pop, push
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of, take
from fabsched.solver.rules.loads import batch_shares, mode_on
from fabsched.solver.rules.lots import least_time_to, operation_due_date
from fabsched.solver.rules.needs import dedicated_tool

_SHARE_FOR_NO_WEIGHT = 1e-3  # of the least weight above 0
_NOT_DUE = 1e8  # under a standard rule, after every lot that is due
_RATIO_SCALE = 1e4  # so that a tier does not round critical ratios away
_RANKED_FOR_EACH_CHOICE = 16  # lots


class _Lookahead(Record):
    """By operation."""

    workload: float  # its minutes of a tool, less what batching saves
    contested: float  # the workload from here on, weighted by how loaded each station is
    waiting: float  # what its lot can expect after it, by a forecast
    queue: Int32  # a dedicated operation has one for each of its modes, from this on
    first_limit: Int32  # its queue limits lie in this range
    end_limit: Int32


class _Queue(Record):
    """The operations waiting at a station that any tool treats alike, as a heap by priority."""

    first_entry: Int32
    length: Int32


class Station(Record):
    queued: float  # the workload that waits here
    promised: float  # and that which is on its way with a queue limit running
    first_tool: Int32
    end_tool: Int32
    first_queue: Int32
    active_queues: Int32
    until_ranking: Int32  # the choices for which its critical ratios are still fresh enough


class _LotState(Record):
    rank: float  # in the lot order, from 0 to 1
    released_at: float  # for its next operation: on arrival, or when a wait has ended
    start_by: float  # the latest start that keeps its queue limits
    work_left: float  # of its whole route, with no waiting
    tier: Int32  # 0 for the lots of the highest weight
    is_pressed: bool  # nothing else can move, so it need not wait for a minimum


class _Family(Record):
    since: float  # when the first of the lots that wait for a batch came
    wafers: int
    stuck_until: float  # the lots that wait make no batch of the least size


class Demand(Record):
    """For a setup state or a family, at a station with minimums."""

    to_come: int  # wafers that have yet to start
    last_start: float
    mark: int


class ToolLoad(Record):
    dedicated: float  # the minutes that lots will bring back to it
    run_left: Int32


@by_reference
class Floor(NamedTuple):
    # These never change, and threads share them.
    lookahead: Table[_Lookahead]
    genes: Table[Gene]
    least_makespan: float
    low_rate_times: Floats
    least_weight: float  # stands for a weight of 0
    first_tools_by_time: Table[Entry]
    first_demands: Table[Demand]
    wafer_steps: Ints  # by family: every batch is a multiple of this
    states_by_station: Ints  # where each station's setup states begin in `states`
    states: Ints

    weights: Floats  # the next two are views of it
    rule: Table[Rule]
    objective_weights: Floats

    arrivals: Table[Entry]  # a heap of the operations whose lots are on their way
    entries: Table[Entry]  # of all queues
    queues: Table[_Queue]
    active_queues: Ints  # for each station, those that are not empty
    stations: Table[Station]
    decisions: Table[Entry]  # a tournament tree of when each station next has a choice to make
    lots: Table[_LotState]
    families: Table[_Family]
    demands: Table[Demand]  # by setup state, and then by family
    tools: Table[ToolLoad]
    tools_by_time: Table[Entry]  # each station's tools, by when they can take work
    busy_until: Floats  # one cell: the latest end of a load so far
    batch: Ints  # the operations of the load being formed; before that, the lot order
    sorting: Ints


def new_floor(
    fab: Fab, genes: Table[Gene], least_makespan: float, low_rate_times: Floats, like: Floor | None
) -> Floor:
    """`like` is another thread's floor."""
    operations, tool_stations = fab.operations, fab.tools["station"][:-1]
    station_count = int(fab.tools["station"].max()) + 1
    first_tools = np.searchsorted(tool_stations, np.arange(station_count + 1))
    lookahead = _look_ahead(fab, np.diff(first_tools)) if like is None else like.lookahead
    capacities, queue_stations = _queue_sizes(fab, lookahead["queue"])
    first_demands, wafer_steps, states = _demands(fab)
    weights_of_lots = fab.lots["weight"]
    first_queues = offsets_of(np.bincount(queue_stations, minlength=station_count))
    free_at = fab.first_states["free_at"][:-1]
    by_time = np.lexsort((free_at, tool_stations))
    weights, rule_size = np.zeros(len(WEIGHT_NAMES)), len(Rule.dtype.names or ())
    rule: Table[Rule] = weights[:rule_size].view(Rule.dtype)  # type: ignore[assignment]
    return Floor(
        lookahead=lookahead,
        genes=genes,
        least_makespan=least_makespan,
        low_rate_times=low_rate_times,
        least_weight=_SHARE_FOR_NO_WEIGHT * weights_of_lots[weights_of_lots > 0].min(initial=1.0),
        first_demands=first_demands,
        wafer_steps=wafer_steps,
        states_by_station=np.searchsorted(states[0], np.arange(station_count + 1)),
        states=np.ascontiguousarray(states[1]),
        demands=first_demands.copy(),
        tools=ToolLoad.zeros(len(fab.tools)),
        first_tools_by_time=Entry.table(key=free_at[by_time], row=by_time),
        weights=weights,
        rule=rule,
        objective_weights=weights[rule_size:],
        arrivals=Entry.zeros(len(fab.lots)),
        entries=Entry.zeros(capacities.sum()),
        queues=_Queue.table(first_entry=offsets_of(capacities)[:-1]),
        active_queues=np.zeros(len(capacities), np.int64),
        stations=Station.table(
            first_tool=first_tools[:-1], end_tool=first_tools[1:], first_queue=first_queues[:-1]
        ),
        decisions=Entry.zeros(2 << station_count.bit_length()),
        lots=_LotState.table(tier=np.unique(-weights_of_lots, return_inverse=True)[1]),
        families=_Family.zeros(operations["family"].max(initial=NONE) + 1),
        tools_by_time=Entry.zeros(len(by_time)),
        busy_until=np.zeros(1),
        batch=np.zeros(len(fab.lots), np.int64),
        sorting=np.zeros(len(fab.lots), np.int64),
    )


def _is_dedicated(fab: Fab) -> NDArray[np.bool_]:
    return np.asarray(np.append(fab.needs["anchor"] != NONE, False)[fab.operations["needs"]])


def _queue_sizes(fab: Fab, queues: Ints) -> tuple[Ints, Ints]:
    """How many operations each queue may have to hold, and its station."""
    counts = np.bincount(queues)
    samples = np.zeros(len(counts), np.int64)
    samples[queues] = np.arange(len(queues))
    kinds = np.flatnonzero(counts)
    operations = take(fab.operations, samples[kinds])
    modes = operations["end_mode"] - operations["first_mode"]
    widths = np.where(_is_dedicated(fab)[samples[kinds]], modes, 1)
    sizes = np.minimum(counts[kinds], len(fab.lots))
    return np.repeat(sizes, widths), np.repeat(operations["station"], widths)


def _demands(fab: Fab) -> tuple[Table[Demand], Ints, Ints]:
    """The floor's `first_demands` and `wafer_steps`; and a row of stations over one of states."""
    operations = take(fab.operations, np.flatnonzero(fab.operations["needs"] != NONE))
    demands = Demand.table(last_start=fab.last_fixed_starts)
    batched, set_up = (operations[operations[name] != NONE] for name in ("family", "setup"))
    np.add.at(demands["to_come"], len(fab.setups) + batched["family"], batched["wafers"])
    np.add.at(demands["to_come"], set_up["setup"], set_up["wafers"])
    steps = np.zeros(len(demands) - len(fab.setups), np.int64)
    np.gcd.at(steps, batched["family"], batched["wafers"].astype(np.int64))
    pairs = np.unique(set_up["station"].astype(np.int64) * len(demands) + set_up["setup"])
    return demands, steps, np.array(np.divmod(pairs, max(1, len(demands))))


def _look_ahead(fab: Fab, widths: Ints) -> Table[_Lookahead]:
    operations, limits = fab.operations, fab.limits
    stations, is_batched = operations["station"], operations["family"] != NONE
    workloads = operations["shortest"] * batch_shares(operations)
    by_station = np.bincount(stations, workloads, len(widths)) / np.maximum(widths, 1)
    prices = (by_station / by_station.max(initial=1e-300)) ** 2
    before = np.concatenate([[0.0], np.cumsum(workloads * prices[stations])])

    # A family has one setup, so either of them tells queues with the same modes apart.
    recipes = np.where(is_batched, len(fab.setups) + operations["family"], operations["setup"]) + 1
    kinds = operations["first_mode"].astype(np.int64) * (recipes.max(initial=0) + 1) + recipes
    kits, is_dedicated = np.append(fab.needs["kit"], 0)[operations["needs"]], _is_dedicated(fab)
    kinds = ((kinds * (kits.max(initial=0) + 1) + kits) * 2 + operations["setup_always"]) * 2
    kinds += is_dedicated
    numbers = np.searchsorted(distinct := np.unique(kinds), kinds)
    queue_counts = np.ones(len(distinct), np.int64)
    modes = operations["end_mode"] - operations["first_mode"]
    queue_counts[numbers[is_dedicated]] = modes[is_dedicated]

    running = np.flatnonzero(limits["until_operation"] != NONE)
    opening = np.maximum(limits["from_operation"], fab.lots["first_operation"][limits["lot"]])
    ends = np.zeros(len(operations), np.int64)
    np.maximum.at(ends, opening[running], running + 1)
    return _Lookahead.table(
        workload=workloads,
        contested=before[fab.lots["end_operation"][operations["lot"]]] - before[:-1],
        queue=offsets_of(queue_counts)[numbers],
        first_limit=np.searchsorted(limits["until_operation"], np.arange(len(operations))),
        end_limit=np.maximum.accumulate(ends),
    )


@inlined
def enqueue(
    fab: Fab, placements: Table[Placement], floor: Floor, index: int, ready: float, now: float
) -> None:
    operation, ahead = fab.operations[index], floor.lookahead[index]
    number, tool = ahead.queue, dedicated_tool(fab, placements, operation)
    if tool != NONE:
        number += mode_on(fab.modes, operation, tool) - operation.first_mode
    station, queue = floor.stations[operation.station], floor.queues[number]
    floor.lots[operation.lot].start_by = _latest_start(fab, placements, ahead, index)
    if floor.rule[0].standard:
        priority = _standard_priority(fab, floor, index, ready, now)
    else:
        priority = _priority(fab, floor, index, ready)
    push(floor.entries, queue.first_entry, queue.length, priority, index)
    if queue.length == 0:
        floor.active_queues[station.first_queue + station.active_queues] = number
        station.active_queues += 1
    queue.length += 1
    station.queued += ahead.workload
    if operation.family != NONE:
        family = floor.families[operation.family]
        family.since = family.since if family.wafers else now
        family.wafers, family.stuck_until = family.wafers + operation.wafers, 0.0


@inlined
def dequeue(fab: Fab, floor: Floor, position: int) -> int:
    """Take the first operation of the queue at this position of `active_queues`."""
    queue = floor.queues[floor.active_queues[position]]
    index = pop(floor.entries, queue.first_entry, queue.length)
    operation = fab.operations[index]
    station = floor.stations[operation.station]
    queue.length -= 1
    if queue.length == 0:
        station.active_queues -= 1
        last = station.first_queue + station.active_queues
        floor.active_queues[position] = floor.active_queues[last]
    station.queued -= floor.lookahead[index].workload
    if operation.family != NONE:
        floor.families[operation.family].wafers -= operation.wafers
    return index


@inlined
def _priority(fab: Fab, floor: Floor, index: int, ready: float) -> float:
    """Lower goes first."""
    operation, rule, ahead = fab.operations[index], floor.rule[0], floor.lookahead[index]
    lot, state = fab.lots[operation.lot], floor.lots[operation.lot]
    work_left = operation.shortest + operation.tail
    burden = (
        rule.least_work_left * work_left
        + rule.least_contested_work * ahead.contested
        + rule.least_waiting_left * ahead.waiting
        + rule.shortest_step * operation.shortest
        + rule.hot_lot
    )
    priority = ready + rule.lot_order * state.rank + burden / max(lot.weight, floor.least_weight)
    priority -= rule.most_work_left * work_left + rule.most_waiting_left * ahead.waiting
    # A lot that is not due counts as due when the plan may end.
    priority += rule.slack * ((lot.due if lot.due < np.inf else floor.least_makespan) - work_left)
    if not operation.is_last:
        following = floor.stations[fab.operations[index + 1].station]
        priority += rule.next_queue * following.queued / (following.end_tool - following.first_tool)
    if rule.limit_margin > 0:
        priority = min(priority, state.start_by - rule.limit_margin)
    return priority


@outlined
def _standard_priority(fab: Fab, floor: Floor, index: int, ready: float, now: float) -> float:
    """Hot lots first. Operation due dates also put a lot within a queue limit ahead."""
    operation, standard = fab.operations[index], floor.rule[0].standard
    lot, state = fab.lots[operation.lot], floor.lots[operation.lot]
    tier = 2 * state.tier + (standard == OPERATION_DUE_DATE and state.start_by == np.inf)
    state.work_left = operation.shortest + operation.tail + lot.unplanned
    if standard == FIFO or lot.due == np.inf:
        return TIER * tier + _NOT_DUE + ready
    due = lot.due + lot.unplanned
    if standard == CRITICAL_RATIO:
        return _by_critical_ratio(lot, state, now)
    return TIER * tier + operation_due_date(lot.release, due, state.work_left, lot.whole_route)


@inlined
def _by_critical_ratio(lot: Lot, state: _LotState, now: float) -> float:
    ratio = _RATIO_SCALE * (lot.due + lot.unplanned - now) / state.work_left
    return TIER * 2 * state.tier + max(-_NOT_DUE, min(_NOT_DUE - 1, ratio))


@outlined
def renew_critical_ratios(fab: Fab, floor: Floor, station: Station, now: float) -> None:
    """They change with time. A long queue is ranked again only every few choices."""
    waiting = 0
    for position in range(station.first_queue, station.first_queue + station.active_queues):
        queue = floor.queues[floor.active_queues[position]]
        waiting += queue.length
        for size in range(queue.length):
            entry = floor.entries[queue.first_entry + size]
            number, key = fab.operations[entry.row].lot, entry.key
            if fab.lots[number].due < np.inf:
                key = _by_critical_ratio(fab.lots[number], floor.lots[number], now)
            push(floor.entries, queue.first_entry, size, key, entry.row)
    station.until_ranking = waiting // _RANKED_FOR_EACH_CHOICE


@inlined
def _latest_start(fab: Fab, placements: Table[Placement], ahead: _Lookahead, index: int) -> float:
    latest = np.inf
    for row in range(ahead.first_limit, ahead.end_limit):
        limit = fab.limits[row]
        if limit.from_operation < index:
            opened = 0.0 if limit.from_operation == NONE else placements[limit.from_operation].end
            travel = least_time_to(fab.operations, index, limit)
            latest = min(latest, opened + limit.allowance - travel)
    return latest - fab.operations[index].shortest


@inlined
def put_back(tools_by_time: Table[Entry], station: Station, turn: int, free_at: float) -> None:
    """Move the tool at this place of the station's list back to when it can next take work."""
    tool = tools_by_time[turn].row
    while turn + 1 < station.end_tool and tools_by_time[turn + 1].key <= free_at:
        tools_by_time[turn] = tools_by_time[turn + 1]
        turn += 1
    tools_by_time[turn].key, tools_by_time[turn].row = free_at, tool


@lean
def decide_at(decisions: Table[Entry], station: int, time: float) -> None:
    """Row 1 then holds the station whose choice is first."""
    node = len(decisions) // 2 + station
    decisions[node].key, decisions[node].row = time, station
    while node > 1:
        left = node & ~1
        node >>= 1
        decisions[node] = decisions[left + (decisions[left + 1].key < decisions[left].key)]
