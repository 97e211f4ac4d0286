"""Two servers, one PostgreSQL and 50 mixed clients, with a kill -9 every few seconds. SOAK_SECONDS sets the length."""

import os
import random
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest

from app.service.access import create_key
from app.store.migrate import open_database
from tests.servers import in_process
from tests.service.requests import NILE, SIMULATED, ended, job_when, ok

SECONDS = float(os.environ.get("SOAK_SECONDS", 45))
CLIENTS, KEYS = 50, 5
SECONDS_BETWEEN_KILLS = 6


def random_request(chance):
    """A path, and the form of a test on the Nile file or None."""
    k, seed = chance.randint(1, 30), chance.randint(0, int(SECONDS / 3))
    nile = (("formula", "flow ~ 1"), ("index", "year"))
    return chance.choice(
        [
            (f"/v1/critical-values/sup-f?k={k}", None),
            (f"/v1/p-values/me?k={k}&statistic=1.7", None),
            (f"/v1/tables/nyblom?k=1..{k}", None),
            (f"{SIMULATED}&reps=600000&seed={seed}&alpha={chance.choice([0.1, 0.05])}", None),
            ("/v1/tests/exp-f?", (*nile, ("seed", seed))),
            ("/v1/tests/end-of-sample?", (*nile, ("m", k))),
        ]
    )


def send(client, request, wait, server="", **options):
    path, form = request
    url = f"{server}{path}&wait={wait}"
    return (
        client.get(url, **options)
        if form is None
        else client.post(url, data=dict(form), files={"file": NILE}, **options)
    )


def numbers(answer):
    return str([answer.get(name) for name in ("values", "statistic", "p_value", "critical_values")])


@pytest.mark.slow
def test_every_accepted_job_is_done_and_no_answer_changes(start_server, postgres_url, sqlite_url):
    with closing(open_database(postgres_url)) as database:
        keys = [f"Bearer {create_key(database, f'user {number}')}" for number in range(KEYS)]
    servers = [start_server(postgres_url, job_workers=1, jobs_per_key=1000) for _ in range(2)]
    answers, accepted, statuses = defaultdict(set), {}, []
    deadline = time.monotonic() + SECONDS

    def be_a_client(number):
        chance, key = random.Random(number), {"Authorization": keys[number % KEYS]}
        with httpx.Client(headers=key, timeout=120, trust_env=False) as client:
            while time.monotonic() < deadline:
                request = random_request(chance)
                with suppress(httpx.TransportError):
                    reply = send(client, request, chance.choice([0, 2]), chance.choice(servers).url)
                    statuses.append(reply.status_code)
                    if reply.status_code == 202:
                        accepted[reply.json()["id"]] = request, key
                    elif reply.status_code == 200:
                        answers[request].add(numbers(reply.json()))
                time.sleep(chance.random())

    kills, chance = Counter(), random.Random(0)
    with ThreadPoolExecutor(CLIENTS) as threads:
        clients = [threads.submit(be_a_client, number) for number in range(CLIENTS)]
        while time.monotonic() + SECONDS_BETWEEN_KILLS < deadline:
            time.sleep(SECONDS_BETWEEN_KILLS)
            victim = chance.choice(servers)
            if kills.total() % 2 and (workers := victim.workers()):
                workers[0].kill()
                kills["workers"] += 1
            else:
                victim.kill()
                victim.launch()
                victim.wait_until_ready()
                kills["servers"] += 1
        for client in clients:
            client.result()

    for job_id, (request, key) in accepted.items():
        job = job_when(servers[0].http, job_id, ended, headers=key)
        assert job["status"] == "done", job
        answers[request].add(numbers(ok(servers[1].http.get(job["result"], headers=key))))
    with in_process(sqlite_url) as undisturbed:
        for request, seen in answers.items():
            assert seen == {numbers(ok(send(undisturbed, request, 300)))}, request
    print(
        f"\n{Counter(statuses)} replies, {len(answers)} distinct requests, {len(accepted)} jobs, kills: {dict(kills)}"
    )
    assert accepted and kills and set(statuses) == {200, 202}
