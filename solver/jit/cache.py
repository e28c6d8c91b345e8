"""Where machine code is kept between runs."""

import functools
import hashlib
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba
from numba.core import caching
from platformdirs import user_cache_path

_SOLVER = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from fabsched\.solver\.([\w.]+) import", re.MULTILINE)
_COMPILES = re.compile(rb"^from fabsched\.solver\.jit import", re.MULTILINE)


@functools.cache
def cache_directory() -> str:
    """A directory named for all that kernels are compiled from.

    numba alone notices neither an edit to a callee in another file nor a change of bounds checks.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for _, source in sorted(kernel_sources().items()):
        digest.update(source)
    base = Path(os.environ.get("FABSCHED_CACHE_DIR") or user_cache_path("fabsched"))
    return str(base / f"kernels-{digest.hexdigest()[:16]}")


def kernel_sources() -> dict[str, bytes]:
    """By module: those that have compiled code, and all of ours that they import."""
    sources = {
        ".".join(file.relative_to(_SOLVER).with_suffix("").parts): file.read_bytes()
        for file in _SOLVER.rglob("*.py")
    }
    sources = {module.removesuffix(".__init__"): source for module, source in sources.items()}
    found: dict[str, bytes] = {}
    wanted = [module for module, source in sources.items() if _COMPILES.search(source)]
    while wanted:
        if (module := wanted.pop()) not in found:
            found[module] = sources[module]
            wanted += [each.decode() for each in _IMPORT.findall(sources[module])]
    return found


def is_writable(directory: str) -> bool:
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return False
    return True


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        """numba would pass over a directory that it cannot write, however full."""
        return cls(function, file)


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads what it can read, and saves what it can write. The rest is compiled in each process."""

    _impl_class = _CacheImpl

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except (OSError, EOFError, UnpicklingError):  # as after a copy that was cut short
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(*arguments)
