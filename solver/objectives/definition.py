"""What the module of an objective provides, as its `OBJECTIVE`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.solver.data.records import Fab, Lot, Period, Placement, QueueLimit, Tool
from fabsched.solver.jit.records import Table
from fabsched.solver.rules.tools import Span


class Work(NamedTuple):
    """A load on a tool, with the PMs (see `CALENDAR_PM`) and the setup right before it."""

    start: float
    end: float
    pms: int
    setup_minutes: float


class Scale(NamedTuple):
    """In the objective's own unit. Both are 0 where no schedule can differ from another in it."""

    step: float  # a difference worth noticing, such as that of one operation
    move: float  # by how much a typical move of annealing changes it


class Relaxation(NamedTuple):
    """What a lower bound can start from."""

    fixed: float  # the objective of the fixed activities alone
    alone: float  # with them, that of each lot alone on its quickest tools; loads do not count
    earliest: Table[Placement]  # each operation's start and end there
    makespan: float  # its bound


@dataclass(frozen=True)
class Objective:
    """Terms are `inlined` functions. Their sum over a schedule is never below 0."""

    bound: Callable[[Fab, Relaxation], float]  # no valid schedule, from any solver, is below it
    scale: Callable[[Fab], Scale]

    of_lot: Callable[[Fab, Lot, float], float] | None = None  # never lower for a later completion
    of_load: Callable[[Fab, Tool, Work], float] | None = None
    of_on_time: Callable[[Fab, Tool, Span], float] | None = None  # adds up over adjoining spans
    of_limit: Callable[[Fab, QueueLimit, float], float] | None = None  # given its overrun

    constant: Callable[[Fab], float] | None = None  # what every schedule has besides its terms
    is_mean: bool = False  # the sum is divided by the lots' weights
    # If a load's term follows a rate over time, the search tries waiting for a lower one.
    rates: Callable[[Fab], Table[Period]] | None = None
