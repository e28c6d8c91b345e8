"""The migrations, and the stored formats."""

import json
import sqlite3
import struct

import pytest
import sqlalchemy as sa
import zstandard
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.results import add_schedules, remove_schedules
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.service.storage.encoding import Blob, decode_schedule, encode_schedule
from fabsched.service.storage.errors import NewerDatabaseError
from fabsched.service.storage.migrating import migrate
from fabsched.service.storage.origins import decode_origin, encode_origin
from fabsched.service.storage.tables import REVISION, schema
from fabsched.solver import solve
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.replanning import Events, continuation
from fabsched.solver.solving import schedule_table_of
from tests.service.attempts import submit
from tests.solver.model.tiny import fab


def constraints(database):
    """What Alembic does not compare."""
    inspector = sa.inspect(database.engine)
    return {
        table: (
            inspector.get_pk_constraint(table),
            sorted(inspector.get_check_constraints(table), key=lambda check: check["name"]),
        )
        for table in schema.tables
    }


def test_the_migrations_make_the_tables(empty_database):
    schema.create_all(empty_database.engine)
    expected = constraints(empty_database)
    schema.drop_all(empty_database.engine)

    assert not empty_database.is_migrated()
    migrate(empty_database)
    migrate(empty_database)
    assert empty_database.revision() == REVISION
    with empty_database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, schema) == []
    assert constraints(empty_database) == expected


def test_a_database_of_a_later_version_is_left_alone(empty_database):
    migrate(empty_database)
    with empty_database.writing() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(NewerDatabaseError, match="9999"):
        migrate(empty_database)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_formats_of_a_schedule_never_change(number):
    rows = {"activities": 2, "lots": 1, "tools": 1, "plans": 1, "overruns": 1}
    header = {
        "objectives": dict.fromkeys(OBJECTIVES, 0.5),
        "setup_states": ["hot"],
        "rows": rows | ({"shortfalls": 1, "dispatch": 1} if number > 1 else {}),
    }
    activities = [(0, True, 3, 4, 5, 2**40, 1.5, 2.5), (2, False, 6, -1, 0, -1, 3.5, 4.5)]
    columns = [value for column in zip(*activities, strict=True) for value in column]
    content = b"".join(
        [
            json.dumps(header).encode() + b"\n",
            struct.pack("<2B2B2i2i2i2q2d2d", *columns),
            struct.pack("<2B2i2i", 3, 0, 32, 0, 33, 0) * (number > 2),
            struct.pack("<dd", 7, 8),
            struct.pack("<BBi", 0, 1, 20) * (number > 1),
            struct.pack("<diddd", 9, 10, 11, 12, 13),
            struct.pack("<d", 14),
            struct.pack("<iiiid", 15, 16, 17, 18, 19),
            struct.pack("<Biiid", 2, 21, -1, 22, 23) * (number > 1),
            struct.pack("<3B5i3d", 1, 1, 3, *range(24, 32)) * (number > 1),
        ]
    )
    schedule_table = decode_schedule(Blob(number, zstandard.compress(content)))
    assert schedule_table.setup_states == ("hot",)
    marks = (3, 32, 33) if number > 2 else (0, 0, 0)
    assert schedule_table.activities.tolist() == [activities[0] + marks, (*activities[1], 0, 0, 0)]
    assert schedule_table.lots.tolist() == [(7, 8, False, number > 1, 20 * (number > 1))]
    assert schedule_table.tools.tolist() == [(9, 10, 11, 12, 13)]
    assert schedule_table.plans.tolist() == [(14,)]
    assert schedule_table.overruns.tolist() == [(15, 16, 17, 18, 19)]
    assert schedule_table.shortfalls.tolist() == [(2, 21, -1, 22, 23)] * (number > 1)
    assert schedule_table.dispatch.tolist() == [(1, True, 3, *range(24, 32))] * (number > 1)
    if (written := encode_schedule(schedule_table)).format == number:
        assert zstandard.decompress(written.data) == content
    assert written.format == 3


def test_an_origin_of_format_1_opens_and_its_reports_stay_facts():
    header = {"rows": [1], "reported": [["A", 0, True]], "removed_lots": ["B"]}
    content = json.dumps(header).encode() + b"\n" + struct.pack("<3i2qd", 1, 2, 3, 4, 5, 6.5)
    origin = decode_origin(Blob(1, zstandard.compress(content)))
    assert origin.parent_schedules[0].tolist() == [(1, 2, 3, 4, 5, 6.5)]
    assert (origin.gone_lots, origin.history.removed_lots) == ([], {"B"})

    parent = solve(fab(10, 10), {"max_evaluations": 1})
    events = Events(at=15, downtime=[{"tool": "T", "start": 2, "end": 4}])
    schedules = [schedule_table_of(parent, "recommended").timetable]
    instance = parent.instance.model_dump(mode="json", exclude_none=True)
    child = continuation(instance, schedules, origin.history, events)
    assert child.instance.fixed[0].reported == "end"


def test_format_2_of_an_origin_never_changes():
    window = {"id": "w", "earliest": 0.0, "latest": 1.0, "duration": 2.0, "cost": 3.0}
    history = {
        "removed_lots": ["B"],
        "positions": {"A": [1, 2.5]},
        "splits": {"C": ["A", 0]},
        "down_since": {"T": 1.5},
        "dropped_before": 0.5,
        "dropped_windows": {"T": {"w": window}},
    }
    header = {"rows": [1], "gone_lots": ["D"], "history": history}
    content = json.dumps(header).encode() + b"\n" + struct.pack("<3i2qd", 1, 2, 3, 4, 5, 6.5)
    written = encode_origin(decode_origin(Blob(2, zstandard.compress(content))))
    assert (written.format, zstandard.decompress(written.data)) == (2, content)


def test_a_later_format_is_not_misread():
    with pytest.raises(ValueError, match="later version"):
        decode_schedule(Blob(4, b""))


def test_the_longest_lists_fit_an_old_sqlites_parameters(tmp_path):
    database = Database(Settings(data_dir=tmp_path, database_url=None))
    limit = sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER
    sa.event.listen(database.engine, "connect", lambda raw, _: raw.setlimit(limit, 999))
    migrate(database)
    job_id, ids = submit(jobs := ClientJobs(database, "one")), [f"{n:x}" for n in range(1000)]
    with database.writing() as connection:
        add_schedules(connection, job_id, dict.fromkeys(ids, Blob(1, b"")))
    assert len(jobs.schedules(job_id, ids)) == 1000
    with database.writing() as connection:
        remove_schedules(connection, job_id, ids)
    assert jobs.schedules(job_id, ids) == []
