"""The parts that experiments are made of."""

from itertools import combinations
from math import nan

import numpy as np
import pytest

from fabsched.solver import Instance
from fabsched.solver.model.activity import Activity
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.solving import decode
from fabsched.solver.study import cases, runs
from fabsched.solver.study.cases import plans_of, with_threshold
from fabsched.solver.study.pm_analysis import coefficients
from fabsched.solver.study.report import Table, listed
from fabsched.solver.study.runner import Runner
from fabsched.solver.study.runs import count_idle_pms
from fabsched.solver.study.tuning import L16, main_effects, relative_to_case, signal_to_noise


def test_any_two_parameters_meet_at_every_pair_of_levels():
    for one, other in combinations(L16.T, 2):
        assert len(set(zip(one, other, strict=True))) == 16


def test_an_effect_shows_in_its_own_parameter_alone():
    assert signal_to_noise(np.array([[0.1, 2], [0.1, 14]])) == pytest.approx([20, -20])
    effects = main_effects(4.0 * (L16[:, 2] == 1))
    assert effects.tolist() == [[1] * 4, [1] * 4, [0, 4, 0, 0], [1] * 4]


def test_cases_weigh_alike_in_tuning():
    values = np.array([[1, 3], [300, 100], [0, 0.0]])
    assert relative_to_case(values).tolist() == [[0.5, 1.5], [1.5, 0.5], [1, 1]]


def test_no_two_cases_share_a_seed():
    drawn = [
        case.seed
        for seed in (0, 1)
        for purpose in cases.Purpose
        for case in cases.mixed_cases(seed, purpose, 1000)
    ]
    assert len(set(drawn)) == len(drawn)
    assert sorted(cases.spread(90)) == list(range(90))


def test_the_analysed_case_is_the_papers():
    case = cases.analysed_case(0)
    assert str(cases.size_of(case)) == "10x2x8x3"
    thresholds = [plan["reliability_threshold"] for plan in plans_of(case.build())]
    assert thresholds == [0.5, 0.4, 0.55] * 8


def test_coefficients():
    # The threshold rises by a half; the objectives by a tenth, not at all, and from nothing.
    slopes = coefficients(np.array([0.4, 0.6]), np.array([[100, 5, 0], [110, 5, 9.0]]))
    assert slopes.ravel() == pytest.approx([nan, nan, nan, 0.2, 0, nan], nan_ok=True)


@pytest.mark.parametrize(
    ("pm_start", "arrival", "idle"),
    [(5, 3, 0), (6, 3, 1), (5, 7, 1)],
    ids=["the lot waits for it", "the tool has a minute to spare", "the lot comes as it ends"],
)
def test_a_pm_in_idle_time(pm_start, arrival, idle):
    activities = [
        Activity(kind="operation", tool="a", lot="1", step=0, start=0, end=5),
        Activity(kind="operation", tool="b", lot="2", step=0, start=0, end=arrival),
        Activity(kind="pm", tool="a", plan="0", start=pm_start, end=pm_start + 2),
        Activity(kind="operation", tool="a", lot="2", step=1, start=pm_start + 2, end=20),
    ]
    assert count_idle_pms(activities, {}) == idle


@pytest.mark.parametrize(
    ("fab", "tool"),
    [({"now": 50}, {}), ({}, {"available_at": 50}), ({}, {"downtime": [{"start": 1, "end": 50}]})],
)
def test_time_in_which_a_tool_cannot_work_is_not_idle_time(fab, tool):
    # The lot waits from minute 0, and the PM that is due keeps it waiting from 50 to 54.
    tool = {"id": "a", "maintenance": [{"max_age": 10, "age": 9, "duration": 4}], **tool}
    fab = {
        "stations": [{"id": "s", "tools": [tool]}],
        "routes": [{"id": "r", "steps": [{"station": "s", "duration": 5}]}],
        "lots": [{"id": "1", "route": "r"}],
        **fab,
    }
    options = {"refine": False, "max_evaluations": 1, "seed": 0}
    outcome = runs.execute(runs.RunSpec(cases.own_case(fab, 0), options, reads_schedules=True))
    [summary] = outcome.summaries
    assert (outcome.points[0][0], summary.pms, summary.idle_pms) == (59, 1, 0)


def test_a_listed_lot_order_decodes_to_its_makespan():
    case = cases.analysed_case(0)
    options = {"refine": False, "max_evaluations": 200, "seed": 0}
    outcome = runs.execute(runs.RunSpec(case, options, reads_schedules=True))
    instance = Instance.model_validate(case.build())
    for point, summary in zip(outcome.points, outcome.summaries, strict=True):
        schedule = render_schedule(instance, decode(instance, summary.lot_order))
        assert schedule.objectives.makespan == pytest.approx(point[0])


def test_other_settings_and_other_solvers_are_not_mixed_in(tmp_path, monkeypatch):
    def rerun(evaluations=10, threshold=0.5):
        done, notices = [], []
        runner = Runner(
            tmp_path,
            "part",
            evaluations=evaluations,
            seed=0,
            processes=1,
            on_progress=lambda count, _: done.append(count),
            on_notice=notices.append,
        )
        case = cases.analysed_case(0).changed(lambda data: with_threshold(data, threshold))
        runner.cross([case], [{}])
        return bool(done), bool(notices), len(runner.used)

    assert rerun() == (True, False, 1)
    assert rerun(evaluations=11) == rerun(threshold=0.6) == (True, True, 1)
    assert rerun() == (False, False, 1)
    monkeypatch.setattr(runs, "solver_version", lambda: "another")
    assert rerun() == (True, True, 1)


def test_text_stays_text(tmp_path):
    table = Table(["lot", "change"], [["=1+1", -2.5], ["<b>|$x$\n", nan]])
    table.write_csv(tmp_path / "table.csv")
    text = (tmp_path / "table.csv").read_text(encoding="utf-8")
    assert text == "\ufefflot,change\n'=1+1,-2.5\n<b>|$x$\\n,\n"
    assert table.markdown().endswith(r"| \<b\>\|\$x\$\\n | n/a |")


@pytest.mark.parametrize(
    ("text", "cell"),
    [("L1 a;=1+1", "L1 a;'=1+1"), ("\uff1d1+1", "'\uff1d1+1"), ("NSGA-II", "NSGA-II")],
)
def test_no_excel_finds_a_formula(text, cell, tmp_path):
    Table([text], []).write_csv(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text(encoding="utf-8-sig") == f"{cell}\n"


def test_a_lot_order_keeps_ids_with_spaces_apart():
    assert listed(["L1", "lot 2", '3"']) == 'L1 "lot 2" "3"""'
