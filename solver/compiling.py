"""How functions are compiled, and where the machine code is kept between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compiled code that Python calls: cached on disk, and run without the GIL."""
    directory = _cache_directory()
    # numba reads this as it decorates; the program that imports us keeps its own setting.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, directory
    try:
        compiled = numba.njit(nogil=True, cache=bool(directory), **_COMMON)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    return cast(_Function, compiled)


def routine(function: _Function) -> _Function:
    """Compiled into the kernels that call it. Called from Python, it stays plain Python."""
    return cast(_Function, register_jitable(_nrt=True, **_COMMON)(function))


def lean(function: _Function) -> _Function:
    """A routine for hot loops: it counts no references, so it can make no arrays."""
    return cast(_Function, register_jitable(_nrt=False, **_COMMON)(function))


def inlined(function: _Function) -> _Function:
    """A lean routine that is copied into its callers, since passing it the fab is not free."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, **_COMMON)(function))


@functools.cache
def _cache_directory() -> str:
    """A directory named for the solver's sources, or "" where none can be written.

    numba alone notices neither an edit to a callee in another file nor a change of bounds checks.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    root = Path(__file__).parent
    sources = [*root.glob("decoding/**/*.py"), *root.glob("search/**/*.py"), Path(__file__)]
    for source in sorted([*sources, root / "model" / "objectives.py"]):
        digest.update(source.read_bytes())
    base = Path(os.environ.get("FABSCHED_CACHE_DIR") or user_cache_path("fabsched"))
    directory = base / f"kernels-{digest.hexdigest()[:16]}"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return ""
    return str(directory)
