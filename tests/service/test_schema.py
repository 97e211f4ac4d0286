import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.requests import ok

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def operations(client):
    paths = ok(client.get("/openapi.json"))["paths"]
    return [(method, path, operation) for path, methods in paths.items() for method, operation in methods.items()]


@pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)
def test_every_route_has_an_example_that_works(client):
    for method, path, operation in operations(client):
        assert not path.startswith("/v1") or "Example: `curl" in operation["description"]
        if "{id}" in path:
            continue
        examples = {each["name"]: each["example"] for each in operation.get("parameters", ()) if "example" in each}
        in_path = {name: examples.pop(name) for name in list(examples) if f"{{{name}}}" in path}
        bodies = [
            each["example"]
            for each in operation.get("requestBody", {}).get("content", {}).values()
            if "example" in each
        ]
        body = {"content" if isinstance(bodies[0], str) else "json": bodies[0]} if bodies else {}
        reply = client.request(method, path.format(**in_path), params=examples, **body)
        assert reply.is_success, (path, reply.text)


@pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)
def test_the_docs_load_nothing_from_elsewhere(client):
    page = client.get("/docs").text
    assert "swagger" in page and "http" not in page


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_mismatch(start_server, sqlite_url, tmp_path):
    # Low limits keep generated requests short. A format other than JSON with a short wait rightly gives 503.
    server = start_server(sqlite_url, max_cost_seconds=1, max_table_cells=60)
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 120\n')
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json", "--checks", CHECKS]
    options = ["--max-examples=15", "--seed=1", "--phases=examples,fuzzing", "--request-timeout=150", "--no-shrink"]
    done = subprocess.run(
        [*command, *options, "--suppress-health-check=all"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-6000:]
    assert "status=500" not in server.log.read_text()
