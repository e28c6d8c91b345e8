"""The one reader of bodies and files. What it returns can be stored and sent back unchanged."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from fabsched.solver.model.faults import Fault, InputError, refuse
from fabsched.solver.model.fields import Finding, Location, printable

_GZIP = b"\x1f\x8b"
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_WHOLE_NUMBERS = range(-(2**63), 2**64)


class _ObjectWithRepeats(dict[str, Any]):
    repeated: list[str]


def parse_json(raw: bytes, max_nesting: int) -> Any:
    """Parse JSON, or raise an `InputError` that says where it is wrong."""
    try:
        data = json.loads(_text_of(raw), object_pairs_hook=_object_of, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        raise _unreadable(f"is not valid JSON: {cause}") from None
    except RecursionError:
        raise _unreadable(f"is nested more than {max_nesting} levels deep") from None
    refuse(data, _findings(data, (), max_nesting))
    return data


def _text_of(raw: bytes) -> str:
    if raw.startswith(_GZIP):
        raise _unreadable("is compressed with gzip; send plain JSON")
    encoding = json.detect_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        raise _unreadable(f"is not valid {name} at line {line}; save it as UTF-8") from None
    if not text or text.isspace():
        raise _unreadable("is empty; it should be a JSON object")
    return text


def _unreadable(predicate: str) -> InputError:
    return InputError([Fault(pointer="", detail=f"The input {predicate}.")])


def _whole_number(digits: str) -> int:
    # int() raises on thousands of digits. Cut short, the number is still refused, at its place.
    return int(digits[:30])


def _object_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    marked = _ObjectWithRepeats(members)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _findings(value: object, place: Location, max_nesting: int) -> Iterator[Finding]:
    if isinstance(value, str):
        if found := _NOT_TEXT.search(value):
            yield place, f"holds {_name_of(found[0])}"
    elif isinstance(value, float):
        if not math.isfinite(value):
            yield place, "should be a finite number"
    elif isinstance(value, int):
        if value not in _WHOLE_NUMBERS:
            yield place, "is a whole number that does not fit in 64 bits"
    elif value is not None and len(place) >= max_nesting:
        yield place, f"is nested more than {max_nesting} levels deep"
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from _findings(item, (*place, position), max_nesting)
    elif isinstance(value, dict):
        for key in getattr(value, "repeated", ()):
            yield (*place, printable(key)), "is given more than once"
        for key, item in value.items():
            if found := _NOT_TEXT.search(key):
                yield place, f"has a key that holds {_name_of(found[0])}"
            else:
                yield from _findings(item, (*place, key), max_nesting)


def _name_of(character: str) -> str:
    return "a NUL character" if character == "\0" else "a lone surrogate, which is not text"
