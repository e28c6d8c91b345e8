"""One signed POST of a job to its `callback_url`, and what came of it."""

import asyncio
import os
import socket
import ssl
from datetime import UTC, datetime
from typing import NamedTuple

import httpx
from standardwebhooks import Webhook

from fabsched.service.jobs.callback_urls import RefusedUrlError, allowed_url
from fabsched.service.jobs.job import Job, as_json
from fabsched.service.retry_after import seconds_to_wait
from fabsched.service.settings import Settings


class Outcome(NamedTuple):
    error: str | None = None
    may_retry: bool = True
    retry_after_seconds: float = 0.0


class Poster:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._signers = [Webhook(key) for key in settings.webhook_keys()]
        # A bare transport knows no redirects, cookies, proxies or netrc, and logs no URL.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        self._transport = httpx.AsyncHTTPTransport(limits=limits)

    async def post(self, job: Job, url: str) -> Outcome:
        seconds = self._settings.webhook_timeout_seconds
        try:
            request = self._signed(job, allowed_url(url, self._settings.webhook_hosts))
            # One deadline for it all: a timeout for each read would let a receiver drip for ever.
            async with asyncio.timeout(seconds):
                response = await self._transport.handle_async_request(request)
                await response.aclose()
        except RefusedUrlError as refusal:
            return Outcome(str(refusal))
        except TimeoutError:
            return Outcome(f"The receiver did not answer within {seconds:g} s.")
        except Exception as error:  # httpx lets some of TLS's and of its parser's through
            return Outcome(f"The request failed: {_cause_of(error)}.")
        return _outcome_of(response)

    def _signed(self, job: Job, url: httpx.URL) -> httpx.Request:
        body = as_json(job, self._settings.root_path)
        message_id, moment = f"msg_{job.id}", datetime.now(UTC)
        signatures = [signer.sign(message_id, moment, body) for signer in self._signers]
        headers = {
            "Content-Type": "application/json",
            "User-Agent": "fabsched",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(moment.timestamp())),
            "webhook-signature": " ".join(signatures),
        }
        return httpx.Request("POST", url, headers=headers, content=body.encode())


def _outcome_of(response: httpx.Response) -> Outcome:
    if response.is_success:
        return Outcome()
    status = response.status_code
    note = " Redirects are not followed." if 300 <= status < 400 else ""
    pause = seconds_to_wait(response)
    return Outcome(f"The receiver answered {status}.{note}", status != 410, pause)


def _cause_of(error: Exception) -> str:
    """Not the error's own text, which may quote the receiver, and so the URL."""
    words = "no valid HTTP answer came"
    cause: BaseException | None = error
    while cause is not None:
        match cause:
            case ssl.SSLCertVerificationError():
                return "the receiver's certificate is not trusted, or not for this host"
            case ssl.SSLError():
                words = "TLS could not be agreed on"
            case socket.gaierror():
                return "the host's name could not be looked up"
            case OSError(errno=int(number)):
                return os.strerror(number).lower()
            case ExceptionGroup():  # one for each address of the host
                return _cause_of(cause.exceptions[0])
        cause = cause.__cause__ or cause.__context__
    return words
