"""A headless Chromium that reaches nothing but loopback, and notes what a page must not do."""

import shutil
from contextlib import contextmanager
from urllib.parse import urljoin

import pytest
from playwright.sync_api import sync_playwright

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    program = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@contextmanager
def visiting(browser, url, width=1440, **options):
    """A page that must log no error and ask no other host.

    Chromium logs each refused request as an error. Add the statuses that a test means to cause to
    the page's `refusals`.
    """
    url, faults = str(url).rstrip("/"), []
    context = browser.new_context(base_url=url, viewport={"width": width, "height": 900}, **options)
    page = context.new_page()
    page.refusals = []

    def on_console(message):
        is_meant = any(f"status of {status}" in message.text for status in page.refusals)
        if message.type == "error" and not is_meant:
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith((f"{url}/", f"blob:{urljoin(url, '/')}", "data:")):
            faults.append(request.url)

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", on_request)
    try:
        yield page
    finally:
        context.close()
        assert faults == []
