"""cvcore from Python over HTTP. Run it from the repository's root. It needs requests and pandas."""

import io
import os
import time

import pandas as pd
import requests

server = os.environ.get("CVCORE_URL", "http://localhost:8000")
session = requests.Session()
# A key. A server without keys ignores the header.
session.headers["Authorization"] = f"Bearer {os.environ.get('CVCORE_API_KEY', '')}"


def ask(method, path, **request):
    reply = session.request(method, server + path, **request)
    if not reply.ok:
        raise RuntimeError(reply.json()["detail"])
    return reply


def result_of(reply):
    """Waits for the job, where the reply is one."""
    if reply.status_code != 202:
        return reply.json()
    while (job := ask("GET", f"/v1/jobs/{reply.json()['id']}").json())["status"] in ("queued", "running"):
        time.sleep(0.5)
    if job["status"] != "done":
        raise RuntimeError(job["error"] or job["status"])
    return ask("GET", f"/v1/results/{job['id']}").json()


lookup = result_of(ask("GET", "/v1/critical-values/sup-f", params={"k": 2, "trim": 0.15, "alpha": 0.05}))
print("lookup", lookup["values"][0]["critical_value"])

table = pd.read_csv(io.StringIO(ask("GET", "/v1/tables/sup-f?k=1..5&alpha=0.1,0.05&format=csv").text))
print("table", len(table))

with open("examples/data/nile.csv", "rb") as file:
    test = result_of(
        ask("POST", "/v1/tests/exp-f", files={"file": file}, data={"formula": "flow ~ 1", "index": "year"})
    )
print("test", test["statistic"])

simulated = result_of(ask("GET", "/v1/critical-values/me?h=0.15&alpha=0.05&wait=0"))
print("job", simulated["values"][0]["critical_value"])
