"""How warm a run of annealing is, from its start to its end."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.search.annealing.chains import Chains

_HOTTEST = 0.4  # times what a typical move changes
# A run starts up to so many times cooler: one of many short ones, and one of a few long ones.
_SPREAD, _SPREAD_FOR_ONE_AIM = 5.0, 1.3
_COOLING = 0.12  # the share of the first temperature that is left before the quench
_QUENCH = 8  # the higher, the later
# With fewer moves than this times the square of the operations, a run would not find its way back
# from a warm start. It is cooler by this power of the share that it has.
_ENOUGH_MOVES, _SCARCITY = 2.0, 0.6


class Cooling:
    def __init__(
        self, chains: Chains, typical_change: float, has_one_aim: bool, random: Generator
    ) -> None:
        """Where many lots queue behind a load, a move of it changes more than a typical one."""
        leaders = chains.nodes["leader"][: len(chains.pressures)]
        pressures = chains.pressures["per_minute"][leaders == np.arange(len(leaders))]
        pressed = max(typical_change, pressures.mean() * chains.state[0].minutes)
        spread = _SPREAD_FOR_ONE_AIM if has_one_aim else _SPREAD
        self._first = _HOTTEST * np.sqrt(pressed * typical_change) * spread ** -random.random()
        self._melting = np.sqrt(pressed / typical_change) if has_one_aim and typical_change else 1.0
        self._enough_moves = _ENOUGH_MOVES * len(leaders) ** 2

    def temperature(self, phase: float, moves: float, hottest: float) -> float:
        """In a run that will make so many moves in all.

        With ten times enough, it starts so hot that even the number of batches can change.
        """
        plenty = moves / self._enough_moves
        first = min(hottest, self._first * min(1.0, plenty) ** _SCARCITY)
        melting = self._melting ** (np.clip(np.log10(plenty), 0, 1) * (1 - phase))
        return float(first * melting * _COOLING**phase * (1.01 - phase**_QUENCH) ** 2)
