"""Runs a reader in a process of its own, with limits on time and memory, so that no file can stop the server."""

import json
import os
import subprocess
import sys
from pathlib import Path

from app.datasets.declarations import MAX_CELLS, MAX_ROWS, MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS
from app.errors import TooLarge

# Titles, notes and the header.
_SPARE_ROWS = 2_000


def run_reader(script: str, request: object, content: bytes, subject: str, way_out: str) -> bytes | None:
    """What the script prints, or None where it fails. It gets the request and the limits as its arguments."""
    limits = (MAX_WORKBOOK_MEMORY.value, MAX_ROWS.value + _SPARE_ROWS, MAX_CELLS.value)
    command = [sys.executable, "-P", str(Path(__file__).with_name(script)), json.dumps(request), *map(str, limits)]
    # Each thread of the linear algebra would reserve memory that the limit counts.
    settings = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=MAX_WORKBOOK_SECONDS.value, env=settings
        )
    except subprocess.TimeoutExpired:
        seconds = MAX_WORKBOOK_SECONDS.value
        raise TooLarge(f"The {subject} took over {seconds} seconds (CVCORE_MAX_WORKBOOK_SECONDS). {way_out}") from None
    if b"Cell limit exceeded" in done.stderr:
        raise TooLarge(f"The {subject} spans more cells than can be opened. {way_out}")
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        memory = MAX_WORKBOOK_MEMORY.value
        raise TooLarge(f"The {subject} needs more than {memory:,} bytes (CVCORE_MAX_WORKBOOK_MEMORY). {way_out}")
    return None if done.returncode else done.stdout
