"""What can be told about the Dockerfile and docker-compose.yml by reading them."""

import re
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.packaging.image import instructions
from tests.support import ROOT

COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"],
    ],
    ids=lambda command: command[0],
)
def test_linter_finds_nothing(command):
    program = Path(sysconfig.get_path("scripts")) / command[0]

    lint = subprocess.run([program, *command[1:]], cwd=ROOT, capture_output=True, text=True)

    assert lint.returncode == 0, lint.stdout + lint.stderr


def test_the_user_who_compiles_and_serves_is_not_root():
    assert instructions("FROM", "USER", "RUN")[-2:] == [
        ("USER", "10001:10001"),
        ("RUN", '["fabsched", "compile"]'),
    ]


def test_the_builder_gets_what_is_copied_and_nothing_else():
    copies = [arguments.split() for _, arguments in instructions("COPY")]
    copied = {name for words in copies if not words[0].startswith("--") for name in words[:-1]}
    patterns = (ROOT / ".dockerignore").read_text().splitlines()

    assert "*" in patterns
    assert {pattern[1:] for pattern in patterns if pattern.startswith("!")} == copied


def test_only_the_api_is_published_and_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}

    assert published.keys() == {"api"}
    with_defaults = [re.sub(r"\$\{\w+:-(.*?)\}", r"\1", port) for port in published["api"]]
    assert with_defaults == ["127.0.0.1:8000:8000"]


def test_there_is_no_default_password():
    passwords = [
        value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if "PASSWORD" in name
    ]

    assert len(passwords) == 4
    assert all(re.fullmatch(r"\$\{POSTGRES_PASSWORD:\?.*\}", value) for value in passwords)


def test_services_start_in_order_and_those_that_stay_have_health_checks():
    assert SERVICES["migrate"]["depends_on"] == {"postgres": {"condition": "service_healthy"}}
    assert SERVICES["migrate"]["restart"] == "no"
    for name in ("api", "worker"):
        assert SERVICES[name]["depends_on"]["migrate"]["condition"].endswith("successfully")
    checked = {name for name, service in SERVICES.items() if "test" in service["healthcheck"]}
    assert checked == {"api", "worker", "postgres", "redis"}
