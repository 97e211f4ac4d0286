"""Whole commands, as a user waits for them."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import count

from benchmarks.measure import Row, slower
from tests.servers import CVCORE
from tests.support import ROOT, program

_IN_R = "suppressMessages(library(strucchange)); sctest(Fstats(Nile ~ 1))"
_ON_THE_NILE = ("examples/data/nile.csv", "--formula", "flow ~ 1", "--index", "year")


def first_answers() -> Iterator[Row]:
    stores = count()
    with tempfile.TemporaryDirectory() as folder:

        def timed(command: Sequence[str], store: object = "kept") -> float:
            places = {"NUMBA_CACHE_DIR": folder, "CVCORE_DATABASE_URL": f"sqlite:///{folder}/{store}.db"}
            started = time.perf_counter()
            subprocess.run(command, cwd=ROOT, env=os.environ | places, capture_output=True, check=True)
            return time.perf_counter() - started

        breaks = [CVCORE, "breaks", *_ON_THE_NILE]
        cold, *warm = (timed(breaks, next(stores)) for _ in range(4))
        yield slower("`cvcore breaks` on the Nile, with no kernel compiled", cold, "compiled", min(warm), 5)

        in_r = [program("Rscript"), "-e", _IN_R]
        for name, arguments in (
            ("lookup", ["critical-value", "sup-f", "--k", "2"]),
            ("sup-F test", ["test", "sup-f", *_ON_THE_NILE]),
        ):
            ours, theirs = zip(*((timed([CVCORE, *arguments]), timed(in_r)) for _ in range(8)), strict=True)
            yield slower(f"A command that repeats a stored {name}", min(ours), "R's sup-F on the Nile", min(theirs), 1)
