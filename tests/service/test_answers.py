"""Answers know their kind, and a stored one is shown by it."""

import json
import shutil
import sqlite3
from contextlib import closing
from typing import get_args

from app.answers import Kind
from app.render.formats import MEDIA_TYPES
from app.render.kinds import KINDS
from tests.servers import in_process
from tests.service.requests import ok
from tests.support import ROOT


def test_every_kind_can_be_shown():
    assert set(KINDS) == set(get_args(Kind))


def test_a_reply_names_its_kind(client):
    for kind, path in {
        "critical-values": "critical-values/me",
        "p-values": "p-values/me?statistic=1.6",
        "table": "tables/me?k=1,2",
        "boundary-crossing": "boundary-crossing?lower=-1&upper=1",
    }.items():
        assert client.get(f"/v1/{path}").headers["cvcore-kind"] == kind


def test_answers_of_the_first_release_come_back_unchanged_and_in_every_format(tmp_path):
    store = shutil.copy(ROOT / "tests" / "released_stores" / "0.1.0.db", tmp_path)
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("DELETE FROM api_keys")
        connection.execute("DELETE FROM jobs")
        connection.execute("UPDATE results SET owner = 'local'")
        rows = connection.execute("SELECT id, kind, body FROM results GROUP BY kind").fetchall()
    assert len(rows) >= 3
    with in_process(f"sqlite:///{store}") as client:
        for result_id, kind, body in rows:
            assert ok(client.get(f"/v1/results/{result_id}")) == {**json.loads(body), "cached": True}
            for name in MEDIA_TYPES:
                reply = client.get(f"/v1/results/{result_id}?format={name}")
                assert (reply.status_code, reply.headers["cvcore-kind"]) == (200, kind)
