"""Which columns hold the time, judged by their cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal

from fabsched.service.importers.grid import headings
from fabsched.service.importers.grid.headings import listed, named_position, says
from fabsched.service.importers.grid.hints import Hints, Side
from fabsched.service.importers.grid.sides import stated_side
from fabsched.service.importers.grid.spellings import (
    clocks_from_numbers,
    is_clock,
    is_written_date,
    number_of,
    plain_times,
    some_moment,
    split_zone,
)
from fabsched.service.importers.grid.zones import zone_in_heading
from fabsched.service.importers.sheets.table import Cell, Table
from fabsched.service.importers.sheets.text import DataError

# A serial is a Unix time or a spreadsheet's count of days. A number is an hour's or a period's.
Kind = Literal["date", "serial", "clock", "number"]

_HALF_OF_DAY = re.compile(r"(a\.? ?m\.?|오전|午前|上午)|p\.? ?m\.?|오후|午後|下午", re.IGNORECASE)
_OF_12_HOURS = re.compile(r"(?:0?[1-9]|1[0-2])|(?:.* )?(?:0?[1-9]|1[0-2])(?::\d\d){1,2}")
_PLAIN_TIME = re.compile(r"^(?:(?:date|time|stamp|datum|zeit|period) ?)+$")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    name: str
    kind: Kind
    cells: list[Cell]  # as the file has them
    texts: list[str]  # in plain spelling
    is_range: bool = False

    @cached_property
    def moments(self) -> list[datetime]:
        """A sample of them."""
        return list(filter(None, map(some_moment, _sample(self.texts))))

    @cached_property
    def has_only_days(self) -> bool:
        return all(moment.time() == time() for moment in self.moments) and not any(
            re.search(r"[ T]24:00|(?<![\d:+-])(?!0?0:00|12:00(?::00)? ?[Aa])\d\d?:\d\d", text)
            for text in set(self.texts)
        )

    @property
    def numbers(self) -> set[int]:
        return {number for text in set(self.texts) if (number := number_of(text)) is not None}


@dataclass(frozen=True, eq=False)
class Source:
    """Columns that together give each row a time."""

    date: Column
    within_day: Column | None = None
    within_hour: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.date, self.within_day, self.within_hour) if column]

    @property
    def is_numbered(self) -> bool:
        return self.within_day is not None and self.within_day.kind == "number"

    @property
    def has_only_days(self) -> bool:
        return not self.within_day and self.date.has_only_days

    @property
    def is_range(self) -> bool:
        return (self.within_day or self.date).is_range

    @property
    def side(self) -> Side | None:
        """As the headings say."""
        columns = self.columns[1:] if self.is_numbered else self.columns[::-1]
        return next(filter(None, (stated_side(column.name) for column in columns)), None)

    @cached_property
    def zone(self) -> tzinfo | None:
        """As the headings say."""
        return next(filter(None, (zone_in_heading(each.name) for each in self.columns[::-1])), None)

    @cached_property
    def has_offsets(self) -> bool:
        text = next(filter(None, (self.within_day or self.date).texts), "")
        moment = some_moment(f"2000-01-01 {text}" if self.within_day else text)
        return bool(split_zone(text)[1] or (moment and moment.tzinfo))

    @cached_property
    def variety(self) -> int:
        return len(set(zip(*(column.texts for column in self.columns), strict=True)))


@dataclass(frozen=True)
class TimeColumns:
    chosen: Source
    twins: list[Source]  # others that also give each row its time
    numbers: list[Column]  # those that could number hours or periods
    clocks: list[Column]


def find_time_columns(table: Table, intensity: int, hints: Hints) -> TimeColumns:
    named = {named_position(table, name, "--grid-time-column") for name in hints.time_columns}
    positions = [at for at in range(len(table.header.texts)) if at != intensity]
    columns = _classified(table, positions, set())
    sources = candidates = _sources(table, columns, is_named=False, is_needed=not named)
    if named:
        own = _classified(table, sorted(named), named)
        if not any(column.kind in ("date", "serial") for column in own):
            own += [column for column in columns if column.kind == "date"]
        candidates = _sources(table, own, is_named=True, is_needed=True)
    if not candidates:
        raise _no_dates(table, sorted(named) or positions, is_named=bool(named))
    chosen = _best(table, candidates, hints)
    twins = [
        source
        for source in sources
        if source.date.position != chosen.date.position
        and 2 * source.variety > chosen.variety
        and not says(headings.BOOKKEEPING, source.date.name)
    ]
    return TimeColumns(
        chosen,
        twins,
        [column for column in columns if column.kind == "number"],
        [column for column in columns if column.kind == "clock"],
    )


def _classified(table: Table, positions: list[int], named: set[int]) -> list[Column]:
    parts = [
        next((at for at in positions if says(part, table.header.texts[at])), None)
        for part in headings.YEAR_MONTH_DAY
    ]
    found = [column for at in positions if (column := _column(table, at, at in named))]
    if None not in parts and not any(
        each.kind == "date" and each.position in parts for each in found
    ):
        found = [column for column in found if column.position not in parts]
        if date := _from_parts(table, [at for at in parts if at is not None]):
            found.append(date)
    # Megawatts pass for a spreadsheet's days, so those count only where nothing else does.
    if any(each.kind == "date" and not says(headings.BOOKKEEPING, each.name) for each in found):
        found = [each for each in found if each.kind != "serial" or each.moments[0].tzinfo]
    return sorted(found, key=lambda column: column.position)


def _column(table: Table, position: int, is_named: bool) -> Column | None:
    name = table.header.texts[position]
    cells = table.column(position)
    sample = _sample([cell.text for cell in cells])
    plain_sample, _ = plain_times(sample)
    is_time = is_named or says(headings.TIME, name)

    def mostly(is_kind: Callable[[str], object]) -> bool:
        """A damaged cell is reported later, with its line."""
        return bool(sample) and 2 * sum(bool(is_kind(text)) for text in plain_sample) >= len(sample)

    kind: Kind
    if mostly(is_written_date):
        kind = "date"
    elif mostly(some_moment) and (is_time or _is_evenly_spaced(sample)):
        kind = "serial"
    elif (is_named or says(headings.HOUR, name)) and (
        sample and (clocks := clocks_from_numbers([cell.text for cell in cells]))
    ):
        return Column(position, name, "clock", cells, clocks)
    elif mostly(lambda text: number_of(text) is not None):
        kind = "number"
    elif mostly(is_clock):
        kind = "clock"
    else:
        return None
    return Column(position, name, kind, cells, *plain_times([cell.text for cell in cells]))


def _sample(texts: Sequence[str]) -> list[str]:
    distinct = list(dict.fromkeys(filter(None, texts)))
    return distinct[:6] + distinct[6:][-2:]


def _is_evenly_spaced(texts: list[str]) -> bool:
    moments = [moment.replace(tzinfo=None) for moment in filter(None, map(some_moment, texts[:4]))]
    steps = {abs(later - earlier) for earlier, later in pairwise(moments)}
    return len(steps) == 1 and timedelta(minutes=1) <= steps.pop() <= timedelta(days=1)


def _from_parts(table: Table, positions: list[int]) -> Column | None:
    name = " and ".join(table.header.texts[at] for at in positions)
    texts = ["-".join(table.cell(row, at).text for at in positions) for row in table.rows]
    cells = [
        Cell(table.path, row.number, name, text)
        for row, text in zip(table.rows, texts, strict=True)
    ]
    return Column(min(positions), name, "date", cells, texts) if some_moment(texts[0]) else None


def _sources(table: Table, columns: list[Column], is_named: bool, is_needed: bool) -> list[Source]:
    dates = [column for column in columns if column.kind in ("date", "serial")]
    is_needed = is_needed and all(date.has_only_days for date in dates)
    return [
        _with_half_of_day(
            table,
            _completed(table, date, columns, is_named, is_needed)
            if date.has_only_days
            else Source(date),
        )
        for date in dates
    ]


def _with_half_of_day(table: Table, source: Source) -> Source:
    """Joins times of a 12-hour clock with the nearest column of AM and PM."""
    column = source.within_day or source.date
    if source.within_hour or not all(map(_OF_12_HOURS.fullmatch, filter(None, column.texts))):
        return source
    positions = range(len(table.header.texts))
    for at in sorted(positions, key=lambda at: (at < column.position, abs(at - column.position))):
        halves = [_HALF_OF_DAY.fullmatch(cell.text) for cell in table.column(at)]
        if all(halves):
            texts = [
                f"{text}{':00' * text.isdigit()} {'AM' if half and half[1] else 'PM'}"
                for text, half in zip(column.texts, halves, strict=True)
            ]
            if source.within_day:
                return Source(source.date, replace(column, kind="clock", texts=texts))
            return Source(replace(column, texts=texts))
    return source


def _completed(
    table: Table, date: Column, columns: list[Column], is_named: bool, is_needed: bool
) -> Source:
    """A column of days, with the columns that give the time of day."""
    days = len(set(date.texts) - {""})
    has_repeats = days < len(date.texts)
    if not has_repeats and not is_named and Source(date).has_offsets:
        return Source(date)
    columns = [each for each in columns if is_named or not says(headings.BOOKKEEPING, each.name)]
    # A spreadsheet's merged cells give a date only in its first row.
    filled = replace(date, texts=list(accumulate(date.texts, _or_last)))

    clocks = [column for column in columns if column.kind == "clock"]
    if days > 1 and not has_repeats and not is_named:
        clocks = [c for c in clocks if says(headings.TIME, c.name) or len(set(c.texts)) > 1]
    if clocks:
        ends = stated_side(date.name) == "end"
        clock = min(
            clocks,
            key=lambda each: (
                (stated_side(each.name) == "end") != ends,
                each.position < date.position,
                abs(each.position - date.position),
            ),
        )
        return Source(filled, clock)

    numbers = [column for column in columns if column.kind == "number"]
    if not numbers or not (has_repeats or is_named or days <= 2):
        return Source(date)
    minutes = [each for each in numbers if says(headings.MINUTE, each.name)]
    if any(headings.words(name) == "max" for name in table.header.texts):
        minutes = [each for each in minutes if headings.words(each.name) != "min"]
    periods = [each for each in numbers if says(headings.PERIOD, each.name)]
    hours = [each for each in numbers if says(headings.HOUR, each.name) and each not in periods]
    found = hours or periods or [each for each in numbers if is_named or _counts_up(each, filled)]
    if len(found) > 1:
        found = [each for each in found if stated_side(each.name) == "start"] or found
        found = [each for each in found if stated_side(each.name) != "end"] or found
        found = [each for each in found if _counts_up(each, filled)] or found
    if len(found) > 1 and is_needed:
        raise table.error(
            f"each of {listed(each.name for each in found)} may be the hour. Name the date's"
            " column and the hour's, each with --grid-time-column."
        )
    if not found:
        return Source(date)
    if hours and minutes:
        hour, minute = found[0], minutes[0]
        # The hour ending at 7 is no time of day: its minute 15 is 06:15.
        is_past_24 = any(
            h == "24" and number_of(m) for h, m in zip(hour.texts, minute.texts, strict=True)
        )
        if 0 not in hour.numbers and (stated_side(hour.name) == "end" or is_past_24):
            return Source(filled, hour, minute)
        return Source(filled, _with_minutes(hour, minute))
    source = Source(filled, found[0])
    finer = [Source(filled, found[0], each) for each in periods if hours]
    finer = [each for each in finer if each.variety > source.variety]
    # Periods beside hours divide each hour, or else the whole day.
    if finer and (part := finer[0].within_hour):
        return finer[0] if max(part.numbers) <= 12 else Source(filled, part)
    return source


def _or_last(last: str, text: str) -> str:
    return text or last


def _counts_up(column: Column, date: Column) -> bool:
    """Whether each day's numbers run on, more than a label's or a measure's would."""
    if says(headings.ROW_NUMBER, column.name):
        return False
    rows = dict.fromkeys(zip(date.texts, map(number_of, column.texts), strict=True))
    steps = [
        abs(b - a) == 1
        for (day, a), (same, b) in pairwise(rows)
        if day == same and a is not None and b is not None
    ]
    return len(steps) > len(set(date.texts)) and sum(steps) >= 0.8 * len(steps)


