"""Tables as CSV and as Markdown. A user's text stays text in both."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fabsched.solver.model.csv_cells import escape_formulas


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [" | ".join(map(_markdown_cell, row)) for row in (self.header, *self.rows)]
        lines.insert(1, " | ".join(["---"] * len(self.header)))
        return "\n".join(f"| {line} |" for line in lines)

    def write_csv(self, file: Path) -> None:
        """With a byte order mark, without which Excel does not read UTF-8."""
        with file.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows(map(_csv_cell, row) for row in (self.header, *self.rows))


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def escaped(text: str) -> str:
    """Text in which Markdown finds no markup."""
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", printable(text))


def listed(ids: Sequence[str]) -> str:
    """With spaces between. An id that holds a space or a quote is quoted, as in CSV."""
    text = io.StringIO()
    csv.writer(text, delimiter=" ", lineterminator="").writerow(ids)
    return text.getvalue()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _markdown_cell(value: object) -> str:
    if not isinstance(value, float):
        return escaped(str(value))
    if math.isnan(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 9999.5 else f"{value + 0.0:.4g}"


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    if isinstance(value, str):
        return escape_formulas(printable(value))
    return value
