"""A schedule as CSV."""

import csv
import io
from datetime import datetime

import pytest

from fabsched.solver.model.activity import Activity
from tests.service.calls import QUICK, ended, get, submit
from tests.support import CASES, assert_valid, load_case

FORMULAS = ["=1+1", "+1", "-1", "@A1", "\tx", "\rx", "\nx", "  =1", "\u3000\uff1d1", '"=1', "'=1"]
ORDINARY = ["007", "1E5", "MAR1", "L-1", "ロット①", 'a "b", c', "two\r\nlines", "it's"]
HIDDEN = ["a;=1", "b,=1", "c\n@1"]
ODD_FAB = {
    "start": "2027-03-01T06:00:00+09:00",
    "stations": [{"id": "=s", "tools": [{"id": "=t"}]}],
    "routes": [{"id": "r", "steps": [{"station": "=s", "duration": 0.1, "name": "=n"}]}],
    "lots": [{"id": lot, "route": "r"} for lot in FORMULAS + ORDINARY + HIDDEN],
}


def schedule_path(api, instance):
    options = QUICK | {"max_evaluations": 1, "max_solutions": 1}
    path = ended(api, submit(api, options, instance))["links"]["schedule"]
    assert_valid(instance, get(api, path))
    return path


def rows(api, path, separator=",", **params):
    text = api.get(path, params={"format": "csv", **params}).content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=separator))


@pytest.fixture(scope="module")
def path(embedded):
    return schedule_path(embedded.api, ODD_FAB)


def test_the_rows_are_the_activities(api):
    def kinds(case):
        return {activity["kind"] for activity in case["activities"]}

    instance = max(map(load_case, CASES), key=lambda case: len(kinds(case)))["instance"]
    path = schedule_path(api, {"start": "2027-03-01T06:00:00-05:00"} | instance)
    for row, activity in zip(rows(api, path), get(api, path)["activities"], strict=True):
        assert row.keys() == Activity.model_fields.keys()
        for name in ("start", "end"):
            assert float(row.pop(name)) == pytest.approx(activity.pop(name), abs=1e-6)
            exact = datetime.fromisoformat(activity.pop(f"{name}_time")).replace(tzinfo=None)
            shown = datetime.strptime(row.pop(f"{name}_time"), "%Y-%m-%d %H:%M:%S")
            assert abs(shown - exact).total_seconds() <= 0.5
        cells = {name: "true" if value is True else str(value) for name, value in activity.items()}
        assert {name: cell for name, cell in row.items() if cell} == cells


def test_the_file_is_one_that_excel_opens(api, path):
    response = api.get(path, params={"format": "CSV", "from": 0.25, "until": 0.26})
    assert response.headers["Content-Type"] == "text/csv; charset=utf-8"
    name = f"schedule-{path.split('/')[3]}.csv"
    assert response.headers["Content-Disposition"] == f'attachment; filename="{name}"'
    assert response.content.startswith(b"\xef\xbb\xbfkind,tool,")
    times = "0.2,0.3,2027-03-01 06:00:12,2027-03-01 06:00:18"
    assert f"route,wafers\r\noperation,'=t,'=s,{times}," in response.text
    assert response.text.endswith(",'=n,,,,,,,,,\r\n")


@pytest.mark.parametrize(
    ("delimiter", "separator", "tenth", "hidden"),
    [("comma", ",", "0.1", {"a;'=1", "b,=1"}), ("Semicolon", ";", "0,1", {"a;=1", "b,'=1"})],
)
def test_only_formulas_are_changed(api, path, delimiter, separator, tenth, hidden):
    table = rows(api, path, separator, delimiter=delimiter)
    guarded = {f"'{formula}" for formula in FORMULAS}
    assert {row["lot"] for row in table} == {*guarded, *ORDINARY, *hidden, "c\n'@1"}
    assert table[0]["end"] == tenth
