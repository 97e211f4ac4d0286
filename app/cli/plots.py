"""The picture for --plot. It is drawn here from the answer, unless it needs a simulation that the store holds."""

from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

import httpx

from app.cli.remote import Remote
from app.errors import Unavailable
from app.service.lifecycle import open_service
from app.service.plots import draw, needs_simulation, stored_plot
from app.settings import load_settings
from app.store.schema import LOCAL


def picture(body: Mapping[str, Any], ending: str, server: str | None) -> bytes:
    if not needs_simulation(body):
        return draw(body, ending)
    settings = load_settings()
    if server:
        with closing(_Downloader(server, settings.api_key)) as remote:
            return remote.download(f"/v1/results/{body['id']}/plot.{ending}")
    with closing(open_service(settings, as_server=False)) as service:
        return stored_plot(service, LOCAL, body["id"], ending, {})


class _Downloader(Remote):
    def download(self, path: str) -> bytes:
        with suppress(httpx.HTTPError):
            return self._client.get(path).raise_for_status().content
        # Asked once more in the usual way, which words the refusal.
        self._send("GET", path)
        raise Unavailable(f"{self._server} sent no plot.")
