"""`fabsched import`, `--grid`, and their page of the manual."""

import json
import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from fabsched.service.cli.commands import app
from fabsched.service.importers.smt2020 import import_smt2020
from tests.importers.tiny_testbed import write_testbed
from tests.solver.model.tiny import fab
from tests.support import ROOT, assert_valid

GRID_FILES = ROOT / "tests/importers/grid_files"
PAGE = "".join(
    (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("importing.md", "grid.md")
)
LOCAL_GRID = "When (date);Mix\n01/03/2021 09:00;0,200\n01/03/2021 09:30;0,600\n"
HINTS = (
    "--grid-column mix --grid-unit kg/kwh --grid-timezone +09:00 --grid-date-order day-first"
    " --grid-decimal comma"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_testbed(tmp_path / "SMT2020_HVLM")
    (tmp_path / "local.csv").write_text(LOCAL_GRID)
    return lambda line, stdin=None: CliRunner().invoke(app, line, stdin, catch_exceptions=False)


def test_import_passes_its_flags_on_and_says_what_it_assumes(run, tmp_path):
    assumed = "--processing-kw 7 --idle-kw 3 --pm-fixed-cost 11 --pm-cost-per-minute 2"
    assumed += " --pm-leeway-hours 99"
    result = run(f"import smt2020 SMT2020_HVLM --steps 1 --downtime-days 9 {assumed}")

    figures = {"processing_kw": 7, "idle_kw": 3, "pm_fixed_cost": 11, "pm_cost_per_minute": 2}
    expected = import_smt2020(
        tmp_path / "SMT2020_HVLM", 1, downtime_days=9, pm_leeway_hours=99, **figures
    )
    assert json.loads(result.stdout) == expected
    assert re.search(f"^Assumed.*{assumed}\nLeft out: breakdowns", result.stderr, re.M)


def test_an_imported_fab_with_a_grid_is_solved(run):
    request = run(f"import smt2020 SMT2020_HVLM --grid local.csv {HINTS}").stdout
    instance = json.loads(request)["instance"]
    solved = json.loads(run("solve - --output - --max-evaluations 100 --seed 1", request).stdout)

    periods = [{"start": 0, "kg_per_kwh": 0.2}, {"start": 30, "kg_per_kwh": 0.6}]
    assert instance["carbon"] == {"grid": periods}
    assert_valid(instance, solved["schedules"][solved["front"]["recommended"]])


@pytest.mark.parametrize(("flag", "carbon"), [("", 4), ("--grid-start 2021-03-01T09:15", 5)])
def test_solve_scores_by_the_files_grid_in_place_of_the_instances(run, flag, carbon):
    # An hour at 10 kW, of which 30 minutes, or 15, are at 0.2 kg/kWh and the rest at 0.6.
    own = {"grid": [{"start": 0, "kg_per_kwh": 9}]}
    instance = json.dumps(fab(60, tool={"processing_kw": 10}, carbon=own))
    result = run(
        f"solve - --output - --max-evaluations 9 --grid local.csv {HINTS} {flag}", instance
    )

    [solution] = json.loads(result.stdout)["front"]["solutions"]
    assert solution["objectives"]["carbon"] == pytest.approx(carbon)
    assert "replaces the instance's own" in result.stderr


@pytest.mark.parametrize(
    ("line", "start", "grams", "words"),
    [
        ("grid-french-heures.tsv --grid-timezone Europe/Paris", "2024-06-30T22:00Z",
         {0: 40, 30: 20, 60: 30}, "columns 'Date' and 'Heures', in Europe/Paris"),
        ("grid-date-and-full-timestamp.csv", "2024-06-30T22:00Z",
         {0: 40, 30: 20, 60: 30}, "column 'Date - Heure', each with its own offset"),
        ("grid-minutes5utc.csv --grid-where PriceArea=DK1", "2024-07-01T00:00Z",
         {0: 50, 5: 60, 10: 70}, "where PriceArea is DK1.*column 'Minutes5UTC', in UTC"),
        ("grid-minutes5utc.csv --grid-time-column Minutes5DK --grid-timezone +02:00",
         "2024-07-01T00:00Z", {0: 50, 5: 60, 10: 70}, "column 'Minutes5DK'"),
        ("grid-hour-ending.csv", "2027-03-01T12:00Z",
         {0: 412, 60: 380, 120: 295}, "marks the end of its period, as the heading says"),
        ("grid-time-heading.csv", "2027-03-01T12:00Z", {0: 412, 60: 380}, "marks the end"),
        ("grid-units-column.csv --grid-column value", "2027-03-01T12:00Z",
         {0: 412, 60: 380}, "as lb/MWh, the unit in column 'units'"),
        ("grid-lbs-kwh.csv", "2027-03-01T12:00Z", {0: 413, 60: 381}, "as lb/kWh"),
        ("grid-date-hour.csv --grid-timezone America/Chicago", "2027-03-01T12:00Z",
         {0: 412, 60: 380, 120: 295}, "marks the start .* as assumed"),
        ("grid-date-hour.csv --grid-timezone UTC --grid-time-marks end", "2027-03-01T05:00Z",
         {0: 412, 60: 380, 120: 295}, "as --grid-time-marks says"),
        ("grid-date-hour.csv --grid-timezone UTC --grid-period-minutes 30 --grid-time-column Date"
         " --grid-time-column Hour", "2027-03-01T02:30Z",
         {0: 412, 30: 380, 60: 295}, "period of 30 minutes"),
    ],
)  # fmt: skip
def test_a_grid_file_is_read_and_the_reading_is_told(run, line, start, grams, words):
    name, *flags = line.split()
    file = str(GRID_FILES / name)
    result = run(
        ["import", "smt2020", "SMT2020_HVLM", "--grid", file, "--grid-start", start, *flags]
    )

    periods = json.loads(result.stdout)["instance"]["carbon"]["grid"]
    assert {each["start"]: round(each["kg_per_kwh"] * 1000) for each in periods} == grams
    assert re.search(words, result.stderr, re.S)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("import smt2020 nowhere", 1, "nowhere is not a directory"),
        ("import smt2020 .", 1, "tool.txt.1l: No such file"),
        ("import smt2020 SMT2020_HVLM --steps 0", 2, "steps"),
        ("import smt2020 SMT2020_HVLM --grid local.csv", 1, "--grid-column"),
        ("solve - --grid missing.csv", 1, "missing.csv: No such file"),
        ("solve - --grid local.csv --output local.csv", 1, "it is the input"),
        ("solve - --grid-unit g/kWh", 2, "need"),
        ("solve - --grid local.csv --grid-timezone Mars/Olympus", 2, "Mars/Olympus"),
        ("solve - --grid local.csv --grid-where DK1", 2, "COLUMN=VALUE"),
        ("solve - --grid-time-marks end", 2, "need"),
        ("solve - --grid local.csv --grid-start noon", 2, "noon"),
    ],
)
def test_a_fault_is_told_and_nothing_is_written(run, line, code, words):
    result = run(line, json.dumps(fab(5)))

    assert (result.exit_code, result.stdout) == (code, "")
    assert words in result.stderr


