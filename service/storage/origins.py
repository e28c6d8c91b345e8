"""How a replan's origin is stored. Every later release must read what this one writes.

Format 1 is a zstd frame of one line of JSON, then one parent schedule after another, each as
columns in the order and the types of `_LAYOUT`. The line holds `rows`, the length of each;
`reported`, a list of `[lot, step, had ended]`; and `removed_lots`. The first schedule is the one
that was continued. Lots and tools are positions in the replan's own instance.
"""

import json
from typing import NamedTuple

import numpy as np

from fabsched.service.storage.encoding import Blob, pack, unpack
from fabsched.solver.model import PARENT_ROW, ParentSchedule
from fabsched.solver.replanning import History

_LAYOUT = {"lot": "<i4", "step": "<i4", "tool": "<i4", "batch": "<i8", "pms": "<i8", "start": "<f8"}


class Origin(NamedTuple):
    parent_schedules: list[ParentSchedule]
    history: History


def encode_origin(origin: Origin) -> Blob:
    header = {
        "rows": [len(schedule) for schedule in origin.parent_schedules],
        "reported": [[*each, had_ended] for each, had_ended in origin.history.reported.items()],
        "removed_lots": sorted(origin.history.removed_lots),
    }
    columns = [
        np.ascontiguousarray(schedule[column], dtype).data
        for schedule in origin.parent_schedules
        for column, dtype in _LAYOUT.items()
    ]
    return pack(b"".join([json.dumps(header).encode(), b"\n", *columns]))


def decode_origin(blob: Blob) -> Origin:
    content = unpack(blob)
    offset = content.index(b"\n") + 1
    header = json.loads(content[:offset])
    schedules = [np.zeros(rows, PARENT_ROW) for rows in header["rows"]]
    for schedule in schedules:
        for column, dtype in _LAYOUT.items():
            schedule[column] = values = np.frombuffer(content, dtype, len(schedule), offset)
            offset += values.nbytes
    reported = {(lot, step): had_ended for lot, step, had_ended in header["reported"]}
    return Origin(schedules, History(reported, frozenset(header["removed_lots"])))
