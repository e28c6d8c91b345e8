"""Compiling ahead of first use, here or in a second process that fills the cache."""

import gc
import hashlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import llvmlite.binding
import numba

from fabsched.solver.jit.cache import cache_directory, is_writable

_LOWEST_PRIORITY = 19


def is_cached(part: str) -> bool:
    return _receipt(part).exists()


def leave_receipt(part: str) -> None:
    if not numba.config.DISABLE_JIT:
        with suppress(OSError):
            _receipt(part).touch()


def _receipt(part: str) -> Path:
    """A file that says that it is cached, named for what else numba's cache depends on."""
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    stamp = hashlib.sha256(repr((sys.version, processor, __file__)).encode()).hexdigest()[:16]
    return Path(cache_directory()) / f"{part}-{stamp}.done"


def start_helper(module: str, *arguments: str) -> subprocess.Popen[bytes] | None:
    """None if that is of no use, or fails: first use then compiles."""
    if is_writable(cache_directory()):
        with suppress(OSError):
            command = [sys.executable, "-P", "-m", module, *arguments]
            return subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    return None


def start_in_background(module: str, *arguments: str) -> None:
    """A helper that yields to other processes, and that nobody waits for."""
    if helper := start_helper(module, *arguments):
        threading.Thread(target=helper.wait, name="compiler", daemon=True).start()
        with suppress(OSError, AttributeError):  # it has ended, or this is Windows
            os.setpriority(os.PRIO_PROCESS, helper.pid, _LOWEST_PRIORITY)


def serve_as_helper(compile_all: Callable[[], object]) -> NoReturn:
    """It ends when that is done, or with the process that started it."""

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    gc.disable()
    compile_all()
    os._exit(0)


@contextmanager
def no_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and looking among them for garbage takes seconds."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
