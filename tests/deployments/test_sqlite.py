"""The SQLite of RHEL 8, which has no RETURNING, and first starts that meet."""

import multiprocessing
import subprocess
import sys
from pathlib import Path

import pytest

from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.service.storage.migrating import migrate
from fabsched.solver.solving import warm_up
from tests.servers import http_service, wait_until
from tests.service.calls import checked_front, ended, submit
from tests.service.receivers import SECRET, receiving
from tests.support import ROOT

OLD_LIBRARY = ROOT / "build/old-sqlite/lib/libsqlite3.so.0"


@pytest.fixture
def old_sqlite(monkeypatch):
    """For child processes. The usual library follows it, for the functions that it lacks."""
    if not OLD_LIBRARY.exists():
        pytest.skip("SQLite 3.26 is not installed; `make test-slow` gets it with micromamba")
    maps = Path("/proc/self/maps").read_text().split()
    usual = {each for each in maps if "/libsqlite3." in each}
    monkeypatch.setenv("LD_PRELOAD", " ".join([str(OLD_LIBRARY), *usual]))
    ask = [sys.executable, "-c", "import sqlite3; print(sqlite3.sqlite_version)"]
    if subprocess.check_output(ask, text=True) != "3.26.0\n":
        pytest.skip("this Python has SQLite built in")


def test_a_job_lives_its_whole_life_on_an_old_sqlite(old_sqlite, tmp_path):
    warm_up()
    with (
        receiving() as receiver,
        http_service(
            "serve",
            data_dir=tmp_path,
            webhook_secret=SECRET,
            webhook_hosts=receiver.host,
            retention_days=6 / 86_400,
        ) as api,
    ):
        job = submit(
            api, {"max_evaluations": 100, "max_solutions": 2}, callback_url=receiver.url("/")
        )
        (tmp_path / "broker.sqlite").unlink(missing_ok=True)  # so that the sweeper has work
        checked_front(api, ended(api, job))
        wait_until(lambda: receiver.posts_of(job))
        wait_until(lambda: api.get(job["links"]["self"]).status_code == 404)


def start_in_each(folders, together):
    for folder in folders:
        database = Database(Settings(data_dir=folder, database_url=None))
        together.wait(60)
        try:
            migrate(database)
        except Exception:
            together.abort()
            raise


def test_first_starts_at_the_same_moment(tmp_path):
    processes = multiprocessing.get_context("spawn")
    arguments = [tmp_path / str(number) for number in range(60)], processes.Barrier(3)
    starts = [processes.Process(target=start_in_each, args=arguments) for _ in range(3)]
    for start in starts:
        start.start()
    for start in starts:
        start.join()

    assert [start.exitcode for start in starts] == [0, 0, 0]
