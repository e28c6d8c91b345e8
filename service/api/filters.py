"""The query parameters that choose part of a schedule."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import datetime

from fabsched.service.inputs.moments import time_in
from fabsched.solver.model import Outline, Selection
from fabsched.solver.model.validation import (
    Fault,
    InputError,
    minutes_between,
    parse_timestamp,
    within_horizon,
)

# A plus that was not escaped in the URL arrives as a space.
_LOST_PLUS = re.compile(r" (?=\d\d?(:?\d\d)?(\[[\w/+:-]+\])?$)")


def select(
    instance: Outline,
    ids: Mapping[str, Collection[str]],
    since: str | None,
    until: str | None,
    max_minutes: float,
) -> Selection:
    """`ids` are by `tool`, `station` and `lot`. Raises an `InputError` for a bad filter."""
    faults = list(_unknown_ids(instance, ids))
    window = {"from": -math.inf, "until": math.inf}
    for name, text in (("from", since), ("until", until)):
        try:
            if text is not None:
                window[name] = _minutes(text, instance.start, max_minutes)
        except ValueError as error:
            faults.append(_fault(name, str(error)))
    if window["until"] < window["from"]:
        faults.append(_fault("until", "is before `from`"))
    if faults:
        raise InputError(faults)
    return Selection(
        tools=frozenset(ids["tool"]),
        stations=frozenset(ids["station"]),
        lots=frozenset(ids["lot"]),
        since=window["from"],
        until=window["until"],
    )


def _unknown_ids(instance: Outline, ids: Mapping[str, Collection[str]]) -> Iterator[Fault]:
    known = {
        "tool": {tool.id for station in instance.stations for tool in station.tools},
        "station": {station.id for station in instance.stations},
        "lot": {lot.id for lot in instance.lots},
    }
    for kind, asked in ids.items():
        for unknown in sorted(set(asked) - known[kind]):
            hint = f"; for several, repeat `{kind}=`" if "," in unknown else ""
            if unknown.replace(" ", "+") in known[kind]:
                hint = "; in a URL, write + as %2B"
            elif "\ufffd" in unknown:
                hint = "; in a URL, percent-encode it as UTF-8"
            yield _fault(kind, f"names {kind} {unknown[:200]!r}, which does not exist{hint}")


def _minutes(text: str, start: datetime | None, limit: float) -> float:
    with suppress(ValueError):
        if abs(minutes := float(text)) <= limit:
            return minutes
    time = _time_in_url(text)
    if not isinstance(time, datetime):
        return within_horizon(time, limit)
    if start is None:
        raise ValueError("should be minutes, as the instance has no `start`")
    moment = time if time.tzinfo else time.replace(tzinfo=start.tzinfo)
    return minutes_between(start, parse_timestamp(moment))


def _time_in_url(text: str) -> float | datetime:
    try:
        return time_in(text)
    except ValueError:
        with suppress(ValueError):
            return time_in(_LOST_PLUS.sub("+", text))
        raise


def _fault(parameter: str, predicate: str) -> Fault:
    return Fault(pointer=f"/query/{parameter}", detail=f"`{parameter}` {predicate}.")
