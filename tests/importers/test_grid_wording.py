"""What the words in and around a grid file settle, and what they must not be taken to say."""

import pytest

from fabsched.service.importers.sheets.text import DataError
from tests.importers.grid_text import assert_series, read

DAY = "2024-07-13"


def sheet(header, row="{t};{v}", footer=""):
    """400 at 06:00 and 401 at 07:00. `u` is an hour later."""
    rows = (row.format(t=f"{DAY} 0{6 + n}:00", u=f"{DAY} 0{7 + n}:00", v=400 + n) for n in range(2))
    return "\n".join([header, *rows, footer])


def assert_from(series, clock, grams=(400, 401)):
    assert_series(series, f"{DAY}T{clock}", 60, grams)


@pytest.mark.parametrize(
    "header",
    [
        "Date et heure (HE)", "Timestamp (final data)", "Tijd (Eindhoven)", "Time (FIN)",
        "Hora do dia", "Weekend time", "Times are hour beginning (not hour ending)\nTime",
        "Report for the period ending 31 July 2024\nTime",
        "Updated at the end of each hour\nTime", "Period end: 2024-07-14\nTime",
    ],
)  # fmt: skip
def test_words_that_do_not_make_a_time_an_end(tmp_path, header):
    assert_from(read(tmp_path, sheet(f"{header};g/kWh"), "UTC"), "06")


@pytest.mark.parametrize(
    "header",
    [
        "Intervallende", "Periodenende", "Zeit (bis)", "ENDDATETIME", "IntervalTo", "Tid til",
        "Tid till", "Päättymisaika", "Hora de término", "Czas zakończenia", "Время окончания",
        "Hour ending (from meter)", "Data final", "Date de fin de mesure", "Eindtijd", "Sluttid",
        "HE (Mountain time)", "All times are period ending\nTime",
        "Timestamps mark the end of the period\nTime", "Hour ending, July 2024\nTime",
        "Les heures indiquent la fin de la période\nHorodate",
        "Zeitstempel am Ende des Intervalls\nZeit",
    ],
)  # fmt: skip
def test_words_that_make_a_time_an_end(tmp_path, header):
    assert_from(read(tmp_path, sheet(f"{header};g/kWh"), "UTC"), "05")


def test_a_footer_makes_a_time_an_end(tmp_path):
    text = sheet("Time;g/kWh", footer="Note: times are hour ending")

    assert_from(read(tmp_path, text, "UTC"), "05")


def test_generic_headings_are_not_a_publishers(tmp_path):
    assert_from(read(tmp_path, sheet("UTC time;Local date;g/kWh", f"{{t}};{DAY};{{v}}")), "06")


@pytest.mark.parametrize("header", ["Χρόνος", "Start of hour or end of hour\nTime"])
def test_a_side_that_stays_open_is_asked_for(tmp_path, header):
    times = [*(f"{DAY} {hour:02}:00" for hour in range(1, 24)), "2024-07-14 00:00"]
    text = "\n".join([f"{header};g/kWh", *(f"{time};400" for time in times)])
    with pytest.raises(DataError, match="--grid-time-marks"):
        read(tmp_path, text, "UTC")

    assert_from(read(tmp_path, text, "UTC", time_marks="end"), "00", [400] * 24)


@pytest.mark.parametrize(
    ("header", "times", "first", "minutes"),
    [
        ("Date;Hour Ending;Minute", [f"{DAY};7;{m}" for m in (0, 15, 30, 45)], "06", 15),
        ("Date;Hour Ending;Minute", [f"{DAY};7;{m}" for m in (15, 30, 45, 60)], "06", 15),
        ("Date;Hour;Minute", [f"{DAY};24;{m}" for m in (0, 30)], "23", 30),
        ("Date;Hour;Min;Max", [f"{DAY};{h};30;58" for h in (0, 1)], "00", 60),
        ("Date;Quarter hour", [f"{DAY};{n}" for n in range(1, 49)], "00", 15),
        ("Date;5-minute interval", [f"{DAY};{n}" for n in range(1, 49)], "00", 5),
        ("Date;Time;AM/PM", [f"{DAY};11:00;AM", f"{DAY};12:00;PM", f"{DAY};1:00;PM"], "11", 60),
        ("Date;Hour;AM/PM", [f"{DAY};1;PM", f"{DAY};2;PM"], "13", 60),
        ("Time;AM/PM", [f"{DAY} 12:00;AM", f"{DAY} 01:00;AM"], "00", 60),
        ("Date;Hours", [f"{DAY};0{h}\xa0-\xa00{h + 1}" for h in (0, 1)], "00", 60),
        ("Date (HE)", ["07/13/2024 23", "07/13/2024 24", "07/14/2024 01"], "22", 60),
        ("Time", ["24/07/13 23:00", "24/07/14 00:00"], "23", 60),
        ("Time", ["13/07/24 23:00", "14/07/24 00:00"], "23", 60),
    ],
)
def test_parts_of_a_time(tmp_path, header, times, first, minutes):
    text = "\n".join([f"{header};g/kWh", *(f"{time};{400 + n}" for n, time in enumerate(times))])

    assert_series(
        read(tmp_path, text, "UTC"), f"{DAY}T{first}", minutes, range(400, 400 + len(times))
    )


def test_days_that_may_have_their_year_first(tmp_path):
    text = "Date;g/kWh\n24/07/13;400\n24/07/14;401"
    with pytest.raises(DataError, match="--grid-date-order with year-first"):
        read(tmp_path, text, "UTC")

    assert_series(read(tmp_path, text, "UTC", date_order="year-first"), DAY, 1440, [400, 401])


