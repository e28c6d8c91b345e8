"""Who may call: a holder of an API key or, with no keys, anything but a foreign web page."""

import hashlib
import hmac
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from fabsched.service.api.problems import problem
from fabsched.service.api.root_path import route_path
from fabsched.service.settings import Settings

# Owns every job of a service that has no API keys.
ONLY_CLIENT = "default"
_KEYED_ROUTES = "/v1/"


class Access:
    """Refuses a request before its body is read, or names its client in the scope's state."""

    def __init__(self, app: ASGIApp, settings: Settings, is_loopback: bool) -> None:
        self._app = app
        self._clients = [(_digest(key), name) for name, key in settings.clients()]
        self._listed_hosts = settings.allowed_hosts
        self._is_loopback = is_loopback
        self._own_name = socket.gethostname().lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http":
            try:
                self._admit(scope, Headers(scope=scope))
            except HTTPException as refusal:
                answer = problem(refusal.status_code, refusal.detail, refusal.headers)
        await answer(scope, receive, send)

    def _admit(self, scope: Scope, headers: Headers) -> None:
        if self._listed_hosts or not self._clients:
            self._check_host(headers.get("host"))
        if not self._clients:
            self._check_origin(headers.get("origin"), headers.get("host", ""))
            scope["state"]["client"] = ONLY_CLIENT
        elif route_path(scope).startswith(_KEYED_ROUTES):
            scope["state"]["client"] = self._client_of(headers.get("authorization", ""))

    def _client_of(self, authorization: str) -> str:
        scheme, _, key = authorization.partition(" ")
        if scheme.lower() != "bearer":
            detail = "This service needs an API key. Send it as `Authorization: Bearer KEY`."
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        # Digests have one length, and all are compared, so the time tells nothing of any key.
        given = _digest(key.strip())
        names = [name for known, name in self._clients if hmac.compare_digest(known, given)]
        if not names:
            challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
            raise HTTPException(401, "The API key is not one of this service's.", challenge)
        return names[0]

    def _check_host(self, host: str | None) -> None:
        # Only HTTP/1.0 may leave it out, and no browser does.
        if host is not None and not self._is_ours(_name_in(f"//{host}")):
            raise HTTPException(
                403,
                f"The `Host` {host[:80]!r} is not a name of this service."
                " If it should be, add it to FABSCHED_ALLOWED_HOSTS.",
            )

    def _is_ours(self, name: str) -> bool:
        """A page can point a domain of its own at us, but not an address or an undotted name."""
        if name in self._listed_hosts or name in ("localhost", self._own_name):
            return True
        try:
            address = ip_address(name)
        except ValueError:
            return bool(name) and "." not in name and not self._is_loopback
        return address.is_loopback or not self._is_loopback

    def _check_origin(self, origin: str | None, host: str) -> None:
        if origin is None or origin.lower().partition("://")[2] == host.lower() != "":
            return
        # A proxy may have put our own address in `Host`.
        if _name_in(origin) not in self._listed_hosts:
            detail = f"A page at the `Origin` {origin[:80]!r} may not use a service without keys."
            raise HTTPException(403, detail)


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _name_in(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        return ""
    return "" if "@" in parts.netloc else (parts.hostname or "").removesuffix(".")
