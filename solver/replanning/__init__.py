"""From a schedule and what has happened since, the instance that continues it."""

from fabsched.solver.replanning.continuing import Continuation, continuation
from fabsched.solver.replanning.events import Events
from fabsched.solver.replanning.parent import History

__all__ = ["Continuation", "Events", "History", "continuation"]
