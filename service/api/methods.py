"""The parts of HTTP's methods that FastAPI leaves out: HEAD, and a complete `Allow`."""

from fastapi import Request
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send


class HeadAsGet:
    """Load balancers probe with HEAD. The server, which still sees a HEAD, drops the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)


def allowed_methods(request: Request) -> str:
    """Those of every route at the request's path. FastAPI names only the first route's."""

    def is_routed(method: str) -> bool:
        scope = {"type": "http", "method": method, "path": request.scope["path"], "headers": []}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    methods = filter(is_routed, ("GET", "POST", "PUT", "PATCH", "DELETE"))
    return ", ".join("GET, HEAD" if method == "GET" else method for method in methods)
