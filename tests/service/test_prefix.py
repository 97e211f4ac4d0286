"""Behind a proxy, under a prefix; and the addresses that a server listens on."""

import re
import socket

import httpx
import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.api.server import listen
from app.errors import Refusal
from app.settings import Settings
from tests.servers import wait_until
from tests.service.requests import NILE, SIMULATED, key_for, ok, refused

LOOKUP = "/v1/critical-values/me"


@pytest.fixture(params=["told by the server", "kept by the proxy", "stripped by the proxy"])
def prefixed(request, sqlite_url):
    """A client, and what stands before the paths that reach the application."""
    by_server = request.param == "told by the server"
    app = create_app(Settings(database_url=sqlite_url, root_path=None if by_server else "/stats/cv"), isolated=False)
    with TestClient(app, "http://localhost", root_path="/stats/cv" * by_server, client=("127.0.0.1", 1)) as client:
        yield client, "" if request.param.startswith("stripped") else "/stats/cv"


def test_keys_are_checked_under_a_prefix(prefixed):
    client, prefix = prefixed
    for _ in range(2):
        ok(client.get(prefix + LOOKUP))
    key = key_for(client, "ada")
    description = ok(client.get(f"{prefix}/openapi.json"))
    assert description["servers"] == [{"url": "/stats/cv"}]
    for path, methods in description["paths"].items():
        for method in methods if path.startswith("/v1") else ():
            assert refused(client.request(method, prefix + path), 401)
    assert refused(client.get(f"{prefix}/v1/nothing"), 401)
    ok(client.get(prefix + LOOKUP, headers=key))


def test_every_address_that_is_given_out_has_the_prefix(prefixed):
    client, prefix = prefixed
    job = client.get(f"{prefix}{SIMULATED}&reps=2000&wait=0").headers["location"]
    result = wait_until(lambda: ok(client.get(job))["result"])
    dataset = client.post(f"{prefix}/v1/datasets", content=NILE).headers["location"]
    linked = re.findall(r"""["'](/[^"']+\.(?:js|css|json))["']""", client.get(f"{prefix}/docs").text)
    assert len(linked) == 3
    for address in (job, result, dataset, *linked):
        assert address.startswith("/stats/cv/")
        assert client.get(prefix + address.removeprefix("/stats/cv")).status_code == 200
    batch = ok(client.post(f"{prefix}/v1/batch", json={"requests": [LOOKUP, f"/stats/cv{LOOKUP}"]}))
    assert [item["status"] for item in batch["items"]] == [200, 200]
    assert client.get("/stats/cv", follow_redirects=False).headers["location"] == "/stats/cv/"
    assert "static/main.js" in client.get(f"{prefix}/").text


def test_a_new_route_needs_a_key_wherever_it_is(client):
    client.app.get("/elsewhere")(lambda: {"a": 1})
    key = key_for(client, "ada")
    assert refused(client.get("/elsewhere"), 401) and ok(client.get("/elsewhere", headers=key)) == {"a": 1}


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_loopback_means_each_address_that_it_has(host):
    sockets = listen(host, 0)
    port = sockets[0].getsockname()[1]
    assert [each.getsockname()[:2] for each in sockets] == [("127.0.0.1", port), ("::1", port)][: 1 + has_ipv6()]
    with pytest.raises(Refusal, match="another --host or --port"):
        listen(host, port)
    for each in sockets:
        each.close()


@pytest.mark.slow
@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_server_answers_on_both_addresses_under_its_prefix(start_server, sqlite_url, workers):
    server = start_server(sqlite_url, "--workers", workers, "--root-path", "/cv")
    for url in [server.url, server.url.replace("127.0.0.1", "[::1]")][: 1 + has_ipv6()]:
        ok(httpx.get(f"{url}/cv{LOOKUP}", trust_env=False, timeout=100))
