"""Files in the data directory by which a health check sees that a worker on this host is alive."""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from fabsched.service.settings import Settings

BEAT_SECONDS = 2.0
_STALE_SECONDS = 15.0


def beat(settings: Settings) -> None:
    settings.data_file(_own_file()).touch()


def stop_beating(settings: Settings) -> None:
    """Remove this process's file, and any that killed workers left."""
    with suppress(OSError):
        for file in _files(settings):
            if file.name == _own_file() or not _is_fresh(file):
                file.unlink()


def is_a_worker_alive(settings: Settings) -> bool:
    return any(map(_is_fresh, _files(settings)))


def _own_file() -> str:
    return f"worker.{socket.gethostname()}.{os.getpid()}"


def _files(settings: Settings) -> list[Path]:
    return list(settings.data_dir.glob(f"worker.{socket.gethostname()}.*"))


def _is_fresh(file: Path) -> bool:
    try:
        return time.time() - file.stat().st_mtime < _STALE_SECONDS
    except FileNotFoundError:
        return False
