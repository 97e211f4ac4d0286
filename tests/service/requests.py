"""Requests that the tests of the service share."""

from app.service.access import create_key
from tests.servers import wait_until
from tests.support import EXAMPLE_DATA

NILE = (EXAMPLE_DATA / "nile.csv").read_bytes()
SIMULATED = "/v1/critical-values/sup-f?k=2&method=simulation"
# Minutes of work, for tests that cancel it.
ENDLESS = f"{SIMULATED}&reps=500000000&wait=0"
# Seconds of work, for tests that break it off midway.
LONG_REPS = 12_000_000
LONG = f"{SIMULATED}&reps={LONG_REPS}&wait=0"


def ok(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json()


def refused(reply, status=422):
    """The detail of a problem."""
    assert reply.headers["content-type"] == "application/problem+json", reply.text
    assert ok(reply, status)["status"] == status
    return reply.json()["detail"]


def key_for(client, name):
    return {"Authorization": f"Bearer {create_key(client.app.state.service.database, name)}"}


def upload(client, content=NILE, **options):
    reply = client.post("/v1/datasets", content=content, **options)
    assert reply.status_code in (200, 201), reply.text
    return reply.json()["id"]


def run_on_nile(client, test, headers=None, **fields):
    form = {"formula": "flow ~ 1", "index": "year", "wait": 300, **fields}
    return client.post(f"/v1/tests/{test}", files={"file": NILE}, data=form, headers=headers)


def job_when(client, job_id, condition, **options):
    def reached():
        job = client.get(f"/v1/jobs/{job_id}", **options).json()
        return "progress" in job and condition(job) and job

    return wait_until(reached)


def ended(job):
    return job["status"] not in ("queued", "running")


def stored_rows(client):
    from sqlalchemy import func, select

    from app.store.schema import metadata

    with client.app.state.service.database.reading() as connection:
        return {
            name: connection.scalar(select(func.count()).select_from(table)) for name, table in metadata.tables.items()
        }
