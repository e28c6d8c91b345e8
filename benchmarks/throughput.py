"""What more threads gain, where the time goes, and what tools that no step uses cost.

python -m benchmarks.throughput
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from benchmarks.common import checked_points, generated_cases
from benchmarks.kernel_clock import kernel_clock
from benchmarks.reporting import Report, chosen, new_parser
from fabsched.solver import Instance, Result, solve
from fabsched.solver.solving import warm_up

_UNUSED_TOOLS = 5000
_USUAL_CASES = ["1", "7", "12"]


def with_unused_tools(instance: Instance) -> Instance:
    """Copies of its first tool, in a station that no route visits."""
    first = instance.stations[0]
    tools = [first.tools[0].model_copy(update={"id": f"unused-{n}"}) for n in range(_UNUSED_TOOLS)]
    unused = first.model_copy(update={"id": "unused", "tools": tools})
    return instance.model_copy(update={"stations": [*instance.stations, unused]})


def measure(
    instance: Instance, arguments: argparse.Namespace
) -> tuple[float, float, float, dict[str, float]]:
    """Evaluations a second on one thread, on all, and with unused tools; each kernel's share."""
    options = {"time_limit_seconds": arguments.seconds, "seed": arguments.seed}

    def search(instance: Instance, threads: int) -> tuple[Result, float]:
        began = time.perf_counter()
        result = solve(instance, options, threads=threads)
        return result, result.progress.evaluations / (time.perf_counter() - began)

    padded = with_unused_tools(instance)
    alone, alone_rate = search(instance, 1)
    together, together_rate = search(instance, arguments.threads)
    among_unused, unused_rate = search(padded, arguments.threads)
    # A run of its own, so that the clock's cost is in none of the rates.
    with kernel_clock() as seconds:
        began = time.process_time()
        clocked, _ = search(instance, arguments.threads)
        busy = time.process_time() - began

    for result in alone, together, clocked:
        checked_points(instance, result)
    checked_points(padded, among_unused)
    shares = {kernel: spent / busy for kernel, spent in seconds.items()}
    return alone_rate, together_rate, unused_rate, shares


def main() -> None:
    parser = new_parser(__doc__, compares_cases=False)
    parser.add_argument("--only", nargs="+", metavar="CASE", default=_USUAL_CASES)
    arguments = parser.parse_args()
    cases = chosen(dict(generated_cases(arguments.seed)), arguments.only)
    by_kernel: Counter[str] = Counter()

    def rows() -> Iterator[list[str]]:
        figures = []
        for name, instance in cases.items():
            alone, together, among_unused, shares = measure(instance, arguments)
            by_kernel.update(shares)
            figures.append((together / alone, sum(shares.values()), among_unused / together))
            yield [name, f"{alone:,.0f}", f"{together:,.0f}", *_cells(*figures[-1])]
        yield ["Mean", "", "", *_cells(*map(fmean, zip(*figures, strict=True)))]

    warm_up()
    report = Report("throughput", arguments)
    header = ["Case", "Evaluations a second, 1 thread", f"On {arguments.threads} threads", "Ratio"]
    header += ["Processor time in kernels", f"Speed with {_UNUSED_TOOLS:,} unused tools ÷ without"]
    report.table(header, rows())
    parts = (f"`{name}` {share / len(cases):.1%}" for name, share in by_kernel.most_common())
    report.paragraph(f"The kernels on the search's threads: {', '.join(parts)}.")
    report.finish()


def _cells(gain: float, in_kernels: float, among_unused: float) -> list[str]:
    return [f"{gain:.2f}", f"{in_kernels:.1%}", f"{among_unused:.2f}"]


if __name__ == "__main__":
    main()
