"""The SMT2020 testbed (Kopp, Hassoun, Kalir and Mönch, 2020) as a request."""

from fabsched.service.importers.smt2020.request import import_smt2020

__all__ = ["import_smt2020"]
