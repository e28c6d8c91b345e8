"""How a replan's origin is stored. Every later release must read what this one writes.

Format 1 is a zstd frame of one line of JSON, then one parent schedule after another, each as
columns in the order and the types of `_LAYOUT`. The line holds `rows`, the length of each;
`reported`, a list of `[lot, step, had ended]`; and `removed_lots`. The first schedule is the one
that was continued. Lots and tools are positions in the replan's own instance.

In format 2 the line holds `rows`, `gone_lots` and `history`, which has the fields of `History`.
The positions of `gone_lots` count on from the instance's lots.
"""

import json

import numpy as np

from fabsched.service.storage.encoding import Blob, pack, unpack
from fabsched.solver.model import PARENT_ROW, History, Origin

_FORMAT = 2
_LAYOUT = {"lot": "<i4", "step": "<i4", "tool": "<i4", "batch": "<i8", "pms": "<i8", "start": "<f8"}


def encode_origin(origin: Origin) -> Blob:
    header = {
        "rows": [len(schedule) for schedule in origin.parent_schedules],
        "gone_lots": origin.gone_lots,
        "history": origin.history.model_dump(mode="json", exclude_defaults=True),
    }
    columns = [
        np.ascontiguousarray(schedule[column], dtype).data
        for schedule in origin.parent_schedules
        for column, dtype in _LAYOUT.items()
    ]
    return pack(b"".join([json.dumps(header).encode(), b"\n", *columns]), _FORMAT)


def decode_origin(blob: Blob) -> Origin:
    content = unpack(blob, _FORMAT)
    offset = content.index(b"\n") + 1
    header = json.loads(content[:offset])
    schedules = [np.zeros(rows, PARENT_ROW) for rows in header["rows"]]
    for schedule in schedules:
        for column, dtype in _LAYOUT.items():
            schedule[column] = values = np.frombuffer(content, dtype, len(schedule), offset)
            offset += values.nbytes
    history = History.model_validate(header.get("history", header), context={"max_minutes": np.inf})
    return Origin(schedules, header.get("gone_lots", []), history)
