"""One model's directory, which remembers what was read from it."""

from collections.abc import Iterator
from pathlib import Path

from fabsched.service.importers.sheets.table import Cell
from fabsched.service.importers.sheets.text import DataError
from fabsched.service.importers.smt2020.records import Record, read_records

LOT_FILE = "WIP.txt"
# PySCFabSim's copy, with one line for each group, and the authors' own.
_TOOL_FILES = ("tool.txt.1l", "tool.txt")


class Folder:
    def __init__(self, directory: Path) -> None:
        if not directory.is_dir():
            raise DataError(f"{directory} is not a directory. Give the one that holds {LOT_FILE}.")
        self._directory, self._entries = directory, _entries(directory)
        # The authors keep a model's reports in its directory, and its tables in NAME.asd below.
        inner = [path for path in self._entries if path.suffix == ".asd" and path.is_dir()]
        if len(inner) == 1 and not self.has(LOT_FILE):
            self._directory, self._entries = inner[0], _entries(inner[0])
        self.tool_file = self._tool_file()
        self._records: dict[tuple[Path, str], list[Record]] = {}
        self.notices: set[str] = set()

    def path(self, name: str) -> Path:
        """The testbed comes from Windows, where the case of a file's name does not count."""
        if (exact := self._directory / name) in self._entries:
            return exact
        return next((path for path in self._entries if path.name.lower() == name.lower()), exact)

    def has(self, name: str) -> bool:
        return self.path(name) in self._entries

    def records(self, name: str, columns: str, optional: str = "") -> list[Record]:
        """The rows with something in these columns. Others, such as remarks, stay unread."""
        # The same records each time, since several parts may name one route file.
        if (key := (self.path(name), columns)) not in self._records:
            self._records[key] = read_records(*key, optional)
        return [each for each in self._records[key] if any(map(each.has, each.positions))]

    def leave_out(self, what: str) -> None:
        """For something that was read, but that the request does not hold in full."""
        self.notices.add(what)

    def unread_cells(self) -> Iterator[Cell]:
        for records in self._records.values():
            for record in records:
                yield from record.unread()

    def unread_files(self) -> list[Path]:
        read = {path for path, _ in self._records}
        return [path for path in self._entries if path not in read and path.is_file()]

    def _tool_file(self) -> str:
        for name in _TOOL_FILES:
            if self.has(name):
                return name
        first, second = _TOOL_FILES
        raise DataError(f"{self.path(first)}: No such file, and no {second} either.")


def _entries(directory: Path) -> list[Path]:
    try:
        return sorted(directory.iterdir())
    except OSError as error:
        raise DataError(f"{directory}: {error.strerror or error}.") from None
