"""What stops a process from starting, since waiting would not mend it."""

import sqlite3

import pytest

from fabsched.service.cli.preparing import check_storage
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.service.storage.migrating import migrate
from tests.service.receivers import SECRET


def test_a_database_of_a_later_version(tmp_path, capsys):
    settings = Settings(data_dir=tmp_path, database_url=None)
    migrate(database := Database(settings))
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SystemExit):
        check_storage(settings)
    assert "Upgrade fabsched" in capsys.readouterr().err


def test_a_password_with_a_bare_at_sign_is_not_shown(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Database, "revision", lambda _: pytest.fail("it tried to connect"))
    with pytest.raises(SystemExit):
        check_storage(
            Settings(data_dir=tmp_path, database_url="postgresql://a:b@s3cret@127.0.0.1/c")
        )
    message = capsys.readouterr().err
    assert "%40" in message
    assert "s3cret" not in message


def test_a_sqlite_that_is_too_old(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(SystemExit):
        check_storage(Settings(data_dir=tmp_path, database_url=None))
    assert "needs 3.24 or later" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (
            {"webhook_secret": f"{SECRET},whsec_YWJjZA=="},
            "Secret 2 of FABSCHED_WEBHOOK_SECRET has 4",
        ),
        ({"broker_url": "rediss://127.0.0.1?ssl_cert_reqs=none"}, "Redis's certificate"),
        ({"broker_url": "rediss://127.0.0.1"}, None),
    ],
)
def test_what_works_but_is_not_safe_gets_a_warning(tmp_path, capsys, given, warning):
    safe = {"database_url": None, "webhook_hosts": "mes.test", "webhook_secret": SECRET}
    check_storage(Settings(data_dir=tmp_path, **safe | given))
    told = capsys.readouterr().err.splitlines()
    assert [warning in line for line in told] == [True] * bool(warning)
