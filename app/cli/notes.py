"""What a command notes for the next, in the user's cache folder. Any note may be lost, which costs only time."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from platformdirs import user_cache_path


class Note:
    """It is about `subjects`, which are files' contents or anything with a faithful `repr`."""

    def __init__(self, *subjects: object) -> None:
        parts = (each if isinstance(each, bytes) else ascii(each).encode() for each in subjects)
        self._digest = hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
        self._file = None
        # There may be no home. Notes share 4,096 files, so that they never pile up.
        with suppress(RuntimeError):
            if (folder := user_cache_path("cvcore", appauthor=False)).is_absolute():
                self._file = folder / "notes" / self._digest[:3]

    def read(self) -> Any:
        with suppress(OSError, ValueError):
            return self._file and json.loads(self._file.read_bytes()).get(self._digest)
        return None

    def write(self, content: object) -> None:
        if self._file:
            with suppress(OSError):
                self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._file.write_text(json.dumps({self._digest: content}))
