"""When each row's period starts."""

import re
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from fabsched.service.importers.grid.headings import listed, words
from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.marks import evident_marks, stated_marks, usual_period
from fabsched.service.importers.grid.numbering import read_numbered
from fabsched.service.importers.grid.spellings import split_zone
from fabsched.service.importers.grid.time_columns import Source, TimeColumns, find_time_columns
from fabsched.service.importers.grid.zones import (
    as_named,
    contradicts,
    in_utc,
    is_skipped,
    zone_in_cell,
)
from fabsched.service.importers.sheets.dates import (
    ambiguous_date,
    read_moment,
    runs_year_first,
    settled_order,
)
from fabsched.service.importers.sheets.table import Cell, Table

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_ZONE_HEADING = re.compile(r"time ?zone|zeitzone|fuseau|(?:^|utc ?|gmt ?|time ?)offset|\btz\b")
# These also name their regions all year, so a region does not contradict them in summer.
_ALL_YEAR = {"CET": _HOUR, "MEZ": _HOUR, "EET": 2 * _HOUR, "WET": timedelta()}
_GIVE_ZONE = "Give --grid-timezone with one such as UTC, +09:00 or Asia/Seoul"


class Times(NamedTuple):
    cells: list[Cell]  # for each row, as are the next two
    starts: list[datetime]  # in UTC
    is_skipped: list[bool]  # by the clocks going forward
    period: timedelta | None  # unless only the gaps between rows show it
    has_only_days: bool
    note: str


def read_times(table: Table, intensity: int, remarks: str, hints: Hints) -> Times:
    found = find_time_columns(table, intensity, hints)
    source = found.chosen
    cells = _joined_cells(source)
    zone, zone_note = _zone(found, hints)
    moments = _moments(source, cells, zone, hints)
    zones = [zone] * len(cells)
    if not source.zone and (named := _zone_column(table)):
        if zone:
            zone_note += _overruled(named, moments, zone, hints)
        else:
            zones = [zone_in_cell(cell.text) for cell in named]
            zone_note = f"in the zone of column {named[0].column!r}"
    for cell, moment, own in zip(cells, moments, zones, strict=True):
        if not moment.tzinfo and not own:
            if re.search("utc|gmt", words(cell.column)):
                raise cell.error(f"has a heading that gives no single offset. {_GIVE_ZONE}")
            raise cell.error(f"has no time zone. {_GIVE_ZONE}")
    if all(moment.tzinfo for moment in moments):
        zone_note = "in UTC" if source.date.kind == "serial" else "each with its own offset"
    known = [each or UTC for each in zones]

    period = timedelta(minutes=hints.period_minutes) if hints.period_minutes else None
    stated = stated_marks(table, found, remarks, hints)
    if source.is_numbered:
        moments, marks, period = read_numbered(source, moments, known, stated, hints)
    else:
        marks = stated or evident_marks(found, moments, hints)
    wraps = _wraps(moments) if source.within_day and not source.is_numbered else []
    for row in wraps:
        if marks.side == "start" or moments[row].time() != time():
            raise cells[row].error(
                "follows the evening of its own date. If it is the end of that day's last period,"
                " give --grid-time-marks end. If the date is in another zone than the time, name"
                " columns that belong together with --grid-time-column"
            )
        moments[row] += _DAY
    if marks.side == "start":
        starts = in_utc(moments, known)
    else:
        starts = _starts(_ends_in_utc(moments, known), period)

    names = [column.name for column in source.columns]
    length = f" of {period / _HOUR * 60:g} minutes" if period else ""
    note = (
        f"Times are from column{'s' * (len(names) > 1)} {listed(names)}, {zone_note}."
        f" Each marks the {marks.side} of its period{length}, {marks.reason}."
    )
    skipped = list(map(is_skipped, moments, known))
    return Times(cells, starts, skipped, period, source.has_only_days, note)


def _joined_cells(source: Source) -> list[Cell]:
    name = " and ".join(column.name for column in source.columns)
    return [
        row[0]._replace(column=name, text=" ".join(cell.text for cell in row).strip())
        for row in zip(*(column.cells for column in source.columns), strict=True)
    ]


def _zone(found: TimeColumns, hints: Hints) -> tuple[tzinfo | None, str]:
    """The zone that the heading or the flag gives, and how that is known."""
    stated, given = found.chosen.zone, hints.timezone
    # Beside a column in local time, the flag speaks of that one.
    if stated and (not given or _has_local_column(found)):
        return stated, f"in {stated}"
    despite = f" as --grid-timezone says, although the heading says {stated}"
    return given, f"in {given}{despite if stated and stated != given else ''}"


def _zone_column(table: Table) -> list[Cell] | None:
    for position, name in enumerate(table.header.texts):
        text = table.cell(table.rows[0], position).text
        # An area may be called WEST, and a measure -5.
        is_zone = _ZONE_HEADING.search(words(name)) or re.fullmatch(
            r"(?:UTC|GMT).*|[A-Z]{1,2}[SD]T|CET|[+-]\d\d:\d\d|[A-Z][a-z]+/\w+",
            text.replace("WEST", ""),
        )
        if is_zone and (zone_in_cell(text) or text == "CST"):
            return table.column(position)
    return None


