"""Asking a server, for --server."""

import time
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import httpx

from app.cli.output import progress_bar
from app.errors import Refusal, Unavailable, revive
from cvcore.declarations.parameters import write_json
from cvcore.errors import InputError

_LOOKUP_PATHS = {"critical-values": "critical-values", "p-values": "p-values", "table": "tables"}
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

    def answer(self, kind: str, subject: str, fields: Mapping[str, Any]) -> dict[str, Any]:
        request = _request(kind, subject, {**fields, "wait": "1"})
        status, body = self._send(**request)
        if status != HTTPStatus.ACCEPTED:
            return body
        path = f"/v1/jobs/{body['id']}"
        try:
            with progress_bar(subject) as show:
                while status == HTTPStatus.ACCEPTED:
                    show(body["progress"])
                    # A lookup is repeated, which needs no key where lookups are public. A file is too large for that.
                    status, body = self._patiently(request) if kind in _LOOKUP_PATHS else self._follow(path, request)
        except KeyboardInterrupt:
            with suppress(Refusal):
                self._send("DELETE", path)
            raise
        return {**body, "cached": False}

    def _follow(self, path: str, request: dict[str, Any]) -> tuple[int, dict[str, Any]]:
        time.sleep(_POLL_SECONDS)
        _, job = self._patiently({"method": "GET", "url": path})
        if job["status"] == "failed":
            raise revive(job["error"])
        if job["status"] == "cancelled":
            raise Refusal("The job was cancelled on the server.")
        # Asked once more at the end, since only that answer has the warnings about reading the file.
        return self._patiently(request) if job["status"] == "done" else (HTTPStatus.ACCEPTED, job)

    def _patiently(self, request: dict[str, Any]) -> tuple[int, dict[str, Any]]:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return self._send(**request)
            except Refusal as error:
                passing = error.status in (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS)
                if not passing or time.monotonic() > deadline:
                    raise
                time.sleep(2 * _POLL_SECONDS)

    def _send(self, method: str, url: str, **content: Any) -> tuple[int, dict[str, Any]]:
        try:
            reply = self._client.request(method, url, **content)
        except httpx.HTTPError as error:
            raise Unavailable(f"Cannot reach {self._server}: {error}") from None
        media = reply.headers.get("content-type", "")
        if media.startswith("application/problem+json"):
            hint = " Set CVCORE_API_KEY." * (reply.status_code == HTTPStatus.UNAUTHORIZED)
            raise revive({"status": reply.status_code, "detail": reply.json()["detail"] + hint})
        if not reply.is_success or not media.startswith("application/json"):
            raise Unavailable(
                f"{self._server} answered {reply.status_code}, and not as cvcore does. Check the address."
            )
        return reply.status_code, reply.json()


def _request(kind: str, subject: str, fields: dict[str, Any]) -> dict[str, Any]:
    if kind in _LOOKUP_PATHS:
        return {"method": "GET", "url": f"/v1/{_LOOKUP_PATHS[kind]}/{subject}", "params": fields}
    url = "/v1/studies" if kind == "study" else f"/v1/tests/{subject}"
    if (file := fields.pop("file", None)) is None:
        return {"method": "POST", "url": url, "content": write_json(fields)}
    form = {name: value if isinstance(value, str) else write_json(value) for name, value in fields.items()}
    return {"method": "POST", "url": url, "data": form, "files": {"file": ("data", file)}}
