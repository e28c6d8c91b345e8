"""How the grid reader finds the time, and which period a row stands for."""

import pytest

from fabsched.service.importers.sheets.text import DataError
from tests.importers.grid_text import assert_series, read


def sheet(header, times, prefix=""):
    """The values count up from 400."""
    rows = (f"{prefix}{time};{400 + n}\n" for n, time in enumerate(times))
    return f"{header};g/kWh\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Χρόνος", "2024-07-15 {a}:00"),
        ("", "2024-07-15 {a}:00"),
        ("Ημέρα;Ώρα", "15.07.2024;{a}:00"),
        ("Ημέρα;Ώρα", "15.07.2024;{a}"),
        ("Από;Έως", "2024-07-15 {a}:00;2024-07-15 {b}:00"),
        ("Fin;Début", "2024-07-15 {b}:00;2024-07-15 {a}:00"),
        ("Start date;Start time;End date;End time", "2024-07-15;{a}:00;2024-07-15;{b}:00"),
        ("Date;End;Start", "2024-07-15;{b}:00;{a}:00"),
        ("Date;To", "2024-07-15;{b}:00"),
        ("Date;HE", "2024-07-15;HE{b}"),
        ("Date;Hour beginning;Hour ending", "2024-07-15;{a};{b}"),
        ("Date;Hour (1-24)", "2024-07-15;{b}"),
        ("Date;Time (UTC);Time (local)", "2024-07-15;{utc}:00;{a}:00"),
        ("Zeitraum bis", "2024-07-15 {b}:00"),
        ("IntervalEnd", "2024-07-15 {b}:00"),
        ("Time (converted to Berlin)", "2024-07-15 {a}:00"),
        ("All times are hour ending\nTime", "2024-07-15 {b}:00"),
        ("Time;Hour ending", "2024-07-15 {a}:00;{b}"),
        ("Time;Hour ending", "2024-07-15 {b}:00;{b}"),
        ("Time (UTC);Local hour ending", "2024-07-15 {utc}:00;{b}"),
        ("Time;End", "2024-07-15 {a}:00;2024-07-15 {b}:00"),
        ("Time;End", "2024-07-15T{utc}:00Z;2024-07-15T{utc_end}:00Z"),
        ("Datum;Zeit", "15.07.2024;{a}:00 - {b}:00"),
        ("Datum;Zeit", "15.07.2024;{a}:00-{b}:00"),
        ("Datum;Zeit", "15.07.2024;{a}.00"),
        ("Datum;Stunde", "15.07.2024;{a}-{b}"),
        ("Datum;Zeit", "15.07.2024;{a}:00 Uhr"),
        ("Date;Heure", "15 juillet 2024;{a}h00"),
        ("Date;Time", "2024-07-15;{a}00"),
        ("Date;Hour", "2024-07-15 00:00:00;{a}"),
        ("Date;Hour", "45488;{a}"),
        ("Zeit", "15. Juli 2024 {a}:00"),
        ("Zeit", "15.07.2024 - {a}:00"),
        ("Zeit", "15.07.2024 {a}:00-{b}:00"),
        ("Zeit", "15.07.2024 {a}:00 CEST"),
        ("Zeit", "2024-07-15T{utc}:00Z/2024-07-15T{a}:00+01:00"),
        ("Timestamp", "7/15/2024 {pm} p.m. CEST"),
        ("Fecha", "15 de julio de 2024 {a}:00"),
        ("日時", "2024年7月15日 {a}時00分"),
        ("일시", "2024-07-15 오후 {pm}:00:00"),
        ("일시", "20240715{a}"),
        ("Jahr;Monat;Tag;Stunde", "2024;7;15;{a}"),
        ("Year;Month;Day;Hour;Minute", "2024;7;15;{a};0"),
        ("Στιγμή", "{unix}"),
        ("Date;Real time load;Hour", "2024-07-15;450{a};{a}"),
    ],
)
def test_ways_to_write_a_period(tmp_path, header, row):
    times = [
        row.format(a=a, b=a + 1, utc=a - 2, utc_end=a - 1, pm=a - 12, unix=1720994400 + 3600 * a)
        for a in (13, 14, 15, 16)
    ]
    series = read(tmp_path, sheet(header, times), "Europe/Berlin")

    assert_series(series, "2024-07-15T11", 60, range(400, 404))