def _overruled(cells: list[Cell], moments: list[datetime], zone: tzinfo, hints: Hints) -> str:
    """What to tell where the flag and a column of zones differ, if that is settled."""
    note = ""
    for cell, moment in zip(cells, moments, strict=True):
        if moment.tzinfo or not contradicts(cell.text, zone, moment):
            continue
        winter = zone.utcoffset(datetime(moment.year, 1, 1))
        if not hints.time_columns and winter != _ALL_YEAR.get(cell.text):
            raise cell.error(
                f"contradicts --grid-timezone {zone} on {moment:%Y-%m-%d}. If the column is right,"
                " leave out that flag or give it the column's offset. If the flag is right, name"
                " the time's column with --grid-time-column"
            )
        note = f" as --grid-timezone says, although column {cell.column!r} says {cell.text}"
    return note


def _has_local_column(found: TimeColumns) -> bool:
    """Whether the file gives the same times once more, in another zone than the chosen one's."""
    chosen = found.chosen
    if any(each.zone != chosen.zone and each.side in (None, chosen.side) for each in found.twins):
        return True
    return any("local" in words(column.name) for column in found.numbers + found.clocks)


def _moments(
    source: Source, cells: list[Cell], zone: tzinfo | None, hints: Hints
) -> list[datetime]:
    """As the rows spell them. Where hours or periods are numbered, only the days."""
    dates = [
        cell._replace(text=split_zone(text)[0])
        for cell, text in zip(source.date.cells, source.date.texts, strict=True)
    ]
    order = hints.date_order
    if not order and runs_year_first(dates):
        if source.has_only_days:
            raise dates[0].error(
                "may have its year first or last."
                " Give --grid-date-order with year-first, day-first or month-first"
            )
        order = "year-first"
    order = order or settled_order(dates)
    if not order and (cell := ambiguous_date(dates)):
        raise cell.error(
            "may have its day or its month first, and no row settles it."
            " Give --grid-date-order with day-first or month-first"
        )
    read: dict[str, datetime] = {}
    for cell in dates:
        if cell.text not in read:
            read[cell.text] = read_moment(cell, order or "day-first")
    moments = [read[cell.text] for cell in dates]
    if source.is_numbered:
        return [datetime.combine(moment, time()) for moment in moments]

    texts = (source.within_day or source.date).texts
    for row, (text, name) in enumerate(map(split_zone, texts)):
        if source.within_day:
            if not text:
                raise source.within_day.cells[row].error("is not a time of day")
            joined = cells[row]._replace(text=f"{moments[row]:%Y-%m-%d} {text}")
            moments[row] = read_moment(joined, "day-first")
        if name and not moments[row].tzinfo:
            if not (moment := as_named(moments[row], name, zone)):
                raise cells[row].error(
                    f"is not a date in a known zone, since {name} may mean several. Give"
                    " --grid-timezone with the region, such as America/Chicago"
                )
            moments[row] = moment
    return moments


def _wraps(moments: list[datetime]) -> list[int]:
    """The rows of an ordered file where the time passes midnight and the date does not."""
    walls = [moment.replace(tzinfo=None) for moment in moments]
    pairs = [(a, b) for a, b in pairwise(walls) if a != b]
    for ordered in (pairs, [(b, a) for a, b in pairs]):
        steps = [(a, b) for a, b in ordered if timedelta() < (b - a) % _DAY <= _HOUR]
        if len(steps) > 0.8 * len(pairs):
            late = {b for a, b in steps if a > b and a.date() == b.date()}
            return [row for row, wall in enumerate(walls) if wall in late]
    return []


def _ends_in_utc(ends: list[datetime], zones: list[tzinfo]) -> list[datetime]:
    """Where clocks go back, some write the ends 1:00, 1:00, 2:00 and others 1:00, 2:00, 2:00."""
    step = min(usual_period([end.replace(tzinfo=None) for end in ends]) or _HOUR, _HOUR)
    earlier = [(end.astimezone(UTC) if end.tzinfo else end) - step for end in ends]
    readings = in_utc(ends, zones), [start + step for start in in_utc(earlier, zones)]
    return max(readings, key=lambda moments: len(set(moments)))


def _starts(ends: list[datetime], period: timedelta | None) -> list[datetime]:
    if period:
        return [end - period for end in ends]
    usual, ordered = usual_period(ends) or _HOUR, sorted(set(ends))
    gaps = [later - earlier for earlier, later in pairwise(ordered)] or [usual]
    # A long gap that repeats is a coarser part of the file. One that does not is missing rows.
    lengths = [
        gap if gap <= usual or gaps[max(at - 1, 0) : at + 2].count(gap) > 1 else usual
        for at, gap in enumerate(gaps)
    ]
    starts = {end: end - each for end, each in zip(ordered, lengths[:1] + lengths, strict=False)}
    return [starts[end] for end in ends]
