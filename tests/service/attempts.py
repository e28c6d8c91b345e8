"""Submitting, claiming and running jobs without an API or a worker."""

import json
from datetime import timedelta

from fabsched.service.inputs.submission import read_submission
from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.running import Run
from fabsched.service.limits import Limits
from fabsched.service.storage.tables import jobs as jobs_table
from tests.service.calls import FAB, QUICK

LONG, OVER = timedelta(hours=1), timedelta(seconds=-1)


def submit(jobs, options=QUICK, published_ago=timedelta(), **fields):
    body = json.dumps({"instance": FAB, "options": options, **fields}).encode()
    job = jobs.submit(read_submission(body, Limits()), 10).job
    change(jobs, job.id, published_at=job.created_at - published_ago)
    return job.id


def change(jobs, job_id, **values):
    with jobs.database.writing() as connection:
        connection.execute(jobs_table.update().where(jobs_table.c.id == job_id).values(values))


def claim(jobs, lease=LONG):
    return Attempt.claim(jobs.database, "worker", lease)


def run(attempt, is_leaving=False):
    Run(attempt, 3600, lambda: is_leaving, threads=1).to_its_end()
