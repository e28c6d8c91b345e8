"""The times that a load may wait for, where objectives follow a rate that changes."""

from collections.abc import Iterable

import numpy as np

from fabsched.solver.data.records import Fab, Period
from fabsched.solver.jit.records import Floats, Ints, Table
from fabsched.solver.objectives.scoring import DEFINITIONS

_NEXT_TROUGHS = 6
_DOUBLINGS = 8


def rate_changes(fab: Fab, columns: Iterable[int]) -> Floats:
    starts = (curve["start"][1:] for curve in _curves(fab, columns))
    return np.unique(np.concatenate([np.zeros(0), *starts]))


def times_of_low_rates(fab: Fab, columns: Iterable[int]) -> Floats:
    """A column for each trough of a rate. Row 0 is its start, and the others are later troughs.

    Those are the next few; and since a noisy curve has troughs everywhere, also the 1st, 2nd, 4th
    and so on of the troughs that are each lower than all before.
    """
    curves = [curve for curve in _curves(fab, columns) if len(curve) > 1]
    starts = np.unique(np.concatenate([np.zeros(0), *map(_troughs, curves)]))
    rows = [np.minimum(np.arange(len(starts)) + n, len(starts) - 1) for n in range(_NEXT_TROUGHS)]
    for curve in curves:
        jump = _next_lower(curve["rate"][np.searchsorted(curve["start"], starts, "right") - 1])
        for _ in range(_DOUBLINGS):
            rows.append(jump)
            jump = jump[jump]
    return np.ascontiguousarray(starts[np.array(rows)])


def _curves(fab: Fab, columns: Iterable[int]) -> list[Table[Period]]:
    return [rates(fab) for column in columns if (rates := DEFINITIONS[column].rates)]


def _troughs(curve: Table[Period]) -> Floats:
    rises = np.diff(curve["rate"], append=np.inf) > 0
    return np.asarray(curve["start"][1:][rises[1:] & ~rises[:-1]])


def _next_lower(rates: Floats) -> Ints:
    """For each position, the next with a lower rate, or else itself."""
    found = np.arange(len(rates))
    waiting: list[int] = []
    for position, rate in enumerate(rates):
        while waiting and rate < rates[waiting[-1]]:
            found[waiting.pop()] = position
        waiting.append(position)
    return found
