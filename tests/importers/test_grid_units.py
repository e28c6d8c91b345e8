"""Where the grid reader finds the intensity's unit, and when it asks for one."""

import pytest

from fabsched.service.importers.sheets.text import DataError
from tests.importers.grid_text import assert_series, read

NOON, ONE = "2024-07-15T12:00Z", "2024-07-15T13:00Z"


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("co2_g_per_kwh", 454),
        ("carbonIntensityGco2PerKwh", 454),
        ("CO2 (grams per kWh)", 454),
        ("g·kWh⁻¹", 454),
        ("CO2 g/MWh", 454000),
        ("t CO2/GWh", 454),
        ("t-CO2/kWh", 0.000454),
        ("tonnes CO2e/MWh", 0.454),
        ("kg éq. CO2/MWh", 454),
        ("CO2 (pounds/MWh)", 1000),
        ("co2IntensityLbsPerMwh", 1000),
        ("CO2 (lb per megawatt-hour)", 1000),
        ("lb CO₂e/kWh", 1),
    ],
)
def test_spellings_of_a_unit(tmp_path, heading, value):
    series = read(tmp_path, f"time,{heading}\n{NOON},{value}")

    assert_series(series, NOON, 60, [454])
    assert "assumed" not in series.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        f"time,CO2,Einheit\n{NOON},1000,lb/MWh\n{ONE},0.227,kg/kWh",
        f"time,CO2,unit\n{NOON},1000,lb/MWh\n{ONE},500,",
        f"time,load,unit,CO2,unit\n{NOON},7,MW,1000,lb/MWh\n{ONE},7,MW,500,lb/MWh",
        f"time,CO2\nUTC,lb/MWh\n{NOON},1000\n{ONE},500",
        f"time,CO2\n,[lb/MWh]\n{NOON},1000\n{ONE},500",
        f"# Unit: lb/MWh\ntime,CO2\n{NOON},1000\n{ONE},500",
        f"time,CO2\n{NOON},1000 lb/MWh\n{ONE},500 lb/MWh",
    ],
)
def test_places_of_a_unit(tmp_path, text):
    assert_series(read(tmp_path, text), NOON, 60, [454, 227])


def test_one_quantity_of_a_long_table_is_chosen(tmp_path):
    rows = (f"{t},load,45000,MW\n{t},co2,{v},lb/MWh\n" for t, v in ((NOON, 1000), (ONE, 500)))
    text = f"time,signal,value,unit\n{''.join(rows)}"
    with pytest.raises(DataError, match="--grid-where signal="):
        read(tmp_path, text)

    assert_series(read(tmp_path, text, where=[("signal", "co2")]), NOON, 60, [454, 227])


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("CO2 lbs intensity", "900", "not a known mass"),
        ("CO2 emissions (t)", "900", "not a known mass"),
        ("CO2 (mg/kWh)", "900", "not a known mass"),
        ("CO2 (short tons/MWh)", "0.5", "not a known mass"),
        ("CO2PerMWh", "900", "not a known mass"),
        ("CO2", "1900", "has no unit"),
        ("MOER", "900", "usually give lb/MWh"),
        ("CO2,units", "90,percent", "'percent' is not a known unit"),
        ("gCO2/kWh,units", "900,lb/MWh", "contradicts the g/kWh"),
    ],
)
def test_grams_are_not_assumed_against_the_evidence(tmp_path, heading, cells, words):
    with pytest.raises(DataError, match=f"{words}.*--grid-unit"):
        read(tmp_path, f"time,{heading}\n{NOON},{cells}")
