"""The manual's alert rules, evaluated by Prometheus's own tool."""

import subprocess

import pytest
import yaml

from tests.servers import program
from tests.support import ROOT

FILE = ROOT / "docs/deployment/alerts.yml"
[GROUP] = yaml.safe_load(FILE.read_text())["groups"]
UP = 'up{job="fabsched",instance="a"}'
FAILED = 'fabsched_solve_seconds_count{status="failed"}'
HEALTHY = {
    UP: "1x20",
    "fabsched_database_up": "1x20",
    "fabsched_live_workers": "2x20",
    "fabsched_queue_age_seconds": "3x20",
    FAILED: "5x20",
}
# The series, a value a minute, and the alerts that fire at their end.
CASES = {
    "healthy": (HEALTHY, []),
    "never scraped": ({}, ["Absent"]),
    "died": ({UP: "1x5 0x15", "fabsched_database_up": "1x5 stale"}, ["Absent", "ApiDown"]),
    "one of two died": (HEALTHY | {'up{job="fabsched",instance="b"}': "0x20"}, ["ApiDown"]),
    "no database": ({UP: "1x20", "fabsched_database_up": "0x20"}, ["DatabaseDown"]),
    "no worker": (HEALTHY | {"fabsched_live_workers": "0x20"}, ["NoWorker"]),
    "a backlog": (HEALTHY | {"fabsched_queue_age_seconds": "0+60x20"}, ["JobsWait"]),
    "a failure": (HEALTHY | {FAILED: "5x10 6x10"}, ["JobsFail"]),
    "no receiver": (
        HEALTHY | {'fabsched_callbacks{status="pending"}': "1x20"},
        ["CallbacksPending"],
    ),
    "errors": (
        HEALTHY | {'fabsched_request_seconds_count{status="503"}': "0+9x20"},
        ["RequestsFail"],
    ),
}


@pytest.mark.parametrize(("series", "alerts"), CASES.values(), ids=CASES)
def test_just_the_right_alerts_fire(tmp_path, series, alerts):
    firing = {
        "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
        "eval_time": "20m",
        "exp_samples": [{"labels": f'{{alertname="Fabsched{n}"}}', "value": 1} for n in alerts],
    }
    test = {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [firing],
    }
    (tmp_path / "test.yml").write_text(yaml.safe_dump({"rule_files": [str(FILE)], "tests": [test]}))

    command = [program("promtool"), "test", "rules", tmp_path / "test.yml"]
    judged = subprocess.run(command, capture_output=True, text=True)

    assert judged.returncode == 0, judged.stdout + judged.stderr


def test_every_rule_has_a_case():
    fired = {f"Fabsched{name}" for _, alerts in CASES.values() for name in alerts}

    assert fired == {rule["alert"] for rule in GROUP["rules"]}
