import json
import subprocess
import sys
import threading
from itertools import permutations

import moocore
import numpy as np
import pytest

from fabsched.solver import Instance, solve
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.datasets.generator import generate
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare
from fabsched.solver.search.context import LEAST_SHARE
from fabsched.solver.search.portfolio import Allocation, Portfolio
from fabsched.solver.solving import decode, warm_up
from tests.solver.fronts import assert_sound
from tests.solver.model.tiny import TWO_TOOLS, fab
from tests.support import load_case

CASE = generate(lots=10, layers=(2, 3), seed=3)
FLOW = generate(lots=15, layers=(1, 1), seed=3)
AREA = EXAMPLES["furnace-area"].request()["instance"]
REPEATABLE = {"max_evaluations": 20_000, "seed": 5}


@pytest.mark.parametrize("instance", [CASE, FLOW, AREA], ids=["reentrant", "flow", "every field"])
def test_the_front_is_the_same_on_any_number_of_threads(instance, monkeypatch):
    monkeypatch.setattr("fabsched.solver.solving.usable_cores", lambda: 16)
    results = [solve(instance, REPEATABLE, threads=threads) for threads in (1, 2, 11)]
    assert results[0].front == results[1].front == results[2].front
    assert_sound(instance, results[0])


def test_the_front_is_the_same_in_another_process():
    script = (
        "import json, sys; from fabsched.solver import solve;"
        "print(solve(*json.load(sys.stdin)).front.model_dump_json())"
    )
    request = json.dumps([AREA, REPEATABLE])
    printed = subprocess.check_output([sys.executable, "-c", script], input=request, text=True)
    assert json.loads(printed) == solve(AREA, REPEATABLE).front.model_dump()


def test_a_stopped_search_leaves_no_thread_and_no_trace():
    before, polls = solve(CASE, REPEATABLE).front, iter(range(30))
    stopped = solve(
        CASE, {"time_limit_seconds": 3000}, should_stop=lambda: next(polls, None) is None
    )
    assert stopped.stop_reason == "stopped"
    assert not [each for each in threading.enumerate() if each.name.startswith("search")]
    assert_sound(CASE, stopped)
    assert solve(CASE, REPEATABLE).front == before


def test_a_stop_is_heard_while_a_task_runs_and_nothing_improves(monkeypatch):
    # These tasks end only when they are stopped, as if one schedule took for ever.
    def until_stopped(dispatcher, keys, scores, stop):
        while not stop[0]:
            threading.Event().wait(0.001)

    warm_up("ihmmvo")  # it decodes too, and nothing would stop it
    monkeypatch.setattr(Dispatcher, "score", until_stopped)
    polls = iter(range(5))
    result = solve(
        CASE, {"time_limit_seconds": 3000}, should_stop=lambda: next(polls, None) is None
    )
    assert (result.stop_reason, result.progress.evaluations) == ("stopped", 4)  # the baselines


def test_a_stop_reaches_into_a_schedule_that_is_being_decoded():
    dispatcher = Dispatcher(prepare(Instance.model_validate(CASE)).fab, 0.0, np.arange(1))
    keys, scores = np.zeros((1, 10 + len(dispatcher.genome.genes))), np.zeros((1, SCORE_COUNT))
    assert not dispatcher.score(keys, scores, np.ones(1, np.int64)).placements["end"].any()


@pytest.mark.parametrize("lots", [10, 100, 1000])
def test_a_task_is_a_bounded_number_of_operations_at_any_size(lots, monkeypatch):
    instance, work = Instance.model_validate(generate(lots, seed=1)), []
    merge = Portfolio._merge

    def noting(search, number, task, seconds):
        work.append(task.evaluations * search._strategies[number].cost)
        merge(search, number, task, seconds)

    monkeypatch.setattr(Portfolio, "_merge", noting)
    solve(instance, {"time_limit_seconds": 3000}, should_stop=lambda: len(work) > 40)
    assert max(work) * instance.count_operations() <= 40_000


def test_objectives_that_never_differ_give_one_solution():
    data = fab(3.5, 2, lots={name: {} for name in "ABCDE"}, station=TWO_TOOLS)
    result = solve(data, REPEATABLE)
    assert len(result.front.solutions) == 1
    assert (result.progress.best["carbon"], result.progress.best["pm_cost"]) == (0, 0)
    assert_sound(data, result)


def test_tools_that_no_step_uses_never_reach_the_search():
    spare = [
        {"id": f"spare-{n}", "tools": [{"id": f"spare-{n}", "idle_kw": 1}]} for n in range(3000)
    ]
    larger = {**CASE, "stations": [*spare, *CASE["stations"]]}
    stations = [
        prepare(Instance.model_validate(each)).fab.tools["station"] for each in (CASE, larger)
    ]
    assert stations[0].tolist() == stations[1].tolist()
    assert solve(larger, REPEATABLE).front == solve(CASE, REPEATABLE).front


