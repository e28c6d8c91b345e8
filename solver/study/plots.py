"""Pictures of fronts, indicators and schedules. Series differ in shape as well as in colour."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fabsched.solver.model import Tool
from fabsched.solver.study.indicators import INDICATORS
from fabsched.solver.study.report import visible
from fabsched.solver.study.runs import OBJECTIVE_LABELS, Bar, Floats

OBJECTIVE_NAMES = [label.partition(",")[0] for label in OBJECTIVE_LABELS]
# Okabe and Ito's palette for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#000000", "#56B4E9", "#F0E442")
_MARKERS = ("o", "s", "^", "D", "v", "P")
_GUIDE = {"color": "#666666", "linestyle": "--", "linewidth": 0.8}
_SETTINGS = {
    "text.parse_math": False,  # an id may hold dollar signs
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
}

_WIDTH, _ROW, _LETTER = 12.0, 0.2, 0.055  # inches
_MOST_NAMED_TOOLS = 100
_LONGEST_NAME = 40
_LOT_COLOURS = [(colour, 0.4) for colour in _COLOURS if colour != "#000000"]
_OTHER_KINDS = {"pm": ("PM", "#000000"), "setup": ("Setup", "#999999")}
_DOWNTIME: dict[str, Any] = {"facecolor": "none", "edgecolor": "#999999", "hatch": "/////"}


@contextmanager
def _drawing(file: Path, width: float, height: float) -> Iterator[Any]:
    """A figure of so many inches, saved when the block ends."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(file, dpi=130, metadata={"Software": None})


def _style(series: int) -> dict[str, Any]:
    return {"color": _COLOURS[series], "marker": _MARKERS[series]}


def _legend_above(figure: Any, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels))


def plot_boxes(file: Path, values: Floats, names: Sequence[str]) -> None:
    """From (sample, search, indicator)."""
    with _drawing(file, 10, 1.0 + 0.4 * len(names)) as figure:
        for column, axes in enumerate(figure.subplots(1, len(INDICATORS), sharey=True)):
            samples = values[:, :, column]
            axes.boxplot(
                list(samples[~np.isnan(samples).any(axis=1)].T),
                orientation="horizontal",
                widths=0.6,
                patch_artist=True,
                boxprops={"facecolor": (_COLOURS[0], 0.4)},
                medianprops={"color": "black"},
                flierprops={"markersize": 2.5, "markeredgewidth": 0.5},
            )
            better = "higher" if INDICATORS[column] == "HV" else "lower"
            axes.set_xlabel(f"{INDICATORS[column]}, normalised ({better} is better)")
            axes.set_yticks(range(1, len(names) + 1), names)
            axes.set_ylim(len(names) + 0.6, 0.4)


def plot_fronts_in_space(file: Path, cases: Mapping[str, Mapping[str, Floats]]) -> None:
    columns, rows = min(2, len(cases)), (len(cases) + 1) // 2
    with _drawing(file, 10, 4.3 * rows + 0.3) as figure:
        for number, (title, fronts) in enumerate(cases.items(), start=1):
            axes = figure.add_subplot(rows, columns, number, projection="3d")
            for series, (name, front) in enumerate(fronts.items()):
                axes.scatter(*front.T, label=name, depthshade=False, **_hollow(series))
            x, y, z = OBJECTIVE_LABELS
            axes.set(title=title, xlabel=x, ylabel=y, zlabel=z)
            axes.locator_params(nbins=5)
            axes.view_init(elev=22, azim=-55)
            axes.set_box_aspect(None, zoom=0.9)
            _floor_at_zero(axes.set_zlim, [front[:, 2] for front in fronts.values()])
        _legend_above(figure, figure.axes[0])


def plot_fronts_in_pairs(file: Path, fronts: Mapping[str, Floats]) -> None:
    with _drawing(file, 10, 3.5) as figure:
        for axes, (x, y) in zip(figure.subplots(1, 3), combinations(range(3), 2), strict=True):
            for series, (name, front) in enumerate(fronts.items()):
                axes.scatter(front[:, x], front[:, y], label=name, **_hollow(series))
            axes.set(xlabel=OBJECTIVE_LABELS[x], ylabel=OBJECTIVE_LABELS[y])
            if y == 2:
                _floor_at_zero(axes.set_ylim, [front[:, y] for front in fronts.values()])
        _legend_above(figure, figure.axes[0])


def plot_main_effects(file: Path, effects: Floats, factors: Mapping[str, Sequence[float]]) -> None:
    with _drawing(file, 10, 3.2) as figure:
        panels = figure.subplots(1, len(factors), sharey=True)
        for axes, (name, levels), means in zip(panels, factors.items(), effects, strict=True):
            axes.plot(means, label="Mean of a level", **_style(0))
            axes.plot(means.argmax(), means.max(), linestyle="", ms=8, label="Winner", **_style(1))
            axes.axhline(effects.mean(), label="Mean of all trials", **_GUIDE)
            axes.set_xticks(range(len(levels)), map(str, levels))
            axes.set_xlabel(name)
        panels[0].set_ylabel("S/N of relative IGD, dB (higher is better)")
        _legend_above(figure, panels[0])


