"""An API and a worker to do harm to, and what must hold of their jobs afterwards."""

from contextlib import ExitStack, contextmanager, suppress

import httpx
import sqlalchemy as sa

from fabsched.service.jobs.job import NO_WORKER
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.service.storage.migrating import migrate
from fabsched.service.storage.tables import jobs, run_times, schedules
from tests import servers
from tests.faults.forking import ForkedServer
from tests.service import calls

FEW = {"max_solutions": 3}
QUICK, ENDLESS = {"max_evaluations": 100} | FEW, calls.ENDLESS | FEW
LEASE_SECONDS = 2


class Site:
    def __init__(self, data_dir, postgres=None, redis=None, **given):
        self.postgres, self.redis = postgres, redis
        urls = {"database_url": postgres and postgres.url, "broker_url": redis and redis.url}
        given = {name: url for name, url in urls.items() if url} | given
        self.settings = Settings(data_dir=data_dir, **urls | given)
        self.database = Database(self.settings)
        env = servers.environment(
            data_dir=data_dir, lease_seconds=LEASE_SECONDS, max_attempts=2, threads=1, **given
        )
        port = servers.free_port()
        self.api = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False)
        self.server = ForkedServer(["api", "--port", port], self._answers, env=env)
        self.worker = ForkedServer(["worker"], env=env)

    @contextmanager
    def opened(self):
        migrate(self.database)
        with self.api, self.server, self.worker:
            yield self
        self.database.engine.dispose()

    def start(self):
        """Whatever is not running."""
        self.worker.launch()
        for server in filter(None, (self.postgres, self.redis, self.server)):
            server.start()

    def warned_of_no_worker(self, job):
        return calls.wait_for(self.api, job, lambda now: NO_WORKER in now["warnings"])

    def submit(self, options=QUICK):
        job = calls.submit(self.api, options)
        self._accepted.append(job)
        return job

    def solving(self, options=ENDLESS):
        """A new job, once it has stored a front."""
        return calls.searching(self.api, self.submit(options))

    def retried(self, job):
        return calls.wait_for(self.api, job, lambda now: now["attempts"] > job["attempts"])

    def succeeded(self, job):
        job = calls.ended(self.api, job)
        assert job["status"] == "succeeded", job
        return job

    def stopped(self, job):
        calls.stop(self.api, job)
        return self.succeeded(job)

    def stop_all(self):
        for job in self._accepted:
            calls.stop(self.api, job)

    def row(self, job):
        with self.database.reading() as connection:
            return connection.execute(jobs.select().where(jobs.c.id == job["id"])).one()

    def change_options(self, job, **changes):
        change = jobs.update().where(jobs.c.id == job["id"])
        with self.database.writing() as connection:
            connection.execute(change.values(options=job["options"] | changes))

    @contextmanager
    def worker_frozen(self):
        """On SQLite, between two of its transactions: nothing takes a frozen process's lock."""
        with ExitStack() as frozen:
            with self.database.writing():
                frozen.enter_context(self.worker.frozen())
            yield

    def excuse_endings(self, count, at_most):
        """Those of jobs that were deleted."""
        assert count <= at_most
        self._other_endings += count

    def count_endings(self):
        with self.database.reading() as connection:
            return connection.scalar(sa.select(sa.func.sum(run_times.c.jobs))) or 0

    @contextmanager
    def audited(self):
        """Each job submitted in the block ends once, with a whole result or a clear failure."""
        self._accepted, self._other_endings = [], self.count_endings()
        yield self
        for job in self._accepted:
            self._check(calls.ended(self.api, job))
        assert self.count_endings() - self._other_endings == len(self._accepted)

    def _check(self, job):
        assert bool(job["error"]) == (job["status"] == "failed")
        if job["status"] == "succeeded":
            front = calls.checked_front(self.api, job)
            assert front["final"]
            assert job["stop_reason"]
            for name, best in job["progress"]["best"].items():
                assert best == min(each["objectives"][name] for each in front["solutions"])
            assert self.stored_schedules(job) == {each["id"] for each in front["solutions"]}

    def stored_schedules(self, job):
        stored = sa.select(schedules.c.solution_id).where(schedules.c.job_id == job["id"])
        with self.database.reading() as connection:
            return set(connection.scalars(stored))

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.api.get("/readyz").is_success


def assert_unavailable(response):
    calls.problem(response, 503)
    assert int(response.headers["Retry-After"]) > 0
