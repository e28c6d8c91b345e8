import pytest

from tests.service.calls import FAB, changed_fab, faults, overflowing_fab
from tests.support import CASES, assert_valid, load_case


def evaluate(api, **body):
    return api.post("/v1/evaluations", json=body)


def test_an_instance_alone_is_validated(api):
    assert evaluate(api, instance=FAB).json() == {"valid": True}
    assert "/instance/lots/0/route" in faults(evaluate(api, instance=changed_fab(route="?")))


@pytest.mark.parametrize("name", CASES)
def test_a_lot_order_is_decoded_and_its_schedule_checks_out(api, name):
    case = load_case(name)
    decoded = evaluate(api, instance=case["instance"], lot_order=case["lot_order"]).json()
    assert_valid(case["instance"], decoded)
    checked = evaluate(api, instance=case["instance"], activities=decoded["activities"]).json()
    for answer in (decoded, checked):
        assert answer["valid"] is True
        objectives = {name: answer["objectives"][name] for name in case["objectives"]}
        assert objectives == pytest.approx(case["objectives"])
    assert checked.keys() == decoded.keys()


def test_a_broken_schedule_gets_its_violations(api):
    case = load_case("by-hand")
    answer = evaluate(api, instance=case["instance"], activities=case["activities"][1:]).json()
    assert answer["valid"] is False
    assert ("L1", 0) in [(each.get("lot"), each.get("step")) for each in answer["violations"]]


def test_activities_may_carry_timestamps_where_the_instance_has_a_start(api):
    case = load_case("by-hand")
    case["activities"][0]["end"] = "2027-03-01T07:08:00+01:00"
    dated = case["instance"] | {"start": "2027-03-01T06:00:00Z"}
    assert_valid(dated, evaluate(api, instance=dated, activities=case["activities"]).json())
    undated = evaluate(api, instance=case["instance"], activities=case["activities"])
    assert "`start`" in faults(undated)["/activities/0/end"]


def test_a_lot_order_holds_every_lot_once(api):
    first, second, *rest = [lot["id"] for lot in FAB["lots"]]
    assert faults(evaluate(api, instance=FAB, lot_order=[first, first, "?", *rest])) == {
        "/lot_order/1": f"`lot_order[1]` repeats lot {first!r}.",
        "/lot_order/2": "`lot_order[2]` names lot '?', which does not exist.",
        "/lot_order": f"`lot_order` leaves out lot {second!r}.",
    }


def test_a_lot_order_and_activities_exclude_each_other(api):
    case = load_case("by-hand")
    del case["objectives"]
    assert list(faults(evaluate(api, **case))) == ["/activities"]


def test_a_schedule_that_overflows_is_refused(api):
    response = evaluate(api, instance=overflowing_fab(), lot_order=["L"])
    assert "degradation" in faults(response)["/instance"]
