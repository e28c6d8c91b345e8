"""Times that are given as a date and the number of an hour or a period of that day."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from math import gcd
from typing import NamedTuple

from fabsched.service.importers.grid import headings
from fabsched.service.importers.grid.headings import says
from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.marks import ASSUMED, GIVE_MARKS, Marks
from fabsched.service.importers.grid.spellings import number_of
from fabsched.service.importers.grid.time_columns import Column, Source

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_GIVE_MINUTES = "Give --grid-period-minutes with their length, such as 15, 30 or 60"


class Numbered(NamedTuple):
    moments: list[datetime]  # on the wall clock, unless the numbers count elapsed time
    marks: Marks
    period: timedelta


def read_numbered(
    source: Source,
    days: Sequence[datetime],
    zones: Sequence[tzinfo],
    stated: Marks | None,
    hints: Hints,
) -> Numbered:
    column, *finer = source.columns[1:]
    numbers = _numbers(column)
    period = _HOUR if finer else _period(column, numbers, hints)
    if period == _HOUR:
        marks = stated or _marks_of_hours(column, numbers)
        numbers = _without_displaced_25(numbers)
    else:
        first = int(0 not in numbers)
        marks = Marks("end" if first else "start", f"because they count from {first}")
    if finer:
        period, parts = _parts_of_hour(finer[0], hints)
        hours = [number - (marks.side == "end") for number in numbers]
        numbers = [h * (_HOUR // period) + p for h, p in zip(hours, parts, strict=True)]
        numbers = [number + (marks.side == "end") for number in numbers]

    by_day = defaultdict(list)
    for day, number, zone in zip(days, numbers, zones, strict=True):
        by_day[day, zone].append(number)
    first_number = int(marks.side == "end")
    elapsed = {
        key: _counts_elapsed_time([n - first_number for n in found], _length(*key), period, marks)
        for key, found in by_day.items()
    }
    moments = []
    for cell, day, number, zone in zip(column.cells, days, numbers, zones, strict=True):
        if number * period > (_length(day, zone) if elapsed[day, zone] else _DAY):
            raise cell.error(
                f"lies beyond the end of {day:%Y-%m-%d} in {zone}. If the clocks change that day,"
                " give --grid-timezone with a region such as Europe/Madrid. If these are not"
                f" periods of {period / _HOUR * 60:g} minutes, give --grid-period-minutes"
            )
        midnight = day.replace(tzinfo=zone).astimezone(UTC) if elapsed[day, zone] else day
        moments.append(midnight + number * period)
    return Numbered(moments, marks, period)


def _numbers(column: Column) -> list[int]:
    numbers = []
    for cell in column.cells:
        if (number := number_of(cell.text)) is None:
            raise cell.error("is not the number of an hour or a period")
        numbers.append(number)
    return numbers


def _stated_period(column: Column, hints: Hints) -> timedelta | None:
    spelled = re.search(r"\b([1-9]\d?)[ -]?min", headings.words(column.name))
    minutes = int(spelled[1]) if spelled else 15 * says(headings.QUARTER_HOUR, column.name)
    return timedelta(minutes=hints.period_minutes or minutes) or None


def _period(column: Column, numbers: list[int], hints: Hints) -> timedelta:
    if stated := _stated_period(column, hints):
        return stated
    highest = max(numbers)
    if highest <= 50 and says(headings.HALF_HOUR, column.name):
        return _HOUR / 2
    if highest <= 25 and not says(headings.PERIOD, column.name):
        return _HOUR
    # Only a whole day shows how many periods a day has.
    if len(set(numbers)) > highest / 2 or 1 in numbers:
        for per_hour in (1, 2, 4, 12):
            if highest + (0 in numbers) in (23 * per_hour, 24 * per_hour, 25 * per_hour):
                return _HOUR / per_hour
    cell = column.cells[numbers.index(highest)]
    raise cell.error(f"numbers periods whose length no whole day shows. {_GIVE_MINUTES}")


def _parts_of_hour(column: Column, hints: Hints) -> tuple[timedelta, list[int]]:
    """Their length, and each row's part, counted from 0."""
    parts = _numbers(column)
    if says(headings.MINUTE, column.name):
        step = gcd(60, hints.period_minutes or 0, *parts)
        return timedelta(minutes=step), [minute // step - (60 in parts) for minute in parts]
    first = int(0 not in parts)
    count = max(parts) + 1 - first
    period = _stated_period(column, hints)
    if not period or count * period > _HOUR:
        if count not in (4, 12):
            cell = column.cells[parts.index(max(parts))]
            raise cell.error(f"numbers periods whose length no whole hour shows. {_GIVE_MINUTES}")
        period = _HOUR / count
    return period, [part - first for part in parts]


def _marks_of_hours(column: Column, numbers: list[int]) -> Marks:
    if 0 in numbers:
        return Marks("start", "because they count from 0")
    if max(numbers) >= 24:
        return Marks("end", "because they count to 24")
    if 1 in numbers:
        raise column.cells[numbers.index(1)].error(
            f"may be the hour from 01:00 or until 01:00, and no 0 or 24 settles it. {GIVE_MARKS}"
        )
    return ASSUMED


def _without_displaced_25(numbers: list[int]) -> list[int]:
    """Some call the repeated hour 25 and put it where it falls: 1, 2, 25, 3."""
    found = list(numbers)
    for row in range(1, len(numbers) - 1):
        before, number, after = numbers[row - 1 : row + 2]
        if number == 25 and abs(before - after) == 1 and max(before, after) <= 4:
            found[row] = min(before, after)
    return found


def _length(day: datetime, zone: tzinfo) -> timedelta:
    begin, end = (each.replace(tzinfo=zone).astimezone(UTC) for each in (day, day + _DAY))
    return end - begin


def _counts_elapsed_time(
    indices: list[int], length: timedelta, period: timedelta, marks: Marks
) -> bool:
    """On a day when the clocks change, some count on to 23 or 25, and some follow the clock."""
    if length == _DAY:
        return False
    first, reach = min(indices), (max(indices) + 1) * period
    if reach > _DAY:
        return True
    if reach == _DAY or sorted(indices) != list(range(first, max(indices) + 1)):
        return False
    if marks.side == "start":
        return reach == length and first == 0
    return reach == length or period < _HOUR or first <= 2
