"""A schedule as JSON, in pieces, so that a whole fab's is never in memory at once."""

from collections.abc import Iterator

import orjson

from fabsched.solver.model import ScheduleView


def schedule_json(view: ScheduleView, **more_fields: object) -> Iterator[bytes]:
    """All but the activities is rendered at once, so a failure comes before the first byte."""
    summary = orjson.dumps(more_fields | view.summary(), option=orjson.OPT_UTC_Z)

    def pieces() -> Iterator[bytes]:
        yield summary.removesuffix(b"}") + b',"activities":['
        for position, chunk in enumerate(view.activity_chunks()):
            rows = orjson.dumps(chunk, option=orjson.OPT_UTC_Z)[1:-1]
            yield b"," + rows if position else rows
        yield b"]}"

    return pieces()
