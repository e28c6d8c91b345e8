"""The cost of missed minimums. Whether one counts depends on later loads, so a move that touches a
station with minimums has that whole station swept again.
"""

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import outlined
from fabsched.solver.rules.minimums import sweep_shortfalls
from fabsched.solver.search.annealing.chains import Chains

_SWEPT_PER_WORK = 6


@outlined
def price_minimums(fab: Fab, chains: Chains) -> float:
    """The change by the move under way."""
    state, change = chains.state[0], 0.0
    for row in range(state.touched):
        if chains.touched[row] < len(fab.operations):
            tool = fab.tools[chains.nodes[chains.touched[row]].tool]
            station = chains.stations[tool.station]
            if tool.has_minimums and station.stamp != state.stamp:
                station.stamp, station.new_cost = state.stamp, _cost(fab, chains, tool.station)
                change += station.new_cost - station.cost
    return change


@outlined
def accept_minimums(fab: Fab, chains: Chains, prices_all: bool) -> None:
    state = chains.state[0]
    state.shortfalls = 0.0
    for number in range(len(chains.stations)):
        station = chains.stations[number]
        if prices_all and fab.tools[station.first_tool].has_minimums:
            station.cost = _cost(fab, chains, number)
        elif station.stamp == state.stamp and not prices_all:
            station.cost = station.new_cost
        state.shortfalls += station.cost


@outlined
def _cost(fab: Fab, chains: Chains, number: int) -> float:
    """Each counts 1, and the share by which it is missed gives a slope."""
    station, sweep, count = chains.stations[number], chains.sweep, 0
    for tool in range(station.first_tool, station.end_tool):
        index = chains.nodes[len(fab.operations) + tool].next
        while index != NONE:
            sweep.operations[count], count, index = index, count + 1, chains.nodes[index].next
    chains.state[0].work += count // _SWEPT_PER_WORK
    found, shares = sweep_shortfalls(fab, chains.nodes, sweep, count, sweep.keys[:0])
    return chains.state[0].shortfall_weight * (found + shares)
