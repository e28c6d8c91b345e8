"""Whatever is wrong with a request, the answer says what and where, and no job is made."""

import gzip
import json

import pytest

from tests.service.calls import (
    FAB,
    QUICK,
    changed_fab,
    checked_front,
    ended,
    faults,
    get,
    problem,
    submit,
)
from tests.solver.model.tiny import fab

BODY = json.dumps({"instance": FAB, "options": QUICK})
ZIPPED = gzip.compress(BODY.encode())
FIRST_LOT = FAB["lots"][0]["id"]


def with_metadata(text):
    return f'{BODY[:-1]}, "metadata": {text}}}'.encode()


def test_a_bad_instance_gets_all_its_faults_and_no_job(api):
    before = get(api, "/v1/jobs", limit=1)["jobs"]
    body = {"instance": changed_fab(route="?", wieght=2), "options": {"seed": True}}
    found = faults(api.post("/v1/jobs", json=body))
    assert found.keys() == {"/instance/lots/0/route", "/instance/lots/0/wieght", "/options/seed"}
    assert f"Lot {FIRST_LOT!r}" in found["/instance/lots/0/route"]
    assert "did you mean `weight`?" in found["/instance/lots/0/wieght"]
    after = get(api, "/v1/jobs", limit=1)["jobs"]
    assert [job["id"] for job in after] == [job["id"] for job in before]


UNREADABLE = {
    "empty": (b"", "", "is empty"),
    "cut off": (BODY[:50].encode(), "", "line 1, column"),
    "two documents": (BODY.encode() * 2, "", "Extra data"),
    "a list": (b"[]", "", "should be an object"),
    "null": (b"null", "", "should be an object"),
    "Shift-JIS": ('{\n"name": "露光"}'.encode("shift_jis"), "", "line 2 does not look like"),
    "gzip, cut off": (ZIPPED[:-9], "", "cut off"),
    "gzip, corrupt": (ZIPPED[:-8] + bytes(8), "", "corrupt"),
    "gzip twice": (gzip.compress(ZIPPED), "", "twice"),
    "very deep": (b"[" * 100_000, "", "nested more than 32"),
    "deep": (with_metadata('{"a":' * 40 + "1" + "}" * 40), "/metadata" + "/a" * 31, "nested"),
    "NaN": (with_metadata('{"a": [NaN]}'), "/metadata/a/0", "finite"),
    "1e999": (with_metadata('{"a": -1e999}'), "/metadata/a", "finite"),
    "long number": (with_metadata('{"a": ' + "9" * 5000 + "}"), "/metadata/a", "64 bits"),
    "repeated key": (with_metadata('{"a/b": 1, "a/b": 2}'), "/metadata/a~1b", "more than once"),
    "NUL": (with_metadata(r'{"a": "\u0000"}'), "/metadata/a", "NUL"),
    "NUL in a key": (with_metadata(r'{"\u0000": 1}'), "/metadata", "NUL"),
    "surrogate": (with_metadata(r'{"a": "\ud800"}'), "/metadata/a", "surrogate"),
    "surrogate in a key": (with_metadata(r'{"\udc00": 1, "\udc00": 1}'), "/metadata", "surrogate"),
}


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/evaluations"])
@pytest.mark.parametrize("name", UNREADABLE)
def test_what_is_not_plain_json_is_refused(api, route, name):
    body, pointer, words = UNREADABLE[name]
    assert words in faults(api.post(route, content=body))[pointer]


def test_the_reader_names_the_lot_too(api):
    body = json.dumps({"instance": changed_fab(due=float("nan"))})
    detail = faults(api.post("/v1/jobs", content=body))["/instance/lots/0/due"]
    assert detail == f"Lot {FIRST_LOT!r}: `due` should be a finite number."


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_byte_order_mark_and_a_form_content_type_are_fine(api, encoding):
    body = with_metadata(r'{"a": "é😀\ud83d\ude00"}').decode().encode(encoding)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    job = api.post("/v1/jobs", content=body, headers=form).json()
    assert ended(api, job)["metadata"] == {"a": "é😀😀"}


@pytest.mark.parametrize("query", ["limit=0", "limit=many", "status=done", "cursor=1.2", "page=2"])
def test_a_bad_listing_parameter_is_named(api, query):
    name = query.partition("=")[0]
    assert faults(api.get(f"/v1/jobs?{query}"))[f"/query/{name}"].startswith(f"`{name}` ")