def test_import_writes_no_request_that_would_be_refused(run, tmp_path):
    write_testbed(tmp_path / "far", ("WIP.txt", "03/04/21", "03/04/2099"))
    result = run("import smt2020 far")

    assert (result.exit_code, result.stdout) == (1, "")
    assert "Lot 'C': `due` is" in result.stderr


def test_the_pages_examples_work_and_print_what_it_says(run, tmp_path):
    script = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.S | re.M))
    [(name, text)] = re.findall(r"^cat > (\S+) <<END\n(.*?)^END", script, re.S | re.M)
    (tmp_path / name).write_text(text)
    for line, file in re.findall(r"^fabsched (.*?)(?: > (\S+))?$", script, re.M):
        result = run(shlex.split(line))
        assert result.exit_code == 0, result.stderr
        if file:
            (tmp_path / file).write_text(result.stdout)

    [printed] = re.findall(r"^```text\n(.*?)^```", PAGE, re.S | re.M)
    assert printed in result.stderr
    assert json.loads((tmp_path / "result.json").read_text())["front"]["final"]


def test_the_page_lists_every_flag_of_import():
    command = typer.main.get_command(app).commands["import"].commands["smt2020"]
    flags = {flag for each in command.params for flag in each.opts if flag.startswith("--")}

    assert flags == set(re.findall(r"`(--[a-z-]+)", PAGE))
