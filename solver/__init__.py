"""The scheduler as a library. The names in `__all__` are its whole public interface."""

from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.validation import InputError
from fabsched.solver.result import Result, SolverError
from fabsched.solver.solving import replan, solve

__all__ = ["InputError", "Instance", "Options", "Result", "SolverError", "replan", "solve"]
