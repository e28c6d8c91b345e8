"""The best schedules so far: none covers another. Callers keep what belongs to each slot."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE
from fabsched.solver.jit import inlined, kernel, routine
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.ranking import Goals, covers, crowding_distances, no_worse


class Archive(NamedTuple):
    scores: Floats  # by slot; there is one more than the archive keeps
    slots: Ints  # those in use, then the free ones
    size: Ints  # one cell
    reference: Floats  # one row; of the members that are no worse than it, one always stays


def new_archive(capacity: int, reference: Floats | None = None) -> Archive:
    slots = np.arange(capacity + 1)
    return Archive(
        scores=np.zeros((len(slots), SCORE_COUNT)),
        slots=slots,
        size=np.zeros(1, np.int64),
        reference=np.full((1, SCORE_COUNT), -1.0) if reference is None else reference[None],
    )


@routine
def members(archive: Archive) -> Ints:
    return archive.slots[: archive.size[0]]


@routine
def _admit(archive: Archive, goals: Goals, scores: Floats, row: int) -> int:
    """Offer a row of scores. Returns its slot, or NONE if it is turned away."""
    for slot in members(archive):
        if covers(goals, archive.scores, slot, scores, row):
            return NONE
    for position in range(archive.size[0] - 1, -1, -1):
        if covers(goals, scores, row, archive.scores, archive.slots[position]):
            _remove(archive, position)

    slot = archive.slots[archive.size[0]]
    archive.size[0] += 1
    for objective in range(SCORE_COUNT):
        archive.scores[slot, objective] = scores[row, objective]
    if archive.size[0] == len(archive.slots):
        _remove(archive, _most_crowded(archive, goals))
    return NONE if archive.slots[archive.size[0]] == slot else int(slot)


@kernel
def admit_all(archive: Archive, goals: Goals, scores: Floats) -> Ints:
    """The slot that each row got. A later row may have taken it over."""
    slots = np.empty(len(scores), np.int64)
    for row in range(len(scores)):
        slots[row] = _admit(archive, goals, scores, row)
    return slots


@kernel
def champion_of(goals: Goals, scores: Floats, rows: Ints, reference: Floats) -> int:
    """The position of the row that beats the reference most evenly; NONE if all lose somewhere."""
    champion, best_gain = NONE, -np.inf
    for position in range(len(rows)):
        if no_worse(goals, scores, rows[position], reference, 0):
            gain = np.inf
            for objective in goals.objectives:
                if reference[0, objective] > 0:
                    gain = min(
                        gain, 1 - scores[rows[position], objective] / reference[0, objective]
                    )
            if gain > best_gain:
                champion, best_gain = position, gain
    return champion


@routine
def _most_crowded(archive: Archive, goals: Goals) -> int:
    distances, dropped = crowding_distances(goals, archive.scores, archive.slots), NONE
    champion = champion_of(goals, archive.scores, archive.slots, archive.reference)
    for position in range(len(distances)):
        if position != champion and (dropped == NONE or distances[position] <= distances[dropped]):
            dropped = position
    return dropped


@inlined
def _remove(archive: Archive, position: int) -> None:
    archive.size[0] -= 1
    slots, last = archive.slots, archive.size[0]
    slots[position], slots[last] = slots[last], slots[position]


class KeyedArchive:
    """An archive that keeps the row of keys which gives each member."""

    def __init__(self, goals: Goals, capacity: int, width: int) -> None:
        self.goals, self.archive = goals, new_archive(capacity)
        self.keys = np.zeros((len(self.archive.slots), width))  # by slot

    @property
    def slots(self) -> Ints:
        return members(self.archive)

    def admit(self, keys: Floats, scores: Floats) -> Ints:
        """The rows that got in."""
        slots = admit_all(self.archive, self.goals, scores)
        rows = np.flatnonzero(slots != NONE)
        self.keys[slots[rows]] = keys[rows]  # of two rows for one slot, the later stays
        return rows

    def drop(self, positions: Ints) -> None:
        slots = self.slots
        slots[:] = np.concatenate([np.delete(slots, positions), slots[positions]])
        self.archive.size[0] -= len(positions)
