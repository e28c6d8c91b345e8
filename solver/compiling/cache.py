"""Where machine code is kept between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from platformdirs import user_cache_path

_SOLVER = Path(__file__).parent.parent


@functools.cache
def cache_directory() -> str:
    """A directory named for the solver's sources.

    numba alone notices neither an edit to a callee in another file nor a change of bounds checks.
    """
    folders = ("compiling", "decoding", "search")
    sources = [source for folder in folders for source in (_SOLVER / folder).rglob("*.py")]
    # The first has no kernels, and the second has a directory of its own.
    sources = [each for each in sources if each.parent.name not in ("refining", "peers")]
    sources += [_SOLVER / "model" / "objectives.py", _SOLVER / "model" / "schedule_table.py"]
    base = Path(os.environ.get("FABSCHED_CACHE_DIR") or user_cache_path("fabsched"))
    return str(base / f"kernels-{_digest(sources)}")


@functools.cache
def peers_cache_directory() -> str:
    """Named for both: the peers call the other kernels, but an edit to a peer leaves them valid."""
    return f"{cache_directory()}-peers-{_digest((_SOLVER / 'search' / 'peers').glob('*.py'))}"


def _digest(sources: Iterable[Path]) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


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
        with suppress(OSError):
            return super().load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)
