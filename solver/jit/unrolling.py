"""One routine from a list of routines, so that a new objective or move needs only to be listed.

Compiled code cannot loop over functions, and a call through a pointer is never inlined. So the loop
is written out as source, one line for each function.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fabsched.solver.jit import inlined

_Routine = Callable[..., Any]


def switch(name: str, functions: Sequence[_Routine]) -> _Routine:
    """`name(number, *arguments)` calls the function of that number."""
    line = "if first == {number}: return {call}"
    return _written_out(name, dict(enumerate(functions)), line, last_line="return {call}")


def adding(name: str, functions: Mapping[int, _Routine], count: int) -> _Routine:
    """`name(totals, *arguments)` is the totals, each plus the value of the function of its number.

    They are a tuple of `count`, which stays in registers where an array would not.
    """
    totals = (f"total{each}" if each in functions else f"first[{each}]" for each in range(count))
    line = "total{number} = first[{number}] + {call}"
    return _written_out(name, functions, line, ending=f"return {', '.join(totals)},")


def weighing(name: str, functions: Mapping[int, _Routine]) -> _Routine:
    """`name(weights, *arguments)` is the weighted sum. A function of no weight is not called."""
    line = "if first[{number}]: total += first[{number}] * {call}"
    return _written_out(name, functions, line, ending="return total")


def _written_out(
    name: str, functions: Mapping[int, _Routine], line: str, last_line: str = "", ending: str = ""
) -> _Routine:
    arguments = ", ".join(inspect.signature(next(iter(functions.values()))).parameters)
    *others, last = [{"number": each, "call": f"f{each}({arguments})"} for each in functions]
    lines = [*map(line.format_map, others), (last_line or line).format_map(last), ending]
    scope: dict[str, Any] = {"__name__": __name__, **{f"f{n}": f for n, f in functions.items()}}
    exec("\n    ".join([f"def {name}(first, {arguments}):", "total = 0.0", *lines]), scope)
    written: _Routine = inlined(scope[name])
    return written
