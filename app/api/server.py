"""Running the application under uvicorn."""

import errno
import inspect
import logging.config
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

import uvicorn
from uvicorn.supervisors import Multiprocess

from app.errors import Refusal
from app.jobs.processes import ProcessPool
from app.loopback import is_loopback
from app.settings import PREFIX, Settings
from app.store import keys
from app.store.migrate import open_database
from cvcore import warming
from cvcore.errors import InputError
from cvcore.simulation.work import available_cores

log = logging.getLogger("cvcore.server")

# With --workers, uvicorn replaces one that is silent for this long. Its own 5 would never let a busy machine start.
_SECONDS_TO_START = 120
_SECONDS_TO_FINISH_REQUESTS = 5
# Longer than the minute after which most clients and proxies drop an idle connection.
_KEEP_ALIVE_SECONDS = 75
_LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"cvcore": {"level": "INFO"}, "uvicorn": {"level": "INFO"}},
}


def serve(settings: Settings, host: str, port: int, workers: int, *, attached: bool = False) -> None:
    logging.config.dictConfig(_LOGGING)
    with closing(open_database(settings.store_url())) as database, database.reading() as connection:
        is_open = not keys.listing(connection)
    if is_open and not (is_loopback(host) or settings.allow_no_key):
        raise InputError(
            f"With no key, anyone who reaches {host} could use this server and read its data. "
            "Run `cvcore keys create NAME` first, or pass --allow-no-key."
        )
    os.environ[PREFIX + "JOB_WORKERS"] = str(max(1, (settings.job_workers or available_cores()) // workers))
    # uvicorn raises the signal again after its clean stop, which would make that stop look like a failure.
    signal.signal(signal.SIGTERM, lambda *_: None)
    if attached:
        _attach_to_input()
    config = uvicorn.Config(
        f"{__name__}:{_application.__name__}",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=_LOGGING,
        access_log=False,
        lifespan="on",
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_worker_healthcheck=_SECONDS_TO_START,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
    )
    sockets, server = listen(host, port), uvicorn.Server(config)
    shown = f"[{host}]" if ":" in host else host
    log.info("cvcore is at http://%s:%d%s", shown, sockets[0].getsockname()[1], settings.root_path or "")
    if settings.compile_at_start:
        threading.Thread(target=_compile_apart, name="cvcore-warming", daemon=True).start()
    with suppress(KeyboardInterrupt):
        if workers > 1:
            # Older releases of uvicorn must be told what a worker runs.
            older = {"target": server.run} if "target" in inspect.signature(Multiprocess).parameters else {}
            Multiprocess(config, sockets=sockets, **older).run()
            return
        server.run(sockets)
        if not server.started:
            raise Refusal("The server did not start. The lines above say why.")


def _application() -> object:
    from app.api.application import create_app

    # Or the processes of --workers would outlive a server that is killed, and keep its port.
    if server := multiprocessing.parent_process():
        _stop_after(server.join)
    return create_app()


def _attach_to_input() -> None:
    """Stop when standard input speaks or closes, as it does however the program that holds it ends."""
    # Ctrl-C in that program's terminal is meant for the program alone. Windows has no sessions.
    with suppress(AttributeError, OSError):
        os.setsid()
    _stop_after(partial(os.read, 0, 1))


def _stop_after(wait: Callable[[], object]) -> None:
    def watch() -> None:
        with suppress(OSError):
            wait()
        # A signal that comes before uvicorn listens for it is lost.
        while True:
            signal.raise_signal(signal.SIGTERM)
            time.sleep(1)

    threading.Thread(target=watch, daemon=True).start()


def _compile_apart() -> None:
    """In a process of the lowest priority, which ends with the server."""
    with suppress(Refusal):
        ProcessPool(kept=0, attempts=1).call(_compile_when_idle, check=lambda: None)
        log.info("The common kernels are compiled.")


def _compile_when_idle() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    warming.compile_common()


def listen(host: str, port: int) -> list[socket.socket]:
    """Loopback means both its addresses: a client that tries ::1 first, as on Windows, would lose seconds there."""
    sockets: list[socket.socket] = []
    try:
        names = ("127.0.0.1",) if host.lower() == "localhost" else _addresses(host, port)
        sockets += [_bound(name, port) for name in names]
    except OSError as error:
        raise Refusal(f"Cannot listen on {host}: {error.strerror}. Try another --host or --port.") from None
    if names == ("127.0.0.1",):
        try:
            sockets.append(_bound("::1", sockets[0].getsockname()[1]))
        except OSError as error:
            # Any other failure means that this machine has no IPv6.
            if error.errno == errno.EADDRINUSE:
                log.warning("Another program has this port on ::1, so use 127.0.0.1 and not localhost.")
    return sockets


def _addresses(host: str, port: int) -> tuple[str, ...]:
    found = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
    return tuple(dict.fromkeys(str(each[4][0]) for each in found))


def _bound(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    listener = socket.create_server((address, port), family=family)
    # Without this, asyncio does not see that it is TCP, and small replies wait for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
