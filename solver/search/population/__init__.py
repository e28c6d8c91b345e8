"""Five population algorithms on rows of random keys, behind one ask-and-tell interface.

IHMMVO is the paper's, and the default. The other four are those that it is compared with, and each
is compiled on first use.
"""

from fabsched.solver.model.parameters import Algorithm
from fabsched.solver.search.population.ihmmvo import Ihmmvo
from fabsched.solver.search.population.interface import PopulationAlgorithm
from fabsched.solver.search.population.mopso import Mopso
from fabsched.solver.search.population.nsga2 import Nsga2
from fabsched.solver.search.population.one_leader import Mmvo, Mssa

POPULATION_ALGORITHMS: dict[Algorithm, type[PopulationAlgorithm]] = {
    "ihmmvo": Ihmmvo,
    "nsga2": Nsga2,
    "mmvo": Mmvo,
    "mssa": Mssa,
    "mopso": Mopso,
}
