"""One series out of a file that holds several, such as one for each price area."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from fabsched.service.importers.grid import headings
from fabsched.service.importers.grid.headings import listed, named_position, says
from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.spellings import is_clock, some_moment
from fabsched.service.importers.grid.zones import zone_in_cell
from fabsched.service.importers.sheets.numbers import readings
from fabsched.service.importers.sheets.table import Line, Table, plain
from fabsched.service.importers.sheets.text import DataError


def selected(table: Table, hints: Hints) -> Table:
    for name, value in hints.where:
        position = named_position(table, name, "--grid-where")
        rows = [row for row in table.rows if plain(table.cell(row, position).text) == plain(value)]
        if not rows:
            raise table.error(
                f"no row has {value!r} in column {name!r}. Give --grid-where with one of"
                f" {listed(_labels(table, position))}."
            )
        table = replace(table, rows=rows)
    return table


def mixed_series(
    table: Table, starts: Sequence[datetime], intensity: int, first: Line, second: Line
) -> DataError | None:
    """The fault of two rows with one time, if some column tells their series apart."""

    def is_figure(position: int) -> bool:
        text = table.cell(first, position).text
        return bool(readings(text) or some_moment(text) or is_clock(text))

    def doubts(position: int) -> tuple[bool, bool, int]:
        is_area = says(headings.AREA, table.header.texts[position])
        return not is_area, is_figure(position), len(_labels(table, position))

    def is_label(position: int) -> bool:
        texts = [plain(table.cell(row, position).text) for row in (first, second)]
        if position == intensity or texts[0] == texts[1]:
            return False
        times = _times_by_label(table, position, starts)
        if is_figure(position) and 2 * len(times) > len(table.rows):
            return False
        # Series run side by side. A grade such as "low" differs in two rows by chance.
        one, other = (times[text] for text in texts)
        return 2 * len(one & other) > min(len(one), len(other))

    found = list(filter(is_label, range(len(table.header.texts))))
    return _choose(table, min(found, key=doubts), first, second) if found else None


def check_one_area(table: Table, starts: Sequence[datetime]) -> None:
    """Areas whose rows have different times would pass for one series."""
    for position, name in enumerate(table.header.texts):
        if not says(headings.AREA, name):
            continue
        firsts: dict[str, Line] = {}
        for row, cell in zip(table.rows, table.column(position), strict=True):
            if cell.text and not zone_in_cell(cell.text):  # "Zone" may be the time zone
                firsts.setdefault(plain(cell.text), row)
        times = _times_by_label(table, position, starts)
        if len({frozenset(times[area]) for area in firsts}) > 1:
            raise _choose(table, position, *list(firsts.values())[:2])


def _times_by_label(
    table: Table, position: int, starts: Sequence[datetime]
) -> dict[str, set[datetime]]:
    times = defaultdict(set)
    for cell, start in zip(table.column(position), starts, strict=True):
        times[plain(cell.text)].add(start)
    return times


def _choose(table: Table, position: int, first: Line, second: Line) -> DataError:
    example = table.cell(first, position)
    condition = " ".join(f"{example.column}={example.text}".split())
    return table.cell(second, position).error(
        f"belongs to another series than line {first.number}. The file has"
        f" {listed(_labels(table, position))}. Choose one, as in"
        f" --grid-where {shlex.quote(condition)}"
    )


def _labels(table: Table, position: int) -> list[str]:
    return list(dict.fromkeys(cell.text for cell in table.column(position)))
