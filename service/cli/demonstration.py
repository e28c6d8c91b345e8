"""`fabsched serve --example`: a client of the service that has just started."""

from fabsched.service.cli.display import progress_bar, show_ending, show_front
from fabsched.service.cli.terminal import fail, tell
from fabsched.service.client import ApiError, Client
from fabsched.solver.datasets import EXAMPLES


def check_example(name: str) -> None:
    if name not in EXAMPLES:
        fail(f"There is no example {name!r}. Try {', '.join(EXAMPLES)}.")


def solve_example(url: str, name: str, key: str | None) -> None:
    try:
        # The server is this process, so no proxy of the environment's applies.
        with Client(url, key, retries=0, trust_env=False) as client:
            _solve(client, url, name)
    except ApiError as error:
        if error.status is None:  # the service is stopping
            return
        tell(f"The example was not solved: {error.detail}")
    print(f"The page is at {url}, the API's docs at {url}/docs. Ctrl-C stops it.", flush=True)


def _solve(client: Client, url: str, name: str) -> None:
    job = client.submit(EXAMPLES[name].request())
    tell(f"Solving the example {name} as {url}{job.links['self']}")
    with progress_bar("Starting; the first run compiles the solver") as show:
        job = client.wait(job.id, on_progress=lambda job: job.progress and show(job.progress))
    if job.status != "succeeded" or job.progress is None:
        tell(f"The example was not solved: {job.error or f'the job is {job.status}.'}")
        return
    show_ending(job.progress, job.stop_reason, job.warnings)
    show_front(client.front(job.id), job.options["objectives"])
    print(f"The recommended schedule is at {url}{job.links['schedule']}")