@pytest.mark.parametrize(
    ("header", "times", "minutes"),
    [
        ("Hour", range(24), 60),
        ("Hour", range(1, 25), 60),
        ("Period", range(1, 25), 60),
        ("Period", range(1, 49), 30),
        ("Period", range(48), 30),
        ("Ώρα", range(1, 97), 15),
        ("Interval", range(1, 289), 5),
        ("Time", [f"{hour:02}:00" for hour in range(1, 25)], 60),
        ("Time", [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)], 60),
        ("Time", [f"{hour / 24:.8f}" for hour in range(24)], 60),
        ("End", [f"{hour % 24:02}:00" for hour in range(1, 25)], 60),
        ("Hour;Period", [f"{n // 2};{n + 1}" for n in range(48)], 30),
    ],
)
def test_a_whole_day_shows_how_it_is_counted(tmp_path, header, times, minutes):
    series = read(tmp_path, sheet(f"Date;{header}", times, "2024-07-15;"), "UTC")

    assert_series(series, "2024-07-15T00", minutes, range(400, 400 + len(times)))


AUTUMN, SPRING = ("2024-11-03", "T05"), ("2024-03-10", "T06")


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("day", "header", "times", "minutes"),
    [
        (AUTUMN, "Hour", range(1, 26), 60),
        (AUTUMN, "Hour", [0, 1, *range(1, 24)], 60),
        (AUTUMN, "Hour", [1, 2, "02X", *range(3, 25)], 60),
        (AUTUMN, "Hour", [1, 2, 25, *range(3, 25)], 60),
        (AUTUMN, "Hour ending", ["01:00", "02:00", "02:00 DST", "03:00"], 60),
        (AUTUMN, "Hour ending", ["01:00", "01:00", "02:00", "03:00"], 60),
        (AUTUMN, "Time", ["00:00 CDT", "01:00 CDT", "01:00 CST", "02:00 CST"], 60),
        (AUTUMN, "Settlement period", range(1, 51), 30),
        (SPRING, "Hour ending", range(1, 24), 60),
        (SPRING, "Hour", [0, 1, *range(3, 24)], 60),
        (SPRING, "Hour", [1, 2, *range(4, 25)], 60),
        (SPRING, "Hour", [1, *range(3, 25)], 60),
        (SPRING, "Settlement period", range(1, 47), 30),
    ],
)
def test_a_day_when_the_clocks_change(tmp_path, day, header, times, minutes, direction):
    first, *rows = sheet(f"Date;{header}", times, f"{day[0]};").splitlines()
    series = read(tmp_path, "\n".join([first, *rows[::direction]]), "America/Chicago")

    assert_series(series, "".join(day), minutes, range(400, 400 + len(times)))


def test_a_row_for_an_hour_that_the_clocks_skip_is_left_out_and_told(tmp_path):
    text = sheet("Date;Heures", ["01:00", "02:00", "03:00"], "2024-03-31;")
    series = read(tmp_path, text, "Europe/Paris")

    assert_series(series, "2024-03-31T00", 60, [400, 402])
    assert "the clocks skip their time: 1, the first on line 3" in series.notes[-1]


def test_ends_keep_their_periods_across_a_gap_and_a_change_of_resolution(tmp_path):
    ends = ["01:00", "02:00", "03:00", "03:15", "03:30", "03:45", "04:00", "09:00", "09:15"]
    series = read(tmp_path, sheet("End (UTC)", ends, "2024-07-15 "))

    starts = "00:00 01:00 02:00 03:00 03:15 03:30 03:45 08:45 09:00"
    assert " ".join(f"{moment:%H:%M}" for moment in series.moments) == starts


def test_a_lone_24_00_leaves_open_whether_times_are_ends(tmp_path):
    text = sheet("Time", ["2024-07-15 23:00", "2024-07-15 24:00", "2024-07-16 01:00"])
    with pytest.raises(DataError, match=r"line 3.*--grid-time-marks"):
        read(tmp_path, text, "UTC")


