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
from contextlib import contextmanager, suppress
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
        _wait_for(process, lambda: listens(port))
        client.get("/healthz").raise_for_status()
        client.process = process
        yield client


class Server:
    """A process that can be killed, frozen and started again."""

    def __init__(self, command, is_ready=lambda: True, url=None, stop=signal.SIGTERM, **options):
        self.url, self.process = url, None
        self._command, self._options = [str(part) for part in command], options
        self._is_ready, self._stop = is_ready, stop

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.is_running():
            self.stop()

    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def launch(self):
        if not self.is_running():
            self.process = subprocess.Popen(self._command, **self._options)

    def start(self):
        self.launch()
        _wait_for(self.process, self._is_ready)
        return self

    def stop(self, number=None):
        """Returns its exit status."""
        self.process.send_signal(number or self._stop)
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self):
        self.process.kill()
        return self.process.wait()

    @contextmanager
    def frozen(self):
        """With its children. PostgreSQL's are in no common process group."""
        self.process.send_signal(signal.SIGSTOP)
        children = _children_of(self.process.pid)
        try:
            _signal_all(children, signal.SIGSTOP)
            yield
        finally:
            _signal_all([*children, self.process.pid], signal.SIGCONT)


@contextmanager
def redis():
    """Yield the URL of an empty Redis."""
    with redis_server() as server:
        yield server.url


@contextmanager
def redis_server(*flags, port_flag="--port"):
    port = free_port()
    with tempfile.TemporaryDirectory() as directory:
        command = [program("redis-server"), "--bind", "127.0.0.1", "--save", "", "--dir", directory]
        command += [*flags, port_flag, port]
        url = f"redis://127.0.0.1:{port}/0"
        with Server(command, lambda: listens(port), url, stdout=subprocess.DEVNULL) as server:
            yield server.start()


@contextmanager
def postgres():
    """Yield the URL of an empty PostgreSQL database."""
    with postgres_server() as server:
        yield server.url


@contextmanager
def postgres_server(*flags, standby_of=None):
    programs, port = _postgres_programs(), free_port()
    with unprivileged() as options:
        create = ["initdb", "-U", "fabsched", "-A", "trust", "-E", "UTF8", "--no-locale"]
        if standby_of:
            create = ["pg_basebackup", "-d", standby_of.url, "-R", "--checkpoint", "fast"]
        subprocess.run(
            [programs / create[0], "-D", "data", "--no-sync", *create[1:]], check=True, **options
        )
        address = ["-h", "127.0.0.1", "-p", str(port)]
        command = [programs / "postgres", "-D", "data", *address, "-k", "", "-F", *flags]
        ask = [programs / "pg_isready", "-q", *address, "-U", "fabsched", "-d", "postgres"]
        url = f"postgresql://fabsched@127.0.0.1:{port}/postgres"
        with Server(
            command, lambda: subprocess.run(ask).returncode == 0, url, signal.SIGINT, **options
        ) as server:
            yield server.start()


@contextmanager
def unprivileged():
    """Options for a process with a folder of its own. Some servers refuse to run as root."""
    with tempfile.TemporaryDirectory() as directory:
        options = {"cwd": Path(directory), "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(directory, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        yield options


def program(name):
    """Its path. Without it, the test is skipped."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=path) or pytest.skip(f"{name} is not installed")


def _children_of(parent):
    children = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == parent:
                children.append(int(stat.parent.name))
    return children


def _signal_all(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def _postgres_programs():
    packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    initdb = shutil.which("initdb") or next(iter(packaged), None)
    return Path(initdb or pytest.skip("PostgreSQL is not installed")).resolve().parent


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _wait_for(process, is_ready):
    wait_until(lambda: process.poll() is not None or is_ready())
    assert process.poll() is None, f"{process.args} ended with status {process.returncode}"
