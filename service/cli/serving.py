"""`fabsched api`, and `fabsched serve`, which adds migration and a worker to it."""

import errno
import fcntl
import gc
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address

from fabsched.service.cli.supervisor import supervised_worker
from fabsched.service.cli.terminal import fail, failing_on_os_error, tell
from fabsched.service.settings import Settings


def serve_api(settings: Settings, host: str, port: int) -> None:
    from fabsched.service.cli.preparing import check_storage

    _exit_on_signals()
    gc.disable()  # until all is imported, which makes no garbage
    check_storage(settings)
    with _listen(host, port) as listener:
        _run_api(settings, listener)


def serve_everything(settings: Settings, host: str, port: int, example: str | None) -> None:
    _exit_on_signals()
    gc.disable()  # until all is imported, which makes no garbage
    if example is not None and "log_level" not in settings.model_fields_set:
        settings.log_level = "warning"  # or the log would run through the progress bar
    # The worker starts before anything heavy is imported here, so that both load side by side.
    with _listen(host, port) as listener, _own_data_dir(settings), supervised_worker(settings):
        from fabsched.service.cli.preparing import check_storage, migrate_database

        check_storage(settings)
        migrate_database(settings)
        if example is not None:
            from fabsched.service.cli.demonstration import check_example, solve_example

            check_example(example)
            key = next((key for _, key in settings.clients()), None)
            arguments = (_url_of(listener), example, key)
            threading.Thread(target=solve_example, args=arguments, daemon=True).start()
        _run_api(settings, listener)


def _run_api(settings: Settings, listener: socket.socket) -> None:
    import uvicorn

    from fabsched.service.api.app import create_app
    from fabsched.service.logs import configure_logs

    configure_logs(settings.log_level)
    address = listener.getsockname()[0]
    is_loopback = ip_address(address).is_loopback
    if not is_loopback and not settings.clients():
        tell(
            f"Warning: whoever reaches {address} can read and delete every job."
            " Set FABSCHED_API_KEYS."
        )
    app = create_app(settings, is_loopback=is_loopback)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=5,
    )

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.parts.waits.close()  # the app itself hears only once all are answered
            await super().shutdown(sockets)

    # Or a large request pays, more than once, for a search of all our modules for garbage.
    gc.freeze()
    gc.enable()
    tell(f"Serving on {_url_of(listener)}")
    Server(config).run([listener])


def _exit_on_signals() -> None:
    # uvicorn raises a signal again once it has shut down, and the worker is still to be stopped.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip():  # as from a variable that is not set; it would mean every address
        fail("--host is empty. For every address of this machine, say --host 0.0.0.0.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns off Nagle's delay only where the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
        listener.listen()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            fail(f"Port {port} on {host} is in use. Choose another with --port.")
        fail(f"Cannot listen on {host}, port {port}: {error.strerror}.")
    return listener


def _url_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def _own_data_dir(settings: Settings) -> Iterator[None]:
    with failing_on_os_error(f"use the data directory {settings.data_dir}"):
        lock = settings.data_file("serve.lock").open("w")
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fail(
                f"The data directory {settings.data_dir} is in use by another `fabsched serve`."
                " Choose another with --data-dir."
            )
        yield
