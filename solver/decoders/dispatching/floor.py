"""The state of the simulated floor: who waits where, and when each station next has a choice."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Placement
from fabsched.solver.decoders.dispatching.rule import WEIGHT_NAMES, Gene, Rule
from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.primitives import Entry, pop, push
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of
from fabsched.solver.rules.loads import batch_shares
from fabsched.solver.rules.lots import least_time_to


class _Lookahead(Record):
    """By operation."""

    workload: float  # its minutes of a tool, less what batching saves
    contested: float  # the workload from here on, weighted by how loaded each station is
    queue: Int32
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


class _LotState(Record):
    rank: float  # in the lot order, from 0 to 1
    released_at: float  # for its next operation: on arrival, or when a wait has ended
    start_by: float  # the latest start that keeps its queue limits


class _Family(Record):
    since: float  # when the first of the lots that wait for a batch came
    wafers: int


class Floor(NamedTuple):
    # These never change, and threads share them.
    lookahead: Table[_Lookahead]
    genes: Table[Gene]
    least_makespan: float
    low_rate_times: Floats
    first_tools_by_time: Table[Entry]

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
    tools_by_time: Table[Entry]  # each station's tools, by when they can take work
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
    capacities = np.minimum(np.bincount(lookahead["queue"]), len(fab.lots))
    queue_stations = np.zeros(len(capacities), np.int64)
    queue_stations[lookahead["queue"]] = operations["station"]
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
        first_tools_by_time=Entry.table(key=free_at[by_time], item=by_time),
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
        lots=_LotState.zeros(len(fab.lots)),
        families=_Family.zeros(operations["family"].max(initial=NONE) + 1),
        tools_by_time=Entry.zeros(len(by_time)),
        batch=np.zeros(len(fab.lots), np.int64),
        sorting=np.zeros(len(fab.lots), np.int64),
    )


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

    running = np.flatnonzero(limits["until_operation"] != NONE)
    opening = np.maximum(limits["from_operation"], fab.lots["first_operation"][limits["lot"]])
    ends = np.zeros(len(operations), np.int64)
    np.maximum.at(ends, opening[running], running + 1)
    return _Lookahead.table(
        workload=workloads,
        contested=before[fab.lots["end_operation"][operations["lot"]]] - before[:-1],
        queue=np.searchsorted(np.unique(kinds), kinds),
        first_limit=np.searchsorted(limits["until_operation"], np.arange(len(operations))),
        end_limit=np.maximum.accumulate(ends),
    )


@inlined
def enqueue(
    fab: Fab, placements: Table[Placement], floor: Floor, index: int, ready: float, now: float
) -> None:
    operation, ahead = fab.operations[index], floor.lookahead[index]
    station, queue = floor.stations[operation.station], floor.queues[ahead.queue]
    floor.lots[operation.lot].start_by = _latest_start(fab, placements, ahead, index)
    push(floor.entries, queue.first_entry, queue.length, _priority(fab, floor, index, ready), index)
    if queue.length == 0:
        floor.active_queues[station.first_queue + station.active_queues] = ahead.queue
        station.active_queues += 1
    queue.length += 1
    station.queued += ahead.workload
    if operation.family != NONE:
        family = floor.families[operation.family]
        family.since = family.since if family.wafers else now
        family.wafers += operation.wafers
    time = max(now, floor.tools_by_time[station.first_tool].key)
    if time < floor.decisions[len(floor.decisions) // 2 + operation.station].key:
        decide_at(floor.decisions, operation.station, time)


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
    operation, rule = fab.operations[index], floor.rule[0]
    lot, state = fab.lots[operation.lot], floor.lots[operation.lot]
    work_left = operation.shortest + operation.tail
    burden = (
        rule.least_work_left * work_left
        + rule.least_contested_work * floor.lookahead[index].contested
        + rule.shortest_step * operation.shortest
        + rule.hot_lot
    )
    priority = ready + rule.lot_order * state.rank + burden / lot.weight
    priority -= rule.most_work_left * work_left
    # A lot that is not due counts as due when the plan may end.
    priority += rule.slack * ((lot.due if lot.due < np.inf else floor.least_makespan) - work_left)
    if not operation.is_last:
        following = floor.stations[fab.operations[index + 1].station]
        priority += rule.next_queue * following.queued / (following.end_tool - following.first_tool)
    if rule.limit_margin > 0:
        priority = min(priority, state.start_by - rule.limit_margin)
    return priority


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
    tool = tools_by_time[turn].item
    while turn + 1 < station.end_tool and tools_by_time[turn + 1].key <= free_at:
        tools_by_time[turn] = tools_by_time[turn + 1]
        turn += 1
    tools_by_time[turn].key, tools_by_time[turn].item = free_at, tool


@lean
def decide_at(decisions: Table[Entry], station: int, time: float) -> None:
    """Row 1 then holds the station whose choice is first."""
    node = len(decisions) // 2 + station
    decisions[node].key, decisions[node].item = time, station
    while node > 1:
        left = node & ~1
        node >>= 1
        decisions[node] = decisions[left + (decisions[left + 1].key < decisions[left].key)]
