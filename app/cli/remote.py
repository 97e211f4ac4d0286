"""Asking a server, for --server."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any, cast
from urllib.parse import urlencode

import httpx
from socksio import SOCKSError

import cvcore
from app.answers import KIND_HEADER, LOOKUP_ROUTES, Answer, Kind
from app.cli.notes import Note
from app.cli.output import progress_bar
from app.datasets.declarations import READ_OPTIONS
from app.errors import Problem, Refusal, StorageFull, Unavailable, revive
from app.loopback import is_loopback
from app.render.formats import PICTURE_TYPES
from cvcore import compiling
from cvcore.declarations.parameters import write_json
from cvcore.errors import InputError

Request = dict[str, Any]

_POLL_SECONDS, _WATCH_SECONDS = 0.5, 1.5
# A job outlives its server, so a command that waits for one sits out a restart.
_PATIENCE_SECONDS = 60
_TIMEOUT = httpx.Timeout(600, connect=10)
_PASSING = (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS)
# Proxies refuse a URL of about 8 KB, and the server itself one of 64 KB.
_LONGEST_URL_FOR_PROXIES, _LONGEST_URL = 7_000, 60_000
_BATCH = "/v1/batch"


class Remote:
    def __init__(self, server: str, key: str | None) -> None:
        self._server, self._key = server if "://" in server else f"http://{server}", key and key.strip()
        try:
            url = httpx.URL(self._server)
            headers = httpx.Headers({"Authorization": f"Bearer {self._key}"} if key else {}, "ascii")
        except (httpx.InvalidURL, UnicodeError) as error:
            raise InputError(f"--server or CVCORE_API_KEY cannot be sent: {error}") from None
        # A proxy would take loopback to mean itself. With a transport of our own, httpx uses none.
        direct = httpx.HTTPTransport() if is_loopback(url.host) else None
        try:
            self._client = httpx.Client(base_url=url, headers=headers, timeout=_TIMEOUT, transport=direct)
        except (ValueError, httpx.InvalidURL):
            raise InputError(
                "HTTP_PROXY, HTTPS_PROXY or ALL_PROXY names a proxy that cannot be used. Its address must start with "
                "http://, https:// or socks5://."
            ) from None

    def close(self) -> None:
        self._client.close()

    def plot(self, answer: Answer, ending: str) -> bytes:
        """Drawn here, unless it needs a simulation that the server holds."""
        from app.service.plots import draw, needs_simulation

        if needs_simulation(answer) and answer.body["id"]:
            return self._send("GET", f"/v1/results/{answer.body['id']}/plot.{ending}", PICTURE_TYPES[ending]).content
        return draw(answer, ending)

    def answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        threading.Thread(target=self._watch_compiling, args=(answered := threading.Event(),), daemon=True).start()
        try:
            return self._answer(kind, subject, fields)
        finally:
            answered.set()

    def _watch_compiling(self, answered: threading.Event) -> None:
        """On the side, since a request that compiles may not get as far as a job."""
        # The client raises a RuntimeError once it is closed.
        with suppress(Refusal, RuntimeError):
            while not answered.wait(_WATCH_SECONDS):
                if self._send("GET", "/healthz").json().get("compiling"):
                    compiling.observer(True)
                    return

    def _answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        request, reply = self._ask(kind, subject, {**fields, "wait": "1"})
        if reply.status_code != HTTPStatus.ACCEPTED:
            return _answer(kind, reply)
        path = f"/v1/jobs/{reply.json()['id']}"
        try:
            with progress_bar(subject) as show:
                while reply.status_code == HTTPStatus.ACCEPTED:
                    show(reply.json()["progress"], reply.json()["error"])
                    # A lookup is only repeated, which needs no key where lookups are public.
                    if kind not in LOOKUP_ROUTES:
                        self._follow(path, show)
                    # Also after a job that was followed, since only this answer warns about reading the file.
                    reply = self._patiently(request)
        except KeyboardInterrupt:
            with suppress(Refusal):
                self._send("DELETE", path)
            raise
        return _answer(kind, reply, cached=False)

    def _ask(self, kind: Kind, subject: str, fields: dict[str, Any]) -> tuple[Request, httpx.Response]:
        """The first reply, and the request that asks again."""
        request: Request = {"method": "POST", "url": "/v1/studies" if kind == "study" else f"/v1/tests/{subject}"}
        if kind in LOOKUP_ROUTES:
            request = self._lookup(f"/v1/{LOOKUP_ROUTES[kind]}/{subject}?{urlencode(fields, doseq=True, safe=',')}")
        elif "file" not in fields:
            request["content"] = write_json(fields)
        elif "dataset" in fields or "data" in fields or not (asked := self._ask_of_dataset(request, dict(fields))):
            request |= _form(fields)
        else:
            return asked
        return request, self._send(**request)

    def _lookup(self, path: str) -> Request:
        # A batch carries the path in its body, but is never public.
        if len(path) > (_LONGEST_URL_FOR_PROXIES if self._key else _LONGEST_URL):
            return {"method": "POST", "url": _BATCH, "json": {"requests": [path], "wait": 1}}
        return {"method": "GET", "url": path}

    def _ask_of_dataset(self, request: Request, fields: dict[str, Any]) -> tuple[Request, httpx.Response] | None:
        """A file goes up once, as a data set, whose id is noted here. None where the server cannot keep it."""
        file = fields.pop("file")
        options = {each.name: fields.pop(each.name) for each in READ_OPTIONS if each.name in fields}

        def ask(dataset: str) -> tuple[Request, httpx.Response]:
            whole = {**request, "content": write_json({**fields, "dataset": dataset})}
            return whole, self._send(**whole)

        # The release is part of it, since a later one may read the same file better.
        note = Note(self._server, self._key, cvcore.__version__, options, file)
        try:
            if dataset := note.read():
                return ask(dataset)
        except Refusal as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
        try:
            dataset = self._send("POST", "/v1/datasets", **_form({"file": file, **options})).json()["id"]
        except Refusal as error:
            if error.status in (*_PASSING, StorageFull.status):
                return None
            raise
        note.write(dataset)
        return ask(dataset)

    def _follow(self, path: str, show: Callable[[float, Problem | None], None]) -> None:
        while (job := self._patiently({"method": "GET", "url": path}).json())["status"] in ("queued", "running"):
            show(job["progress"], job["error"])
            time.sleep(_POLL_SECONDS)
        if job["status"] != "done":
            raise revive(job["error"]) if job["error"] else Refusal("The job was cancelled on the server.")

    def _patiently(self, request: Request) -> httpx.Response:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return self._send(**request)
            except Refusal as error:
                if error.status not in _PASSING or time.monotonic() > deadline:
                    raise
                time.sleep(2 * _POLL_SECONDS)

    def _send(self, method: str, url: str, expected: str = "application/json", **content: Any) -> httpx.Response:
        try:
            reply = self._client.request(method, url, **content)
        except (httpx.HTTPError, SOCKSError) as error:
            raise Unavailable(f"Cannot reach {self._server}: {error}") from None
        media = reply.headers.get("content-type", "")
        is_problem = media.startswith("application/problem+json")
        if not is_problem and not (reply.is_success and media.startswith(expected)):
            raise Unavailable(f"{self._server} answered {reply.status_code}, not as cvcore does. Check the address.")
        if url == _BATCH and not is_problem:
            (item,) = reply.json()["items"]
            reply = httpx.Response(item["status"], json=item["body"])
        if reply.is_error:
            hint = " Set CVCORE_API_KEY." * (reply.status_code == HTTPStatus.UNAUTHORIZED)
            raise revive({"status": reply.status_code, "detail": reply.json()["detail"] + hint})
        return reply


def _answer(asked: Kind, reply: httpx.Response, **changes: object) -> Answer:
    # A batch, and a server of release 0.1.0, do not name the kind. It is then the one that was asked for.
    return Answer(cast(Kind, reply.headers.get(KIND_HEADER, asked)), {**reply.json(), **changes})


def _form(fields: Mapping[str, Any]) -> Request:
    texts = {name: one if isinstance(one, str) else write_json(one) for name, one in fields.items() if name != "file"}
    return {"data": texts, "files": {"file": ("data", fields["file"])}}
