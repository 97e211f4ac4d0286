"""Routes for whoever runs the server: liveness, readiness and Prometheus metrics."""

from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

import cvcore
from app.api import openapi
from app.api.admission import open_to_all
from app.api.replies import as_json
from app.errors import Unavailable
from app.service.context import Service
from app.service.records import count_jobs, require_ready

router = APIRouter(tags=["Operations"])

_BUCKETS = (0.001, 0.01, 0.1, 1, 10, 60)


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._requests = Histogram(
            "cvcore_request_seconds", "Time to answer.", ("route", "status"), registry=self.registry, buckets=_BUCKETS
        )
        # `labels` takes longer than the observation itself.
        self._series: dict[tuple[str, int], Histogram] = {}

    def observe(self, route: str, status: int, seconds: float) -> None:
        if (route, status) not in self._series:
            self._series[route, status] = self._requests.labels(route, status)
        self._series[route, status].observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        counts = {}
        with suppress(Unavailable):
            counts = count_jobs(self._service)
        jobs = GaugeMetricFamily("cvcore_jobs", "Jobs in the store, of all servers.", labels=["status"])
        for status, count in counts.items():
            jobs.add_metric([status], count)
        yield jobs
        yield GaugeMetricFamily("cvcore_database_up", "Whether the database answers.", value=bool(counts))


@router.get("/healthz", **openapi.operation("Whether the process is alive", "Status"))
@open_to_all
async def healthz(request: Request) -> Response:
    is_compiling = request.app.state.service.host.is_compiling
    return as_json({"status": "ok", "version": cvcore.__version__, "compiling": is_compiling})


@router.get("/readyz", **openapi.operation("Whether the server can answer", "Status"))
@open_to_all
def readyz(request: Request) -> Response:
    if request.app.state.stopping:
        raise Unavailable("The server is stopping.")
    require_ready(request.app.state.service)
    return as_json({"status": "ready", "version": cvcore.__version__})


@router.get("/metrics", **openapi.operation("Prometheus metrics of this process", None, media=("text/plain",)))
@open_to_all
def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
