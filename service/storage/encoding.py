"""How instances and schedules are stored. Every later release must read what this one writes.

An instance in format 1 is a zstd frame of its JSON.

A schedule in format 1 is a zstd frame of one line of JSON, then columns of numbers. The line holds
`objectives`, `setup_states`, and `rows`: the length of each table. The columns follow with no
padding, in the order and the types of `_LAYOUTS`. Tools, lots and plans are positions in the
instance, `kind` is 0 for an operation, 1 for a PM and 2 for a setup, and -1 stands for none.

Format 2 of a schedule adds the columns of held and blocked lots, and the tables `shortfalls` and
`dispatch`. The latter is empty but in a rolling plan; a `not_before` that is NaN stands for none.

Format 3 adds what a fixed activity may say of itself: `reported`, which is 1 for its start, 2 for
an expected end and 3 for its end; `history`, the position of its step's route plus 1; and `wafers`.

An instance's field or an objective that is missing has its default, so one with a default can be
added within the format. To store anything else, add a format and keep reading this one.
"""

import io
import json
from typing import NamedTuple

import numpy as np
import orjson
import zstandard

from fabsched.solver.model import (
    ACTIVITY_ROW,
    DISPATCH_ROW,
    LOT_ROW,
    OVERRUN_ROW,
    PLAN_ROW,
    SHORTFALL_ROW,
    TOOL_ROW,
    Instance,
    Objectives,
    Outline,
    ScheduleTable,
    read_without_fixed,
    unchecked_activity,
)

_UNDATED = {"start_time": None, "end_time": None}  # they repeat the minutes
_FIRST_LAYOUT = {
    "activities": {
        "kind": "u1",
        "fixed": "u1",
        "tool": "<i4",
        "lot": "<i4",
        "item": "<i4",
        "batch": "<i8",
        "start": "<f8",
        "end": "<f8",
    },
    "lots": {"completion": "<f8", "tardiness": "<f8"},
    "tools": {
        "processing_minutes": "<f8",
        "pms": "<i4",
        "processing_carbon": "<f8",
        "idle_carbon": "<f8",
        "lubricant_carbon": "<f8",
    },
    "plans": {"age": "<f8"},
    "overruns": {"lot": "<i4", "from_step": "<i4", "step": "<i4", "tool": "<i4", "minutes": "<f8"},
}
_LAYOUTS = {
    1: _FIRST_LAYOUT,
    2: _FIRST_LAYOUT
    | {
        "lots": _FIRST_LAYOUT["lots"] | {"is_held": "u1", "is_blocked": "u1", "blocked_at": "<i4"},
        "shortfalls": {"rule": "u1", "tool": "<i4", "lot": "<i4", "item": "<i4", "amount": "<f8"},
        "dispatch": {
            **dict.fromkeys(("kind", "pinned", "reason"), "u1"),
            **dict.fromkeys(("tool", "lot", "item", "tier", "rank"), "<i4"),
            **dict.fromkeys(("start", "end", "not_before"), "<f8"),
        },
    },
}
_LAYOUTS[3] = _LAYOUTS[2] | {
    "activities": _FIRST_LAYOUT["activities"]
    | {"reported": "u1", "history": "<i4", "wafers": "<i4"}
}
_SCHEDULE_FORMAT = max(_LAYOUTS)
_ROWS_IN_MEMORY = {
    "activities": ACTIVITY_ROW,
    "lots": LOT_ROW,
    "tools": TOOL_ROW,
    "plans": PLAN_ROW,
    "overruns": OVERRUN_ROW,
    "shortfalls": SHORTFALL_ROW,
    "dispatch": DISPATCH_ROW,
}


class Blob(NamedTuple):
    format: int
    data: bytes


def encode_instance(instance: Instance) -> Blob:
    return pack(instance.model_dump_json(exclude_none=True).encode())


def instance_json(blob: Blob) -> bytes:
    return unpack(blob)


def decode_instance(blob: Blob) -> Instance:
    """For the solver. It was accepted once, whatever the limit on times is today."""
    fields = orjson.loads(unpack(blob))
    instance = read_without_fixed(fields)
    instance.fixed = [unchecked_activity(each | _UNDATED) for each in fields["fixed"]]
    return instance


def decode_outline(blob: Blob) -> Outline:
    return Outline.model_validate_json(unpack(blob))


def encode_schedule(schedule_table: ScheduleTable) -> Blob:
    layout = _LAYOUTS[_SCHEDULE_FORMAT]
    header = {
        "objectives": schedule_table.objectives.model_dump(),
        "setup_states": schedule_table.setup_states,
        "rows": {table: len(getattr(schedule_table, table)) for table in layout},
    }
    columns = [
        np.ascontiguousarray(getattr(schedule_table, table)[column], dtype).data
        for table, types in layout.items()
        for column, dtype in types.items()
    ]
    return pack(b"".join([json.dumps(header).encode(), b"\n", *columns]), _SCHEDULE_FORMAT)


def decode_schedule(blob: Blob) -> ScheduleTable:
    content = unpack(blob, _SCHEDULE_FORMAT)
    offset = content.index(b"\n") + 1
    header = json.loads(content[:offset])
    tables = {
        name: np.zeros(header["rows"].get(name, 0), row) for name, row in _ROWS_IN_MEMORY.items()
    }
    for table, types in _LAYOUTS[blob.format].items():
        for column, dtype in types.items():
            tables[table][column] = values = np.frombuffer(
                content, dtype, len(tables[table]), offset
            )
            offset += values.nbytes
    return ScheduleTable(
        Objectives(**header["objectives"]), tuple(header["setup_states"]), **tables
    )


def count_activities(schedule: Blob) -> int:
    """Without unpacking more than the first line."""
    with io.BufferedReader(zstandard.ZstdDecompressor().stream_reader(schedule.data)) as content:
        return int(json.loads(content.readline())["rows"]["activities"])


def pack(content: bytes, format_number: int = 1) -> Blob:
    # Storing counts against a job's time limit, and higher levels gain little on doubles.
    return Blob(
        format_number, zstandard.ZstdCompressor(level=1, write_checksum=True).compress(content)
    )


def unpack(blob: Blob, newest_format: int = 1) -> bytes:
    if not 1 <= blob.format <= newest_format:
        raise ValueError(f"stored format {blob.format} needs a later version of fabsched")
    return zstandard.ZstdDecompressor().decompress(blob.data)
