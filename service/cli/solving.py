"""`fabsched solve`: one file, solved in this process."""

from pathlib import Path

from fabsched.service.cli.display import progress_bar
from fabsched.service.cli.interrupting import noting_ctrl_c
from fabsched.service.cli.outcome import Outcome, check_writable
from fabsched.service.cli.request_source import RequestSource
from fabsched.service.cli.terminal import fail
from fabsched.service.client import Front
from fabsched.service.inputs.job_request import JobRequest
from fabsched.service.schedule_json import schedule_json
from fabsched.service.settings import SolverSettings
from fabsched.solver import Result, SolverError, solve
from fabsched.solver.model import ScheduleView
from fabsched.solver.solving import schedule_table_of, warm_up_for


def solve_here(source: RequestSource, output: Path | None, settings: SolverSettings) -> None:
    check_writable(output, source)
    request, warnings = source.read(settings)
    if request.callback_url:
        warnings.append("`callback_url` is not called: only a service calls it.")
    result = _solve(request, settings.threads)
    Outcome(
        name=request.name,
        metadata=request.metadata,
        options=result.options.model_dump(mode="json"),
        progress=result.progress,
        stop_reason=result.stop_reason,
        warnings=[*warnings, *result.warnings],
        front=Front.model_validate(result.front.model_dump()),
        schedule_json=lambda solution: schedule_json(
            ScheduleView(request.instance, schedule_table_of(result, solution))
        ),
    ).report(output)


def _solve(request: JobRequest, threads: int | None) -> Result:
    with progress_bar("Starting; the first run compiles the solver") as show:
        warm_up_for(request.options)
        with noting_ctrl_c() as is_interrupted:
            try:
                return solve(
                    request.instance,
                    request.options,
                    on_progress=lambda result: show(result.progress),
                    should_stop=is_interrupted,
                    threads=threads,
                )
            except SolverError as error:
                fail(str(error))