@pytest.mark.parametrize(
    ("heading", "first"),
    [
        ("Time (UTC\u20135)", "11"), ("Time (UTC + 1)", "05"), ("time_utc_plus_4", "02"),
        ("TimeUtcMinus3", "09"), ("Time (GMT+5.5)", "00:30"), ("Time (UTC+5.75)", "00:15"),
        ("Time (UTC+0530)", "00:30"), ("Time UTC (+1)", "05"), ("Time (UTC - 15 min)", "06"),
        ("Time (UTC, ISO 8601)", "06"), ("Time (UTC/GMT)", "06"), ("Time UTC (0-23)", "06"),
    ],
)  # fmt: skip
def test_an_offset_in_a_heading(tmp_path, heading, first):
    assert_from(read(tmp_path, sheet(f"{heading};g/kWh")), first)


@pytest.mark.parametrize("heading", ["Time (UTC+1/UTC+2)", "UTC+01:00/+02:00", "time_utc_8"])
def test_an_offset_that_is_not_settled(tmp_path, heading):
    with pytest.raises(DataError, match=r"no single offset.*--grid-timezone"):
        read(tmp_path, sheet(f"{heading};g/kWh"))


@pytest.mark.parametrize(
    ("cell", "zone", "by_flag"),
    [("EST", "America/New_York", "10"), ("CST", "America/Chicago", "11"), ("UTC", "+02:00", "04")],
)
def test_the_flag_does_not_silently_overrule_a_column_of_zones(tmp_path, cell, zone, by_flag):
    text = sheet("Time;Time zone;g/kWh", f"{{t}};{cell};{{v}}")
    with pytest.raises(DataError, match=f"'{cell}' contradicts --grid-timezone"):
        read(tmp_path, text, zone)

    series = read(tmp_path, text, zone, time_columns=["Time"])
    assert_from(series, by_flag)
    assert f"although column 'Time zone' says {cell}" in series.notes[-1]


@pytest.mark.parametrize("cell", ["CEST", "CET", "+02:00", "Europe/Rome"])
def test_a_column_of_zones_that_fits_the_flag(tmp_path, cell):
    text = sheet("Time;Time zone;g/kWh", f"{{t}};{cell};{{v}}")

    assert_from(read(tmp_path, text, "Europe/Paris"), "04")


@pytest.mark.parametrize("header", ["Forecast time;Target time", "Time (CET);Time (EET)"])
def test_two_times_that_differ_are_asked_about(tmp_path, header):
    text = sheet(f"{header};g/kWh", "{t};{u};{v}")
    with pytest.raises(DataError, match=r"may be the time.*--grid-time-column"):
        read(tmp_path, text, "UTC")

    assert_from(read(tmp_path, text, "UTC", time_columns=header.split(";")[1:]), "07")


@pytest.mark.parametrize(
    "header", ["Erstellungszeit;Lieferzeit", "Date de mise à jour;Horodate", "Local time;Time"]
)
def test_two_times_whose_headings_settle_it(tmp_path, header):
    assert_from(read(tmp_path, sheet(f"{header};g/kWh", "{u};{t};{v}"), "UTC"), "06")


@pytest.mark.parametrize(
    "text",
    [
        sheet("Emissions in pounds of carbon dioxide per megawatt-hour\nUTC;CO2"),
        sheet("CO2 rate: lbs/net MWh\nUTC;CO2"),
        sheet("UTC;CO2 rate", footer="All values in lb/MWh"),
        sheet("UTC;CO2 rate\n# unit: lb/MWh"),
        sheet("UTC;CO2 unit;CO2 rate;SO2 unit;SO2 rate", "{t};lb/MWh;{v};g/kWh;3"),
        sheet("UTC;unit;CO2 rate;unit;SO2 rate", "{t};lb/MWh;{v};g/kWh;3"),
    ],
)
def test_pounds_are_found(tmp_path, text):
    assert_from(read(tmp_path, text), "06", [181.4, 181.9])


@pytest.mark.parametrize(
    "text",
    [
        *(
            sheet(f"{title}\nUTC;CO2 emissions")
            for title in ("Units: lbs", "short tons per MWh", "g/MJ", "tCO2/h", "Unit: stone")
        ),
        *(
            sheet(f"UTC;{heading}")
            for heading in (
                "Emisiones CO2 (tCO2 eq.)", "CO2 emissions (t CO2-eq)", "CO2-Emissionen (Tonnen)",
                "CO2排出量(t-CO2)", "탄소배출량(톤)", "CO2 tons per hour", "CO2 (ppm)",
                "CO2 (tấn)", "CO2 (0.1 g/kWh)", "Low carbon generation", "CO2\n;tonnes",
            )
        ),
        sheet("UTC;CO2 rate;Measure", "{t};{v};lbs"),
        sheet("UTC;Emisja CO2;Jednostka", "{t};{v};t/h"),
    ],
)  # fmt: skip
def test_another_unit_is_not_taken_for_grams(tmp_path, text):
    with pytest.raises(DataError, match=r"--grid-unit|--grid-column"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            sheet(f"UTC;{heading}")
            for heading in ("CO2 (Germany)", "CO2 (actual)", "CO2 (gCO2eq)", "CO2 (г/кВт·ч)")  # noqa: RUF001
        ),
        sheet("Demand in MW, prices in EUR/MWh. Don't copy. Washington\nUTC;CO2"),
        sheet("UTC;CO2", footer="SO2 is in lb/MWh"),
        sheet("UTC;CO2;Country", "{t};{v};KG"),
    ],
)
def test_words_that_are_no_other_unit(tmp_path, text):
    assert_from(read(tmp_path, text), "06")
