"""Reads a grid file that a test writes as text."""

from datetime import UTC, datetime, timedelta

import pytest

from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.series import read_series
from fabsched.service.importers.grid.zones import parse_zone


def read(folder, text, zone=None, encoding="utf-8", **hints):
    (folder / "grid.csv").write_bytes(text.encode(encoding))
    return read_series(folder / "grid.csv", Hints(timezone=zone and parse_zone(zone), **hints))


def assert_series(series, first, minutes, grams):
    """The values follow each other every so many minutes from `first`, which is in UTC."""
    start, step = datetime.fromisoformat(first).replace(tzinfo=UTC), timedelta(minutes=minutes)
    assert series.moments == [start + n * step for n in range(len(grams))]
    assert [kg * 1000 for kg in series.kg_per_kwh] == pytest.approx(list(grams), abs=0.5)
    assert series.end == start + len(grams) * step
