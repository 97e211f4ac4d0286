"""The recipes in examples/clients, against a live server that needs a key."""

import os
import subprocess
import sys
from contextlib import closing

import pytest

from app.service.access import create_key
from app.store.migrate import open_database
from tests.support import ROOT, program

pytestmark = pytest.mark.slow

INTERPRETERS = {
    "curl.sh": ["sh"],
    "client.py": [sys.executable],
    "client.mjs": ["node"],
    "client.m": ["octave-cli", "--quiet", "--norc"],
    "client.inp": ["gretlcli", "--tool"],
}


@pytest.mark.parametrize("recipe", INTERPRETERS)
def test_recipe(recipe, start_server, sqlite_url, tmp_path):
    interpreter, *flags = INTERPRETERS[recipe]
    command = [program(interpreter), *flags, f"./examples/clients/{recipe}"]
    with closing(open_database(sqlite_url)) as database:
        key = create_key(database, "client")
    variables = {"CVCORE_URL": start_server(sqlite_url).url, "CVCORE_API_KEY": key, "HOME": str(tmp_path)}
    variables |= {"PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    printed = {words[0]: words[1] for line in done.stdout.splitlines() if len(words := line.split()) == 2}
    assert {name: float(printed[name]) for name in ("lookup", "table", "test", "job")} == {
        "lookup": pytest.approx(11.87217, abs=1e-4),
        "table": 10,
        "test": pytest.approx(33.758975, abs=1e-4),
        "job": pytest.approx(1.224, abs=0.006),
    }
