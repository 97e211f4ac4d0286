"""Answering a repeated command from the store, without loading what it takes to understand the request.

Finding a request's id takes the laws and the file readers, and so Numba and SciPy. So the id is noted, under all that
could change it: the request as it was typed, the settings and the installed code.
"""

import json
import os
import sqlite3
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cvcore
from app.answers import Answer, Body, Kind
from app.cli.notes import Note

if TYPE_CHECKING:
    from app.cli.local import Local

_VARIABLES = ("CVCORE_", "XDG_DATA_HOME", "PG")


class Repeats:
    """The local store, opened in full only for what has not been asked before."""

    def __init__(self) -> None:
        self._local: Local | None = None

    def close(self) -> None:
        if self._local:
            self._local.close()

    def plot(self, answer: Answer, ending: str) -> bytes:
        return self._opened().plot(answer, ending)

    def answer(self, kind: Kind, subject: str, fields: Mapping[str, Any]) -> Answer:
        settings = sorted(each for each in os.environ.items() if each[0].startswith(_VARIABLES))
        # A store's path may be relative.
        place = os.getcwd() if "CVCORE_DATABASE_URL" in os.environ else None
        note = Note(_installed_code(), settings, place, kind, subject, list(fields), *fields.values())
        if (noted := note.read()) and (body := _stored(noted["file"], noted["schema"], noted["id"])):
            return Answer(noted["kind"], {**body, "warnings": noted["warnings"], "cached": True})
        answer = (local := self._opened()).answer(kind, subject, fields)
        if answer.body["id"] and (whereabouts := local.whereabouts()):
            note.write(
                {**whereabouts, "id": answer.body["id"], "kind": answer.kind, "warnings": answer.body["warnings"]}
            )
        return answer

    def _opened(self) -> "Local":
        from app.cli.local import Local
        from app.cli.settings import command_settings

        self._local = self._local or Local(command_settings())
        return self._local


@cache
def _installed_code() -> list[tuple[str, int, int]]:
    files = (
        file for package in (Path(cvcore.__file__), Path(__file__).parent) for file in package.parent.rglob("*.py")
    )
    return sorted((str(file), (facts := file.stat()).st_mtime_ns, facts.st_size) for file in files if file.is_file())


def _stored(file: str, schema: str, result_id: str) -> Body | None:
    """Whatever is amiss is left for the full way through to find and word."""
    query = "SELECT body FROM results, alembic_version WHERE id = :id AND version_num = :schema"
    values, row = {"id": result_id, "schema": schema}, None
    if file:
        # SQLAlchemy alone would take longer to load than all the rest.
        with suppress(sqlite3.Error), closing(sqlite3.connect(f"{Path(file).as_uri()}?mode=rw", uri=True)) as store:
            row = store.execute(query, values).fetchone()
    else:
        from sqlalchemy import exc, text

        from app.errors import Refusal
        from app.store.database import Database

        url = os.environ["CVCORE_DATABASE_URL"]
        with suppress(Refusal, exc.DBAPIError), closing(Database(url)) as database, database.reading() as connection:
            row = connection.execute(text(query), values).first()
    return json.loads(row[0]) if row else None
