"""The cores are shared between keys, and not between jobs."""

import time
from collections import Counter
from concurrent.futures import Future
from contextlib import closing
from queue import SimpleQueue

import pytest

from app.jobs.sharing import FairQueue, Lane
from tests.service.requests import ENDLESS, job_when, key_for, ok


class ByHand:
    """Cores whose blocks end when the test says so."""

    def __init__(self, places):
        self.places, self.started = places, SimpleQueue()

    def start(self, task):
        self.started.put((task(), future := Future()))
        return future, future.cancel

    def close(self):
        pass


def crowd(queue, key, jobs, blocks=20):
    return [lane.submit(str, key) for lane in [Lane(queue, key) for _ in range(jobs)] for _ in range(blocks)]


@pytest.mark.parametrize("places", [1, 2, 4])
def test_a_key_with_one_job_gets_as_much_as_one_with_32(places, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("app.jobs.sharing.time", type("Clock", (), {"monotonic": lambda: now[0]}))
    with closing(FairQueue(cores := ByHand(0))) as queue:
        crowd(queue, "many", 32)
        crowd(queue, "one", 1, 40)
        time.sleep(0.2)
        cores.places, turns = places, Counter()
        for _ in range(40):
            key, future = cores.started.get(timeout=10)
            turns[key] += 1
            now[0] += 0.01
            future.set_result(None)
    assert 17 <= turns["one"] <= 23


def test_long_blocks_of_one_key_do_not_shut_out_another(monkeypatch):
    monkeypatch.setattr("app.jobs.sharing._LONG_BLOCK_SECONDS", 0.01)
    with closing(FairQueue(cores := ByHand(2))) as queue:
        crowd(queue, "many", 32)
        assert [cores.started.get(timeout=10)[0] for _ in range(3)] == ["many"] * 3
        crowd(queue, "one", 1)
        assert cores.started.get(timeout=10)[0] == "one"
        time.sleep(0.3)
        assert cores.started.empty()


def test_a_lost_block_runs_again():
    with closing(FairQueue(cores := ByHand(1))) as queue:
        (outcome,) = crowd(queue, "one", 1, 1)
        cores.started.get(timeout=10)[1].cancel()
        cores.started.get(timeout=10)[1].set_result(7)
        assert outcome.result(10) == 7


def test_a_keys_job_starts_though_another_key_fills_every_place(open_client):
    client = open_client(jobs_per_server=1, job_workers=1)
    many, one = key_for(client, "many"), key_for(client, "one")
    job_ids = [ok(client.get(f"{ENDLESS}&seed={seed}", headers=many), 202)["id"] for seed in range(4)]
    longer = ok(client.get(ENDLESS.replace("reps=5", "reps=6"), headers=one), 202)["id"]
    job_when(client, longer, lambda job: job["progress"] > 0, headers=one)
    statuses = [ok(client.get(f"/v1/jobs/{job_id}", headers=many))["status"] for job_id in job_ids]
    assert sorted(statuses) == ["queued"] * 3 + ["running"]
