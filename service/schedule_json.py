"""A schedule or one of its lists as JSON, in pieces, since a whole fab's is large."""

from collections.abc import Iterable, Iterator

import orjson

from fabsched.solver.model import (
    ChangeView,
    DispatchView,
    Json,
    Origin,
    ScheduleTable,
    ScheduleView,
    count_changes,
)


def schedule_json(view: ScheduleView, **more_fields: object) -> Iterator[bytes]:
    """All but the activities is rendered at once, so a failure comes before the first byte."""
    summary = orjson.dumps(more_fields | view.summary(), option=orjson.OPT_UTC_Z)
    return _pieces(summary.removesuffix(b"}") + b',"activities":', view.activity_chunks())


def changes_field(origin: Origin | None, table: ScheduleTable) -> Json:
    """What the schedule of a replan has besides."""
    return (
        {"changes": count_changes(origin.parent_schedules[0], table).model_dump()} if origin else {}
    )


def rows_json(view: DispatchView | ChangeView) -> Iterator[bytes]:
    return _pieces(b'{"rows":', view.row_chunks())


def _pieces(opening: bytes, chunks: Iterable[list[Json]]) -> Iterator[bytes]:
    yield opening + b"["
    for position, chunk in enumerate(chunks):
        rows = orjson.dumps(chunk, option=orjson.OPT_UTC_Z)[1:-1]
        yield b"," + rows if position else rows
    yield b"]}"
