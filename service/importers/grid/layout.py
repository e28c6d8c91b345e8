"""Finds a file's header above its dates, and brings its rows to one time and value each."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fabsched.service.importers.grid.headings import NATIVE_WORDS, positions_of
from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.intensities import names_intensity
from fabsched.service.importers.grid.spellings import (
    is_clock,
    is_written_date,
    number_of,
    plain_times,
    some_moment,
)
from fabsched.service.importers.grid.units import is_unit, names_mass
from fabsched.service.importers.sheets.numbers import readings
from fabsched.service.importers.sheets.table import Line, Table, first_lines, table_below
from fabsched.service.importers.sheets.text import DataError, read_text

_QUALIFIER = re.compile(r"|.{1,2}|[(\[].*|[A-Z]{3}|\S*(?:Wh?|/h)|(?i:(?:utc|gmt|yy|dd|mm|hh).*)")
_FEWEST_HOUR_COLUMNS = 23


class Layout(NamedTuple):
    table: Table
    remarks: str  # titles, comments and footers
    notes: list[str]


class _Header(NamedTuple):
    line: Line
    units: Line | None  # a second row of the header
    below: Line | None
    delimiter: str


def read_layout(path: Path, hints: Hints) -> Layout:
    text = read_text(path, NATIVE_WORDS)
    if re.match(r'\s*(?:\[\s*)?\{\s*"|<[?!a-zA-Z]', text.content):
        raise DataError(f"{path} is JSON, XML or HTML. Download or save it as CSV.")
    found = [
        header
        for delimiter, lines in first_lines(path, text).items()
        for header in _possible_headers(lines, delimiter)
        if _is_dated(header.below) or _names_intensity(header.line, hints)
    ]
    if not found:
        raise DataError(
            f"{path} has no header row with a time and an intensity. Add one, such as"
            " 'time,gCO2/kWh', and part the cells with commas, semicolons or tabs."
        )
    best = max(found, key=lambda header: _likelihood(header, hints))
    header = next(each for each in found if each.line.texts == best.line.texts)  # it may repeat

    footers: list[Line] = []

    def is_footer(row: Line) -> bool:
        if answer := _is_footer(row, header.below):
            footers.append(row)
        return answer

    table = table_below(path, text, header.line, header.delimiter, is_footer)
    notes = [f"The text from line {footers[-1].number} on is left out."] if footers else []
    if header.units:
        table = _with_units(table, header.units)
    lines = text.content.splitlines()
    remarks = lines[: header.line.number - 1]
    remarks += [line for line in lines[header.line.number :] if line.lstrip(' "').startswith("#")]
    lone = [row for row in table.rows if not any(row.texts[1:]) and row.texts[0][:1].isalpha()]
    remarks += [", ".join(row.texts) for row in footers + lone]
    return Layout(_unpivoted(table, hints), "\n".join(remarks), notes)


def _possible_headers(lines: list[Line], delimiter: str) -> list[_Header]:
    found: list[_Header] = []
    for row, line in enumerate(lines):
        if _width(line) < 2 or _is_dated(line) or (found and found[-1].units == line):
            continue
        below = lines[row + 1 : row + 3]
        units = below.pop(0) if below and _is_row_of_units(below[0], line) else None
        found.append(_Header(line, units, below[0] if below else None, delimiter))
    return found


def _likelihood(header: _Header, hints: Hints) -> tuple[int, ...]:
    """A title may pass for a header too, but stands higher and has no more cells."""
    line = header.line
    has_names = bool(_hour_positions(line)) or not any(map(readings, line.texts))
    is_named = _names_intensity(line, hints)
    is_on_dates = _is_dated(header.below)
    return has_names or (is_named and is_on_dates), is_on_dates, _width(line), is_named, line.number


def _width(line: Line) -> int:
    return max(position + 1 for position, text in enumerate(line.texts) if text)


def _is_dated(line: Line | None) -> bool:
    return line is not None and len(line.texts) > 1 and any(map(some_moment, line.texts))


def _names_intensity(line: Line, hints: Hints) -> bool:
    if hints.column:
        return bool(positions_of(hints.column, line.texts))
    return any(map(names_intensity, line.texts))


def _is_row_of_units(line: Line, above: Line) -> bool:
    return (
        line.number == above.number + 1
        and line.texts != above.texts
        and _width(line) <= _width(above)
        and not any(map(readings, line.texts))
        and all(
            text == heading
            or is_unit(text)
            or (len(text) < 20 and not names_intensity(text) and names_mass(text))
            or _QUALIFIER.fullmatch(text)
            for text, heading in zip(line.texts, above.texts, strict=False)
        )
    )


def _with_units(table: Table, units: Line) -> Table:
    headings = list(table.header.texts)
    for position, unit in enumerate(units.texts[: len(headings)]):
        if unit not in ("", headings[position]):
            headings[position] = f"{headings[position]} ({unit.strip('()[]')})".strip()
    rows = [row for row in table.rows if row.texts != units.texts]
    return replace(table, header=table.header._replace(texts=headings), rows=rows)


def _is_footer(row: Line, first: Line | None) -> bool:
    """Words where the first row has its date. A damaged date is not one, and is reported."""
    for position, text in enumerate(first.texts if first else ()):
        if is_written_date(text):
            own = row.texts[position] if position < len(row.texts) else ""
            if not own:
                return not any(map(readings, row.texts)) and not _is_dated(row)
            return not own[0].isdigit() and not is_clock(own[-5:]) and not some_moment(own)
    return False


def _hour_positions(header: Line) -> list[int]:
    texts, _ = plain_times(header.texts)
    found = [at for at, text in enumerate(texts) if is_clock(text) or number_of(text) is not None]
    return found if len(found) >= _FEWEST_HOUR_COLUMNS else []


def _unpivoted(table: Table, hints: Hints) -> Table:
    """A table with a row for each day and a column for each hour, as a row for each hour."""
    if not (hours := _hour_positions(table.header)):
        return table
    headings = table.header.texts
    kept = [at for at in range(len(headings)) if at not in hours]
    rows = [
        Line(row.number, [*labels, headings[hour], table.cell(row, hour).text])
        for row in table.rows
        for labels in [[table.cell(row, at).text for at in kept]]
        for hour in hours
    ]
    names = [*(headings[at] for at in kept), "hour", hints.column or "intensity"]
    return replace(table, header=table.header._replace(texts=names), rows=rows)
