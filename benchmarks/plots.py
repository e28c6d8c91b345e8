"""The pictures of docs/benchmarks.md. Series differ in shape as well as in colour."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.common import Points

# From Okabe and Ito's palette for colour-blind readers: ours, then the peer's.
_STYLES = [{"color": "#0072B2", "marker": "o"}, {"color": "#D55E00", "marker": "x"}]
_GUIDE = {"color": "#666666", "linestyle": "--", "linewidth": 0.8}


def plot_fronts(
    file: Path, cases: Mapping[str, tuple[Mapping[str, Points], Sequence[float]]]
) -> None:
    """For each case, its fronts by solver, and its bounds on makespan and carbon."""
    columns = min(4, len(cases))
    rows = -(-len(cases) // columns)
    figure = Figure(figsize=(max(5, 2.6 * columns), 2.1 * rows + 0.8), layout="constrained")
    for number, (name, (fronts, bounds)) in enumerate(cases.items(), 1):
        axes = _tidy(figure.add_subplot(rows, columns, number))
        for (solver, points), style in zip(fronts.items(), _STYLES, strict=False):
            axes.scatter(*points[:, :2].T, s=14, linewidths=0.9, label=solver, **style)
        axes.axvline(bounds[0], label="lower bounds", **_GUIDE)
        axes.axhline(bounds[1], **_GUIDE)
        axes.set_title(name, fontsize=9)
    figure.supxlabel("Makespan, minutes", fontsize=10)
    figure.supylabel("Carbon, kg CO₂", fontsize=10)
    _save(figure, file)


def _tidy(axes: Any) -> Any:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    return axes


def _save(figure: Any, file: Path) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    figure.savefig(file, dpi=100, metadata={"Software": None}, pil_kwargs={"optimize": True})
