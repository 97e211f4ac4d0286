"""Asking a server, for --server."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, cast

import httpx

from app.answers import KIND_HEADER, LOOKUP_ROUTES, Answer, Kind
from app.cli.output import progress_bar
from app.errors import Problem, Refusal, Unavailable, revive
from app.render.formats import PICTURE_TYPES
from cvcore.declarations.parameters import write_json
from cvcore.errors import InputError

_POLL_SECONDS = 0.5
# A job outlives its server, so a command that waits for one sits out a restart.
_PATIENCE_SECONDS = 60
_TIMEOUT = httpx.Timeout(600, connect=10)


class Remote:
    def __init__(self, server: str, key: str | None) -> None:
        self._server = server if "://" in server else f"http://{server}"
        headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        try:
            self._client = httpx.Client(base_url=self._server, headers=headers, timeout=_TIMEOUT)
        except (httpx.InvalidURL, UnicodeError) as error:
            raise InputError(f"--server or CVCORE_API_KEY cannot be sent: {error}") from None

    def close(self) -> None:
        self._client.close()

    def plot(self, answer: Answer, ending: str) -> bytes:
        """Drawn here, unless it needs a simulation that the server holds."""
        from app.service.plots import draw, needs_simulation

        if needs_simulation(answer):
            return self._send("GET", f"/v1/results/{answer.body['id']}/plot.{ending}", PICTURE_TYPES[ending]).content
        return draw(answer, ending)

    def answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        request = _request(kind, subject, {**fields, "wait": "1"})
        reply = self._send(**request)
        if reply.status_code != HTTPStatus.ACCEPTED:
            return _answer(kind, reply)
        path = f"/v1/jobs/{reply.json()['id']}"
        try:
            with progress_bar(subject) as show:
                while reply.status_code == HTTPStatus.ACCEPTED:
                    show(reply.json()["progress"], reply.json()["error"])
                    # A lookup is repeated, which needs no key where lookups are public. A file is too large for that.
                    if kind not in LOOKUP_ROUTES:
                        self._follow(path, show)
                    # Also after a job that was followed, since only this answer warns about reading the file.
                    reply = self._patiently(request)
        except KeyboardInterrupt:
            with suppress(Refusal):
                self._send("DELETE", path)
            raise
        return _answer(kind, reply, cached=False)

    def _follow(self, path: str, show: Callable[[float, Problem | None], None]) -> None:
        while (job := self._patiently({"method": "GET", "url": path}).json())["status"] in ("queued", "running"):
            show(job["progress"], job["error"])
            time.sleep(_POLL_SECONDS)
        if job["status"] != "done":
            raise revive(job["error"]) if job["error"] else Refusal("The job was cancelled on the server.")

    def _patiently(self, request: dict[str, Any]) -> httpx.Response:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return self._send(**request)
            except Refusal as error:
                passing = error.status in (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS)
                if not passing or time.monotonic() > deadline:
                    raise
                time.sleep(2 * _POLL_SECONDS)

    def _send(self, method: str, url: str, expected: str = "application/json", **content: Any) -> httpx.Response:
        try:
            reply = self._client.request(method, url, **content)
        except httpx.HTTPError as error:
            raise Unavailable(f"Cannot reach {self._server}: {error}") from None
        media = reply.headers.get("content-type", "")
        if media.startswith("application/problem+json"):
            hint = " Set CVCORE_API_KEY." * (reply.status_code == HTTPStatus.UNAUTHORIZED)
            raise revive({"status": reply.status_code, "detail": reply.json()["detail"] + hint})
        if not reply.is_success or not media.startswith(expected):
            raise Unavailable(
                f"{self._server} answered {reply.status_code}, and not as cvcore does. Check the address."
            )
        return reply


def _answer(asked: Kind, reply: httpx.Response, **changes: object) -> Answer:
    # A server of release 0.1.0 does not name the kind, which there is always the one that was asked for.
    return Answer(cast(Kind, reply.headers.get(KIND_HEADER, asked)), {**reply.json(), **changes})


def _request(kind: Kind, subject: str, fields: dict[str, Any]) -> dict[str, Any]:
    if kind in LOOKUP_ROUTES:
        return {"method": "GET", "url": f"/v1/{LOOKUP_ROUTES[kind]}/{subject}", "params": fields}
    url = "/v1/studies" if kind == "study" else f"/v1/tests/{subject}"
    if (file := fields.pop("file", None)) is None:
        return {"method": "POST", "url": url, "content": write_json(fields)}
    form = {name: value if isinstance(value, str) else write_json(value) for name, value in fields.items()}
    return {"method": "POST", "url": url, "data": form, "files": {"file": ("data", file)}}
