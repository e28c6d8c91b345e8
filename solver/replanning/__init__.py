"""From a schedule and what has happened since, the instance that continues it."""

from fabsched.solver.replanning.continuing import Continuation, continuation
from fabsched.solver.replanning.events import Events, Replan
from fabsched.solver.replanning.options import option_warnings, with_inherited_options
from fabsched.solver.replanning.parent import siblings

__all__ = [
    "Continuation",
    "Events",
    "Replan",
    "continuation",
    "option_warnings",
    "siblings",
    "with_inherited_options",
]
