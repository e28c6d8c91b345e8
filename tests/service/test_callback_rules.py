"""Which settings and URLs are taken, and how long retries go on. Nothing here is contacted."""

from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError
from standardwebhooks import Webhook

from fabsched.service.jobs.callback_queue import pause_after
from fabsched.service.jobs.callback_urls import RefusedUrlError, allowed_url
from fabsched.service.settings import Settings
from tests.service.receivers import SECRET

LISTED = "MES.test, erp.test:443, [::1]:9000"


def hosts():
    return Settings(webhook_secret=SECRET, webhook_hosts=LISTED).webhook_hosts


@pytest.mark.parametrize(
    "url", ["HTTP://Mes.Test:81/a?b#c", "https://erp.test", "http://[0:0::1]:9000/é"]
)
def test_a_listed_host_is_allowed(url):
    assert allowed_url(url, hosts()).scheme in ("http", "https")


@pytest.mark.parametrize(
    "url",
    [
        *("", "mes.test", "//mes.test", "ftp://mes.test:21", "http://", "http://[", "http://xn--"),
        *("http://erp.test", "http://[::1]", "http://mes.test:0", "http://mes.test:65536"),
        *("http://mes.test.other.test", "http://other.test/mes.test", "http://other.test#mes.test"),
        *("http://mes.test@other.test", "http://u:p@mes.test", "http://other.test\\@mes.test"),
        *("http://mes.test/\r\nX: y", "http://mes.test/\0", " http://mes.test"),
    ],
)
def test_any_other_url_is_refused(url):
    with pytest.raises(RefusedUrlError):
        allowed_url(url, hosts())


@pytest.mark.parametrize("secret", [SECRET, SECRET[6:], "whsec_YWJjZA==", "whsec_YWJjZA"])
def test_the_key_is_the_one_that_a_standard_verifier_reads(secret):
    [key] = Settings(webhook_secret=secret, webhook_hosts=LISTED).webhook_keys()
    message = ("id", datetime.now(UTC), "{}")
    assert Webhook(key).sign(*message) == Webhook(secret).sign(*message)


@pytest.mark.parametrize(
    ("secret", "listed", "message"),
    [
        (None, LISTED, "needs FABSCHED_WEBHOOK_SECRET"),
        *((each, LISTED, "base64") for each in ("plain-text-secret", "whsec_", "sécret", ",")),
        *((each, LISTED, "base64") for each in ("whsec_YWJj\nZGVm", "some more text")),
        *((SECRET, each, "host:port") for each in ("*", "http://mes.test", "a:0", "a:b", "[1]")),
    ],
)
def test_settings_that_cannot_work_are_refused(secret, listed, message):
    with pytest.raises(ValidationError, match=message) as refusal:
        Settings(webhook_secret=secret, webhook_hosts=listed)
    assert refusal.value.error_count() == 1


def test_retries_begin_at_once_and_last_about_a_day():
    pauses = [pause_after(attempt, 0) for attempt in range(1, Settings().webhook_max_attempts)]
    assert pauses[0] < timedelta(seconds=2)
    assert timedelta(hours=19) < sum(pauses, timedelta()) < timedelta(hours=30)
    assert len(set(pauses[-5:])) > 1
    assert pause_after(1, float("inf")) == timedelta(hours=1)
