"""What a model's files hold and its request does not, in words."""

from collections.abc import Iterator
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

from fabsched.service.importers.sheets.numbers import readings
from fabsched.service.importers.sheets.table import Cell
from fabsched.service.importers.sheets.text import DataError, read_text
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.records import COMMENT, column_key

_SPREAD = "the spread of times around their means"

# Anything that these tables do not know is reported by its own name.
_FILES = {"*order*.txt": "lots yet to be released", "downcal.txt": "breakdowns that no tool has"}
_NO_PART_OF_A_MODEL = ("*.rep", "*.rdf", ".*")  # reports, their layouts, and hidden files

_COLUMNS = {
    column_key(column): words
    for columns, words in {
        "PTIME2 STIME2 DTIME2 MTTR2 FOA2 REPEAT2": _SPREAD,
        "HOTLOT": "tools held for hot lots",
        "RULE FWLRANK WAKERESRANK PRERULERWL": "the simulator's dispatching rules",
        "STNFAMSTEP_ACTLIST": "the simulator's action lists",
    }.items()
    for column in columns.split()
}
# With these, the time that is read is the mean, and a second column gives any spread.
_DISTRIBUTIONS = {"constant": None, "uniform": None, "normal": None, "exponential": _SPREAD}
_VALUES = dict.fromkeys(("pdist", "sdist", "ddist", "rdist", "mttrdist", "foadist"), _DISTRIBUTIONS)
_LABELS = {"ignore", "order", "trace", "stn", "partgrp", "partfam"}
_DETAILS = {"rwkstep", "rwktype", "forstep", "when"}  # of something that another column switches on


def left_out(folder: Folder) -> list[str]:
    """Once the folder has been read. Comes from its files alone, and not from their order."""
    found = {
        *folder.notices,
        *_in_cells(folder),
        *filter(None, map(_in_file, folder.unread_files())),
    }
    return sorted(found, key=lambda words: (words.lower(), words))


def _in_cells(folder: Folder) -> Iterator[str]:
    unknown: dict[tuple[Path, str], Cell] = {}
    seen: set[tuple[Path, str, str]] = set()
    for cell in folder.unread_cells():
        if (value := (cell.path, cell.column, cell.text)) in seen:
            continue
        seen.add(value)
        column, text = column_key(cell.column), cell.text.lower()
        if text in _VALUES.get(column, ()):
            yield from filter(None, [_VALUES[column][text]])
        elif column in _COLUMNS:
            if text != "no" and 0 not in readings(text).values():
                yield _COLUMNS[column]
        elif _may_have_effect(column):
            unknown.setdefault((cell.path, cell.column), cell)
    for cell in unknown.values():
        column = f"column {cell.column[:80]}" if cell.column else "a column without a name"
        yield f"{column} of {cell.path.name} (such as {cell.text[:80]!r} on line {cell.line})"


def _may_have_effect(column: str) -> bool:
    return not (column in _LABELS | _DETAILS or column.endswith("units") or column[:1] == COMMENT)


def _in_file(path: Path) -> str | None:
    name = path.name.lower()
    if any(fnmatch(name, pattern) for pattern in _NO_PART_OF_A_MODEL):
        return None
    for pattern, words in _FILES.items():
        if fnmatch(name, pattern):
            return words if _has_rows(path) else None
    return f"the file {path.name}"


def _has_rows(path: Path) -> bool:
    """Without reading it as a table: a list of orders may have 170,000 rows."""
    try:
        lines = (line.strip("\t ,;|") for line in read_text(path).content.splitlines())
    except DataError:
        return True  # as far as anyone can tell, and the request does not need it
    rows = (line for line in lines if line and not line.startswith((COMMENT, "#")))
    return any(islice(rows, 1, None))
