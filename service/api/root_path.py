"""Serving behind a proxy, which may have a prefix, a scheme and a host of its own."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_SEGMENTS = frozenset(
    {"v1", "docs", "openapi.json", "static", "static-offline-docs", "healthz", "readyz", "metrics"}
)
_REDIRECT = 307


class RootPath:
    """Puts back the prefix that a proxy has stripped, as ASGI wants it.

    A path that still has it is taken too, so that our links also work without the proxy. That is
    not so for a prefix such as /v1, where it could not be told from a stripped path.
    """

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root = app, root_path
        self._is_distinct = root_path[1:].partition("/")[0] not in _OWN_SEGMENTS

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._root and scope["type"] == "http":
            has_root = self._is_distinct and f"{scope['path']}/".startswith(f"{self._root}/")
            path = scope["path"] if has_root else self._root + scope["path"]
            scope = {**scope, "root_path": self._root, "path": path}

        async def send_without_origin(message: Message) -> None:
            # Starlette redirects to the scheme and host by which the proxy reached us.
            if message["type"] == "http.response.start" and message["status"] == _REDIRECT:
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers["location"])
                headers["location"] = target._replace(scheme="", netloc="").geturl()
            await send(message)

        await self._app(scope, receive, send_without_origin)


def route_path(scope: Scope) -> str:
    """The path that routes are matched against."""
    return str(scope["path"].removeprefix(scope.get("root_path", "")))
