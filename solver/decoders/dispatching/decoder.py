"""The dispatcher's way through time, from one arrival or choice to the next."""

import threading

import numpy as np

from fabsched.solver.data.records import NONE, Fab, PackedSchedule, new_schedule
from fabsched.solver.decoders.dispatching.batches import fill
from fabsched.solver.decoders.dispatching.choices import (
    choose_queue,
    choose_tool,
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
    renew_critical_ratios,
)
from fabsched.solver.decoders.dispatching.forecast import waiting_left
from fabsched.solver.decoders.dispatching.obstacles import count_run, note_start, press_a_lot
from fabsched.solver.decoders.dispatching.rule import (
    CRITICAL_RATIO,
    Genome,
    read_genes,
    standard_weights,
)
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import argsort, pop, push
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.objectives.rates import times_of_low_rates
from fabsched.solver.objectives.scoring import OVERFLOW, SCORE_COUNT, score
from fabsched.solver.rules.booking import assign, book, next_slot, reset
from fabsched.solver.rules.loads import Load, empty_load
from fabsched.solver.rules.lots import ready_time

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
        self._own, self._first_floor = threading.local(), threading.Lock()

    def score(self, keys: Floats, scores: Floats, stop: Ints | None = None) -> PackedSchedule:
        """Fill a row of scores for each row of keys, unless stopped. Returns the last schedule."""
        schedule = new_schedule(self._fab, stop)
        dispatch(self._fab, schedule, self._floor(), keys, scores)
        return schedule

    def run_standard(self, name: str) -> tuple[Floats, PackedSchedule]:
        """The scores and the schedule of one of `STANDARD_RULES`."""
        floor, schedule = self._floor(), new_schedule(self._fab)
        keys, scores = np.zeros((1, len(self._fab.lots))), np.empty((1, SCORE_COUNT))
        floor.weights[:] = standard_weights(self._fab, name)
        dispatch(self._fab, schedule, floor._replace(genes=floor.genes[:0]), keys, scores)
        floor.weights[:] = 0.0
        return scores[0], schedule

    def forecast_from(self, schedule: PackedSchedule) -> None:
        """Before any keys are scored. Rules can then look ahead to the queues that a lot meets."""
        self._floor().lookahead["waiting"] = waiting_left(self._fab, schedule.placements)

    def _floor(self) -> Floor:
        if not hasattr(self._own, "floor"):
            parts = (self.genome.genes, self._least_makespan, self._low_rate_times)
            with self._first_floor:
                self._own.floor = self._any_floor = new_floor(self._fab, *parts, self._any_floor)
        floor: Floor = self._own.floor
        return floor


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
    floor.busy_until[0] = 0.0
    for row in range(len(floor.decisions)):
        floor.decisions[row].key = np.inf
    for row in range(len(floor.stations)):
        station = floor.stations[row]
        station.queued = station.promised = 0.0
        station.active_queues = station.until_ranking = 0
    for row in range(len(floor.queues)):
        floor.queues[row].length = 0
    for row in range(len(floor.families)):
        floor.families[row].wafers = 0
    for row in range(len(floor.tools_by_time)):
        floor.tools_by_time[row] = floor.first_tools_by_time[row]
        floor.tools[row].dedicated, floor.tools[row].run_left = 0.0, fab.tools[row].run_left
    for row in range(len(floor.demands) if len(fab.needs) else 0):
        floor.demands[row] = floor.first_demands[row]
    argsort(keys, floor.batch, floor.sorting)
    coming = 0
    for position in range(len(fab.lots)):
        lot, state = fab.lots[floor.batch[position]], floor.lots[floor.batch[position]]
        state.rank, state.released_at = position / len(fab.lots), lot.earliest
        state.is_pressed = False
        if lot.end_operation > lot.first_operation:
            push(floor.arrivals, 0, coming, lot.earliest, lot.first_operation)
            coming += 1
    return coming


