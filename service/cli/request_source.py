"""The request that a command makes of its file and flags."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from fabsched.service.cli.grid_flags import GridFlags
from fabsched.service.cli.terminal import fail, failing_on_os_error, tell
from fabsched.service.inputs.job_request import JobRequest
from fabsched.service.inputs.json_text import TooLargeError
from fabsched.service.inputs.request_file import read_request_file
from fabsched.service.limits import Limits
from fabsched.solver.model import GridPeriod, Instance
from fabsched.solver.model.validation import InputError

STANDARD_STREAM = Path("-")
# For a file that no limits bind. Bytes and nesting stop where it could not go on.
NO_LIMITS = Limits.model_construct(
    None,
    **dict.fromkeys(Limits.model_fields, sys.maxsize)
    | {"max_body_bytes": 2**30, "max_nesting": 200},
)


@dataclass(frozen=True)
class RequestSource:
    file: Path
    options: dict[str, Any]
    grid: GridFlags
    purpose: str = "solve"

    @property
    def files(self) -> tuple[Path, Path | None]:
        return self.file, self.grid.file

    def read(self, limits: Limits) -> tuple[JobRequest, list[str]]:
        """The request, and warnings about how it was understood."""
        with reading(self.file, self.purpose):
            raw = content_of(self.file, limits.max_body_bytes)
            request, warnings = read_request_file(raw, limits, self.options)
        self._use_grid(request.instance)
        return request, list(warnings)

    def _use_grid(self, instance: Instance) -> None:
        if periods := self.grid.periods(instance.start, instance.now):
            if instance.carbon.grid:
                tell("Grid: The file replaces the instance's own `carbon.grid`.")
            grid = [GridPeriod(**period) for period in periods]
            instance.carbon = instance.carbon.model_copy(update={"grid": grid})


def content_of(file: Path, limit: int) -> bytes:
    """No more than it takes to see that the file is above the limit."""
    with nullcontext(sys.stdin.buffer) if file == STANDARD_STREAM else file.open("rb") as stream:
        return b"".join(_pieces(stream, limit + 1))


@contextmanager
def reading(file: Path, purpose: str) -> Iterator[None]:
    """End the command with a message that names the file, if the block finds fault with it."""
    name = "standard input" if file == STANDARD_STREAM else str(file)
    try:
        with failing_on_os_error(f"read {name}"):
            yield
    except TooLargeError as error:
        fail(f"Cannot read {name}: it {error}.")
    except InputError as error:
        faults = (f"{fault.pointer or '/'}: {fault.detail}" for fault in error.faults)
        fail(f"Cannot {purpose} {name}.", *faults)


def _pieces(stream: BinaryIO, most: int) -> Iterator[bytes]:
    """`read(most)` would set aside that much memory at once."""
    while piece := stream.read(min(most, 2**24)):
        most -= len(piece)
        yield piece
