"""The testbed's files as records, whose fields are read by column name."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from fabsched.service.importers.sheets.numbers import Numbers
from fabsched.service.importers.sheets.table import Cell, Line, Table, plain, read_table

_MINUTES_IN = {"sec": 1 / 60, "min": 1.0, "hr": 60.0, "day": 1440.0}
COMMENT = "~"  # to the end of the line


@dataclass(frozen=True)
class Record:
    """Remembers which of its cells were read, so that the others can be reported."""

    table: Table
    row: Line
    positions: dict[str, int]
    numbers: Numbers
    _read: set[int] = field(default_factory=set)

    def cell(self, column: str) -> Cell:
        if column not in self.positions:
            raise self.table.error(f"column {column!r} is missing.")
        self._read.add(self.positions[column])
        return self.table.cell(self.row, self.positions[column])

    def has(self, column: str) -> bool:
        position = self.positions.get(column)
        return position is not None and bool(self.table.cell(self.row, position).text)

    def pass_over(self) -> None:
        """For a row that has no effect in the testbed either, or is reported as a whole."""
        self._read.update(range(len(self.row.texts)))

    def unread(self) -> Iterator[Cell]:
        for position, text in enumerate(self.row.texts):
            if text and position not in self._read:
                yield self.table.cell(self.row, position)

    def name(self, column: str) -> str:
        cell = self.cell(column)
        if not cell.text:
            raise cell.error("should hold a name")
        if not (self.table.is_unicode or cell.text.isascii()):
            raise cell.error("is in an unknown code page. Save the file as UTF-8")
        return cell.text

    def choice(self, column: str, choices: Collection[str]) -> str:
        cell = self.cell(column)
        if cell.text.lower() not in choices:
            raise cell.error(f"should be one of {', '.join(choices)}")
        return cell.text.lower()

    def reference(self, column: str, names: Collection[str], listed_in: str) -> str:
        if (name := self.name(column)) not in names:
            raise self.cell(column).error(f"is not in {listed_in}")
        return name

    def number(self, column: str) -> float:
        if (number := self.numbers.read(self.cell(column))) < 0:
            raise self.cell(column).error("should be at least 0")
        return number

    def percent(self, column: str) -> float:
        cell = self.cell(column)
        percent = self.numbers.read(cell._replace(text=cell.text.removesuffix("%").rstrip()))
        if not 0 <= percent <= 100:
            raise cell.error("should be from 0 to 100")
        return percent

    def count(self, column: str, least: int = 1, most: int = 1_000_000_000) -> int:
        number = self.numbers.read(self.cell(column))
        if not number.is_integer() or not least <= number <= most:
            raise self.cell(column).error(f"should be a whole number from {least} to {most:,}")
        return int(number)

    def minutes(self, column: str, unit_column: str) -> float:
        return self.number(column) * _MINUTES_IN[self.choice(unit_column, _MINUTES_IN)]

    def minutes_if_given(self, column: str, unit_column: str) -> float | None:
        return self.minutes(column, unit_column) if self.has(column) else None


def read_records(path: Path, columns: str, optional: str = "") -> list[Record]:
    """`columns` names those that the file must have, with spaces between."""
    required = columns.split()
    keys = set(map(column_key, required))
    table = read_table(
        path,
        lambda names: len(keys.intersection(map(column_key, names))) > len(keys) / 2,
        f"the columns {', '.join(required)}",
    )
    names = [column_key(text) for text in table.header.texts]
    positions = {}
    for column in required + optional.split():
        if names.count(key := column_key(column)) > 1:
            raise table.error(f"column {column!r} appears twice.")
        if key in names:
            positions[column] = names.index(key)
        elif column in required:
            raise table.error(f"column {column!r} is missing.")
    table = replace(table, rows=[row for row in map(_uncommented, table.rows) if any(row.texts)])
    numbers = Numbers(table, "Write it without a thousands mark, or with a fourth decimal")
    return [Record(table, row, positions, numbers) for row in table.rows]


def _uncommented(row: Line) -> Line:
    return row._replace(texts=list(takewhile(lambda text: text[:1] != COMMENT, row.texts)))


def column_key(column: str) -> str:
    return plain(column).replace(" ", "")


def by_name(
    records: Iterable[Record], column: str, name_of: Callable[[Record], str] | None = None
) -> dict[str, Record]:
    named: dict[str, Record] = {}
    for record in records:
        name = name_of(record) if name_of else record.name(column)
        if (first := named.setdefault(name, record)) is not record:
            raise record.cell(column).error(f"repeats line {first.row.number}")
    return named


def rounded(minutes: float) -> float:
    """Without the noise of floating-point sums, which would only lengthen the request."""
    return round(minutes, 6)
