"""Serving the page's files."""

import re
from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import HTMLResponse
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_FILES = Path(__file__).parent / "static"
_HEADERS = {
    # With Trusted Types and no policy, the browser refuses to make markup out of any string.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self';"
    " img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # so that no module of an earlier version outlives an upgrade
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def serve_page(app: FastAPI, root_path: str) -> None:
    app.mount("/static", _Assets(directory=_FILES))
    markup = (_FILES / "index.html").read_text(encoding="utf-8")
    if root_path:  # a proxy may serve the page at the bare prefix, where relative paths lose it
        markup = re.sub(r'\b(href|src)="(?!#)', rf'\1="{root_path}/', markup)

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return HTMLResponse(markup, headers=_HEADERS)
