"""The experiments of section 5 of Dong and Ye (2020). They need the `study` extra."""

from importlib import import_module
from typing import TYPE_CHECKING

from fabsched.solver.study.runner import Runner

__all__ = ["Runner", "Subject", "ablate", "compare", "maintenance", "sensitivity", "tune"]

if TYPE_CHECKING:
    from fabsched.solver.study.comparison import ablate, compare
    from fabsched.solver.study.pm_analysis import Subject, maintenance, sensitivity
    from fabsched.solver.study.tuning import tune
else:
    _LATE = (".comparison", ".pm_analysis", ".tuning")

    def __getattr__(name: str) -> object:
        """The experiments load matplotlib and scipy, which the pool's processes do not need."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        modules = (import_module(each, __name__) for each in _LATE)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
