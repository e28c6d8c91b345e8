"""The best schedules so far: none covers another. Callers keep what belongs to each slot."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import inlined, routine
from fabsched.solver.decoding.arrays import NONE, OBJECTIVE_COUNT, Floats, Ints
from fabsched.solver.search.ranking import Goals, covers, crowding_distances


class Archive(NamedTuple):
    scores: Floats  # by slot; there is one more than the archive keeps
    slots: Ints  # those in use, then the free ones
    size: Ints  # one cell


def new_archive(capacity: int) -> Archive:
    slots = np.arange(capacity + 1)
    return Archive(np.zeros((len(slots), OBJECTIVE_COUNT)), slots, np.zeros(1, np.int64))


@routine
def members(archive: Archive) -> Ints:
    return archive.slots[: archive.size[0]]


@routine
def admit(archive: Archive, goals: Goals, scores: Floats, row: int) -> int:
    """Offer a row of scores. Returns its slot, or NONE if it is turned away."""
    for slot in members(archive):
        if covers(goals, archive.scores, slot, scores, row):
            return NONE
    for position in range(archive.size[0] - 1, -1, -1):
        if covers(goals, scores, row, archive.scores, archive.slots[position]):
            _remove(archive, position)

    slot = archive.slots[archive.size[0]]
    archive.size[0] += 1
    for objective in range(OBJECTIVE_COUNT):
        archive.scores[slot, objective] = scores[row, objective]
    if archive.size[0] == len(archive.slots):
        distances, most_crowded = crowding_distances(goals, archive.scores, archive.slots), 0
        for position in range(len(distances)):
            if distances[position] <= distances[most_crowded]:
                most_crowded = position
        _remove(archive, most_crowded)
    return NONE if archive.slots[archive.size[0]] == slot else int(slot)


@inlined
def _remove(archive: Archive, position: int) -> None:
    archive.size[0] -= 1
    slots, last = archive.slots, archive.size[0]
    slots[position], slots[last] = slots[last], slots[position]
