"""The peers by name."""

from collections.abc import Callable

from numpy.random import Generator

from fabsched.solver.model.parameters import ALGORITHM_DEFAULTS, Algorithm, Parameters
from fabsched.solver.search.peers.mmvo import Mmvo
from fabsched.solver.search.peers.mopso import Mopso
from fabsched.solver.search.peers.mssa import Mssa
from fabsched.solver.search.peers.nsga2 import Nsga2
from fabsched.solver.search.peers.peer import Peer, Space

PEERS: dict[Algorithm, Callable[..., Peer]] = {
    "nsga2": Nsga2,
    "mmvo": Mmvo,
    "mssa": Mssa,
    "mopso": Mopso,
}


def new_peer(algorithm: Algorithm, parameters: Parameters, space: Space, random: Generator) -> Peer:
    own = parameters.resolved(algorithm).model_dump(include=set(ALGORITHM_DEFAULTS[algorithm]))
    return PEERS[algorithm](space, parameters.population_size, random, **own)
