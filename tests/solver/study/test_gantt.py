"""What a Gantt chart shows of a user's own fab."""

import pytest
from matplotlib.figure import Figure

from fabsched.solver.model.equipment import Tool
from fabsched.solver.study.plots import plot_gantt, span_of
from fabsched.solver.study.runs import Bar


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))

    def drawn(tools, start=0, lots=("L1",)):
        bars = [
            Bar(kind="operation", tool=tools[0].id, start=start, end=start + 100, lot=lot)
            for lot in lots
        ]
        plot_gantt(tmp_path / "gantt.png", "", bars, tools, span_of(bars))
        return figures[-1].axes[0]

    return drawn


def test_work_that_begins_late_fills_the_chart(drawn):
    assert drawn([Tool(id="a")], start=100_000).get_xlim() == (100_000, 100_101)


def test_long_ids_that_differ_at_the_end_stay_apart(drawn):
    axes = drawn([Tool(id=f"Fab 2/Bay 14/Lithography/Immersion scanner {each}") for each in "12"])
    assert [label.get_text()[-9:] for label in axes.get_yticklabels()] == ["scanner 1", "scanner 2"]


def test_a_batch_is_one_bar_that_counts_its_lots(drawn):
    axes = drawn([Tool(id="a")], lots=("L1", "L2", "L3"))
    assert [text.get_text() for text in axes.texts] == ["L1 +2"]
    assert sum(len(each.get_paths()) for each in axes.collections) == 1


@pytest.mark.parametrize(("start", "is_shown"), [(50, True), (500, False)])
def test_downtime_is_told_from_idle_time(drawn, start, is_shown):
    axes = drawn([Tool(id="a"), Tool(id="b", downtime=[{"start": start, "end": start + 10}])])
    key = [text.get_text() for text in axes.figure.legends[0].texts]
    assert ("Downtime" in key) == is_shown