def plot_sensitivity(
    file: Path, thresholds: Sequence[float], values: Floats, slopes: Floats
) -> None:
    with _drawing(file, 9, 6.2) as figure:
        *panels, last = figure.subplots(2, 2, sharex=True).flat
        # PM cost starts from nothing, so its coefficients dwarf the others.
        last.set_yscale("symlog", linthresh=1)
        for column, axes in enumerate(panels):
            own = values[:, :, column]
            axes.plot(thresholds, own.mean(axis=1), label="Mean over seeds", **_style(column))
            band = {"color": _COLOURS[column], "alpha": 0.2, "linewidth": 0, "label": "Their range"}
            axes.fill_between(thresholds, own.min(axis=1), own.max(axis=1), **band)
            axes.set_ylabel(OBJECTIVE_LABELS[column])
            last.plot(
                thresholds, slopes[:, column], label=OBJECTIVE_NAMES[column], **_style(column)
            )
        last.axhline(0, **_GUIDE)
        last.yaxis.set_major_formatter("{x:g}")
        last.set_ylabel("Sensitivity coefficient\n(logarithmic beyond ±1)")
        for axes in (*panels, last):
            axes.legend()
            axes.set_xlabel("Reliability threshold")
            axes.tick_params(labelbottom=True)


def _hollow(series: int) -> dict[str, Any]:
    """So that a point which two fronts share shows both."""
    return {
        "marker": _MARKERS[series],
        "edgecolors": _COLOURS[series],
        "facecolors": "none",
        "s": 24,
    }


def _floor_at_zero(set_limits: Any, costs: Sequence[Floats]) -> None:
    """An axis of zeros would otherwise be centred on them, and show negative costs."""
    if not any(each.any() for each in costs):
        set_limits(-0.03, 1)


def span_of(bars: Sequence[Bar]) -> tuple[float, float]:
    """The minutes to show. An instance's work may begin long after its minute 0."""
    first = min((bar.start for bar in bars), default=0.0)
    last = max((bar.end for bar in bars), default=0.0)
    return first, last + (0.01 * (last - first) or 1.0)


def plot_gantt(
    file: Path, title: str, bars: Sequence[Bar], tools: Sequence[Tool], span: tuple[float, float]
) -> None:
    row_of = {tool.id: row for row, tool in enumerate(tools)}
    lots = sorted({bar.lot for bar in bars if bar.lot is not None})
    colour_of = {lot: _LOT_COLOURS[number % len(_LOT_COLOURS)] for number, lot in enumerate(lots)}
    step = len(tools) // (_MOST_NAMED_TOOLS + 1) + 1
    labelled = _one_for_each_batch(bars)
    with _drawing(file, _WIDTH, 1.3 + _ROW * len(tools) / step) as figure:
        axes = figure.add_subplot(title=title, xlabel="Time, minutes", ylabel="Tool")
        windows = [
            _corners(window.start, window.end, row)
            for row, tool in enumerate(tools)
            for window in tool.downtime
            if window.end > span[0] and window.start < span[1]
        ]
        axes.add_collection(PolyCollection(windows, linewidths=0, **_DOWNTIME))
        colours = [
            _OTHER_KINDS[bar.kind][1] if bar.lot is None else colour_of[bar.lot]
            for bar, _ in labelled
        ]
        outlines = [_corners(bar.start, bar.end, row_of[bar.tool]) for bar, _ in labelled]
        edge = 0.4 if step == 1 else 0
        axes.add_collection(
            PolyCollection(outlines, facecolors=colours, edgecolors="#333333", linewidths=edge)
        )
        letters_a_minute = (_WIDTH - 1.5) / _LETTER / (span[1] - span[0])
        for bar, label in labelled:
            if step == 1 and 0 < len(label) < (bar.end - bar.start) * letters_a_minute:
                middle = (bar.start + bar.end) / 2, row_of[bar.tool]
                axes.text(*middle, label, ha="center", va="center_baseline", fontsize=6)
        names = [_shortened(visible(tool.id)) for tool in tools[::step]]
        axes.set_yticks(range(0, len(tools), step), names, fontsize=7)
        axes.set(xlim=span, ylim=(len(tools) - 0.3, -0.7))
        key = _key({bar.kind for bar in bars}, has_downtime=bool(windows))
        figure.legend(handles=key, loc="outside lower center", ncols=len(key))


def _one_for_each_batch(bars: Sequence[Bar]) -> list[tuple[Bar, str]]:
    """With its label: the first lot, and how many more there are."""
    batches = defaultdict(list)
    for bar in bars:
        batches[bar.kind, bar.tool, bar.start].append(bar)
    return [
        (bar, visible(bar.lot or "") + (f" +{len(others)}" if others and bar.lot else ""))
        for bar, *others in batches.values()
    ]


def _shortened(name: str) -> str:
    """In the middle, since tools' ids tend to differ at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _key(kinds: set[str], *, has_downtime: bool) -> list[Patch]:
    key = [Patch(facecolor=_LOT_COLOURS[0], label="Operation, coloured by lot")]
    key += [
        Patch(facecolor=colour, label=label)
        for kind, (label, colour) in _OTHER_KINDS.items()
        if kind in kinds
    ]
    return [*key, Patch(label="Downtime", linewidth=0, **_DOWNTIME)] if has_downtime else key


def _corners(start: float, end: float, row: int) -> list[tuple[float, float]]:
    top, bottom = row - 0.4, row + 0.4
    return [(start, top), (end, top), (end, bottom), (start, bottom)]
