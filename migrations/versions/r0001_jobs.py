"""Jobs, with their instances, fronts and schedules."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("client", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("metadata", sa.JSON),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("parent_id", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text),
        sa.Column("callback_url", sa.Text),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("created_at", moment, nullable=False),
        sa.Column("published_at", moment),
        sa.Column("started_at", moment),
        sa.Column("finished_at", moment),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False),
        sa.Column("worker", sa.Text),
        sa.Column("lease_expires_at", moment),
        sa.Column("stop_requested", sa.Boolean, nullable=False),
        sa.Column("progress", sa.JSON),
        sa.Column("stop_reason", sa.Text),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("error", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
        sa.UniqueConstraint("client", "idempotency_key", name="uq_jobs_client_idempotency_key"),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'succeeded', 'failed', 'canceled')",
            name="ck_jobs_status",
        ),
        sa.CheckConstraint(
            "(status = 'running') = (lease_expires_at IS NOT NULL)", name="ck_jobs_lease"
        ),
        sa.CheckConstraint(
            "(status IN ('queued', 'running')) = (finished_at IS NULL)", name="ck_jobs_finish"
        ),
    )
    for first_columns in (["client"], ["client", "name"], ["status", "client"]):
        columns = [*first_columns, "created_at", "id"]
        op.create_index(f"ix_jobs_{'_'.join(columns)}", "jobs", columns)

    _create_part_of_job("instances", ["job_id"], format=sa.Integer(), data=sa.LargeBinary())
    _create_part_of_job("fronts", ["job_id"], recommended=sa.Text(), front=sa.JSON())
    _create_part_of_job(
        "schedules",
        ["job_id", "solution_id"],
        solution_id=sa.Text(),
        format=sa.Integer(),
        data=sa.LargeBinary(),
    )
    if op.get_bind().dialect.name == "postgresql":
        # The data is compressed already, and PostgreSQL would spend time trying again.
        for table in ("instances", "schedules"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN data SET STORAGE EXTERNAL")


def _create_part_of_job(table: str, key: list[str], **columns: sa.types.TypeEngine[Any]) -> None:
    op.create_table(
        table,
        sa.Column("job_id", sa.Text, nullable=False),
        *(sa.Column(name, kind, nullable=False) for name, kind in columns.items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name=f"fk_{table}_job_id", ondelete="CASCADE"
        ),
    )
