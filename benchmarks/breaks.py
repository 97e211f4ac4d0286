"""Dating several breaks, and the whole answer of the test `breaks`, beside strucchange and ruptures."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import ruptures

import cvcore
from benchmarks.measure import Row, allocated, faster, race, seconds, slower
from cvcore.arrays import Floats
from cvcore.segmentation.optimal import best_partitions
from cvcore.segmentation.squared_residuals import SquaredResiduals
from tests.support import run_r

_STRUCCHANGE = """
suppressMessages(library(strucchange))
d <- read.csv("{file}")
elapsed <- system.time(found <- breakpoints(y ~ x1 + x2, data = d, h = 0.15, breaks = 5))[["elapsed"]]
cat("[", paste(c(elapsed, breakpoints(found, breaks = 5)$breakpoints), collapse = ","), "]")
"""


def two_breaks(rows: int) -> tuple[Floats, Floats]:
    generator = np.random.default_rng(0)
    X = np.column_stack([np.ones(rows), generator.normal(size=(rows, 2))])
    slopes = np.array([1, 1.3, 0.9])[np.searchsorted([0.3 * rows, 0.7 * rows], np.arange(rows))]
    return slopes * X.sum(axis=1) + generator.normal(size=rows), X


def _dates(y: Floats, X: Floats, shortest: int) -> list[int]:
    """Of five breaks. The search gives those of fewer too."""
    return list(best_partitions(SquaredResiduals.of(y, X), shortest, 5)[5].dates)


def against_other_programs() -> Iterator[Row]:
    y, X = two_breaks(1500)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.csv")
        np.savetxt(file, np.column_stack([y, X[:, 1:]]), delimiter=",", header="y,x1,x2", comments="")
        theirs, *dates = run_r(_STRUCCHANGE.format(file=file))
    assert dates == _dates(y, X, 225)
    peer, dating = "strucchange `breakpoints`", seconds(partial(_dates, y, X, 225))
    yield faster("Dates for 0 to 5 breaks, T = 1,500, k = 3", dating, peer, theirs, 1000)
    yield faster("`breaks`, the same data", seconds(partial(cvcore.find_breaks, y, X), 3), peer, theirs, 10)

    means = np.repeat([0, 1, 0, 0.5, -0.5, 0.5], [3200, 3500, 3100, 3600, 3300, 3300])
    y, ones = means + np.random.default_rng(0).normal(size=20_000), np.ones((20_000, 1))

    def by_ruptures() -> list[int]:
        return list(ruptures.KernelCPD(kernel="linear", min_size=1000).fit(y).predict(n_bkps=5)[:-1])

    assert by_ruptures() == _dates(y, ones, 1000)
    ours, theirs = race(partial(_dates, y, ones, 1000), by_ruptures, rounds=2)
    yield faster("Dates of 5 mean shifts, T = 20,000", ours, "ruptures `KernelCPD`", theirs, 3)


def scaling() -> Iterator[Row]:
    short, middling, long = (partial(cvcore.find_breaks, *two_breaks(rows)) for rows in (1500, 25_000, 100_000))
    many, few = race(long, short, rounds=2)
    yield slower("`breaks`, T = 100,000, k = 3: time", many, "T = 1,500", few, 100)
    low, high = allocated(middling), allocated(long)
    yield Row("The same: memory", f"{high:.0f} MiB", f"T = 25,000: {low:.0f} MiB", high / low, at_most=4.8)
