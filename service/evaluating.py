"""An evaluation, from the request's bytes to the answer's. A helper process runs it."""

import io
from collections.abc import Iterable

import orjson
import zstandard

from fabsched.service.inputs.evaluation_request import EvaluationRequest, read_evaluation_request
from fabsched.service.inputs.pointers import pointing_into
from fabsched.service.inputs.reading import read_body
from fabsched.service.limits import Limits
from fabsched.service.schedule_json import schedule_json
from fabsched.solver import SolverError
from fabsched.solver.model import ScheduleView
from fabsched.solver.model.checker import check
from fabsched.solver.model.validation import Fault, InputError
from fabsched.solver.solving import decode


def evaluate_body(raw: bytes, limits: Limits) -> bytes:
    """The answer's JSON as a zstd frame, since the API holds it until the client has read it."""
    with read_body(raw, limits, EvaluationRequest) as body:
        request = read_evaluation_request(body.data, limits)
    with pointing_into(body.sent):
        pieces = _answer(request, {"warnings": body.warnings} if body.warnings else {})
    frame = io.BytesIO()
    with zstandard.ZstdCompressor(level=1).stream_writer(frame, closefd=False) as writer:
        for piece in pieces:
            writer.write(piece)
    return frame.getvalue()


def answer_in(frame: bytes) -> Iterable[bytes]:
    return zstandard.ZstdDecompressor().read_to_iter(frame)


def _answer(request: EvaluationRequest, more_fields: dict[str, object]) -> Iterable[bytes]:
    if request.activities is not None:
        evaluation = check(request.instance, request.activities, rolling=request.rolling)
        return [orjson.dumps(evaluation.model_dump(mode="json", exclude_none=True) | more_fields)]
    if request.lot_order is None:
        return [orjson.dumps({"valid": True} | more_fields)]
    try:
        schedule_table = decode(request.instance, request.lot_order)
    except SolverError as error:
        raise InputError([Fault(pointer="/instance", detail=str(error))]) from None
    return schedule_json(ScheduleView(request.instance, schedule_table), valid=True, **more_fields)