def test_a_date_that_is_written_once_holds_for_its_hours(tmp_path):
    text = sheet("Date;Hour", ["2024-07-15;23", ";24", "2024-07-16;1", ";2"])

    assert_series(read(tmp_path, text, "UTC"), "2024-07-15T22", 60, range(400, 404))


def test_an_offset_is_not_taken_for_the_end_of_a_range(tmp_path):
    text = sheet("Time", ["03:00-05:00", "04:00-05:00"], "2024-07-15 ")

    assert_series(read(tmp_path, text), "2024-07-15T08", 60, [400, 401])


def test_the_flag_overrules_the_zone_of_the_only_time_column_and_says_so(tmp_path):
    series = read(tmp_path, sheet("Time (UTC)", ["2024-07-15 09:00"]), "+09:00")

    assert_series(series, "2024-07-15T00", 60, [400])
    assert "although the heading says UTC" in series.notes[-1]


@pytest.mark.parametrize(
    ("header", "times", "words", "hints", "first", "minutes"),
    [
        ("Date;Hour", [";1", ";2"], "line 2.*no 0 or 24.*--grid-time-marks",
         {"time_marks": "end"}, "00", 60),
        ("Date;Hour", [";1", ";2"], "--grid-time-marks", {"time_marks": "start"}, "01", 60),
        ("Date;Period", [";5", ";6"], "line 3.*--grid-period-minutes",
         {"period_minutes": 15}, "01", 15),
        ("Date;Hour;Interval", [";0;1", ";0;2"], "line 3.*--grid-period-minutes",
         {"period_minutes": 30}, "00", 30),
        ("Day;A;B", [";5;7", ";6;8", ";7;9"], "'A' and 'B' may be the hour.*--grid-time-column",
         {"time_columns": ["Day", "B"]}, "07", 60),
        ("Day;No", [";5", ";6"], "line 3.*repeats the date of line 2.*--grid-time-column",
         {"time_columns": ["No"]}, "05", 60),
        ("A;B", [" 03:00;2024-07-15 08:00", " 04:00;2024-07-15 09:00"],
         "'A' and 'B' may be the time.*--grid-time-column", {"time_columns": ["b"]}, "08", 60),
        ("Time;Local hour ending", [" 13:00;8", " 14:00;9"], "line 2.*--grid-time-marks",
         {"time_marks": "end"}, "12", 60),
    ],
)  # fmt: skip
def test_an_ambiguous_time_is_named_with_the_flag_that_settles_it(
    tmp_path, header, times, words, hints, first, minutes
):
    text = sheet(header, times, "2024-07-15")
    with pytest.raises(DataError, match=words):
        read(tmp_path, text, "UTC")

    series = read(tmp_path, text, "UTC", **hints)
    assert_series(series, f"2024-07-15T{first}", minutes, range(400, 400 + len(times)))


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        ("Date;Hour", [";24", ";25"], "line 3.*beyond the end of 2024-07-15.*--grid-timezone"),
        ("Date;Hour", [";5", ";6", ";six"], "line 4.*'six' is not the number of an hour"),
        ("Date;Time", [";05:00", ";06:00", ";"], "line 4.*is not a time of day"),
        ("Date;Time", [";05:00", ";06:00", ";31:00"], "line 4.*is not a date and time"),
        ("Time", [" 05:00+99:00"], "line 2.*is not a date and time"),
        (
            "Time;Grade",
            [" 00:00;low", " 01:00;low", " 01:00;high", " 02:00;high"],
            "line 4.*clocks",
        ),
        ("Date;Time", [";22:00", ";23:00", ";00:00"], "line 4.*--grid-time-marks end"),
        ("Time;Area", [" 05:00;A", " 06:00;B"], "line 3.*another series.*--grid-where Area=A"),
    ],
)
def test_a_faulty_time_is_named(tmp_path, header, times, words):
    text = sheet(header, times, "2024-07-15")
    with pytest.raises(DataError, match=words):
        read(tmp_path, text, "UTC")
