"""Whatever the bytes, the reader refuses them or gives what can be stored and sent back."""

import gzip
import json
from contextlib import suppress
from copy import deepcopy

import orjson
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from fabsched.service.evaluating import answer_in, evaluate_body
from fabsched.service.inputs.json_text import json_text
from fabsched.service.inputs.submission import read_submission
from fabsched.service.limits import Limits
from fabsched.service.storage.encoding import decode_instance, decode_outline, instance_json
from fabsched.solver.model.validation import InputError
from tests.support import load_case

LIMITS = Limits()
CASE = load_case("under-way")
INSTANCE = CASE["instance"] | {"start": "2027-03-01T06:00:00+09:00"}
JOB = {"instance": INSTANCE, "options": {"seed": 1}, "name": "a", "metadata": {"a": 1}}
EVALUATION = {"instance": INSTANCE, "activities": CASE["activities"]}

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
TEXT = st.text(st.sampled_from('a"\\,[{é😀\0\ud800'), max_size=4)
TIMESTAMPS = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2027-03-01T06:00+09:00:30"]
EDGES = [0, 1, -1, 5e-324, 1e7, 1e15, 2**31, 2**64, True, None, *TIMESTAMPS]
SCALARS = st.sampled_from(EDGES) | st.floats() | st.integers() | TEXT
JSON = st.recursive(
    SCALARS, lambda each: st.lists(each) | st.dictionaries(TEXT, each), max_leaves=6
)


def places_in(value, place=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*place, key)
            yield from places_in(value[key], (*place, key))


def with_value(request, place, value):
    owner = request = deepcopy(request)
    for key in place[:-1]:
        owner = owner[key]
    owner[place[-1]] = value
    return json.dumps(request).encode()


def mutations_of(request):
    places = st.sampled_from(list(places_in(request)))
    return st.builds(lambda *change: with_value(request, *change), places, SCALARS | JSON)


def is_accepted(body):
    try:
        submission = read_submission(body, LIMITS)
    except InputError as error:
        faults = error.faults
    else:
        assert b"\\u0000" not in orjson.dumps([submission.name, submission.metadata])
        decode_instance(submission.instance)
        decode_outline(submission.instance)
        stored = instance_json(submission.instance)
        again = read_submission(b'{"instance":' + stored + b"}", LIMITS)
        assert json.loads(instance_json(again.instance)) == json.loads(stored)
        return True
    assert 1 <= len([fault.model_dump_json() for fault in faults]) <= 100
    return False


@seeded
@given(st.sampled_from([b"", b"\x1f\x8b\x08", b"\xff\xfe", b'{"instance":']), st.binary())
def test_any_bytes(prefix, rest):
    assert not is_accepted(prefix + rest)


@seeded
@given(st.booleans(), st.integers(0, 2000), st.integers(0, 3), st.binary(max_size=3))
def test_a_request_with_some_bytes_replaced(is_zipped, start, length, replacement):
    body = json.dumps(JOB).encode()
    body = gzip.compress(body, mtime=0) if is_zipped else body
    is_accepted(body[:start] + replacement + body[start + length :])


@seeded
@given(JSON)
def test_any_json_is_refused_as_a_request_and_kept_whole_as_metadata(value):
    assert not is_accepted(json.dumps(value).encode())
    if is_accepted(body := with_value(JOB, ("metadata", "a"), value)):
        assert orjson.loads(orjson.dumps(read_submission(body, LIMITS).metadata)) == {"a": value}


@seeded
@given(mutations_of(JOB))
def test_a_job_with_one_value_replaced(body):
    is_accepted(body)


@seeded
@given(mutations_of(EVALUATION))
def test_an_evaluation_with_one_value_replaced(body):
    with suppress(InputError):
        assert "valid" in orjson.loads(b"".join(answer_in(evaluate_body(body, LIMITS))))


def test_an_offset_that_would_be_stored_as_another_is_refused():
    assert is_accepted(with_value(JOB, ("instance", "start"), "2027-03-01T06:00+09:01"))
    assert not is_accepted(with_value(JOB, ("instance", "start"), "2027-03-01T06:00+09:00:30"))


@seeded
@given(st.lists(TEXT, min_size=2))
def test_brackets_and_commas_in_strings_are_not_values(texts):
    body = json.dumps(texts).encode()
    json_text(body, Limits(max_json_containers=1, max_json_values=len(texts)))
    with pytest.raises(InputError, match="more values"):
        json_text(body, Limits(max_json_values=len(texts) - 1))
