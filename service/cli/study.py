"""`fabsched study`: the paper's experiments and their flags."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import BadParameter, Option

from fabsched.service.cli.study_running import conduct, read_subject, require_extra

app = typer.Typer(
    help="Run the paper's experiments. Each writes CSV, a report and plots, and can resume.",
    no_args_is_help=True,
)

_FOLDER = Path("study")
_EVALUATIONS = 10_000
_THRESHOLDS = [percent / 100 for percent in range(40, 95, 5)]

Output = Annotated[Path, Option(help="Folder for the runs and the report.")]
Evaluations = Annotated[int, Option(min=1, max=10**12, help="Schedules that a run tries.")]
Seed = Annotated[int, Option(min=0, max=2**31, help="Every case's seed follows from this.")]
Processes = Annotated[
    int | None, Option(min=1, max=1024, help="Runs at a time. Default: every core allowed.")
]
Cases = Annotated[int, Option(min=1, max=1000, help="Generated cases, of mixed sizes.")]
OwnInstance = Annotated[
    Path | None, Option(help="Your request or bare instance, in place of the paper's case.")
]
Refine = Annotated[bool, Option("--refine", help="Use the default search, not the published one.")]


@app.command()
def tune(
    output: Output = _FOLDER,
    evaluations: Evaluations = _EVALUATIONS,
    seed: Seed = 0,
    processes: Processes = None,
    cases: Cases = 36,
) -> None:
    """A Taguchi design over IHMMVO's four key parameters."""
    require_extra()
    from fabsched.solver.study import tune

    conduct("tune", lambda runner: tune(runner, cases), output, evaluations, seed, processes)


@app.command()
def compare(
    output: Output = _FOLDER,
    evaluations: Annotated[
        int | None, Option(min=1, max=10**12, help="Schedules that a run tries. Default: 10,000.")
    ] = None,
    seed: Seed = 0,
    processes: Processes = None,
    combinations: Annotated[
        int | None, Option(min=1, max=90, help="Combinations of sizes. Default: all 90.")
    ] = None,
    cases: Annotated[
        int | None, Option(min=1, max=1000, help="Cases of each. Default: 10.")
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="Default to 30 combinations, 1 case and 1,000 evaluations.")
    ] = False,
) -> None:
    """IHMMVO against MMVO, MSSA, NSGA-II, MOPSO and the default search."""
    require_extra()
    from fabsched.solver.study import compare

    count = combinations or (30 if quick else 90)
    repeats = cases or (1 if quick else 10)
    budget = evaluations or (1000 if quick else _EVALUATIONS)
    conduct(
        "compare", lambda runner: compare(runner, count, repeats), output, budget, seed, processes
    )


@app.command()
def ablate(
    output: Output = _FOLDER,
    evaluations: Evaluations = _EVALUATIONS,
    seed: Seed = 0,
    processes: Processes = None,
    cases: Cases = 180,
) -> None:
    """IHMMVO without fusion, without Lévy flights, and without its genetic half."""
    require_extra()
    from fabsched.solver.study import ablate

    conduct("ablate", lambda runner: ablate(runner, cases), output, evaluations, seed, processes)


@app.command()
def maintenance(
    output: Output = _FOLDER,
    evaluations: Evaluations = _EVALUATIONS,
    seed: Seed = 0,
    processes: Processes = None,
    instance: OwnInstance = None,
    refine: Refine = False,
    repeats: Annotated[
        int | None,
        Option(min=1, max=1000, help="Generated cases (50), or seeds on your instance (10)."),
    ] = None,
    threshold: Annotated[
        float | None, Option(help="Replaces every plan's reliability threshold.")
    ] = None,
) -> None:
    """Schedules with preventive maintenance, and without."""
    if threshold is not None and not 0 < threshold < 1:
        raise BadParameter("--threshold must be above 0 and below 1")
    require_extra()
    from fabsched.solver.study import maintenance

    subject = read_subject(instance, seed, needs_threshold=threshold is not None)
    count = repeats or (50 if instance is None else 10)
    experiment = partial(
        maintenance, subject=subject, count=count, refine=refine, threshold=threshold
    )
    conduct("maintenance", experiment, output, evaluations, seed, processes)


@app.command()
def sensitivity(
    output: Output = _FOLDER,
    evaluations: Evaluations = _EVALUATIONS,
    seed: Seed = 0,
    processes: Processes = None,
    instance: OwnInstance = None,
    refine: Refine = False,
    repeats: Annotated[int, Option(min=1, max=1000, help="Seeds to average over.")] = 10,
    threshold: Annotated[
        list[float] | None, Option(help="One to try. Repeat it. Default: 0.4 to 0.9 by 0.05.")
    ] = None,
) -> None:
    """The objectives against the reliability threshold."""
    tried = sorted(set(threshold or _THRESHOLDS))
    if len(tried) < 2 or not all(0 < each < 1 for each in tried):
        raise BadParameter("give --threshold at least two values, each above 0 and below 1")
    require_extra()
    from fabsched.solver.study import sensitivity

    subject = read_subject(instance, seed, needs_threshold=True)
    experiment = partial(
        sensitivity, subject=subject, thresholds=tried, count=repeats, refine=refine
    )
    conduct("sensitivity", experiment, output, evaluations, seed, processes)
