"""Section 5.1: a Taguchi design over IHMMVO's four key parameters."""

from pathlib import Path

import numpy as np

from fabsched.solver.study.cases import Purpose, mixed_cases
from fabsched.solver.study.indicators import (
    DEFINITIONS,
    INDICATORS,
    TEST_NOTE,
    case_table,
    mean_table,
    measure_cases,
    wilcoxon_table,
)
from fabsched.solver.study.plots import plot_main_effects
from fabsched.solver.study.report import Report, Table
from fabsched.solver.study.runner import Runner
from fabsched.solver.study.runs import Floats

LEVELS = {
    "weight_max": (0.6, 0.75, 0.9, 1.05),
    "weight_min": (0.1, 0.25, 0.4, 0.55),
    "crossover_probability": (0.45, 0.6, 0.75, 0.9),
    "mutation_probability": (0.1, 0.2, 0.4, 0.8),
}
_STARTING = dict(zip(LEVELS, (0.9, 0.4, 0.9, 0.2), strict=True))
# Taguchi's L16: a, b, a + b and 2a + b in the field of four elements, whose sum is XOR.
L16 = np.array([(a, b, a ^ b, (0, 2, 3, 1)[a] ^ b) for a in range(4) for b in range(4)])
_LEAST_SQUARE = 1e-12  # a trial that finds every pooled front would have an infinite ratio


def tune(runner: Runner, count: int) -> Path:
    cases = mixed_cases(runner.seed, Purpose.TUNE, count)
    trials = [_parameters(levels) for levels in L16.tolist()]
    outcomes = runner.cross(cases, [{"parameters": trial} for trial in trials])
    values = measure_cases(outcomes)
    responses = relative_to_case(values[:, :, INDICATORS.index("IGD")])
    ratios = signal_to_noise(responses)
    effects = main_effects(ratios)
    winners = _parameters(effects.argmax(axis=1).tolist())
    fresh, names = (
        mixed_cases(runner.seed, Purpose.CONFIRM, 2 * count),
        ["Winners", "Starting values"],
    )
    confirming = runner.cross(fresh, [{"parameters": winners}, {"parameters": _STARTING}])
    confirmed = measure_cases(confirming)

    report = Report(
        runner,
        "Tuning IHMMVO",
        f"An L16 orthogonal array, each trial run as published on the same {count} generated cases"
        " of mixed sizes. No other experiment uses their seeds.",
    )
    report.section(
        "Trials",
        "The response is IGD against the pooled front of a case's 16 trials, divided by that"
        " case's mean IGD, so that no case outweighs the rest. The signal-to-noise"
        " ratio S/N is -10 log10 of the mean squared response, so higher is better.",
    )
    rows = [
        [number + 1, *trial.values(), responses[:, number].mean(), ratios[number]]
        for number, trial in enumerate(trials)
    ]
    report.table(Table(["Trial", *LEVELS, "Mean response", "S/N, dB"], rows), "trials")
    labels = [f"Trial {number + 1}" for number in range(len(trials))]
    report.data(case_table(cases, labels, outcomes, values), "cases", "Every run")
    report.section("Main effects", "The winner is the level with the highest mean S/N, in dB.")
    report.table(_effect_table(effects, winners), "effects")
    plot_main_effects(report.picture("effects", "Main effects"), effects, LEVELS)
    report.section(
        "Confirmation",
        f"The winners against the starting values on {len(fresh)} fresh cases, the two fronts of"
        f" each pooled. A pair is one case. {TEST_NOTE}",
    )
    report.table(mean_table(confirmed, names))
    report.table(wilcoxon_table(confirmed, names), "tests")
    report.data(case_table(fresh, names, confirming, confirmed), "confirmation", "Every run")
    report.section("Definitions", DEFINITIONS)
    return report.write()


def relative_to_case(values: Floats) -> Floats:
    """Each row over its mean. A narrow pooled front makes all of a case's distances large."""
    means = values.mean(axis=1, keepdims=True)
    return np.asarray(np.divide(values, means, out=np.ones_like(values), where=means > 0))


def signal_to_noise(responses: Floats) -> Floats:
    """Smaller-the-better, for each column."""
    return np.asarray(-10 * np.log10(np.maximum((responses**2).mean(axis=0), _LEAST_SQUARE)))


def main_effects(ratios: Floats) -> Floats:
    """The mean of the trials' ratios by (parameter, level)."""
    return np.array([[ratios[column == level].mean() for level in range(4)] for column in L16.T])


def _parameters(levels: list[int]) -> dict[str, float]:
    return {name: LEVELS[name][level] for name, level in zip(LEVELS, levels, strict=True)}


def _effect_table(effects: Floats, winners: dict[str, float]) -> Table:
    rows = [
        [name, ", ".join(map(str, levels)), *means, np.ptp(means), winners[name], _STARTING[name]]
        for (name, levels), means in zip(LEVELS.items(), effects, strict=True)
    ]
    at_levels = [f"S/N at level {level}" for level in range(1, 5)]
    return Table(["Parameter", "Levels", *at_levels, "Range", "Winner", "Starting value"], rows)
