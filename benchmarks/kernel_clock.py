"""Processor time that the search's own threads spend in compiled kernels."""

import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.dispatcher import Dispatcher


@contextmanager
def kernel_clock() -> Iterator[dict[str, float]]:
    """Seconds by kernel, filled in on leaving. The kernels must be compiled already.

    A call's time includes handing over its arguments. Calls on this thread, which merges and
    reports, are left out.
    """
    caller = threading.get_ident()
    calls: list[tuple[str, float]] = []

    def timed(kernel: Any) -> Callable[..., Any]:
        def call(*arguments: Any, **named: Any) -> Any:
            began = time.thread_time()
            result = kernel(*arguments, **named)
            if threading.get_ident() != caller:
                calls.append((kernel.__name__, time.thread_time() - began))
            return result

        return call

    places = [
        (module, name, value)
        for module_name, module in list(sys.modules.items())
        if module_name.startswith("fabsched.solver.")
        for name, value in vars(module).items()
        if isinstance(value, Dispatcher)
    ]
    seconds: dict[str, float] = defaultdict(float)
    for module, name, kernel in places:
        setattr(module, name, timed(kernel))
    try:
        yield seconds
    finally:
        for module, name, kernel in places:
            setattr(module, name, kernel)
        for name, spent in calls:
            seconds[name] += spent
