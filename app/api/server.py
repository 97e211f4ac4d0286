"""Running the application under uvicorn."""

import logging.config
import os
import signal
from contextlib import closing

import uvicorn

from app.api.front_door import is_loopback
from app.settings import PREFIX, Settings
from app.store import keys
from app.store.migrate import open_database
from cvcore.errors import InputError
from cvcore.simulation.work import available_cores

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


def serve(settings: Settings, host: str, port: int, workers: int, allow_no_key: bool) -> None:
    logging.config.dictConfig(_LOGGING)
    with closing(open_database(settings.store_url())) as database, database.reading() as connection:
        is_open = not keys.listing(connection)
    if is_open and not (is_loopback(host) or allow_no_key or settings.allow_no_key):
        raise InputError(
            f"With no key, anyone who reaches {host} could use this server and read its data. "
            "Run `cvcore keys create NAME` first, or pass --allow-no-key."
        )
    # The server processes read their settings from the environment.
    if allow_no_key:
        os.environ[PREFIX + "ALLOW_NO_KEY"] = "true"
    os.environ[PREFIX + "JOB_WORKERS"] = str(max(1, (settings.job_workers or available_cores()) // workers))
    # uvicorn raises the signal again after its clean stop, which would make that stop look like a failure.
    signal.signal(signal.SIGTERM, lambda *_: None)
    uvicorn.run(
        "app.api.application:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=_LOGGING,
        access_log=False,
        lifespan="on",
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS,
    )
