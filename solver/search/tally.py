"""What every local search counts of each of its moves."""

from fabsched.solver.jit import inlined
from fabsched.solver.jit.records import Record


class MoveTally(Record):
    tries: int
    accepted: int
    improvements: int
    gain: float  # in the search's own cost
    work: int  # operations timed
    cycles: int  # of a sample of the tries; 0 where the search does not measure them


@inlined
def count_acceptance(tally: MoveTally, gain: float) -> None:
    tally.accepted += 1
    tally.improvements += gain > 0
    tally.gain += max(0.0, gain)
