"""A delimited file as rows under a header, each cell knowing its line and column."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fabsched.service.importers.sheets.text import DataError, Text, read_text

_DELIMITERS = "\t;,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)', re.IGNORECASE)
_ROWS_ABOVE_HEADER = 50
_SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}


class Cell(NamedTuple):
    path: Path
    line: int
    column: str
    text: str

    def error(self, predicate: str) -> DataError:
        value = repr(self.text[:80]) if self.text else "an empty cell"
        ending = "" if predicate.endswith("?") else "."
        place = f"{self.path}, line {self.line}, column {self.column!r}"
        return DataError(f"{place}: {value} {predicate}{ending}")


class Line(NamedTuple):
    number: int
    texts: list[str]


@dataclass(frozen=True)
class Table:
    path: Path
    header: Line
    rows: list[Line]
    delimiter: str
    is_unicode: bool

    def cell(self, row: Line, position: int) -> Cell:
        text = row.texts[position] if position < len(row.texts) else ""
        return Cell(self.path, row.number, self.header.texts[position], text)

    def column(self, position: int) -> list[Cell]:
        return [self.cell(row, position) for row in self.rows]

    def error(self, message: str) -> DataError:
        return DataError(f"{self.path}, line {self.header.number}: {message}")


def plain(name: str) -> str:
    """A column's name without differences of case, spacing and typography."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def read_table(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """The rows below the first one that `is_header` accepts. `wanted` describes that row."""
    text = read_text(path)
    found = [
        (header, delimiter)
        for delimiter, lines in first_lines(path, text).items()
        for header in lines
        if is_header([plain(name) for name in header.texts])
    ]
    if not found:
        raise DataError(f"{path} has no header row with {wanted}.")
    # A title may pass for a header too, but stands higher and has no more cells.
    best, delimiter = max(reversed(found), key=lambda each: sum(map(bool, each[0].texts)))
    header = next(line for line, _ in found if line.texts == best.texts)  # it may repeat
    return table_below(path, text, header, delimiter)


def first_lines(path: Path, text: Text) -> dict[str, list[Line]]:
    """The rows among which a header may stand, as each possible delimiter splits them."""
    declared = _DECLARED_DELIMITER.match(text.content)
    return {
        delimiter: list(islice(_lines(path, text.content, delimiter), _ROWS_ABOVE_HEADER))
        for delimiter in (declared[1] if declared else _DELIMITERS)
    }


def table_below(
    path: Path,
    text: Text,
    header: Line,
    delimiter: str,
    is_footer: Callable[[Line], bool] = lambda _: False,
) -> Table:
    """The rows below `header`, without the totals and footers at the end."""
    rows = [
        line
        for line in _lines(path, text.content, delimiter, strict_after=header.number)
        if line.number > header.number and line.texts != header.texts
    ]
    while rows and (plain(rows[-1].texts[0]).rstrip(":") in _SUMMARIES or is_footer(rows[-1])):
        rows.pop()
    for row in rows:
        if any(row.texts[len(header.texts) :]):
            raise DataError(
                f"{path}, line {row.number} has {len(row.texts)} cells, the header"
                f" {len(header.texts)}. Put a cell that holds {delimiter!r} in quotes."
            )
    return Table(path, header, rows, delimiter, text.is_unicode)


def _lines(
    path: Path, content: str, delimiter: str, strict_after: int | None = None
) -> Iterator[Line]:
    """Rows that hold something. Those after line `strict_after` have to be well formed."""
    reader = csv.reader(
        io.StringIO(content, newline=None), delimiter=delimiter, skipinitialspace=delimiter != " "
    )
    number = 1
    try:
        for cells in reader:
            texts = [_trimmed(cell) for cell in cells]
            is_data = strict_after is not None and number > strict_after
            if is_data and any("\n" in text and delimiter in text for text in texts):
                raise csv.Error("a quote is not closed on its line")
            if any(texts) and not texts[0].startswith("#"):
                yield Line(number, texts)
            number = reader.line_num + 1
    except csv.Error as error:
        if strict_after is not None:
            raise DataError(f"{path}, line {number}: {error}.") from None


def _trimmed(cell: str) -> str:
    text = cell.replace("\u200b", "").strip()
    # Two ways to keep a spreadsheet from reformatting a cell.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
