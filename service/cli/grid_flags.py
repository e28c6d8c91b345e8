"""`--grid` and the flags that settle how its file is read, for each command that takes one."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from fabsched.service.cli.terminal import fail, tell
from fabsched.service.importers.grid.alignment import align
from fabsched.service.importers.grid.hints import Hints, Side, Unit
from fabsched.service.importers.grid.series import read_series
from fabsched.service.importers.grid.zones import parse_zone
from fabsched.service.importers.sheets.dates import DateOrder
from fabsched.service.importers.sheets.numbers import DecimalMark
from fabsched.service.importers.sheets.text import DataError


def _zone(text: str) -> tzinfo:
    try:
        return parse_zone(text)
    except ValueError as error:
        raise BadParameter(str(error)) from None


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a time such as 2024-07-01T06:00+09:00") from None


def conditions(texts: Sequence[str] | None) -> list[tuple[str, str]]:
    """The columns and values of `--grid-where`."""
    found = []
    for text in texts or ():
        column, sign, value = text.partition("=")
        if not sign:
            raise BadParameter(f"--grid-where takes COLUMN=VALUE, such as Area=DK1, not {text!r}")
        found.append((column.strip(), value.strip()))
    return found


def _option(words: str, **more: Any) -> Any:
    return Option(help=words, rich_help_panel="Carbon intensity of the grid", **more)


GridFile = Annotated[Path | None, _option("A CSV file of the intensity over time.")]
GridStart = Annotated[
    datetime | None, _option("The file's time that is minute 0.", parser=_moment, metavar="TIME")
]
GridColumn = Annotated[str | None, _option("The heading of the intensity's column.")]
GridUnit = Annotated[Unit | None, _option("The intensity's unit.", case_sensitive=False)]
GridTimezone = Annotated[
    tzinfo | None, _option("The zone of times that have no offset.", parser=_zone, metavar="ZONE")
]
GridDateOrder = Annotated[DateOrder | None, _option("How to read 01/02/2024.")]
GridDecimal = Annotated[DecimalMark | None, _option("The decimal mark.")]
GridTimeColumn = Annotated[
    list[str] | None, _option("The heading of the time's column. Repeat for a date and an hour.")
]
GridTimeMarks = Annotated[
    Side | None, _option("Whether a time is the start or the end of its period.")
]
GridPeriodMinutes = Annotated[
    int | None,
    _option("The length of periods that are numbered or given by their end.", min=1, max=1440),
]
GridWhere = Annotated[
    list[str] | None, _option("Read only the rows that match. May repeat.", metavar="COLUMN=VALUE")
]


@dataclass(frozen=True)
class GridFlags:
    file: Path | None
    start: datetime | None
    hints: Hints

    def __post_init__(self) -> None:
        has_hint = any(getattr(self.hints, field.name) for field in fields(Hints))
        if self.file is None and (self.start or has_hint):
            raise BadParameter("the --grid-… flags need --grid FILE")

    def periods(self, start: datetime | None, now: float = 0) -> list[dict[str, Any]] | None:
        """An instance's `carbon.grid`, if there is a file. Tells how that was understood."""
        if self.file is None:
            return None
        minute_zero = self.start
        if minute_zero and not minute_zero.tzinfo:
            minute_zero = minute_zero.replace(tzinfo=self.hints.timezone or UTC)
        try:
            grid = align(read_series(self.file, self.hints), start, now, minute_zero)
        except DataError as error:
            fail(str(error))
        for note in grid.notes:
            tell(f"Grid: {note}")
        return grid.periods
