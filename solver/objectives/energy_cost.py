"""Energy cost: electricity at the tariff's price of the moment."""

from fabsched.solver.data.records import Fab, Tool
from fabsched.solver.jit import inlined
from fabsched.solver.objectives import electricity
from fabsched.solver.objectives.definition import Objective, Work
from fabsched.solver.rules.tools import Span


@inlined
def _of_load(fab: Fab, tool: Tool, work: Work) -> float:
    return electricity.above_idling(fab.tariff, tool, work)


@inlined
def _of_on_time(fab: Fab, tool: Tool, span: Span) -> float:
    return electricity.idling(fab.tariff, tool, span)


OBJECTIVE = Objective(
    bound=lambda fab, relaxed: electricity.bound(fab, relaxed, fab.tariff),
    scale=lambda fab: electricity.scale(fab, fab.tariff),
    of_load=_of_load,
    of_on_time=_of_on_time,
    rates=lambda fab: fab.tariff,
)
