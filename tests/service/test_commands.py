"""The commands that end by themselves."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from unittest.mock import Mock

import pytest
from typer.testing import CliRunner

from fabsched.service.cli import solving
from fabsched.service.cli.commands import app
from fabsched.solver import solve
from fabsched.solver.datasets.generator import generate
from tests import servers
from tests.service.calls import ENDLESS, FAB, QUICK, changed_fab, get, overflowing_fab
from tests.service.flaky_proxy import answering, flaky_proxy
from tests.support import assert_valid


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments, stdin=None, **settings):
        wanted = servers.environment(**{"data_dir": tmp_path, **settings})
        environment = dict.fromkeys(os.environ) | wanted | {"no_proxy": "*"}
        text = None if stdin is None else json.dumps(stdin)
        return CliRunner().invoke(app, arguments, text, environment, catch_exceptions=False)

    return run


def checked(output, instance=FAB):
    written = json.loads(output)
    assert list(written["schedules"]) == [each["id"] for each in written["front"]["solutions"]]
    for schedule in written["schedules"].values():
        assert_valid(instance, schedule)
    return written


def test_generate_passes_its_flags_on(run):
    result = run("generate --lots 6 --layers 2 3 --stations 5 5 --extra-tools 2 --seed 7")
    assert json.loads(result.stdout) == {"instance": generate(6, (2, 3), (5, 5), 2, 7)}
    assert "`lots` must be" in run("generate --lots 0").stderr


def test_replan_continues_a_result_file_again_and_again(run, tmp_path):
    lot = FAB["lots"][0]["id"]
    run("solve - --max-solutions 2 --output 0.json", {"instance": FAB, "options": QUICK})
    events = {"At": 30, "positions": [{"lot": lot, "nextStep": 0}], "name": "rework"}
    result = run("replan 0.json - --output 1.json --changes 1.csv --max-evaluations 50", events)
    assert "on another tool" in result.stderr
    assert f"added,{lot},0," in (tmp_path / "1.csv").read_text("utf-8-sig")
    run("replan 1.json - --output 2.json", {"at": 31, "remove_lots": [lot]})
    written = json.loads(text := (tmp_path / "2.json").read_text())
    checked(text, written["instance"])
    assert (written["options"]["max_evaluations"], written["history"]["removed_lots"]) == (
        50,
        [lot],
    )
    assert all("changes" in each for each in written["schedules"].values())


def test_replan_says_what_is_wrong_with_its_files(run, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps({"instance": FAB, "options": QUICK}))
    (tmp_path / "other.json").write_text(json.dumps(changed_fab(release=900)))
    written = json.loads(run("solve in.json --max-solutions 1 --output -").stdout)
    del written["instance"]  # as an earlier version wrote it
    (tmp_path / "old.json").write_text(json.dumps(written))
    assert run("replan old.json - --request in.json", {"at": 1}).exit_code == 0
    for arguments, events, words in [
        ("in.json -", {"at": 1}, "in.json is no result"),
        ("old.json -", {"at": 1}, "--request"),
        ("old.json - --request other.json", {"at": 1}, "does not fit its instance"),
        ("old.json - --request in.json --solution x", {"at": 1}, "no solution 'x'"),
        ("old.json - --request in.json", {"at": 1, "remove_lots": ["x"]}, "/remove_lots/0"),
        ("old.json - --output old.json", {"at": 1}, "it is the input"),
        ("none.json -", {"at": 1}, "Cannot read none.json"),
    ]:
        result = run(f"replan {arguments}", events)
        assert (result.exit_code, words in result.stderr) == (1, True), result.stderr


def test_solve_writes_the_front_and_its_schedules(run, tmp_path):
    request = {"instance": FAB, "options": QUICK | {"seed": 9}, "name": "mine"}
    (tmp_path / "in.json").write_text(json.dumps(request), encoding="utf-8-sig")
    result = run("solve in.json --seed 1 --output out.json")
    written = checked((tmp_path / "out.json").read_bytes())
    assert written["front"] == solve(FAB, QUICK).front.model_dump()
    assert (written["name"], written["stop_reason"]) == ("mine", "max_evaluations")
    assert all(solution in result.stdout for solution in written["schedules"])


def test_solve_takes_a_bare_instance_in_a_pipe(run):
    flags = "--time-limit 0.1 --objective carbon --objective makespan --max-solutions 2 --no-refine"
    options = checked(run(f"solve - --output - {flags}", FAB).stdout)["options"]
    assert (options["objectives"], options["refine"]) == (["carbon", "makespan"], False)
    assert (options["time_limit_seconds"], options["max_solutions"]) == (0.1, 2)


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        ("solve missing.json", None, "Cannot read missing.json: No such file"),
        ("solve -", changed_fab(route="?"), "\n  /lots/0/route: Lot"),
        ("solve -", {"instance": changed_fab(route="?")}, "\n  /instance/lots/0/route: Lot"),
        ("solve -", changed_fab(**{"\x1b[2J[red]\n": 1}), r"`\x1b[2J[red]\n` is not a known"),
        ("solve - --time-limit nan", FAB, "/options/time_limit_seconds"),
        ("solve - --output nowhere/out.json", FAB, "Cannot write nowhere/out.json"),
        ("solve -", overflowing_fab(), "degradation"),
    ],
    ids=["no file", "instance", "request", "escapes", "flag", "output", "solver"],
)
def test_solve_says_what_is_wrong(run, arguments, stdin, words):
    result = run(arguments, stdin)
    assert (result.exit_code, result.stdout) == (1, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("flag", "setting", "threads"), [("", "", None), ("", 3, 3), ("--threads 1", 3, 1)]
)
def test_solve_caps_its_threads(run, monkeypatch, flag, setting, threads):
    spy = Mock(wraps=solving.solve_from)
    monkeypatch.setattr(solving, "solve_from", spy)
    assert run(f"solve - --max-evaluations 5 {flag}", FAB, threads=setting).exit_code == 0
    assert spy.call_args.kwargs["threads"] == threads


def test_no_threads_at_all_is_refused(run):
    assert run("solve - --threads 0", FAB).exit_code == 2
    assert "FABSCHED_THREADS" in run("solve -", FAB, threads=0).stderr
    assert "FABSCHED_THREADS" in run("worker", threads=0).stderr


def test_a_service_gives_the_same_as_solving_here(run, api, tmp_path):
    fab = changed_fab(due="2027-03-01 07:00:00") | {"start": "2027-03-01T06:00:00+09:00"}
    (tmp_path / "grid.csv").write_text(
        "time,gCO2/kWh\n2027-03-01T06:00+09:00,100\n2027-03-01T07:00+09:00,900\n"
    )
    request = {"Instance": fab, "Options": {"maxEvaluations": 500}, "Name": "mine"}
    command = "solve - --seed 1 --max-solutions 3 --grid grid.csv --output"
    here = run(f"{command} here.json", request)
    there = run(f"{command} there.json --url {api.base_url}", request, max_lots=1)
    assert (there.exit_code, there.stdout) == (0, here.stdout)

    instance = get(api, get(api, "/v1/jobs")["jobs"][0]["links"]["instance"])
    written = checked((tmp_path / "there.json").read_bytes(), instance)
    assert written == json.loads((tmp_path / "here.json").read_bytes())
    assert "offset" in written["warnings"][0]
    assert all(written["warnings"][0] in result.stderr for result in (here, there))


@pytest.mark.parametrize(
    ("flags", "stdin", "status", "words"),
    [
        ("", overflowing_fab(), 1, "The job failed: "),
        ("--time-limit 4000", FAB, 1, "refuses the request.\n  /options/time_limit_seconds: "),
        ("--url 127.0.0.1", FAB, 1, "should look like http://"),
        ("--threads 1", FAB, 2, "cannot go with"),
    ],
    ids=["failed", "limit", "url", "threads"],
)
def test_solving_on_a_service_says_what_is_wrong(run, api, flags, stdin, status, words):
    result = run(f"solve - --url {api.base_url} {flags}", stdin)
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("mishap", "key", "words"),
    [
        (answering(401), "", "needs an API key. Set FABSCHED_API_KEY"),
        (answering(401), "s3cret", "does not accept the key in FABSCHED_API_KEY"),
        (answering(200, text="<html>"), "", "is not fabsched's"),
        ("drop", "s3cret", "No answer came from http://127.0.0.1"),
    ],
    ids=["no key", "wrong key", "another server", "no answer"],
)
def test_a_service_that_cannot_be_used_is_named_at_once(run, api, mishap, key, words):
    with flaky_proxy(api) as proxy:
        proxy.mishaps.append(mishap)
        result = run(f"solve - --url {proxy.url}", FAB, api_key=key)
    [request] = proxy.requests
    assert request.headers["Authorization"] == (f"Bearer {key}" if key else None)
    assert result.exit_code == 1
    assert words in result.stderr
    assert "s3cret" not in result.output


def test_version(run):
    result = run("--version")
    assert (result.exit_code, result.stdout) == (0, f"fabsched {version('fabsched')}\n")


@pytest.mark.parametrize("is_remote", [False, True])
def test_ctrl_c_ends_solve_with_its_best_so_far(tmp_path, api, is_remote):
    file, output = tmp_path / "in.json", tmp_path / "out.json"
    file.write_text(json.dumps({"instance": FAB, "options": ENDLESS | {"max_solutions": 3}}))
    screen, terminal = pty.openpty()
    command = [*servers.FABSCHED, "solve", file, "--output", output]
    command += ["--url", api.base_url] if is_remote else []
    environment = servers.environment() | {"TERM": "xterm", "COLUMNS": "150", "no_proxy": "*"}
    with servers.running(command, env=environment, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"makespan" not in shown:  # the progress bar, with a first schedule
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # how Linux says that the terminal has closed
            while os.read(screen, 4096):
                pass
        assert process.wait() == 0
    os.close(screen)
    assert checked(output.read_bytes())["stop_reason"] == "stopped"


@pytest.mark.parametrize("command", ["serve", "api", "worker", "migrate"])
@pytest.mark.parametrize(
    "setting", ["allowed_hosts", "webhook_secret", "database_url", "broker_url"]
)
def test_a_setting_that_cannot_work_stops_start_up_and_is_not_echoed(run, command, setting):
    result = run(command, **{setting: "mes:secret"})
    assert result.exit_code == 1
    assert f"FABSCHED_{setting.upper()}" in result.stderr
    assert "mes:secret" not in result.output


def test_migrate_names_a_database_that_it_cannot_open(run, tmp_path):
    result = run("migrate", database_url=f"sqlite:///{tmp_path}/missing/jobs.sqlite")
    assert "Cannot migrate the database: unable to open" in result.stderr


def test_the_api_loads_no_numba():
    program = "import sys, fabsched.service.api.app; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
