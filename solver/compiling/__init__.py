"""How functions are compiled, and where the machine code is kept between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_path

from fabsched.solver.compiling.indexing import ForwardIndexing
from fabsched.solver.compiling.linking import LinkOnly

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_ROUTINE = {**_COMMON, "pipeline_class": LinkOnly}


def kernel(function: _Function) -> _Function:
    """Compiled code that Python calls: cached on disk, and run without the GIL."""
    directory = cache_directory()
    with _numba_settings(CACHE_DIR=directory):
        compiled = numba.njit(
            nogil=True, cache=bool(directory), pipeline_class=ForwardIndexing, **_COMMON
        )(function)
    if not numba.config.DISABLE_JIT:
        # Our loops are short and branch. Vectorised or unrolled, they compile and run slower.
        lightly = _numba_settings(LOOP_VECTORIZE=0, OPT=type(numba.config.OPT)(1))
        compiled.compile = lightly(compiled.compile)
    return cast(_Function, compiled)


def routine(function: _Function) -> _Function:
    """Compiled into the kernels that call it. Called from Python, it stays plain Python."""
    return cast(_Function, register_jitable(_nrt=True, **_ROUTINE)(function))


def lean(function: _Function) -> _Function:
    """A routine for hot loops: it counts no references, so it can make no arrays."""
    return cast(_Function, register_jitable(_nrt=False, **_ROUTINE)(function))


def inlined(function: _Function) -> _Function:
    """A lean routine that is copied into its callers, since passing it the fab is not free."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, **_ROUTINE)(function))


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


@functools.cache
def cache_directory() -> str:
    """A directory named for the solver's sources, or "" where none can be written.

    numba alone notices neither an edit to a callee in another file nor a change of bounds checks.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    root = Path(__file__).parent.parent
    folders = ("compiling", "decoding", "search")
    sources = [source for folder in folders for source in (root / folder).rglob("*.py")]
    sources = [each for each in sources if each.parent.name != "refining"]  # it has no kernels
    for source in sorted(
        [*sources, root / "model" / "objectives.py", root / "model" / "timetable.py"]
    ):
        digest.update(source.read_bytes())
    base = Path(os.environ.get("FABSCHED_CACHE_DIR") or user_cache_path("fabsched"))
    directory = base / f"kernels-{digest.hexdigest()[:16]}"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return ""
    return str(directory)
