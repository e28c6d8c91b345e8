"""The request that a command makes of its file and flags."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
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


@dataclass(frozen=True)
class RequestSource:
    file: Path
    options: dict[str, Any]
    grid: GridFlags
    purpose: str = "solve"

    def read(self, limits: Limits) -> tuple[JobRequest, list[str]]:
        """The request, and warnings about how it was understood."""
        from_stdin = self.file == STANDARD_STREAM
        name = "standard input" if from_stdin else str(self.file)
        with (
            failing_on_os_error(f"read {name}"),
            nullcontext(sys.stdin.buffer) if from_stdin else self.file.open("rb") as stream,
        ):
            raw = b"".join(_pieces(stream, limits.max_body_bytes + 1))
        try:
            request, warnings = read_request_file(raw, limits, self.options)
        except TooLargeError as error:
            fail(f"Cannot read {name}: it {error}.")
        except InputError as error:
            fail(
                f"Cannot {self.purpose} {name}.",
                *(f"{f.pointer or '/'}: {f.detail}" for f in error.faults),
            )
        self._use_grid(request.instance)
        return request, list(warnings)

    def _use_grid(self, instance: Instance) -> None:
        if periods := self.grid.periods(instance.start, instance.now):
            if instance.carbon.grid:
                tell("Grid: The file replaces the instance's own `carbon.grid`.")
            grid = [GridPeriod(**period) for period in periods]
            instance.carbon = instance.carbon.model_copy(update={"grid": grid})


def _pieces(stream: BinaryIO, most: int) -> Iterator[bytes]:
    """`read(most)` would set aside that much memory at once."""
    while piece := stream.read(min(most, 2**24)):
        most -= len(piece)
        yield piece
