"""Every spelling reads as the clean form does, and what is ambiguous is refused with its cause."""

import gzip
import json
from datetime import timedelta
from random import Random
from typing import Literal

import pytest
from pydantic import create_model

from fabsched.service.evaluating import answer_in, evaluate_body
from fabsched.service.inputs.charsets import with_charset
from fabsched.service.inputs.evaluation_request import EvaluationRequest, read_evaluation_request
from fabsched.service.inputs.reading import read_body
from fabsched.service.inputs.request_file import read_request_file
from fabsched.service.inputs.submission import read_submission
from fabsched.service.limits import Limits
from fabsched.service.storage.encoding import instance_json
from fabsched.solver.model.instance import EXAMPLE
from fabsched.solver.model.validation import InputError, InputModel, Time, read
from tests.service.calls import ended, get
from tests.service.spellings import START, respelled, timestamps
from tests.support import load_case

LIMITS = Limits()
CLOCKED = EXAMPLE | {"start": START.isoformat()}
OPTIONS = {
    "objectives": ["pm_cost", "cycle_time"],
    "algorithm": "ihmmvo",
    "weights": {"pm_cost": 2, "cycle_time": 0.5},
    "refine": False,
    "seed": 2**53 - 1,
    "parameters": {"population_size": 8},
}
METADATA = {"LotId": "007", "due": "03/04/2027", "Stage": None, "n": 1.0}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def encoded(request, encoding="utf-8"):
    return json.dumps(request, ensure_ascii=False).encode(encoding)


def with_lot(instance=CLOCKED, **fields):
    return {"instance": instance | {"lots": [{"id": "L1", "route": "logic"} | fields]}}


def understood(raw):
    job = read_submission(raw, LIMITS)
    return job.name, job.metadata, job.options, json.loads(instance_json(job.instance))


def faults_of(raw, limits=LIMITS):
    with pytest.raises(InputError) as refusal:
        read_submission(raw if isinstance(raw, bytes) else encoded(raw), limits)
    return {fault.pointer: fault.detail for fault in refusal.value.faults}


def evaluated(raw):
    return json.loads(b"".join(answer_in(evaluate_body(raw, LIMITS))))


@pytest.mark.parametrize("name", ["every-field-a", "every-field-b", "every-field-c", "under-way"])
def test_any_mix_of_spellings_is_the_clean_form(name):
    instance = load_case(name)["instance"] | {"start": START.isoformat()}
    clean = {"instance": instance, "options": OPTIONS, "name": "Nuit d'été", "metadata": METADATA}
    expected = understood(encoded(clean))
    for random in map(Random, range(25)):
        raw = encoded(respelled(clean, random), random.choice(ENCODINGS))
        assert understood(gzip.compress(raw) if random.random() < 0.3 else raw) == expected


def test_an_evaluation_is_the_same_and_has_warnings_only_where_something_was_assumed():
    case = load_case("under-way")
    instance = case["instance"] | {"start": START.isoformat()}
    clean = {"activities": case["activities"], "instance": instance}
    expected = evaluated(encoded(clean))
    assert "warnings" not in expected
    for seed in range(10):
        answer = evaluated(encoded(respelled(clean, Random(seed))))
        assert answer | {"warnings": []} == expected | {"warnings": []}
    assert "no UTC offset" in evaluated(encoded(with_lot(due="2027-03-28 09:00")))["warnings"][0]


def test_numbers_as_ids_agree_across_references():
    lots = [{"id": 17, "route": "logic"}, {"id": "018", "route": "logic"}]
    raw = encoded({"instance": EXAMPLE | {"lots": lots}, "lotOrder": ["018", 17.0]})
    with read_body(raw, LIMITS, EvaluationRequest) as body:
        assert read_evaluation_request(body.data, LIMITS).lot_order == ["018", "17"]


