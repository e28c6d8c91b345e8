"""Which queued job starts next. Clients take turns, and each orders its own by priority."""

import sqlalchemy as sa

from fabsched.service.storage.database import take_lock, upsert
from fabsched.service.storage.tables import jobs, turns

_TURNS_LOCK = int.from_bytes(b"fabturns")
_IS_QUEUED = jobs.c.status == "queued"
_WAITING = (
    sa.select(jobs.c.client, sa.func.min(jobs.c.created_at).label("since"))
    .where(_IS_QUEUED)
    .group_by(jobs.c.client)
    .subquery()
)
_CLIENTS_IN_TURN = (
    sa.select(_WAITING.c.client)
    .outerjoin(turns, turns.c.client == _WAITING.c.client)
    .order_by(sa.func.coalesce(turns.c.number, 0), _WAITING.c.since)
)
# By arrival within a priority, so a retry keeps its place.
_FIRST_OF_A_CLIENT = (
    sa.select(jobs.c.id)
    .where(_IS_QUEUED, jobs.c.client == sa.bindparam("client"))
    .order_by(jobs.c.priority.desc(), jobs.c.created_at, jobs.c.id)
    .limit(1)
    .with_for_update()
)
_LAST_TURN = sa.select(sa.func.coalesce(sa.func.max(turns.c.number), 0))


def take_next_job(connection: sa.Connection) -> str | None:
    """Lock the first job of the client whose turn it is, and send that client to the back."""
    take_lock(connection, _TURNS_LOCK)  # or workers that claim together would serve one client
    for client in connection.scalars(_CLIENTS_IN_TURN).all():
        if job_id := connection.scalar(_FIRST_OF_A_CLIENT, {"client": client}):
            turn = {"number": connection.execute(_LAST_TURN).scalar_one() + 1}
            insert = upsert(connection, turns).values(client=client, **turn)
            connection.execute(insert.on_conflict_do_update(index_elements=["client"], set_=turn))
            return str(job_id)
    return None
