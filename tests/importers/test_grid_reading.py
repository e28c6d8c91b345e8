import gzip
from datetime import UTC, datetime, timedelta

import pytest

from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.series import read_series
from fabsched.service.importers.grid.zones import parse_zone
from fabsched.service.importers.sheets.text import DataError

HEADER = "Time (UTC),gCO₂eq/kWh\n"
PLAIN = f"{HEADER}2025-03-14 13:00,410.5\n2025-03-14 14:00,1250\n"
FIRST = datetime(2025, 3, 14, 13, tzinfo=UTC)
EXPECTED = [FIRST, FIRST + timedelta(hours=1)], [0.4105, 1.25]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **hints):
        (tmp_path / "grid.csv").write_bytes(text.encode(encoding, "replace"))
        return read_series(tmp_path / "grid.csv", Hints(**hints))

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp949"]
)
def test_encodings(read, encoding):
    assert read(f"Größe\n{PLAIN}", encoding)[:2] == EXPECTED


def test_gzip(tmp_path):
    path, zipped = tmp_path / "grid.csv.gz", gzip.compress(PLAIN.encode("utf-16"))
    path.write_bytes(zipped)
    assert read_series(path, Hints())[:2] == EXPECTED
    path.write_bytes(zipped[:-9])
    with pytest.raises(DataError, match="gzip that is cut off"):
        read_series(path, Hints())


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        PLAIN.replace(",", "\t").replace("1250", "1,250").replace("\n", "\r"),
        PLAIN.replace("410.5", '"410,5"').replace("1250", '"1\u00a0250"'),
        "sep=|\r\n" + PLAIN.replace(",", "|"),
        f"Carbon intensity, by time\n,\n\n{PLAIN}\n,\nTotal,1660.5\n",
        ' G CO2/kWh , "DATE (GMT)"\n1250, "2025-03-14 14:00"\n410.5, "2025-03-14 13:00"\n',
        PLAIN + PLAIN,
        "Date,Time (UTC+9),kgCO2/kWh\n2025-03-14,22:00,0.4105\n2025-03-14,23:00,1.250\n",
        "unix,time,intensity\n1,2025-03-14T13:00Z,410.5\n2,2025-03-14T14:00Z,1250\n",
        "Time (UTC),Carbon gCO2/kWh (LCA),Carbon gCO2/kWh (direct),Low Carbon Percentage\n"
        "2025-03-14 13:00,1,410.5,9\n2025-03-14 14:00,1,1250,9\n",
    ],
)
def test_layouts(read, text):
    assert read(text)[:2] == EXPECTED


@pytest.mark.parametrize(
    "time",
    [
        "14/03/2025 13:00",
        "3/14/25 1:00 PM",
        "14.03.2025 13.00",
        "14-Mar-2025 13:00:00",
        '"Friday, March 14, 2025 1:00 PM"',
        "2025/3/14 13:00",
        "2025. 3. 14. 13:00",
        "2025年3月14日 13:00",
        "202503141300",
        "2025-03-14T22:00+09:00",
        "2025-03-14 22:00 UTC+9",
        "1741957200",
        "1741957200000",
        "45730.54166667",
    ],
)
def test_spellings_of_a_time(read, time):
    assert read(f"{HEADER}{time},400").moments == [FIRST]


def test_a_later_row_settles_the_order_of_day_and_month(read):
    series = read(f"{HEADER}12/03/2025 24:00,400\n13/03/2025 01:00,300")

    assert series.moments == [datetime(2025, 3, 13, hour, tzinfo=UTC) for hour in (0, 1)]


@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_comes_twice_when_the_clocks_go_back(read, direction):
    rows = [f"2025-10-26 0{hour}:00,{100 * n}" for n, hour in enumerate([1, 2, 2, 3], start=1)]
    text = "\n".join(["time,g/kWh", *rows[::direction]])
    series = read(text, timezone=parse_zone("Europe/Berlin"))

    assert [moment.hour for moment in series.moments] == [23, 0, 1, 2]
    assert series.kg_per_kwh == [0.1, 0.2, 0.3, 0.4]


