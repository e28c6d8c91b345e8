"""The one reader of bodies and files: any spelling of a request in, its clean form out."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import orjson
from pydantic import BaseModel

from fabsched.service.inputs.cleaning import Cleaning
from fabsched.service.inputs.model_shapes import shape_of_models
from fabsched.service.inputs.moments import moment_in
from fabsched.service.inputs.pointers import Spellings, member, pointing_into
from fabsched.service.inputs.strict_json import parsed_json
from fabsched.service.limits import Limits
from fabsched.solver.model import Instance
from fabsched.solver.model.validation import (
    Location,
    also_refusing,
    clock_from,
    parse_timestamp,
    pointer_to,
)


@dataclass(frozen=True)
class Reading:
    data: Any  # the clean form, not validated yet
    sent: Any
    warnings: tuple[str, ...]

    @property
    def digest(self) -> str:
        """Of the JSON as sent, but for gzip, encoding, white space and the order of keys."""
        try:
            return hashlib.sha256(orjson.dumps(self.sent, option=orjson.OPT_SORT_KEYS)).hexdigest()
        except orjson.JSONEncodeError:  # such a body is refused after the block
            return ""


@contextmanager
def read_body(
    raw: bytes, limits: Limits, model: type[BaseModel], start: datetime | None = None
) -> Iterator[Reading]:
    """Yield `raw` in the clean form of `model`, for the block to validate.

    `start` is the clock of a body that holds no instance. The reader's faults are raised after
    the block, in one `InputError` with the block's own, and all point into the body as it was
    sent. Raises `TooLargeError` for too many bytes.
    """
    warnings: list[str] = []
    with (
        parsed_json(raw, limits, warnings.append) as sent,
        cleaned(sent, model, limits, warnings, start) as data,
    ):
        yield Reading(data, sent, tuple(warnings))


@contextmanager
def cleaned(
    sent: object,
    model: type[BaseModel],
    limits: Limits,
    warnings: list[str],
    start: datetime | None = None,
) -> Iterator[Any]:
    """As `read_body`, for JSON that is parsed already. Adds to `warnings`."""
    cleaning = Cleaning(start or _own_start(sent, model), limits.max_minutes)
    data = shape_of_models(model).of(cleaning, sent, ())
    warnings += _assumptions(cleaning, sent)
    with pointing_into(sent), also_refusing(data, cleaning.findings), clock_from(cleaning.start):
        yield data


def _own_start(sent: object, model: type[BaseModel]) -> datetime | None:
    if model is not Instance:
        fields = model.model_fields.items()
        keys = (name for name, field in fields if field.annotation is Instance)
        sent = next((member(sent, key) for key in keys), None)
    if isinstance(text := member(sent, "start"), str):
        with suppress(ValueError):  # reported at its place
            return parse_timestamp(moment_in(text))
    return None


def _assumptions(cleaning: Cleaning, sent: object) -> Iterator[str]:
    def pointer(place: Location) -> str:
        return Spellings(sent).pointer(pointer_to(place))

    if first := cleaning.without_offset.first:
        count = cleaning.without_offset.count
        subject = "1 timestamp has" if count == 1 else f"{count:,} timestamps have"
        yield (
            f"{subject} no UTC offset, so that of `start` was assumed. The first, at"
            f" {pointer(first[0])}, was read as {first[1].isoformat()}."
        )
    if first := cleaning.never_due.first:
        count = cleaning.never_due.count
        subject = "1 lot is" if count == 1 else f"{count:,} lots are"
        yield (
            f"{subject} due so far ahead that the date was taken for a placeholder: such a lot is"
            f" never late. The first date, at {pointer(first[0])}, is {first[1].date()}."
        )
