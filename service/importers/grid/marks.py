"""Whether a row's time marks the start of its period or the end."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from fabsched.service.importers.grid import headings
from fabsched.service.importers.grid.headings import says
from fabsched.service.importers.grid.hints import Hints, Side
from fabsched.service.importers.grid.publishers import period_ending_publisher
from fabsched.service.importers.grid.sides import sides_in_remarks, stated_side
from fabsched.service.importers.grid.spellings import number_of, some_moment
from fabsched.service.importers.grid.time_columns import Column, Source, TimeColumns
from fabsched.service.importers.sheets.table import Table

GIVE_MARKS = "Give --grid-time-marks with start or end"

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_END_OF_DAY = re.compile(r"(?:^|[ T])24[:.h時시]")


class Marks(NamedTuple):
    side: Side
    reason: str


ASSUMED = Marks("start", "as assumed (see --grid-time-marks)")


def usual_period(moments: Sequence[datetime]) -> timedelta | None:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(moments)))]
    return median_low(gaps) if gaps else None


def stated_marks(table: Table, found: TimeColumns, remarks: str, hints: Hints) -> Marks | None:
    source = found.chosen
    if source.is_range:
        return Marks("start", "taken from a range")
    if hints.time_marks:
        return Marks(hints.time_marks, "as --grid-time-marks says")
    if source.has_only_days and source.variety > 1:
        return Marks("start", "which is a day or more")
    if source.side:
        return Marks(source.side, "as the heading says")
    sides = sides_in_remarks(remarks)
    if len(sides) > 1:
        raise table.error(
            f"the text around the table speaks of both starts and ends of periods. {GIVE_MARKS}."
        )
    if sides:
        return Marks("end", "as the text around the table says") if "end" in sides else None
    publisher = period_ending_publisher(table, (source.within_day or source.date).name)
    counts_from_0 = any(says(headings.HOUR, c.name) and 0 in c.numbers for c in found.numbers)
    if publisher and not counts_from_0:
        return Marks("end", f"as in the files of {publisher}")
    return None


def evident_marks(found: TimeColumns, moments: Sequence[datetime], hints: Hints) -> Marks:
    """For dates with a time of day, where nothing states it."""
    walls = [moment.replace(tzinfo=None) for moment in moments]
    period = usual_period(walls) or _HOUR
    if period >= _DAY or found.chosen.has_only_days:
        return ASSUMED
    source = found.chosen
    marks = _from_midnights(source, walls, period)
    if marks := marks or _from_other_columns(found, moments, period, hints):
        return marks
    # A heading in an unknown language may well say "end".
    column, first, last = source.within_day or source.date, min(walls), max(walls)
    is_known = not column.name or column.kind == "serial" or says(headings.TIME, column.name)
    if not is_known and _time_of_day(first) == period and not _time_of_day(last):
        raise column.cells[walls.index(first)].error(
            f"may end its period, since the rows run from there to a midnight. {GIVE_MARKS}"
        )
    return ASSUMED


def _from_midnights(source: Source, walls: list[datetime], period: timedelta) -> Marks | None:
    """A day that has a 24:00 and no 00:00 is made of periods' ends."""
    column = source.within_day or source.date
    midnights = [row for row, wall in enumerate(walls) if not (wall.hour or wall.minute)]
    if not midnights or not all(_END_OF_DAY.search(column.texts[row]) for row in midnights):
        return None
    first, last = min(walls), max(walls)
    if _time_of_day(first) == period or (first < last and not _time_of_day(last)):
        return Marks("end", "because the days run to 24:00")
    if not _time_of_day(first):
        return None
    raise column.cells[midnights[0]].error(
        f"suggests that times end their periods, but no heading says so. {GIVE_MARKS}"
    )


def _from_other_columns(
    found: TimeColumns, moments: Sequence[datetime], period: timedelta, hints: Hints
) -> Marks | None:
    """Compares the time with another column that is known to give the period's end."""
    chosen = found.chosen
    row = next((row for row, moment in enumerate(moments) if not moment.minute), None)
    if row is None or any(source.side == "start" for source in found.twins):
        return None
    clocks = [_time_of_day(moments[row])]
    if other := next((s for s in found.twins if s.side == "end" and not s.is_numbered), None):
        column, end = other.columns[-1], _clock(other, row)
        if len(moments) == 1 or (end is not None and (end - clocks[0]) % _DAY == period):
            return Marks("start", f"as column {column.name!r} shows")
        is_local = other.zone != chosen.zone or other.has_offsets != chosen.has_offsets
    elif hours := next(filter(_numbers_ends, found.numbers), None):
        column, end, is_local = hours, _hour(hours, row), True
    else:
        return None
    if end is None:
        return None

    if is_local:
        if hints.timezone and (zone := moments[row].tzinfo or chosen.zone):
            local = moments[row].replace(tzinfo=zone).astimezone(hints.timezone)
            clocks.insert(0, _time_of_day(local))
        for twin in found.twins:
            is_plain = not twin.side and not twin.is_numbered and twin.zone != UTC
            if is_plain and (clock := _clock(twin, row)) is not None:
                clocks.insert(0, clock)
    for clock in clocks:
        if (lead := (end - clock) % _DAY) <= max(period, _HOUR):
            return Marks("start" if lead else "end", f"as column {column.name!r} shows")
    if not is_local:
        return None
    raise chosen.date.cells[row].error(
        f"may start or end its period. Column {column.name!r} gives ends, but in another zone."
        f" {GIVE_MARKS}"
    )


def _numbers_ends(column: Column) -> bool:
    if not says(headings.HOUR, column.name) or says(headings.PERIOD, column.name):
        return False
    numbers = column.numbers
    return stated_side(column.name) == "end" or ({23, 24} <= numbers <= set(range(1, 26)))


def _hour(column: Column, row: int) -> timedelta | None:
    return None if (number := number_of(column.texts[row])) is None else number * _HOUR


def _clock(source: Source, row: int) -> timedelta | None:
    clock = source.within_day
    moment = some_moment(f"2000-01-01 {clock.texts[row]}" if clock else source.date.texts[row])
    return _time_of_day(moment) if moment else None


def _time_of_day(moment: datetime) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute)
