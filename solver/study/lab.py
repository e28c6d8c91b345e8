"""Where an experiment gets its runs: from the journal if they are there, else from the pool."""

import platform
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from fabsched.solver.model.instance import Json
from fabsched.solver.solving import warm_up
from fabsched.solver.study.cases import Case
from fabsched.solver.study.journal import Entry, Journal
from fabsched.solver.study.pool import execute_all
from fabsched.solver.study.runs import MAX_SOLUTIONS, OBJECTIVES, Outcome, Run


class Lab:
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
            "objectives": OBJECTIVES,
            "refine": False,
            "max_evaluations": self.evaluations,
            "max_solutions": MAX_SOLUTIONS,
            "seed": case.seed,
        } | changes

    def cross(self, cases: Sequence[Case], rivals: Sequence[Json]) -> list[list[Outcome]]:
        """For each case, the outcome of each rival's options."""
        return self.outcomes(
            [[Run(case, self.options(case, **rival)) for rival in rivals] for case in cases]
        )

    def outcomes(self, rows: Sequence[Sequence[Run]]) -> list[list[Outcome]]:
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

    def _execute(self, runs: Sequence[Run]) -> None:
        total, processes = len(self._asked), min(self._processes, len(runs))
        machine = f"{_processor()}, {platform.system()}, Python {platform.python_version()}"
        machine += f", {processes} process{'es' * (processes > 1)}"
        self._on_progress(total - len(runs), total)
        warm_up()  # or each process would compile for itself
        before = time.monotonic()
        with closing(execute_all(runs, processes)) as finished:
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
