"""The ASGI application."""

import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from types import FrameType

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool

import cvcore
from app.api import batch, data_tests, datasets, lookups, openapi, operations, page, plots, results, studies
from app.api.admission import admit
from app.api.front_door import FrontDoor
from app.api.problems import handle_errors
from app.service.access import Gate
from app.service.lifecycle import open_service
from app.settings import Settings, load_settings

_DESCRIPTION = (
    "Critical values, p-values, tables and tests for structural change. `alpha` is the upper-tail probability, "
    'infinity is "inf", and a list in a query is repeated or comma-separated.'
)


def create_app(settings: Settings | None = None, *, isolated: bool = True) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        service = await run_in_threadpool(open_service, settings or load_settings(), as_server=True, isolated=isolated)
        app.state.service, app.state.gate, app.state.metrics = service, Gate(service), operations.Metrics(service)
        _end_waits_on_signals(app)
        try:
            yield
        finally:
            await run_in_threadpool(service.close)

    app: FastAPI = FastAPIOffline(
        title="cvcore",
        version=cvcore.__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"docExpansion": "none", "validatorUrl": None},
    )
    # Every route from here on. Those before are the API's description.
    app.router.dependencies.append(Depends(admit))
    app.state.stopping = False
    for module in (lookups, batch, datasets, data_tests, results, plots, operations, page):
        app.include_router(module.router)
    app.include_router(studies.router, prefix="/v1")
    handle_errors(app)
    app.add_middleware(FrontDoor, state=app.state)
    app.openapi = cache(partial(openapi.document, app))  # type: ignore[method-assign]
    return app


def _end_waits_on_signals(app: FastAPI) -> None:
    """uvicorn lets open requests finish before it stops, so those that wait for a job must answer with the job."""
    if threading.current_thread() is not threading.main_thread():
        return

    def stop(uvicorns_handler: object, number: int, frame: FrameType | None) -> None:
        app.state.stopping = True
        if callable(uvicorns_handler):
            uvicorns_handler(number, frame)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, partial(stop, signal.getsignal(number)))