@pytest.mark.parametrize("minutes", [-61, 119, 120, 800])
def test_every_timestamp_is_the_same_minute_across_a_change_of_the_clocks(minutes):
    for text in timestamps(START + timedelta(minutes=minutes)):
        assert understood(encoded(with_lot(due=text)))[3]["lots"][0]["due"] == minutes, text


def test_timestamps_without_an_offset_get_one_warning():
    lots = [{"id": number, "route": "logic", "Due": "2027-03-28T09:00"} for number in range(1200)]
    assert read_submission(encoded({"Instance": CLOCKED | {"lots": lots}}), LIMITS).warnings == (
        "1,200 timestamps have no UTC offset, so that of `start` was assumed. The first, at"
        " /Instance/lots/0/Due, was read as 2027-03-28T09:00:00+01:00.",
    )
    unclocked = {"instance": EXAMPLE | {"lots": lots, "start": "2027-03-28 00:00"}}
    assert "without a UTC offset" in faults_of(unclocked)["/instance/start"]
    assert "needs a valid `start`" in faults_of(unclocked)["/instance/lots/0/Due"]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("Due", "03/04/2027", "the day or the month may come first; write it as 2027-"),
        ("Due", "01-MAR-27 06.00.00", "the day or the year may come first"),
        ("Due", "20270301", "may be a date or minutes"),
        ("Due", "1800000000", "epoch seconds"),
        ("Due", "2027-02-30 06:00Z", "does not exist"),
        ("Due", "2027-03-01+09:00", "not an ISO 8601 timestamp"),
        ("Due", "2027-03-01 06:00 +09:00 PM", "not an ISO 8601 timestamp"),
        ("Due", "2027-03-01 06:00 CST", "not one UTC offset"),
        ("Due", "2027-03-01 06:00 Asia/Tokio", "unknown time zone"),
        ("Due", "2027-10-31T02:30[Europe/Berlin]", "as the clocks change"),
        ("Due", "1,250", "write 1250 or 1.250"),
        ("WEIGHT", "1,5", "with a decimal point"),
        ("WEIGHT", "1e999", "finite"),
        *[("WEIGHT", text, "should be a number") for text in ("NaN", "Infinity", "1_0", "")],
        ("WEIGHT", True, "valid number"),
        ("Wafers", "8.5", "valid integer"),
        ("id", 17.5, "send it as text"),
        ("id", 2.0**53, "send it as text"),
        ("id", True, "valid string"),
        ("id", None, "valid string"),
        ("Route", "logic", "given twice, also as `route`"),
        ("NextStpe", 1, "did you mean `next_step`?"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named_at_its_place(key, value, words):
    found = faults_of({"INSTANCE": with_lot(**{key: value})["instance"]})
    assert words in found[f"/INSTANCE/lots/0/{key}"]


def test_limits_hold_for_every_spelling():
    request = {"instance": CLOCKED, "options": {"time_limit_seconds": 4000}}
    for seed in range(5):
        found = faults_of(respelled(request, Random(seed)), Limits(max_lots=1))
        assert len(found) == 2
        assert all("above the limit" in detail for detail in found.values())


@pytest.mark.parametrize("name", ["Ofen Größe 2", "20°C ±1 µm²", "“Ação” — créée…", "É"])
def test_windows_1252_is_assumed_with_a_warning_unless_it_is_declared(name):
    raw = encoded({"instance": EXAMPLE, "name": name}, "cp1252")
    assumed, declared = (read_submission(with_charset(raw, c), LIMITS) for c in (None, "latin1"))
    assert assumed.name == declared.name == name
    assert "Windows-1252 was assumed" in assumed.warnings[0]
    assert not declared.warnings


@pytest.mark.parametrize(
    ("charset", "name"),
    [
        *[("shift_jis", name) for name in ("露光", "東京", "ロット1", "炉A", "検査")],
        ("euc-kr", "노광"),
        ("gb2312", "光刻"),
        ("big5", "黃光區"),
        ("windows-1251", "Лот"),
    ],
)
def test_another_code_page_is_read_only_if_it_is_declared(charset, name):
    raw = encoded({"instance": EXAMPLE, "name": name}, charset)
    assert "does not look like Windows-1252" in faults_of(raw)[""]
    assert read_submission(with_charset(raw, charset), LIMITS).name == name


def test_a_wrong_charset_mangles_nothing():
    raw = encoded({"instance": EXAMPLE, "name": "été"})
    assert read_submission(with_charset(raw, "iso-8859-1"), LIMITS).name == "été"
    assert "does not look like" in faults_of(raw.replace(b"t\xc3\xa9", b"t\xe9"))[""]
    legacy = raw.decode().encode("cp1252")
    assert "not valid UTF-8" in faults_of(with_charset(legacy, "utf-8"))[""]
    assert "cannot be read as" in faults_of(with_charset(legacy, "unicode_escape"))[""]


def test_any_model_is_read_by_its_fields_and_on_the_clock_given():
    change = create_model("Change", __base__=InputModel, ready_at=(Time | None, 1), rank=(int, 3))
    kinds = (list[Literal["hot_lot"]], [])
    model = create_model("Event", __base__=InputModel, changes=list[change], kinds=kinds)
    changes = [{"ReadyAt": None, "Rank": None}, {"readyAt": "2027-03-28 01:00"}]
    with read_body(
        encoded({"Changes": changes, "Kinds": ["HotLot"]}), LIMITS, model, START
    ) as body:
        event = read(model, body.data).model_dump(exclude_unset=True)
    assert event == {"changes": [{"ready_at": None}, {"ready_at": 60}], "kinds": ["hot_lot"]}


def test_a_file_may_be_a_bare_instance_and_have_its_options_overruled():
    file = {"Instance": EXAMPLE, "Options": {"Seed": "1,5", "MaxSolutions": "3"}}
    options = read_request_file(encoded(file), LIMITS, {"seed": 7})[0].options
    assert (options.seed, options.max_solutions) == (7, 3)
    bare = {key.title(): value for key, value in with_lot(Route_="?")["instance"].items()}
    with pytest.raises(InputError, match=r"^/Lots/0/Route_: "):
        read_request_file(encoded(bare), LIMITS, {})
    bare["Lots"] = [{"Id": 1, "Route": "?"}]
    with pytest.raises(InputError, match=r"^/Lots/0/Route: Lot '1'"):
        read_request_file(encoded(bare), LIMITS, {})


def test_a_declared_charset_reaches_the_helper(api):
    raw = encoded(with_lot(id="露光") | {"lot_order": ["露光"]}, "shift_jis")
    headers = {"Content-Type": 'text/plain; Charset="Windows-31J"'}
    answer = api.post("/v1/evaluations", content=gzip.compress(raw), headers=headers).json()
    assert answer["activities"][0]["lot"] == "露光"


def test_ids_in_any_script_and_every_timestamp_work_in_filters(api):
    ids = ["\u00e9", "e\u0301", "ロット\uff11", "دفعة", "a+b 😀"]
    instance = CLOCKED | {"lots": [{"id": each, "route": "logic"} for each in ids]}
    raw = encoded({"Instance": instance, "Options": {"MaxEvaluations": "50"}}, "utf-16")
    job = ended(api, api.post("/v1/jobs", content=raw).json())
    path = job["links"]["solutions"] + "/recommended/schedule"
    for each in ids:
        assert {row.get("lot") for row in get(api, path, lot=each)["activities"]} == {each}
    expected = get(api, path, until=20)["activities"]
    assert len(expected) < len(get(api, path)["activities"])
    for text in timestamps(START + timedelta(minutes=20)):
        assert get(api, path, until=text)["activities"] == expected, text
        if "Date" not in text:
            assert get(api, path, until=text.replace("+", " "))["activities"] == expected, text
