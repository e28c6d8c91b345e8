"""A complete `Allow` header."""

from fastapi import Request
from starlette.routing import Match

from fabsched.service.api.root_path import route_path


def allowed_methods(request: Request) -> str:
    """Those of every route at the request's path. FastAPI names only the first route's."""

    def is_routed(method: str) -> bool:
        scope = {"type": "http", "method": method, "path": route_path(request.scope), "headers": []}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    methods = filter(is_routed, ("GET", "POST", "PUT", "PATCH", "DELETE"))
    return ", ".join("GET, HEAD" if method == "GET" else method for method in methods)
