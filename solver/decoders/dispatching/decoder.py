"""The dispatcher's way through time, from one arrival or choice to the next."""

import threading

import numpy as np

from fabsched.solver.data.records import NONE, Fab, PackedSchedule, new_schedule
from fabsched.solver.decoders.dispatching.choices import (
    choose_queue,
    choose_tool,
    fill,
    wait_for_lower_rate,
    wait_for_room,
)
from fabsched.solver.decoders.dispatching.floor import (
    Floor,
    decide_at,
    dequeue,
    enqueue,
    new_floor,
    put_back,
)
from fabsched.solver.decoders.dispatching.rule import Genome, read_genes
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import argsort, pop, push
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.objectives.rates import times_of_low_rates
from fabsched.solver.objectives.scoring import OVERFLOW, score
from fabsched.solver.rules.loads import Load, empty_load
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.tools import book, next_slot, place, reset

_NO_WAIT = 1e-6
# A lot waits for room for at least this share of its wait so far, so it is looked at seldom.
_LEAST_WAIT = 0.1


class Dispatcher:
    """For any number of threads. A row of keys has one for each lot, and then the rule's genes."""

    def __init__(self, fab: Fab, least_makespan: float, searched: Ints) -> None:
        self._fab, self._least_makespan = fab, least_makespan
        self._low_rate_times = times_of_low_rates(fab, searched)
        self.genome = Genome(fab, least_makespan, can_shift_loads=self._low_rate_times.size > 0)
        self._any_floor: Floor | None = None
        self._own = threading.local()

    def score(self, keys: Floats, scores: Floats, stop: Ints | None = None) -> PackedSchedule:
        """Fill a row of scores for each row of keys, unless stopped. Returns the last schedule."""
        if not hasattr(self._own, "floor"):
            parts = (self.genome.genes, self._least_makespan, self._low_rate_times)
            self._own.floor = self._any_floor = new_floor(self._fab, *parts, self._any_floor)
        schedule = new_schedule(self._fab, stop)
        dispatch(self._fab, schedule, self._own.floor, keys, scores)
        return schedule


@kernel
def dispatch(
    fab: Fab, schedule: PackedSchedule, floor: Floor, keys: Floats, scores: Floats
) -> None:
    for row in range(len(keys)):
        reset(fab, schedule)
        if not _simulate(fab, schedule, floor, _clear(fab, floor, keys[row])):
            return
        score(fab, schedule, scores[row])
        for station in range(len(floor.stations)):
            if floor.stations[station].active_queues:  # its tools are free only at infinity
                for column in range(scores.shape[1]):
                    scores[row, column] = OVERFLOW


@inlined
def _clear(fab: Fab, floor: Floor, keys: Floats) -> int:
    """Empty the floor, and announce each lot's first operation. Returns how many there are."""
    read_genes(keys, floor.genes, floor.weights)
    for row in range(len(floor.decisions)):
        floor.decisions[row].key = np.inf
    for row in range(len(floor.stations)):
        station = floor.stations[row]
        station.queued = station.promised = 0.0
        station.active_queues = 0
    for row in range(len(floor.queues)):
        floor.queues[row].length = 0
    for row in range(len(floor.families)):
        floor.families[row].wafers = 0
    for row in range(len(floor.tools_by_time)):
        floor.tools_by_time[row] = floor.first_tools_by_time[row]
    argsort(keys, floor.batch, floor.sorting)
    coming = 0
    for position in range(len(fab.lots)):
        lot, state = fab.lots[floor.batch[position]], floor.lots[floor.batch[position]]
        state.rank, state.released_at = position / len(fab.lots), lot.earliest
        if lot.end_operation > lot.first_operation:
            push(floor.arrivals, 0, coming, lot.earliest, lot.first_operation)
            coming += 1
    return coming


@lean
def _simulate(fab: Fab, schedule: PackedSchedule, floor: Floor, coming: int) -> bool:
    arrivals, decision, now = floor.arrivals, floor.decisions[1], 0.0
    while coming or decision.key < np.inf:
        if schedule.stop[0]:
            return False
        if coming and not arrivals[0].key > decision.key:
            now = max(now, arrivals[0].key)
            index, coming = pop(arrivals, 0, coming), coming - 1
            ready = ready_time(fab, schedule.placements, index)
            enqueue(fab, schedule.placements, floor, index, ready, now)
        else:
            now = max(now, decision.key)
            coming = _decide(fab, schedule, floor, decision.item, now, coming)
    return True


@inlined
def _decide(
    fab: Fab, schedule: PackedSchedule, floor: Floor, number: int, now: float, coming: int
) -> int:
    """Make one choice at a station, and set the time of its next. Returns the lots now coming."""
    station = floor.stations[number]
    position, again_at = choose_queue(fab, schedule, floor, station, now)
    if position != NONE:
        index = floor.entries[floor.queues[floor.active_queues[position]].first_entry].item
        operation = fab.operations[index]
        lot, start = floor.lots[operation.lot], wait_for_room(fab, floor, index, now)
        if start > now + _NO_WAIT:
            waited = now - ready_time(fab, schedule.placements, index) + operation.shortest
            start = max(start, now + _LEAST_WAIT * waited)
        start = min(wait_for_lower_rate(fab, floor, operation, start), lot.start_by)
        if start > now + _NO_WAIT:
            lot.released_at = start
            push(floor.arrivals, 0, coming, start, dequeue(fab, floor, position))
            coming += 1
        else:
            turn, early_pms = choose_tool(fab, schedule, floor, index, now)
            if turn != NONE:
                tool = floor.tools_by_time[turn].item
                count, load = fill(fab, floor, station, position, empty_load(tool, 0.0, early_pms))
                coming = _start(fab, schedule, floor, load, count, coming)
                put_back(floor.tools_by_time, station, turn, schedule.states[tool].free_at)
        first_free = floor.tools_by_time[station.first_tool].key
        again_at = max(now, first_free) if station.active_queues else np.inf
    if again_at != floor.decisions[1].key:
        decide_at(floor.decisions, number, again_at)
    return coming


@inlined
def _start(
    fab: Fab, schedule: PackedSchedule, floor: Floor, load: Load, count: int, coming: int
) -> int:
    """Run the operations in `batch`, and send their lots on."""
    slot = next_slot(fab, schedule, load)
    book(fab, schedule, load, slot)
    for member in range(count):
        index = floor.batch[member]
        operation, ahead = fab.operations[index], floor.lookahead[index]
        place(schedule.placements[index], load.tool, floor.batch[0], slot)
        for row in range(ahead.first_limit, ahead.end_limit):
            limit = fab.limits[row]
            if limit.from_operation != NONE:
                change = (limit.from_operation == index) - (limit.until_operation == index)
                target = floor.stations[fab.operations[limit.until_operation].station]
                target.promised += change * floor.lookahead[limit.until_operation].workload
        if not operation.is_last:
            ready = ready_time(fab, schedule.placements, index + 1)
            floor.lots[operation.lot].released_at = ready
            push(floor.arrivals, 0, coming, ready, index + 1)
            coming += 1
    return coming
