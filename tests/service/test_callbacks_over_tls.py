"""An https receiver on loopback, under a private certificate authority."""

import asyncio
import ssl

import pytest
import trustme

from fabsched.service.jobs.callback_posting import Poster
from fabsched.service.settings import Settings
from tests.service.attempts import submit
from tests.service.receivers import SECRET, receiving


@pytest.mark.parametrize(
    ("name", "is_trusted", "is_delivered"),
    [("127.0.0.1", True, True), ("127.0.0.1", False, False), ("other.test", True, False)],
)
def test_only_a_trusted_certificate_for_the_host_gets_the_job(
    jobs, tmp_path, monkeypatch, name, is_trusted, is_delivered
):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name).configure_cert(tls)
    (authority if is_trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "trusted.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    job = jobs.get(submit(jobs))

    with receiving(tls) as receiver:
        settings = Settings(webhook_secret=SECRET, webhook_hosts=receiver.host)
        poster = Poster(settings)
        outcome = asyncio.run(poster.post(job, f"https://{receiver.host}/ended"))

    assert len(receiver.posts) == is_delivered
    assert outcome.error is None if is_delivered else "certificate is not trusted" in outcome.error
