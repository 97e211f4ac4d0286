"""Write this release's store, with something of every kind: python -m tests.released_stores.write"""

import json
import tempfile
from contextlib import closing
from pathlib import Path

import cvcore
from app.service.access import create_key
from app.store.migrate import open_database
from app.store.transfer import export_to
from cvcore.declarations.registry import PROCEDURES
from tests.servers import in_process
from tests.service.requests import SIMULATED, job_when, ok, upload

LOOKUPS = (
    "/v1/critical-values/sup-f?k=2",
    "/v1/critical-values/me?digits=30",
    "/v1/critical-values/post-break?alpha=0.01",
    "/v1/p-values/me?h=0.2&statistic=1.3&reps=999",
    "/v1/tables/nyblom?k=1..2",
)
NEEDED = {
    "end-of-sample": {"m": 4},
    "chow": {"break": 1898},
    "post-break": {"reps": 2000},
    "monitor": {"history": 1895},
}
NEEDED["monitor"] = {"history": 1895, "reps": 999}

target = Path(__file__).with_name(f"{cvcore.__version__}.db")
with tempfile.TemporaryDirectory() as folder, closing(open_database(url := f"sqlite:///{folder}/store.db")) as database:
    key = create_key(database, "fixture")
    with in_process(url) as client:
        client.headers["Authorization"] = f"Bearer {key}"
        dataset = upload(client)
        model = {"dataset": dataset, "formula": "flow ~ 1", "index": "year", "wait": 300}
        replies = [client.get(f"{path}&wait=300") for path in LOOKUPS]
        for name in PROCEDURES:
            own = {"reps": 999} if name.endswith("-f") else NEEDED.get(name, {})
            replies.append(client.post(f"/v1/tests/{name}", json={**model, **own}))
        replies.append(client.post("/v1/studies", json={"test": "me", "reps": 500, "wait": 300}))
        paths = [f"/v1/datasets/{dataset}", *(f"/v1/results/{ok(reply)['id']}" for reply in replies)]
        answers = {path: ok(client.get(path)) for path in paths}
        job = ok(client.get(f"{SIMULATED}&reps=5000000&wait=0"), 202)["id"]
        job_when(client, job, lambda state: state["progress"] > 0.2)
    export_to(database, target)
target.with_suffix(".json").write_text(json.dumps({"key": key, "dataset": dataset, "job": job, "answers": answers}))
