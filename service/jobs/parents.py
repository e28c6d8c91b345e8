"""What a replan takes from the job that it continues."""

from fabsched.service.inputs.replan_request import Parent
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.errors import NoResultError
from fabsched.service.storage.encoding import count_activities
from fabsched.solver.replanning import siblings


def parent_of(jobs: ClientJobs, job_id: str, solution: str) -> Parent:
    job = jobs.get(job_id)
    if job.status != "succeeded":
        message = f"Only a job that has succeeded can be continued. This one is `{job.status}`."
        raise NoResultError(message, may_come=not job.has_ended)
    chosen, front = jobs.schedule(job_id, solution), jobs.front(job_id)
    chosen_id = front["recommended"] if solution == "recommended" else solution
    others = siblings(
        [each["id"] for each in front["solutions"]], chosen_id, count_activities(chosen)
    )
    schedules = [chosen, *jobs.schedules(job_id, others)]
    origin = jobs.origin(job_id)  # before the instance, which tells if the job has gone meanwhile
    options = job.options.model_dump(mode="json")
    return Parent(job.id, options, jobs.instance(job_id), schedules, origin)
