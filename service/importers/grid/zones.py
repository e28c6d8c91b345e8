"""Time zones as flags, headings and cells name them, and wall-clock times placed in them."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from fabsched.service.importers.grid.headings import words
from fabsched.service.importers.sheets.table import plain

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]) ?(\d{1,2})(?:[:.,h ]?(\d\d))? ?h?")
_SPELLINGS = {
    r"[\u2010-\u2015\u2212]|minus": "-",
    r"plus|\u00b1": "+",
    r"(?<=\d)[.,]0\b": "",
    r"(?<=\d)[.,]50?\b": ":30",
    r"(?<=\d)[.,]75\b": ":45",
}
# With all that may be meant as an offset, so that one which cannot be read is not taken for UTC.
_UTC_IN_HEADING = re.compile(
    r"(?:utc|gmt)"
    r"(?: ?(?:[(\[]?[+-] ?|(?=[pm]?(?:0?\d|1[0-4])\b(?!-)))"
    r"[pm]?\d++(?:[:.,h ]?\d+)?+(?! ?min)|\b)"
    r"(?: ?(?:/|or|,) ?[+-] ?\d+| ?/(?! ?(?:utc|gmt))| offset)?"
)
_REGION = re.compile(r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+)+")
# In a heading, CET or EST alone may or may not include summer time, so neither is here.
_IN_HEADINGS = {
    r"cet ?/ ?cest|mez ?/ ?mesz": "Europe/Berlin",
    r"eet ?/ ?eest": "Europe/Helsinki",
    r"wet ?/ ?west|(?:gmt|utc) ?/ ?bst": "Europe/London",
    r"ept|est ?/ ?edt": "America/New_York",
    r"cpt|cst ?/ ?cdt": "America/Chicago",
    r"mpt|mst ?/ ?mdt": "America/Denver",
    r"ppt|pst ?/ ?pdt": "America/Los_Angeles",
    r"jst|kst": "+09:00",
}
# CST and IST are missing because each names several zones.
_ABBREVIATIONS = {
    name: offset
    for offset, names in {
        "-8": "PST",
        "-7": "PDT MST",
        "-6": "MDT",
        "-5": "CDT EST",
        "-4": "EDT",
        "+0": "WET",
        "+1": "BST CET MEZ WEST",
        "+2": "CEST EET MESZ",
        "+3": "EEST",
        "+8": "AWST HKT SGT",
        "+9": "JST KST",
        "+10": "AEST",
        "+11": "AEDT",
        "+12": "NZST",
        "+13": "NZDT",
    }.items()
    for name in names.split()
}


def parse_zone(text: str) -> tzinfo:
    """UTC, an offset such as +09:00, or a name such as Europe/Berlin."""
    if plain(text) in ("utc", "gmt", "z"):
        return UTC
    with suppress(ValueError, KeyError, OSError):
        if offset := _OFFSET.fullmatch(_signed(plain(text))):
            sign, hours, minutes = offset.groups("00")
            return datetime.strptime(f"{sign}{hours:0>2}{minutes}", "%z").tzinfo or UTC
        return ZoneInfo(text)
    raise ValueError(f"{text!r} is not UTC, an offset such as +09:00 or a zone such as Asia/Seoul")


def _signed(text: str) -> str:
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    return text


def zone_in_heading(heading: str) -> tzinfo | None:
    """Unless it names several, as UTC+1/UTC+2 does, which leaves open when the clocks change."""
    name = _signed(words(heading))
    found = [zone for sign, zone in _IN_HEADINGS.items() if re.search(rf"\b(?:{sign})\b", name)]
    if named := next(filter(None, map(zone_in_cell, found + _REGION.findall(heading))), None):
        return named
    offsets = {zone_in_cell(re.sub(r"[(\[]", "", text)) for text in _UTC_IN_HEADING.findall(name)}
    return offsets.pop() if len(offsets) == 1 else None


@lru_cache(maxsize=256)
def zone_in_cell(text: str) -> tzinfo | None:
    # The zone database has bare names too, such as Poland, which in a cell are areas.
    if text in _ABBREVIATIONS or _REGION.fullmatch(text) or not text.isalpha() or len(text) == 3:
        with suppress(ValueError):
            return parse_zone(_ABBREVIATIONS.get(text, text))
    return None


def as_named(wall: datetime, name: str, zone: tzinfo | None) -> datetime | None:
    """A time with an abbreviation. In the file's own zone, that also tells a repeated hour."""
    for fold in (0, 1):
        if (moment := wall.replace(tzinfo=zone, fold=fold)).tzname() == name:
            return moment
    return wall.replace(tzinfo=own) if (own := zone_in_cell(name)) else None


def contradicts(name: str, zone: tzinfo, wall: datetime) -> bool:
    """Whether a row's zone is not `zone` then, give or take a day for a change of clocks."""
    near = [wall.replace(tzinfo=zone) + timedelta(days=days) for days in (-1, 0, 1)]
    if name in (moment.tzname() for moment in near):
        return False
    if own := zone_in_cell(name):
        return own.utcoffset(wall) not in (moment.utcoffset() for moment in near)
    return name in (zone.tzname(datetime(wall.year, month, 1)) for month in (1, 7))


def in_utc(moments: Sequence[datetime], zones: Sequence[tzinfo]) -> list[datetime]:
    """Each row's moment, which is in that row's zone unless it has its own."""
    walls = [moment.replace(tzinfo=None) for moment in moments]
    is_descending = sum((a > b) - (a < b) for a, b in pairwise(walls)) > 0
    placed = list(moments)
    seen: Counter[datetime] = Counter()
    for row in sorted(range(len(placed)), reverse=is_descending):
        if not (wall := placed[row]).tzinfo:
            # When the clocks go back, an hour comes twice.
            placed[row] = wall.replace(tzinfo=zones[row])
            if not is_skipped(wall, zones[row]):
                placed[row] = placed[row].replace(fold=seen[wall] % 2)
            seen[wall] += 1
    return [moment.astimezone(UTC) for moment in placed]


def is_skipped(wall: datetime, zone: tzinfo) -> bool:
    """Whether the clocks jump over this time when they go forward."""
    if wall.tzinfo:
        return False
    before, after = (zone.utcoffset(wall.replace(fold=fold)) for fold in (0, 1))
    return before is not None and after is not None and before < after
