"""The tables. A change here needs a migration, and `REVISION` then names it."""

from datetime import UTC, datetime

import sqlalchemy as sa

REVISION = "0004"

schema = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


class Moment(sa.TypeDecorator[datetime]):
    """A point in time, in UTC both ways. SQLite would drop an offset without converting."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def _job_id() -> sa.Column[str]:
    owner = sa.ForeignKey("jobs.id", ondelete="CASCADE")
    return sa.Column("job_id", sa.Text, owner, primary_key=True)


# Rows stay small, since every poll reads one. What is large has a table of its own.
jobs = sa.Table(
    "jobs",
    schema,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("client", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("metadata", sa.JSON(none_as_null=True)),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("parent_id", sa.Text),  # no foreign key: a job outlives its parent
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_digest", sa.Text),
    sa.Column("callback_url", sa.Text),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("published_at", Moment),  # null while a queued job is known to have no message
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("lost_attempts", sa.Integer, nullable=False, default=0),  # whose lease ran out
    sa.Column("worker", sa.Text),
    sa.Column("lease_expires_at", Moment),
    sa.Column("stop_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("progress", sa.JSON(none_as_null=True)),
    sa.Column("stop_reason", sa.Text),
    sa.Column("warnings", sa.JSON, nullable=False, default=list),
    sa.Column("error", sa.Text),
    sa.Column("input_warnings", sa.JSON(none_as_null=True)),  # `warnings` are the search's
    sa.Column("callback_status", sa.Text),
    sa.Column("callback_attempts", sa.Integer),
    sa.Column("callback_due_at", Moment),
    sa.Column("callback_error", sa.Text),
    sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
    sa.CheckConstraint(
        "status IN ('queued', 'running', 'succeeded', 'failed', 'canceled')", name="status"
    ),
    sa.CheckConstraint("(status = 'running') = (lease_expires_at IS NOT NULL)", name="lease"),
    sa.CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="finish"),
    sa.UniqueConstraint("client", "idempotency_key"),
    sa.Index(None, "client", "created_at", "id"),
    sa.Index(None, "client", "name", "created_at", "id"),
    sa.Index(None, "status", "client", "created_at", "id"),
    sa.Index(None, "finished_at"),
    sa.Index(None, "callback_due_at"),
)

instances = sa.Table(
    "instances",
    schema,
    _job_id(),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

# What a replan needs of its parent. It is a copy, since the parent may be deleted.
origins = sa.Table(
    "origins",
    schema,
    _job_id(),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

fronts = sa.Table(
    "fronts",
    schema,
    _job_id(),
    sa.Column("recommended", sa.Text, nullable=False),
    sa.Column("front", sa.JSON, nullable=False),
)

schedules = sa.Table(
    "schedules",
    schema,
    _job_id(),
    sa.Column("solution_id", sa.Text, primary_key=True),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

workers = sa.Table(
    "workers",
    schema,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("seen_at", Moment, nullable=False),
)

# When each client last had a job started, as a number that counts all starts. It is kept apart
# from the jobs, so deleting them does not move a client ahead.
turns = sa.Table(
    "turns",
    schema,
    sa.Column("client", sa.Text, primary_key=True),
    sa.Column("number", sa.BigInteger, nullable=False),
)

# A histogram of run times. It is kept apart from the jobs, so deleting them takes nothing from it.
run_times = sa.Table(
    "run_times",
    schema,
    sa.Column("status", sa.Text, primary_key=True),
    sa.Column("most_seconds", sa.Double, primary_key=True),
    sa.Column("jobs", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)
