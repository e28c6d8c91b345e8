"""Instances to try the solver on: generated test cases and bundled examples."""

from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.datasets.generator import generate

__all__ = ["EXAMPLES", "generate"]
