"""sup-F on a logit, with its fit, beside strucchange's gefp."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import cvcore
from benchmarks.measure import Row, faster, race, slower
from benchmarks.on_data import regression
from cvcore.arrays import Floats
from tests.support import run_r

_GEFP = """
suppressMessages(library(strucchange))
d <- read.csv("{file}")
test <- function() sctest(gefp(y ~ ., family = binomial, data = d), functional = supLM(0.15))
cat(min(replicate(2, system.time(test())[["elapsed"]])))
"""


def _logit(rows: int) -> tuple[Floats, Floats]:
    X = regression(rows)[1]
    return 1.0 * (np.random.default_rng(1).logistic(size=rows) < X.sum(axis=1) / 2), X


def logit() -> Iterator[Row]:
    y, X = _logit(100_000)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.csv")
        np.savetxt(file, np.column_stack([y, X[:, 1:]]), delimiter=",", header="y,x1,x2,x3,x4", comments="")
        gefp = run_r(_GEFP.format(file=file))
    test = partial(cvcore.sup_f, family="logit")
    ours, longer = race(partial(test, y, X), partial(test, *_logit(1_000_000)), rounds=3)
    yield faster("Default sup-F on a logit, T = 100,000, k = 5", ours, "strucchange `gefp`", gefp, 5)
    yield slower("The same, T = 1,000,000", longer, "T = 100,000", ours, 15)