def test_missing_values_and_gaps_are_told(read):
    values = [400, 300, "", "n/a", 200, 100]
    series = read(HEADER + "".join(f"2025-03-14 0{n}:00,{v}\n" for n, v in enumerate(values)))

    assert series.kg_per_kwh == [0.4, 0.3, 0.2, 0.1]
    assert "left out as empty: 2, the first on line 4" in series.notes[1]
    assert "follows line 3 and lasts 3 hours" in series.notes[2]


def test_an_assumed_unit_is_told(read):
    assert "g/kWh (assumed" in read("time,intensity\n2025-03-14T13:00Z,40").notes[0]


@pytest.mark.parametrize(
    ("text", "words", "hint", "value"),
    [
        (
            f"{HEADER}03/03/2025 13:00,1\n02/03/2025 13:00,400",
            r"line 3.*'02/03/2025 13:00'.*--grid-date-order",
            {"date_order": "day-first"},
            0.4,
        ),
        (
            f'{HEADER}2025-03-02 13:00,"1,250"',
            r"line 2.*'1,250' may mean 1.25 or 1250.*--grid-decimal",
            {"decimal": "comma"},
            0.00125,
        ),
        (
            "time,forecast g/kWh,actual g/kWh\n2025-03-02T13:00Z,1,400",
            r"line 1.*'forecast g/kWh' and 'actual g/kWh'.*--grid-column",
            {"column": "Actual g/kWh"},
            0.4,
        ),
        ("time,value\n2025-03-02T13:00Z,400", "no header.*--grid-column", {"column": "value"}, 0.4),
        (
            "time,intensity\n2025-03-02T13:00Z,0.4",
            r"line 2.*'0.4' has no unit.*--grid-unit",
            {"unit": "t/MWh"},
            0.4,
        ),
        (
            "time,CO2 (tons/MWh)\n2025-03-02T13:00Z,1000",
            r"line 1.*tons/MWh.*--grid-unit",
            {"unit": "lb/MWh"},
            0.45359237,
        ),
        (
            "time,g/kWh\n2025-03-02 08:00,400",
            r"line 2.*'2025-03-02 08:00' has no time zone.*--grid-timezone",
            {"timezone": parse_zone("-05:00")},
            0.4,
        ),
    ],
)
def test_what_is_ambiguous_is_named_with_the_flag_that_settles_it(read, text, words, hint, value):
    with pytest.raises(DataError, match=words):
        read(text)

    series = read(text, **hint)
    assert series.moments[0] == datetime(2025, 3, 2, 13, tzinfo=UTC)
    assert series.kg_per_kwh[0] == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER, "has no values"),
        ('{"data": [{"from": "2025-03-14T13:00Z", "intensity": 400}]}', "is JSON"),
        ("PK\x03\x04", "workbook"),
        (PLAIN.replace("410.5", "410,5"), "line 2 has 3 cells"),
        (PLAIN.replace("410.5", '"410.5'), "line 2: a quote is not closed"),
        (PLAIN.replace("410.5", "-999"), "line 2.*'-999' is below 0"),
        (PLAIN.replace("410.5", "#DIV/0!"), "line 2.*is not a number"),
        (PLAIN.replace("gCO", "kgCO"), "line 2.*more than any grid emits"),
        (PLAIN.replace("14:00", "13:00"), "line 3.*repeats the time of line 2"),
        (PLAIN.replace("2025-03-14 ", ""), "line 2.*'13:00' is not a date"),
        (PLAIN.replace("13:00", "13:00 CST"), "line 2.*is not a date"),
        (f"{HEADER}14/03/2025,1\n03/15/2025,2", "line 3.*where dates are day-first"),
    ],
)
def test_a_fault_is_named(read, text, words):
    with pytest.raises(DataError, match=words):
        read(text)
