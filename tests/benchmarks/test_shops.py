"""The readers of public formats, on tiny files."""

from benchmarks.shops import complex_job_shop, flexible_job_shop, flow_shops
from fabsched.solver import Instance, solve
from tests.support import assert_valid


def test_flow_shops_come_with_the_lesser_best_known(tmp_path):
    (tmp_path / "5.txt").write_text("3\n2\n1 2\n4 5\n6\t7\n8 9\n")
    (tmp_path / "best-known.csv").write_text(
        "instance,jobs,stages,naderi_bks,pyjobshop_best_ub,stage_lb\n5.txt,3,2,24,23,22\n"
    )

    [(name, shop)] = flow_shops(tmp_path).items()

    instance = Instance.model_validate(shop.instance)
    assert (name, shop.best_known, len(instance.lots)) == ("5", 23, 3)
    assert [len(station.tools) for station in instance.stations] == [1, 2]
    minutes = [[step.duration for step in route.steps] for route in instance.routes]
    assert minutes == [[4, 5], [6, 7], [8, 9]]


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
