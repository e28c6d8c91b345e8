"""Where an experiment gets its runs: from the journal if they are there, else from a pool."""

import multiprocessing
import os
import platform
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from pydantic import BaseModel, ValidationError

from fabsched.solver.model import Json
from fabsched.solver.solving import warm_up
from fabsched.solver.study.cases import Case
from fabsched.solver.study.runs import MAX_SOLUTIONS, PAPER_OBJECTIVES, Outcome, RunSpec, execute

_lifeline: Connection  # in a worker; the parent closes the other end to stop its search


class Entry(BaseModel):
    key: str
    machine: str
    # Since the entry before, so that the sum leaves out the time between interrupt and resumption.
    wall_seconds: float
    outcome: Outcome


class Journal:
    """Finished runs, one to a line of a file, so that an experiment can resume."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self.entries: dict[str, Entry] = {}
        with file.open("a+b") as stream:
            stream.seek(0)
            line = b"\n"
            for line in stream:
                with suppress(ValidationError):  # torn by a kill, so that run is made again
                    entry = Entry.model_validate_json(line)
                    self.entries[entry.key] = entry
            if not line.endswith(b"\n"):
                stream.write(b"\n")

    def add(self, entry: Entry) -> None:
        with self._file.open("ab") as stream:
            stream.write(entry.model_dump_json(exclude_defaults=True).encode() + b"\n")
        self.entries[entry.key] = entry


class Runner:
    def __init__(
        self,
        folder: Path,
        part: str,
        *,
        evaluations: int,
        seed: int,
        processes: int,
        on_progress: Callable[[int, int], None],
        on_notice: Callable[[str], None],
    ) -> None:
        """`on_progress` gets the number of runs that are done, and of those asked for so far."""
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.part, self.evaluations, self.seed = folder, part, evaluations, seed
        self._processes, self._on_progress, self._on_notice = processes, on_progress, on_notice
        self._journal = Journal(folder / f"{part}-runs.jsonl")
        self._asked: set[str] = set()

    @property
    def used(self) -> list[Entry]:
        return [entry for key, entry in self._journal.entries.items() if key in self._asked]

    def options(self, case: Case, **changes: object) -> Json:
        """The method as published, but for the changes."""
        return {
            "objectives": PAPER_OBJECTIVES,
            "refine": False,
            "max_evaluations": self.evaluations,
            "max_solutions": MAX_SOLUTIONS,
            "seed": case.seed,
        } | changes

    def cross(self, cases: Sequence[Case], searches: Sequence[Json]) -> list[list[Outcome]]:
        """For each case, the outcome of each search's options."""
        return self.outcomes(
            [[RunSpec(case, self.options(case, **search)) for search in searches] for case in cases]
        )

    def outcomes(self, rows: Sequence[Sequence[RunSpec]]) -> list[list[Outcome]]:
        entries = self._journal.entries
        runs = {run.key: run for row in rows for run in row}
        missing = [run for key, run in runs.items() if key not in entries]
        if missing and not self._asked and (others := entries.keys() - runs.keys()):
            self._on_notice(
                f"{len(others):,} runs in {self.folder} were made with other settings or by another"
                " version of the solver. They are kept, but not used."
            )
        self._asked |= runs.keys()
        if missing:
            self._execute(missing)
        return [[entries[run.key].outcome for run in row] for row in rows]

    def _execute(self, runs: Sequence[RunSpec]) -> None:
        total, processes = len(self._asked), min(self._processes, len(runs))
        machine = f"{_processor()}, {platform.system()}, Python {platform.python_version()}"
        machine += f", {processes} process{'es' * (processes > 1)}"
        self._on_progress(total - len(runs), total)
        warm_up()  # or each process would compile for itself
        before = time.monotonic()
        with closing(_execute_all(runs, processes)) as finished:
            for done, (run, outcome) in enumerate(finished, total - len(runs) + 1):
                now = time.monotonic()
                self._journal.add(
                    Entry(key=run.key, machine=machine, wall_seconds=now - before, outcome=outcome)
                )
                before = now
                self._on_progress(done, total)


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _execute_all(
    runs: Sequence[RunSpec], processes: int
) -> Generator[tuple[RunSpec, Outcome], None, None]:
    """Each run as it ends. Closing the generator stops the rest."""
    if processes == 1:
        yield from ((run, execute(run)) for run in runs)
        return
    context = multiprocessing.get_context("spawn")  # a fork would copy the progress bar's locks
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, _start_worker, (theirs,))
    try:
        # Workers inherit the mask, so Ctrl-C reaches the parent alone, even while they start.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            futures = {pool.submit(_execute_in_worker, run): run for run in runs}
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        theirs.close()


def _start_worker(lifeline: Connection) -> None:
    global _lifeline
    _lifeline = lifeline
    threading.Thread(target=_end_with_parent, daemon=True).start()
    warm_up()  # so that loading the kernels counts in no run's seconds


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _execute_in_worker(run: RunSpec) -> Outcome:
    return execute(run, should_stop=_lifeline.poll)
