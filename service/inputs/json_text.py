"""From the bytes of a body or file to text that is safe to parse."""

from collections.abc import Iterator

from fabsched.service.inputs.charsets import CharsetError, DeclaredBytes, Warn, decoded
from fabsched.service.limits import Limits
from fabsched.service.raw_bytes import END_OF_FILE, GzipError, gunzipped, is_gzip
from fabsched.solver.model.validation import Fault, InputError

_PIECE = 2**20


class TooLargeError(ValueError):
    """More bytes than a body may have. The message is a predicate, such as "is above ..."."""


def unreadable(predicate: str) -> InputError:
    return InputError([Fault(pointer="", detail=f"The input {predicate}.")])


def inflated(raw: bytes, limit: int) -> bytes:
    """The bytes with any gzip undone. No more than `limit` of them are ever made."""
    if len(raw) > limit:
        raise TooLargeError(f"is above the limit of {limit:,} bytes")
    try:
        plain = gunzipped(raw, limit)
    except GzipError as error:
        raise unreadable(str(error)) from None
    if plain is None:
        raise TooLargeError(f"is above the limit of {limit:,} bytes once gzip is undone")
    return plain


def json_text(raw: bytes, limits: Limits, warn: Warn = lambda _: None) -> str:
    charset = raw.charset if isinstance(raw, DeclaredBytes) else None
    text = _decoded(inflated(raw, limits.max_body_bytes), charset, warn)
    if not text or text.isspace():
        raise unreadable("is empty; it should be a JSON object")
    # Parsed, `{},` takes 24 times its bytes. A text has no more values than characters.
    if len(text) > min(limits.max_json_containers, limits.max_json_values):
        _refuse_too_many_values(text, limits)
    return text


def _decoded(raw: bytes, charset: str | None, warn: Warn) -> str:
    if is_gzip(raw):
        raise unreadable("is compressed with gzip twice; compress it once")
    try:
        return decoded(raw, charset, warn).lstrip("\ufeff").rstrip(END_OF_FILE)
    except CharsetError as error:
        raise unreadable(str(error)) from None


def _refuse_too_many_values(text: str, limits: Limits) -> None:
    containers = commas = 0
    for piece in _outside_strings(text):
        containers += piece.count("{") + piece.count("[")
        commas += piece.count(",")
        for count, limit, things in (
            (containers, limits.max_json_containers, "objects and lists"),
            (containers + commas, limits.max_json_values, "values"),
        ):
            if count > limit:
                raise unreadable(
                    f"holds more {things} than the limit of {limit:,}; leave out fields that have"
                    " their default, and routes that no lot takes"
                )


def _outside_strings(text: str) -> Iterator[str]:
    text = text.replace("\\\\", "").replace('\\"', "")
    quotes = 0
    for start in range(0, len(text), _PIECE):
        parts = text[start : start + _PIECE].split('"')
        yield "".join(parts[quotes % 2 :: 2])
        quotes += len(parts) - 1