def test_a_repeated_parameter_has_each_fault_once(api):
    assert len(problem(api.get("/v1/jobs?status=a&status=b"), 422)["errors"]) == 1


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/evaluations"])
def test_a_bare_instance_is_told_where_it_belongs(api, route):
    found = faults(api.post(route, json=FAB))
    assert list(found) == ["/instance"]
    assert 'send it as {"instance": ...}' in found["/instance"]


def test_too_long_a_time_limit_is_listed_with_the_other_faults(api):
    body = {"instance": changed_fab(route="?"), "options": {"time_limit_seconds": 3600.001}}
    found = faults(api.post("/v1/jobs", json=body))
    assert list(found) == ["/instance/lots/0/route", "/options/time_limit_seconds"]
    assert "is 3,600.001, above the limit of 3,600." in found["/options/time_limit_seconds"]


def test_faults_of_json_size_and_model_are_listed_together(api):
    def pointers(instance):
        body = json.dumps({"instance": instance, "metadata": {"a": float("nan")}})
        return list(faults(api.post("/v1/jobs", content=body)))

    assert pointers(changed_fab(route="?")) == ["/instance/lots/0/route", "/metadata/a"]
    assert pointers(FAB | {"lots": [{}] * 20_001}) == ["/instance/lots", "/metadata/a"]


@pytest.mark.parametrize("headers", [{}, {"Content-Encoding": "GZIP"}])
@pytest.mark.parametrize("padding", [0, 200_000])
def test_gzip_is_read_with_or_without_its_header(api, headers, padding):
    body = ZIPPED + gzip.compress(b" " * padding)
    job = api.post("/v1/jobs", content=body, headers=headers).json()
    assert ended(api, job)["status"] == "succeeded"
    body = gzip.compress(json.dumps({"instance": FAB}).encode() + b" " * padding)
    assert api.post("/v1/evaluations", content=body, headers=headers).json() == {"valid": True}


def test_a_wrong_content_encoding_is_refused(api):
    for coding in ("br", "gzip, gzip"):
        problem(api.post("/v1/jobs", content=ZIPPED, headers={"Content-Encoding": coding}), 415)
    plain = api.post("/v1/jobs", content=BODY, headers={"Content-Encoding": "gzip"})
    assert "is not gzip" in faults(plain)[""]


@pytest.mark.parametrize("start", ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59"])
def test_the_ends_of_the_calendar_are_times_like_any_other(api, start):
    job = ended(api, submit(api, instance=FAB | {"start": start}))
    path = job["links"]["solutions"] + "/recommended/schedule"
    window = {"from": "0001-01-01T00:00:00+23:59", "until": "9999-12-31T23:59:59.999999-23:59"}
    assert get(api, path, **window)["lots"]
    assert "epoch seconds" in faults(api.get(path, params={"from": 1.8e9}))["/query/from"]
    for text in ("nan", "1e999", "", "\0", "9" * 5000, "10000-01-01T00:00:00Z"):
        assert list(faults(api.get(path, params={"until": text}))) == ["/query/until"]


def test_an_mes_own_words_get_answers_that_help(api):
    lots = {"A": {"next_step": "1400.ETCH"}, "B": {"priority": 1}}
    request = {"instance": fab(30, lots=lots), "seed": 1, "options": {"priority": 1}}

    found = faults(api.post("/v1/jobs", json=request))

    assert "place in its route" in found["/instance/lots/0/next_step"]
    assert "did you mean `weight`?" in found["/instance/lots/1/priority"]
    assert "belongs beside `options`" in found["/options/priority"]
    assert "belongs in `options`" in found["/seed"]


def test_a_placeholder_due_date_is_never_late_in_a_job_and_in_a_replan(api):
    lots = {"A": {"due": 1}, "B": {"DueDate": "2099-12-31"}}
    request = {"instance": fab(30, lots=lots, start="2027-03-01T06:00:00-06:00")}
    assert "`due`" in faults(api.post("/v1/jobs", json=request))["/instance/lots/1/DueDate"]
    request["instance"]["lots"][1]["due"] = request["instance"]["lots"][1].pop("DueDate")

    job = ended(api, submit(api, instance=request["instance"]))
    events = {"at": 0, "update_lots": [{"id": "A", "due": "9999-12-31T00:00:00Z"}]}
    replan = api.post(job["links"]["solutions"] + "/recommended/replan", json=events).json()

    for each, place, tardiness in (job, "/lots/1/due", 29), (replan, "/update_lots/0/due", 0):
        assert any("never late" in text and place in text for text in each["warnings"])
        front = checked_front(api, ended(api, each), get(api, each["links"]["instance"]))
        assert front["solutions"][0]["objectives"]["tardiness"] == tardiness
