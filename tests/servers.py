"""Private PostgreSQL, Redis and fabsched processes, each on a free loopback port."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

FABSCHED = [sys.executable, "-m", "fabsched.service.cli"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=180):
    """The first true value of `condition()`. The default allows for compiling the kernels."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.03)
    return value


def environment(**settings):
    """This process's environment, in which `data_dir=x` is FABSCHED_DATA_DIR=x.

    The developer's own settings are left out, so that no test reaches a database of theirs.
    """
    from fabsched.service.settings import Settings

    names = {f"FABSCHED_{name.upper()}" for name in Settings.model_fields}
    inherited = {name: value for name, value in os.environ.items() if name.upper() not in names}
    return inherited | {f"FABSCHED_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def running(command, stop=signal.SIGTERM, **options):
    """A child process, which is ended on leaving the block."""
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            process.send_signal(stop)
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def fabsched(*arguments, **settings):
    """A context manager for a command that keeps running, such as `worker`."""
    return running([*FABSCHED, *arguments], env=environment(**settings))


def run_fabsched(*arguments, stdin=None, **settings):
    """Run a command to its end."""
    command = [*FABSCHED, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(**settings), input=stdin, text=True, capture_output=True
    )


@contextmanager
def http_service(command, **settings):
    """Start `serve` or `api`, and yield an HTTP client that has its `process` as an attribute."""
    port = free_port()
    with (
        fabsched(command, "--port", port, **settings) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=180, trust_env=False) as client,
    ):
        _wait_for(process, lambda: _listens(port))
        client.get("/healthz").raise_for_status()
        client.process = process
        yield client


@contextmanager
def redis():
    """Yield the URL of an empty Redis."""
    program = shutil.which("redis-server") or pytest.skip("redis-server is not installed")
    port = free_port()
    with tempfile.TemporaryDirectory() as directory:
        command = [program, "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", directory]
        with running(command, stdout=subprocess.DEVNULL) as process:
            _wait_for(process, lambda: _listens(port))
            yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def postgres():
    """Yield the URL of an empty PostgreSQL database."""
    programs, port = _postgres_programs(), free_port()
    with tempfile.TemporaryDirectory() as directory:
        options = {"cwd": directory, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(directory, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        create = ["-U", "fabsched", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([programs / "initdb", "-D", "data", *create], check=True, **options)
        address = ["-h", "127.0.0.1", "-p", str(port)]
        command = [programs / "postgres", "-D", "data", *address, "-k", "", "-F"]
        with running(command, stop=signal.SIGINT, **options) as process:
            is_ready = [programs / "pg_isready", "-q", *address, "-U", "fabsched", "-d", "postgres"]
            _wait_for(process, lambda: subprocess.run(is_ready).returncode == 0)
            yield f"postgresql://fabsched@127.0.0.1:{port}/postgres"


def _postgres_programs():
    packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    initdb = shutil.which("initdb") or next(iter(packaged), None)
    return Path(initdb or pytest.skip("PostgreSQL is not installed")).resolve().parent


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _wait_for(process, is_ready):
    wait_until(lambda: process.poll() is not None or is_ready())
    assert process.poll() is None, f"{process.args} ended with status {process.returncode}"
