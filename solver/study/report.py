"""An experiment's report and its tables, as Markdown and CSV. A user's text stays text in both."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from fabsched.solver.model import escape_formulas
from fabsched.solver.study.runner import Runner
from fabsched.solver.study.runs import MAX_SOLUTIONS, Outcomes, solver_version


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [" | ".join(map(_markdown_cell, row)) for row in (self.header, *self.rows)]
        lines.insert(1, " | ".join(["---"] * len(self.header)))
        return "\n".join(f"| {line} |" for line in lines)

    def write_csv(self, file: Path) -> None:
        """With a byte order mark, without which Excel does not read UTF-8."""
        with file.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows(map(_csv_cell, row) for row in (self.header, *self.rows))


def visible(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def escaped(text: str) -> str:
    """Text in which Markdown finds no markup."""
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", visible(text))


def listed(ids: Sequence[str]) -> str:
    """With spaces between. An id that holds a space or a quote is quoted, as in CSV."""
    text = io.StringIO()
    csv.writer(text, delimiter=" ", lineterminator="").writerow(ids)
    return text.getvalue()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _markdown_cell(value: object) -> str:
    if not isinstance(value, float):
        return escaped(str(value))
    if math.isnan(value):
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 9999.5 else f"{value + 0.0:.4g}"


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    if isinstance(value, str):
        return escape_formulas(visible(value))
    return value


class Report:
    """Made once the runner's runs are done."""

    def __init__(self, runner: Runner, title: str, introduction: str) -> None:
        self._runner = runner
        self._blocks = [f"# {title}", introduction, _conditions(runner)]

    def section(self, heading: str, *paragraphs: str) -> None:
        self._blocks += [f"## {heading}", *paragraphs]

    def text(self, paragraph: str) -> None:
        self._blocks.append(paragraph)

    def table(self, table: Table, name: str | None = None) -> None:
        """With a name, it is also written as CSV."""
        self._blocks.append(table.markdown())
        if name:
            table.write_csv(self._file(f"{name}.csv"))

    def data(self, table: Table, name: str, caption: str) -> None:
        """A table too long to show."""
        file = self._file(f"{name}.csv")
        table.write_csv(file)
        self._blocks.append(f"{caption}: [{file.name}]({file.name}).")

    def overruns(self, heading: str, labels: Sequence[object], runs: Outcomes) -> None:
        """A row for each label's runs, if any miss a queue limit: the objectives hide that."""
        if not any(outcome.overruns for row in runs for outcome in row):
            self._file("overruns.csv").unlink(missing_ok=True)  # left by an earlier report
            return
        self.section(
            "Missed queue limits",
            "**Some of these schedules miss queue limits or deadlines.** Until a search meets all"
            " that can be met, the overrun is a fourth objective, so a front may hold schedules"
            " that are worse in all of the other three. Minutes are summed over a schedule's"
            " limits, and the least and the mean of each front are averaged over the runs.",
        )
        rows = [
            [
                label,
                len(row),
                sum(bool(outcome.overruns) for outcome in row),
                sum(outcome.point_overruns.min() for outcome in row) / len(row),
                sum(outcome.point_overruns.mean() for outcome in row) / len(row),
            ]
            for label, row in zip(labels, runs, strict=True)
        ]
        minutes = ["Least overrun, minutes", "Mean overrun, minutes"]
        self.table(Table([heading, "Runs", "With an overrun", *minutes], rows), "overruns")

    def picture(self, name: str, caption: str) -> Path:
        """The file to draw it in."""
        file = self._file(f"{name}.png")
        self._blocks.append(f"![{caption}]({file.name})")
        return file

    def write(self) -> Path:
        file = self._runner.folder / f"{self._runner.part}.md"
        file.write_text("\n\n".join(self._blocks) + "\n", encoding="utf-8")
        return file

    def _file(self, name: str) -> Path:
        return self._runner.folder / f"{self._runner.part}-{name}"


def _conditions(runner: Runner) -> str:
    used = runner.used
    wall = sum(entry.wall_seconds for entry in used)
    machines = "; ".join(sorted({escaped(entry.machine) for entry in used}))
    full = sum(len(entry.outcome.points) >= MAX_SOLUTIONS for entry in used)
    return (
        f"- Budget: {len(used):,} runs of {runner.evaluations:,} evaluations, each on one thread."
        f" Seed {runner.seed}.\n"
        f"- Wall time of the runs: {wall:,.0f} s ({wall / 60:.1f} minutes), compiling left out.\n"
        f"- Machine: {machines}.\n"
        f"- Solver: fabsched {version('fabsched')}, sources {solver_version()}.\n"
        f"- Fronts that reached the limit of {MAX_SOLUTIONS} schedules: {full:,}."
    )
