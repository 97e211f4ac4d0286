import logging

import pytest
from fastapi.testclient import TestClient

from app.service.access import revoke_key
from tests.service.requests import ENDLESS, NILE, key_for, ok, refused, run_on_nile, upload

LOOKUP = "/v1/critical-values/me"


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "localhost.example.org:8000"},
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"Origin": "http://localhost:3000"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_without_keys_foreign_requests_are_refused(client, headers):
    for _ in range(2):
        ok(client.get(LOOKUP, headers={"Host": "[::1]:8000", "Origin": "http://[::1]:8000"}))
    assert "no keys" in refused(client.get(LOOKUP, headers=headers), 403)


def test_other_machines_need_a_key_or_the_flag(open_client):
    def from_afar(client, **options):
        # Only the address that the application is told of: nothing is sent anywhere.
        return TestClient(client.app, base_url="http://team-server", client=("192.0.2.1", 1)).get(LOOKUP, **options)

    closed = open_client()
    assert "other machines" in refused(from_afar(closed), 403)
    ok(from_afar(open_client(allow_no_key=True)))
    ok(from_afar(closed, headers=key_for(closed, "ada")))


def test_once_a_key_exists_every_route_needs_one(client):
    for _ in range(2):
        ok(client.get(LOOKUP))
    key = key_for(client, "ada")
    for path, methods in ok(client.get("/openapi.json"))["paths"].items():
        for method in methods if path.startswith("/v1") else ():
            reply = client.request(method, path)
            assert refused(reply, 401) and reply.headers["www-authenticate"] == "Bearer"
    ok(client.get(LOOKUP, headers=key))
    ok(client.get("/healthz"))
    revoke_key(client.app.state.service.database, "ada")
    assert "revoked" in refused(client.get(LOOKUP, headers=key), 401)
    assert refused(client.get(LOOKUP), 401)


def test_neither_the_store_nor_the_log_holds_a_key_or_data(client, caplog):
    key = key_for(client, "ada")
    with caplog.at_level(logging.INFO, "cvcore"):
        reply = run_on_nile(client, "me", {**key, "X-Request-Id": "trace-1"})
        client.get("/v1/p-values/me?statistic=1.23456", headers=key)
    with client.app.state.service.database.reading() as connection:
        stored = str(connection.exec_driver_sql("SELECT * FROM api_keys").all())
    log = " ".join(record.getMessage() for record in caplog.records if record.name.startswith("cvcore"))
    assert reply.headers["x-request-id"] == "trace-1" and "request=trace-1" in log
    assert not any(secret in log + stored for secret in (key["Authorization"][12:], "flow", "1.23456"))


def test_public_lookups_open_the_lookups_only(open_client):
    client = open_client(public_lookups=True)
    key_for(client, "ada")
    ok(client.get(LOOKUP))
    ok(client.get("/v1/tables/me?k=1..2", headers={"Authorization": "Bearer"}))
    assert refused(client.get("/v1/results", headers={"Authorization": "Bearer"}), 401)
    assert "CVCORE_MAX_PUBLIC_COST_SECONDS" in refused(client.get(ENDLESS))
    for reply in (client.get("/v1/results"), client.get("/v1/jobs"), client.post("/v1/datasets", content=NILE)):
        assert refused(reply, 401)


def test_data_belongs_to_its_key_and_laws_to_all(client):
    ada, ben = key_for(client, "ada"), key_for(client, "ben")
    body = {"dataset": upload(client, headers=ada), "formula": "flow ~ 1", "reps": 2000, "wait": 300}
    result = ok(client.post("/v1/tests/sup-f", json=body, headers=ada))["id"]
    for path in (f"datasets/{body['dataset']}", f"results/{result}", f"jobs/{result}"):
        ok(client.get(f"/v1/{path}", headers=ada))
        assert refused(client.get(f"/v1/{path}", headers=ben), 404) and refused(
            client.delete(f"/v1/{path}", headers=ben), 404
        )
        assert ok(client.get(f"/v1/{path.split('/')[0]}", headers=ben))["items"] == []
    assert refused(client.post("/v1/tests/sup-f", json=body, headers=ben), 404)
    own = ok(client.post("/v1/tests/sup-f", json={**body, "dataset": upload(client, headers=ben)}, headers=ben))
    assert own["id"] != result and not own["cached"] and not own["provenance"]["simulation_reused"]
    ok(client.get(LOOKUP, headers=ada))
    assert ok(client.get(LOOKUP, headers=ben))["cached"]


def test_a_shared_job_stops_when_all_have_cancelled(client):
    ada, ben, cy = (key_for(client, name) for name in ("ada", "ben", "cy"))
    (job_id,) = {ok(client.get(ENDLESS, headers=key), 202)["id"] for key in (ada, ben)}
    for key in (ada, ada, cy):
        assert ok(client.delete(f"/v1/jobs/{job_id}", headers=key))["status"] in ("queued", "running")
    assert ok(client.delete(f"/v1/jobs/{job_id}", headers=ben))["status"] == "cancelled"


def test_each_key_has_its_own_rate_and_loopback_has_none(open_client):
    client = open_client(requests_per_minute=3)
    assert {client.get(LOOKUP).status_code for _ in range(10)} == {200}
    ada, ben = key_for(client, "ada"), key_for(client, "ben")
    replies = [client.get(LOOKUP, headers=ada) for _ in range(6)]
    assert [reply.status_code for reply in replies[:3]] == [200] * 3
    assert "CVCORE_REQUESTS_PER_MINUTE" in refused(replies[-1], 429) and int(replies[-1].headers["retry-after"]) > 0
    ok(client.get(LOOKUP, headers=ben))


def test_each_key_has_its_own_jobs_and_storage(open_client):
    client = open_client(jobs_per_key=1, storage_per_key=2000)
    ada, ben = key_for(client, "ada"), key_for(client, "ben")
    job_id = ok(client.get(ENDLESS, headers=ada), 202)["id"]
    ok(client.get(ENDLESS, headers=ada), 202)
    assert "CVCORE_JOBS_PER_KEY" in refused(client.get(f"{ENDLESS}&seed=1", headers=ada), 429)
    ok(client.get(f"{ENDLESS}&seed=2", headers=ben), 202)
    client.delete(f"/v1/jobs/{job_id}", headers=ada)
    ok(client.get(f"{ENDLESS}&seed=1", headers=ada), 202)

    first, other = upload(client, headers=ada), NILE.replace(b"1120", b"1121")
    assert "CVCORE_STORAGE_PER_KEY" in refused(client.post("/v1/datasets", content=other, headers=ada), 429)
    assert [each["id"] for each in ok(client.get("/v1/datasets", headers=ada))["items"]] == [first]
    upload(client, other, headers=ben)
