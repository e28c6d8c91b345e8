"""`fabsched study`, with tiny budgets."""

import csv
import json
import re
import subprocess
import sys
import time
from collections import Counter

import psutil
import pytest
import typer
from typer.testing import CliRunner

from fabsched.service.cli import study
from fabsched.service.cli.commands import app
from fabsched.solver.datasets.generator import generate
from fabsched.solver.study.cases import plans_of, without_pm
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "fabsched.service.cli", "study"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments, instance=None):
        arguments = f"study {arguments} --evaluations 300 --processes 1"
        if instance:
            (tmp_path / "fab.json").write_text(json.dumps(instance))
            arguments += " --instance fab.json"
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return run


def rows(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def finished(result, tmp_path):
    """The report's folder, which holds every file that the report links to."""
    assert result.exit_code == 0, result.stderr
    report = tmp_path / result.stdout.strip()
    text = report.read_text(encoding="utf-8")
    assert "300 evaluations" in text
    links = re.findall(r"\]\((\S+)\)", text)
    assert {link[-3:] for link in links} == {"csv", "png"}
    assert all((report.parent / link).stat().st_size for link in links)
    return report.parent


def test_tune(run, tmp_path):
    folder = finished(run("tune --cases 1"), tmp_path)
    for row in rows(folder, "tune-effects"):
        ratios = [float(row[f"S/N at level {level}"]) for level in (1, 2, 3, 4)]
        assert row["Winner"] == row["Levels"].split(", ")[ratios.index(max(ratios))]
    tuned, fresh = (rows(folder, name)[0] for name in ("tune-cases", "tune-confirmation"))
    assert tuned["Case seed"] != fresh["Case seed"]


def test_compare(run, tmp_path):
    folder = finished(run("compare --quick --combinations 1 --cases 2"), tmp_path)
    shares = [row["IHMMVO, %"] for row in rows(folder, "compare-table10-wins")]
    assert shares[1::2] == ["51", "91", "96"]
    cases = rows(folder, "compare-table11-cases")
    assert [row["Search"] for row in cases] == ["IHMMVO", "NSGA-II", "MOPSO"] * 2
    [combination] = rows(folder, "compare-table11-combinations")
    mean = sum(float(row["IGD"]) for row in cases[2::3]) / 2
    assert float(combination["IGD MOPSO"]) == pytest.approx(mean)
    points = Counter((row["Case seed"], row["Search"]) for row in rows(folder, "compare-points"))
    assert all(points[row["Case seed"], row["Search"]] == int(row["Points"]) for row in cases)


def test_sensitivity(run, tmp_path):
    result = run("sensitivity --threshold 0.9 --threshold 0.6 --repeats 2")
    lax, strict = rows(finished(result, tmp_path), "sensitivity-means")
    assert float(lax["PM cost, currency units"]) < float(strict["PM cost, currency units"])


def test_maintenance_of_a_fab_with_a_fixed_pm_and_odd_ids(run, tmp_path):
    fab = generate(lots=3, stations=(1, 1), layers=(3, 3))
    for plan in plans_of(fab):
        plan |= {"fixed_cost": 7, "cost_per_minute": 0}
    fab["fixed"] = [{"kind": "pm", "tool": "S1-1", "plan": "0", "start": 0, "end": 2}]
    for lot in fab["lots"]:
        lot["id"] = f"=${lot['id']}^$"  # a formula to a spreadsheet, and a bad one to matplotlib
    folder = finished(run("maintenance --repeats 2 --refine --threshold 0.95", fab), tmp_path)
    for row in rows(folder, "maintenance-fronts"):
        assert row["Lot order"].startswith("'=$L")
        assert (row["PMs"] == "0") == row["Schedule"].startswith("Without")
        assert float(row["PM cost, currency units"]) == 7 * (1 + int(row["PMs"]))


def test_missed_queue_limits_are_not_hidden(run, tmp_path):
    fab = generate(lots=2, stations=(1, 1))
    fab["lots"][0] |= {"ready_at": 30, "deadlines": [{"step": 0, "start_by": 10}]}
    folder = finished(run("maintenance --repeats 1", fab), tmp_path)
    finished(run("sensitivity --repeats 1 --threshold 0.5 --threshold 0.6", fab), tmp_path)
    for part in ("maintenance", "sensitivity"):
        assert "miss queue limits" in (folder / f"{part}.md").read_text(encoding="utf-8")
        overruns = [row["Least overrun, minutes"] for row in rows(folder, f"{part}-overruns")]
        assert overruns == ["20", "20"]
    assert {row["Queue overrun, minutes"] for row in rows(folder, "maintenance-fronts")} == {"20"}

    del fab["lots"][0]["deadlines"]
    finished(run("maintenance --repeats 1", fab), tmp_path)
    assert "overrun" not in (folder / "maintenance.md").read_text(encoding="utf-8")
    assert not (folder / "maintenance-overruns.csv").exists()


def test_a_report_says_what_its_search_and_its_threshold_leave_out(run, tmp_path):
    def report(arguments):
        return (tmp_path / run(arguments, fab).stdout.strip()).read_text(encoding="utf-8")

    fab = generate(lots=2, stations=(2, 2))
    fab["stations"][0]["tools"][0]["maintenance"] = [{"max_age": 900, "duration": 4}]
    text = report("sensitivity --repeats 1 --threshold 0.5 --threshold 0.6")
    assert "add `--refine`" in text
    assert "stay as they are: 1 of the 2" in text
    fab["stations"][1]["tools"][0]["maintenance"] = []
    text = report("maintenance --repeats 1")
    assert "No schedule on these fronts has a PM" in text
    assert "--threshold" not in text


def test_what_cannot_be_studied(run, monkeypatch):
    assert "no PM to study" in run("maintenance", without_pm(generate())).stderr
    fab = without_pm(generate())
    fab["stations"][0]["tools"][0]["maintenance"] = [{"max_age": 20, "duration": 4}]
    assert "`reliability_threshold` to vary" in run("sensitivity", fab).stderr
    assert run("sensitivity --threshold 0.5 --threshold 1").exit_code == 2
    assert "Cannot write to fab.json" in run("ablate --output fab.json").stderr
    monkeypatch.setitem(sys.modules, "moocore", None)
    assert "pip install '.[study]'" in run("compare").stderr


def test_a_killed_pool_resumes_to_the_result_of_one_process(run, tmp_path):
    whole = finished(run("ablate --cases 2 --output whole"), tmp_path)
    journal = tmp_path / "study" / "ablate-runs.jsonl"
    # More cases than it has time for. The first are the same whatever their number.
    flags = ["ablate", "--cases", "30", "--evaluations", "300", "--processes", "2"]
    with psutil.Popen([*COMMAND, *flags], stderr=subprocess.DEVNULL) as process:
        while not (journal.exists() and journal.read_bytes().count(b"\n") >= 4):
            assert process.poll() is None
            time.sleep(0.005)
        workers = process.children()
        process.kill()
    deadline = time.monotonic() + 30
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    wanted = {json.loads(line)["key"] for line in (whole / journal.name).read_bytes().splitlines()}
    lines = journal.read_bytes().splitlines(keepends=True)[:4]
    kept = sum(json.loads(line)["key"] in wanted for line in lines[:3])
    assert kept
    torn = b"".join(lines)[:-20]
    journal.write_bytes(torn)

    resumed = run("ablate --cases 2")
    assert f"{kept} of 8 runs" in resumed.stderr
    assert journal.read_bytes().startswith(torn + b"\n")
    assert rows(finished(resumed, tmp_path), "ablate-means") == rows(whole, "ablate-means")
    assert run("ablate --cases 2").stderr == ""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_every_part_and_flag_is_listed():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").partition("## study")[2]
    for name, command in typer.main.get_command(study.app).commands.items():
        assert f"| `{name}`" in page
        flags = [flag for parameter in command.params for flag in parameter.opts]
        assert all(f"`{flag}`" in page for flag in flags if "completion" not in flag)
