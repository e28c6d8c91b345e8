"""How functions are compiled by numba. Each trick has its reason here, and nowhere else.

Compiled code checks no bounds, cannot index from the end, and reads every integer as 64 bits
(`pipeline`). Its data are tables of typed records (`records`), which it walks by index, since
iterating or slicing would count references.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from fabsched.solver.jit.bundles import by_reference
from fabsched.solver.jit.cache import KernelCache, cache_directory
from fabsched.solver.jit.pipeline import KernelCompiler, OutOfLineCompiler, register_routine

__all__ = ["by_reference", "inlined", "kernel", "lean", "outlined", "routine", "shared"]

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Division by zero gives infinity, so that no division needs a test.
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compiled code that Python calls: cached on disk, and run without the GIL.

    It counts references, so a hot loop belongs in a `lean` function that it calls.
    """
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_COMMON)(function)
    if not numba.config.DISABLE_JIT:
        with _numba_settings(CACHE_DIR=cache_directory(), CACHE_LOCATOR_CLASSES=""):
            compiled._cache = KernelCache(function)
        # This is for each function alone. `pipeline` optimises the kernel as a whole.
        lightly = _numba_settings(LOOP_VECTORIZE=0, OPT=type(numba.config.OPT)(2))
        compiled.compile = lightly(compiled.compile)
    return cast(_Function, compiled)


def routine(function: _Function) -> _Function:
    """Compiled into the kernels that call it. Called from Python, it stays plain Python."""
    register_routine(function, _nrt=True, **_COMMON)
    return function


def lean(function: _Function) -> _Function:
    """A routine for hot loops: it counts no references, so it can make no arrays."""
    register_routine(function, _nrt=False, **_COMMON)
    return function


def inlined(function: _Function) -> _Function:
    """A lean routine that is copied into its callers, since passing it the fab is not free."""
    register_routine(function, _nrt=False, forceinline=True, **_COMMON)
    return function


def shared(function: _Function) -> _Function:
    """A lean routine with many inlined callers. A copy in each would be slow to compile."""
    register_routine(function, _nrt=False, forceinline=False, **_COMMON)
    return function


def outlined(function: _Function) -> _Function:
    """A lean routine for a rare case. It is never copied, so the usual case stays small."""
    options = {"forceinline": False, "pipeline_class": OutOfLineCompiler}
    register_routine(function, _nrt=False, **options, **_COMMON)
    return function


@contextmanager
def _numba_settings(**ours: object) -> Iterator[None]:
    """Change global settings for a moment: the program that imports us keeps its own."""
    with global_compiler_lock:
        theirs = {name: getattr(numba.config, name) for name in ours}
        vars(numba.config).update(ours)
        try:
            yield
        finally:
            vars(numba.config).update(theirs)
