"""The readers of public formats, on tiny files."""

import pytest

from benchmarks.sets import cases_in
from benchmarks.shops import (
    complex_job_shop,
    flexible_job_shop,
    flow_shop,
    furnaces,
    job_shop,
    tool_with_setups,
)
from fabsched.solver import Instance, solve
from tests.support import assert_valid

SETUPS = """Problem Size: 2
Begin Problem Specification
Process Times:
4
5
Weights:
1
0
Duedates:
3
0
Setup Times:
-1\t0\t9
-1\t1\t1
0\t1\t0
1\t0\t2
End Problem Specification
"""


def test_hybrid_flow_shops_come_with_the_lesser_best_known(tmp_path):
    (folder := tmp_path / "hybrid-flow-shop").mkdir()
    (folder / "5.txt").write_text("3\n2\n1 2\n4 5\n6\t7\n8 9\n")
    (folder / "best-known.csv").write_text(
        "instance,jobs,stages,naderi_bks,pyjobshop_best_ub,stage_lb\n5.txt,3,2,24,23,22\n"
    )

    [case] = cases_in(tmp_path)

    instance = case.instance()
    assert (case.name, case.best_known, len(instance.lots)) == ("5", 23, 3)
    assert [len(station.tools) for station in instance.stations] == [1, 2]
    minutes = [[step.duration for step in route.steps] for route in instance.routes]
    assert minutes == [[4, 5], [6, 7], [8, 9]]


@pytest.mark.parametrize(
    ("read", "text", "objective", "least"),
    [
        (flow_shop, "2\n2\n4 9\n1 5\n3 2\n", "tardiness", 2),  # ends at 6 and 8
        (flow_shop, "2\n2\n1 5\n3 2\n", "cycle_time", 7),
        (job_shop, "2 2\n0 3 1 2 0 1\n1 4\n", "makespan", 7),
        (tool_with_setups, SETUPS, "tardiness", 9),  # by way of the other state: 1 + 5 + 2 + 4
        (furnaces, "1 2 2\n1 10\n\n0 10 0.5\n2 10 0.25\n", "tardiness", 1.5),  # together, from 2
    ],
)
def test_a_tiny_file_has_the_optimum_that_its_format_means(tmp_path, read, text, objective, least):
    (file := tmp_path / "case").write_text(text)

    result = solve(read(file), {"objectives": [objective], "max_evaluations": 2000, "seed": 0})

    assert_valid(read(file), result.schedule())
    assert result.progress.best[objective] == pytest.approx(least)


def test_a_flexible_job_shop_is_one_station_with_qualified_tools(tmp_path):
    file = tmp_path / "shop.txt"
    file.write_text("2\t3\t1.33\n 2  2 1 5 3 4  1 2 7\n 1  1 3 9\n\n")

    instance = Instance.model_validate(flexible_job_shop(file))

    assert [tool.id for tool in instance.tools] == ["M-1", "M-2", "M-3"]
    choices = [
        [{tool.id: tool.duration for tool in step.tools} for step in route.steps]
        for route in instance.routes
    ]
    assert choices == [[{"M-1": 5, "M-3": 4}, {"M-2": 7}], [{"M-3": 9}]]


def test_a_complex_job_shop_has_a_batch_size_for_each_tool_and_setups_between_families(tmp_path):
    file = tmp_path / "shop.cjs.input"
    jobs, sizes, times = "0 9 1 1 0\n0 9 1 1 0\n0 9 2 2 0 1", "2\n1", "2 0 4 1 5\n1 1 3"
    file.write_text(f"3 2 2\nTWC\n{jobs}\n{sizes}\n{times}\n0 6\n7 0\n")

    options = {"objectives": ["tardiness"], "max_evaluations": 2000, "seed": 0}
    result = solve(instance := complex_job_shop(file), options)

    # The heavy job and a light one share the large tool. The other light one takes the small tool
    # until 5, and a setup of 6 would follow. So it waits for the large one, and ends at 8.
    assert_valid(instance, result.schedule())
    assert result.progress.best["tardiness"] == 4 + 8 + 2 * 7