def test_the_search_ends_when_it_meets_the_bounds():
    result = solve(generate(10, (2, 3), extra_tools=3), {"objectives": ["makespan"], **REPEATABLE})
    assert result.stop_reason == "optimal"
    assert result.progress.best["makespan"] == pytest.approx(result.front.bounds.makespan)
    assert result.front.baseline.makespan > result.front.bounds.makespan + 1


def test_one_lot_on_set_tools_ends_once_its_early_pms_are_tried():
    # One PM gives 46 minutes; one before each of the later steps cancels all slowdown: 45.
    result = solve(load_case("by-hand")["instance"], {"max_evaluations": 10**6})
    found = {(each.objectives.makespan, each.objectives.pm_cost) for each in result.front.solutions}
    assert (result.stop_reason, found) == ("exhausted", {(45, 60), (46, 30)})


def test_refining_beats_the_published_method_at_equal_evaluations():
    def points(refine):
        front = solve(CASE, {**REPEATABLE, "refine": refine}).front
        return np.array(
            [list(each.objectives.model_dump().values())[:3] for each in front.solutions]
        )

    refined, published = points(True), points(False)
    assert (refined.min(axis=0) <= published.min(axis=0)).all()
    reference = 1.1 * published.max(axis=0) + 1
    volumes = [moocore.hypervolume(each, ref=reference) for each in (refined, published)]
    assert volumes[0] > 1.3 * volumes[1]


def test_without_refining_every_schedule_is_the_published_decoders():
    data = generate(lots=4, layers=(2, 3), seed=1)
    instance, result = Instance.model_validate(data), solve(data, {**REPEATABLE, "refine": False})
    orders = permutations(lot.id for lot in instance.lots)
    published = [render_schedule(instance, decode(instance, order)) for order in orders]
    assert all(result.schedule(each.id) in published for each in result.front.solutions)


def test_effort_goes_to_what_gains_and_a_little_to_the_rest():
    allocation, turns = Allocation([1.0] * 3), []
    for turn in range(1000):
        turns.append(chosen := allocation.neediest_first([LEAST_SHARE] * 3)[0])
        allocation.promise(chosen, 1.0)
        allocation.settle(chosen, 1.0, gain=float(chosen == (0 if turn < 100 else 2)))
    assert turns[20:100].count(0) > 70
    assert turns[800:].count(2) > 150
    assert 0 < turns[800:].count(1) < 10


def test_a_pm_and_a_setup_that_might_fit_in_another_order_are_not_called_optimal():
    # The PM fits only after the downtime, and the setup follows it. Before, it would give 150.
    plan = {"max_age": 10, "age": 9, "duration": 40}
    tool = {"downtime": [{"start": 35, "end": 100}], "maintenance": [plan]}
    station = {"setups": [{"to": "x", "duration": 30}]}
    data = fab({"duration": 10, "setup": "x"}, tool=tool, station=station)
    assert solve(data, {"max_evaluations": 200}).stop_reason == "max_evaluations"


def test_where_schedules_do_not_fit_they_are_decoded_again(monkeypatch):
    monkeypatch.setattr("fabsched.solver.search.context._ARCHIVE_BYTES", 0)
    assert_sound(AREA, solve(AREA, {"max_evaluations": 1000, "seed": 1}))


@pytest.mark.parametrize(("refine", "reason"), [(True, "optimal"), (False, "exhausted")])
def test_only_a_proof_makes_a_single_lot_optimal(refine, reason):
    # The bound knows no PM, and the one before the only step cannot be avoided.
    data = fab(5, tool={"maintenance": [{"max_age": 10, "age": 9, "duration": 3}]})
    result = solve(data, REPEATABLE | {"refine": refine})
    assert (result.stop_reason, result.progress.best["makespan"]) == (reason, 8)
    assert_sound(data, result)


def test_statistics_account_for_every_evaluation_strategy_and_move():
    result = solve(FLOW, REPEATABLE | {"algorithm": "nsga2"})
    names = ["rule_tuning", "nsga2", "annealing", "flow_annealing", "tabu_search"]

    assert [each.name for each in result.statistics] == names
    assert 4 + sum(each.evaluations for each in result.statistics) == result.progress.evaluations
    assert all(each.tasks >= each.improvements and each.seconds > 0 for each in result.statistics)
    assert all((each.gain > 0) == (each.improvements > 0) for each in result.statistics)
    for search in result.statistics[2:]:
        assert sum(move.seconds for move in search.moves) == pytest.approx(search.seconds)
        assert all(move.tries >= move.accepted >= move.improvements for move in search.moves)
    assert any(move.improvements and move.gain for move in result.statistics[2].moves)
    tried = {move.name.split()[0] for move in result.statistics[2].moves if move.tries}
    assert tried == {"relocate", "best_fit", "swap", "swap_tails", "overtake", "shift", "toggle_pm"}


def test_the_published_method_has_statistics_too():
    [only] = solve(CASE, REPEATABLE | {"refine": False}).statistics
    assert (only.name, only.evaluations, only.moves) == ("ihmmvo", 20_000, ())
