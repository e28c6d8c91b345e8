"""Parsing JSON so that what is accepted can be stored and sent back unchanged."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fabsched.service.inputs.charsets import Warn
from fabsched.service.inputs.json_text import json_text, unreadable
from fabsched.service.limits import Limits
from fabsched.solver.model.validation import Finding, Location, also_refusing, printable

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class _ObjectWithRepeats(dict[str, Any]):
    repeated: list[str]


@contextmanager
def parsed_json(raw: bytes, limits: Limits, warn: Warn) -> Iterator[Any]:
    """Yield the JSON in `raw`, which may be gzipped, for the block to validate.

    Faults such as NaN are raised after the block, in one `InputError` with the block's own.
    Raises `TooLargeError` for too many bytes.
    """
    data = _parse(json_text(raw, limits, warn), limits.max_nesting)
    with also_refusing(data, _findings(data, (), limits.max_nesting)):
        yield data


def _parse(text: str, max_nesting: int) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object_of, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        raise unreadable(f"is not valid JSON: {cause}") from None
    except RecursionError:
        raise unreadable(f"is nested more than {max_nesting} levels deep") from None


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
    if not isinstance(value, (dict, list)):
        if fault := _scalar_fault(value):
            yield place, fault
        return
    if len(place) >= max_nesting:
        yield place, f"is nested more than {max_nesting} levels deep"
        return
    for key in getattr(value, "repeated", ()):
        yield (*place, printable(key)), "is given more than once"
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(key, str) and (found := _NOT_TEXT.search(key)):
            yield place, f"has a key that holds {_name_of(found[0])}"
        elif isinstance(item, (dict, list)):
            yield from _findings(item, (*place, key), max_nesting)
        elif fault := _scalar_fault(item):  # without a generator for each, which is slow
            yield (*place, key), fault


def _scalar_fault(value: object) -> str | None:
    if isinstance(value, int):
        if not -(2**63) <= value < 2**64:
            return "is a whole number that does not fit in 64 bits"
    elif isinstance(value, float):
        if not math.isfinite(value):
            return "should be a finite number"
    elif isinstance(value, str) and (found := _NOT_TEXT.search(value)):
        return f"holds {_name_of(found[0])}"
    return None


def _name_of(character: str) -> str:
    return "a NUL character" if character == "\0" else "a lone surrogate, which is not text"