def _with_minutes(hour: Column, minute: Column) -> Column:
    name = f"{hour.name} and {minute.name}"
    texts = [f"{h}:{m:0>2}" for h, m in zip(hour.texts, minute.texts, strict=True)]
    cells = [c._replace(column=name, text=text) for c, text in zip(hour.cells, texts, strict=True)]
    return Column(hour.position, name, "clock", cells, texts)


def _best(table: Table, sources: list[Source], hints: Hints) -> Source:
    most = max(source.variety for source in sources)

    def doubts(source: Source) -> tuple[bool, ...]:
        has_zone = source.has_offsets or source.zone is not None
        return (
            says(headings.BOOKKEEPING, source.date.name),
            2 * source.variety <= most,
            not has_zone and not hints.timezone,
            source.is_numbered and not has_zone,
            source.side not in (None, hints.time_marks or "start"),
            source.date.kind == "serial",
            not source.has_offsets and source.zone != UTC,
            not has_zone,
            source.side is None,
            not says(headings.TIME, source.date.name),
            hints.timezone == UTC and "local" in headings.words(source.date.name),
        )

    first, *rest = sorted(sources, key=doubts)
    for rival in rest:
        if doubts(rival) == doubts(first) and not _agrees(rival, first):
            raise table.error(
                f"each of {listed([first.date.name, rival.date.name])} may be the time, and they"
                " differ. Name one with --grid-time-column."
            )
    return first


def _agrees(rival: Source, first: Source) -> bool:
    """Whether a column has the same times as the first, or the ends of its periods."""
    starts, ends = (
        sorted(
            (m.replace(tzinfo=m.tzinfo or each.zone or UTC) for m in each.date.moments[:3]),
        )
        for each in (first, rival)
    )
    # Under a heading such as "Forecast time", the next column is more likely another time.
    name = first.date.name
    may_be_start = says(_PLAIN_TIME, name) or not says(headings.TIME, name)
    return ends == starts or (may_be_start and ends[:-1] == starts[1:])


def _no_dates(table: Table, positions: list[int], is_named: bool) -> DataError:
    cells = [table.cell(table.rows[0], at) for at in positions]
    for cell in cells:
        if is_clock(cell.text):
            return cell.error("is not a date, and no other column has one. Add a column of dates")
    for cell in cells:
        if is_named or says(headings.TIME, cell.column):
            return cell.error(
                "is not a date and time such as 2024-01-31 13:00, and no other column has one"
            )
    return table.error(
        "no column holds dates and times such as 2024-01-31 13:00. If one has Unix times or a"
        " spreadsheet's, name it with --grid-time-column."
    )
