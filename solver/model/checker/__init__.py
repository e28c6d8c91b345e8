"""Checks and scores a schedule in plain Python. It shares no code with the compiled kernels."""

from fabsched.solver.model.checker.evaluation import check, cut_to_windows

__all__ = ["check", "cut_to_windows"]