@lean
def _simulate(fab: Fab, schedule: PackedSchedule, floor: Floor, coming: int) -> bool:
    arrivals, decision, now = floor.arrivals, floor.decisions[1], 0.0
    while coming or decision.key < np.inf or press_a_lot(fab, floor, now):
        if schedule.stop[0]:
            return False
        if coming and not arrivals[0].key > decision.key:
            now = max(now, arrivals[0].key)
            index, coming = pop(arrivals, 0, coming), coming - 1
            ready = ready_time(fab, schedule.placements, index)
            enqueue(fab, schedule.placements, floor, index, ready, now)
            number = fab.operations[index].station
            time = max(now, floor.tools_by_time[floor.stations[number].first_tool].key)
            # Mostly its station's choice is the very next thing, and need not be put in order.
            if not (time < decision.key and time == now) or (coming and not arrivals[0].key > now):
                if time < floor.decisions[len(floor.decisions) // 2 + number].key:
                    decide_at(floor.decisions, number, time)
                continue
        else:
            now, number = max(now, decision.key), decision.row
        coming = _decide(fab, schedule, floor, number, now, coming)
    return True


@inlined
def _decide(
    fab: Fab, schedule: PackedSchedule, floor: Floor, number: int, now: float, coming: int
) -> int:
    """Make one choice at a station, and set the time of its next. Returns the lots now coming."""
    station = floor.stations[number]
    if floor.rule[0].standard == CRITICAL_RATIO:
        station.until_ranking -= 1
        if station.until_ranking < 0:
            renew_critical_ratios(fab, floor, station, now)
    position, again_at = choose_queue(fab, schedule, floor, station, now)
    if position != NONE:
        index = floor.entries[floor.queues[floor.active_queues[position]].first_entry].row
        operation = fab.operations[index]
        # With nothing under way no room will come: the lots ahead may be waiting for this one.
        lot, is_stalled = floor.lots[operation.lot], len(fab.needs) and now > floor.busy_until[0]
        start = now if is_stalled else wait_for_room(fab, floor, index, now)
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
                tool = floor.tools_by_time[turn].row
                load = empty_load(fab, tool, 0.0, early_pms)
                count, load = fill(fab, schedule, floor, station, position, load, now)
                if count:
                    coming = _start(fab, schedule, floor, load, count, coming)
                    put_back(floor.tools_by_time, station, turn, schedule.states[tool].free_at)
        first_free = floor.tools_by_time[station.first_tool].key
        again_at = max(now, first_free) if station.active_queues else np.inf
    if again_at != floor.decisions[len(floor.decisions) // 2 + number].key:
        decide_at(floor.decisions, number, again_at)
    return coming


@inlined
def _start(
    fab: Fab, schedule: PackedSchedule, floor: Floor, load: Load, count: int, coming: int
) -> int:
    """Run the operations in `batch`, and send their lots on."""
    slot = next_slot(fab, schedule, load, False)
    if fab.tools[load.tool].has_minimums:
        count_run(fab, schedule, floor, load, count)
    book(fab, schedule, load, slot)
    floor.busy_until[0] = max(floor.busy_until[0], slot.start + slot.length)
    for member in range(count):
        index = floor.batch[member]
        operation, ahead = fab.operations[index], floor.lookahead[index]
        assign(fab, schedule, index, load.tool, floor.batch[0], slot)
        if operation.needs != NONE:
            note_start(fab, schedule, floor, index)
        for row in range(ahead.first_limit, ahead.end_limit):
            limit = fab.limits[row]
            if limit.from_operation != NONE:
                change = int(limit.from_operation == index) - int(limit.until_operation == index)
                target = floor.stations[fab.operations[limit.until_operation].station]
                target.promised += change * floor.lookahead[limit.until_operation].workload
        if not operation.is_last:
            ready = ready_time(fab, schedule.placements, index + 1)
            floor.lots[operation.lot].released_at = ready
            push(floor.arrivals, 0, coming, ready, index + 1)
            coming += 1
    return coming
